"""The DHS Program's model survey: its printed tables, and plans worked out independently."""

import re
from pathlib import Path

import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(scope="module")
def read(outside):
    file = outside("dhs/model_women_need.dta")
    return lambda by=None: mb.read_need(file, by=by, population=1_000_000)


@pytest.fixture(scope="module")
def whole(read):
    return read()


@pytest.fixture(scope="module")
def plan(read):
    return mb.planning.allocate(read("v025"), 2_000_000, service_cost=10)


def test_indicators_are_those_of_the_model_tables_7_3_and_7_12(whole):
    printed = {
        "any_method": [23.7, 17.5],
        "modern_method": [22.3, 16.2],
        "pill": [5.4, 3.9],
        "injectable": [10.4, 7.8],
        "implant": [3.9, 2.8],
        "unmet_spacing": [14.4, 16.4],
        "unmet_limiting": [5.6, 8.5],
        "demand_satisfied": [54.1, 41.3],
        "demand_satisfied_modern": [51.0, 38.1],
    }
    found = whole.indicators.loc[list(printed), ["all", "married"]].round(1)
    assert found.T.to_dict("list") == printed


def test_shares_of_one_cell(whole):
    expected = [0.0908, 0.1747, 0.2164, 0.0669]
    assert whole.shares.loc[("all", 25, 2)].iloc[:4].tolist() == pytest.approx(expected, abs=5e-5)


def test_the_twelve_month_table_is_that_of_the_calendar_tutorials_example_9(whole):
    printed = pd.read_csv(Path(__file__).parent / "expected/twelve_months.csv", index_col="method")
    pd.testing.assert_frame_equal(whole.discontinuation.round(1), printed)


def test_a_figure_that_few_users_move_is_called_partly_measured(whole):
    assert re.search(r"iud .* partly measured", repr(whole))


def test_a_user_year_at_age_25_and_parity_2(whole):
    program = mb.planning.meet_need(whole, ages=25, parities=2, years=1)
    found = [program.averted / program.user_years, program.prevented / program.averted]
    assert found == pytest.approx([0.1240, 0.0836], rel=0.01)


def test_the_interval_is_about_that_of_another_bootstrap(plan):
    interval = plan.interval()
    found = [interval.low["averted"], interval.high["averted"]]
    assert found == pytest.approx([16_500, 21_500], rel=0.06)
    assert "clusters within its strata" in interval.note


def test_words_stand_for_the_usual_columns_and_a_small_group_is_marked(read):
    groups = read("education").groups
    assert list(groups.index) == ["no education", "primary", "secondary", "higher"]
    assert groups["small"].tolist() == [False, False, False, True]
