import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim import CohortSchedules
from markovbirths.microsim.immerwahr.cohort_schedules import (
    first_marriage,
    mortality,
    program_chances,
)

INDIA = CohortSchedules()
TABLES = ["cohorts", "female_mortality", "male_mortality", "marriage", "fertility", "program"]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_saved_and_read_back_in_any_order_is_the_same(name, tmp_path):
    table = getattr(INDIA, name)
    table.iloc[::-1].to_csv(tmp_path / "table.csv")
    read = pd.read_csv(tmp_path / "table.csv", index_col=0).iloc[:, ::-1]
    untouched = read.copy()
    again = getattr(INDIA.replace(**{name: read}), name)
    assert list(again.index) == list(table.index)
    assert again.to_numpy() == pytest.approx(table.to_numpy())
    assert read.equals(untouched)


def test_mortality_is_geometric_in_age_and_year_and_level_outside_the_years():
    table = pd.DataFrame({2000: [0.16, 0.04], 2010: [0.04, 0.01]}, index=[0, 2])
    born = np.array([1900, 2005, 2100])
    dying = mortality(table, born, np.arange(4))
    assert dying[0] == pytest.approx([0.16, 0.08, 0.04, 0.02])
    assert dying[1] == pytest.approx(0.08 * (0.5 * 0.25**0.1) ** np.arange(4))
    assert dying[2] == pytest.approx(dying[0] / 4)


def test_a_trend_in_marriage_stays_a_probability():
    table = pd.DataFrame({1950: [0.5, 1.0, 0.0], 1951: [0.1, 0.5, 1.0]}, index=[15, 16, 17])
    chances = first_marriage(table, np.array([1900, 9000]), np.arange(14, 19))
    assert chances.tolist() == [[0, 0.5, 1, 0, 0], [0, 0, 0.5, 1, 0]]


def test_the_program_is_zero_before_its_table_and_holds_after_it():
    factors = program_chances(INDIA, ["conventional"])
    assert not factors[..., :2].any()
    assert factors[0, : 1964 - 1937, 2].max() == 0
    assert set(factors[-1, 1975 - 1973 :, 2]) == {0.035}


@pytest.mark.parametrize(
    ("schedules", "message"),
    [
        ({"fertilty": 1}, "'fertility'"),
        ({"fertility": INDIA.fertility.drop(30)}, "age 30 is missing"),
        ({"fertility": INDIA.fertility * 1000}, "fertility: age 14 is 75, but a probability"),
        ({"fertility": INDIA.fertility * 1.5}, "two years running"),
        ({"fertility": INDIA.fertility.reset_index(drop=True)}, "lower entry_age"),
        ({"fertility": {20: 1.0, 21: 0.1}}, "two years running"),
        ({"cohorts": {1950: 10, 1955: 10}}, "1951 to 1954 is missing"),
        ({"cohorts": {1950: -1}}, "negative"),
        ({"cohorts": {1950: 0}}, "Give some girls"),
        ({"marriage": INDIA.marriage.drop(20)}, "age 20 is missing"),
        ({"marriage": INDIA.marriage.reset_index()}, "set_index"),
        ({"marriage": [0.1, 0.2]}, "Series by age"),
        ({"marriage": INDIA.marriage.mask(INDIA.marriage > 0.5)}, "age 15, birth year 1935"),
        ({"male_mortality": INDIA.male_mortality * 1000}, "age 0, year 1925 is 275"),
        ({"female_mortality": INDIA.female_mortality.loc[1:]}, "age 0"),
        ({"female_mortality": INDIA.female_mortality.loc[:40]}, "age 48 or above"),
        ({"female_mortality": INDIA.female_mortality.iloc[[0, 0, -1]]}, "age 0 appears twice"),
        ({"program": INDIA.program.drop(1969)}, "year 1969 is missing"),
        ({"program": INDIA.program.assign(iucd=2)}, "year 1957, iucd is 2"),
        ({"program": INDIA.program.assign(pill=0)}, "'pill'"),
        ({"program": INDIA.program.drop(columns="iucd")}, "with zeros"),
        ({"primary_sterility": 4}, "0.04"),
        ({"sterilization_ages": 20}, r"range\(20, 46\)"),
        ({"husband_older": 2.5}, "whole"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_place(schedules, message):
    with pytest.raises(mb.InputError, match=message):
        INDIA.replace(**schedules)


def test_display_names_the_cohorts_and_the_numbers():
    assert "born in 1925-1961" in repr(INDIA)
    assert "0.515" in INDIA._repr_html_()
