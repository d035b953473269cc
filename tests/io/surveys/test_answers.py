"""Surveys as their publishers build them, and the slips of a careful user."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.planning import allocate, meet_need
from markovbirths.population.countries import country_of_recode

INPUTS = Path(__file__).parents[2] / "inputs"
WHOLE = pd.read_csv(INPUTS / "surveys/dhs8_whole.csv")
NIGERIA = pd.read_csv(INPUTS / "mistakes/need_nigeria.csv")
PLAIN = pd.read_csv(INPUTS / "published/need.csv")


def percents(need):
    return need.indicators.loc[["unmet", "modern_method"], "all"].round(2).tolist()


def of_ages(first, last, women):
    ages = np.resize(np.arange(first, last + 1), women)
    others = WHOLE.query("v201 == 0 and v312 == 0").sample(women, replace=True, random_state=0)
    return pd.concat(
        [WHOLE, others.assign(v011=others["v008"] - 12 * ages - 6, v626a=7)], ignore_index=True
    )


def with_midx(survey):
    names = {f"pidxb_0{k}": f"midx_{k}" for k in (1, 2, 3)}
    return survey.rename(columns=names).filter(regex="^(?!pidxb)")


@pytest.mark.parametrize(
    "survey",
    [
        of_ages(13, 14, 40),
        of_ages(14, 14, 1),
        of_ages(50, 64, 80),
        with_midx(WHOLE),
        WHOLE.assign(**WHOLE.filter(like="pidxb").replace(0, "Termination (not in birth history)")),
    ],
)
def test_a_survey_reads_as_its_women_of_15_to_49(survey):
    need = mb.read_need(survey)
    assert percents(need) == [14.59, 35.32]
    pd.testing.assert_frame_equal(need.shares, mb.read_need(WHOLE).shares)


@pytest.mark.filterwarnings("ignore:.*no birth is more than")
def test_older_women_stay_if_they_are_asked_for():
    assert mb.read_need(of_ages(50, 64, 80), max_age=64).models["all"].ages[-1] == 64


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_women_with_the_short_questionnaire_are_left_out_of_need_and_use(blank):
    survey = pd.read_csv(INPUTS / "surveys/dhs8_short_questionnaire.csv").fillna({"v312": blank})
    with pytest.warns(mb.InputWarning, match="Only 6.% of the women were asked"):
        need = mb.read_need(survey, population=1e6)
    assert percents(need) == [14.85, 34.07]
    assert meet_need(need).by_group["modern_before"].item() == pytest.approx(0.3407, abs=1e-4)
    assert meet_need(need, years=1).women_served == pytest.approx(145_000, rel=0.03)


def test_many_answers_of_99_are_no_answers():
    unasked = WHOLE.assign(v312=99, v313=99, v626a=99)
    with pytest.warns(mb.InputWarning, match="Only 50% of the women were asked"):
        assert percents(mb.read_need(pd.concat([WHOLE, unasked]))) == [14.59, 35.32]


def test_a_region_that_was_not_asked_is_named_and_borrows():
    blanked = WHOLE[["v312", "v313", "v626a"]].mask(WHOLE["v024"] == 1, axis=0)
    with pytest.warns(mb.InputWarning):
        need = mb.read_need(WHOLE.assign(**blanked), by="region")
    assert "No woman of 1 was asked" in repr(need)
    before = meet_need(need).by_group.loc["1", "modern_before"]
    assert before == pytest.approx(need.indicators.loc["modern_method", "all"] / 100)


def test_blanks_that_follow_marriage_are_no_half_sample():
    with pytest.warns(mb.InputWarning, match="only married women were asked"):
        need = mb.read_need(PLAIN.assign(v626a=PLAIN["v626a"].where(PLAIN["v502"] == 1)))
    assert percents(need)[0] == 23.83


def test_an_interview_in_another_calendar_than_her_birth_is_moved():
    extract = pd.read_csv(INPUTS / "surveys/ipums_ethiopia_mixed_calendars.csv")
    moved = extract.filter(regex="^(?!.*_ET)").assign(INTDATECMC=extract["INTDATECMC_ET"] + 92)
    found, expected = mb.read_histories(extract), mb.read_histories(moved)
    assert found.births.equals(expected.births) and found.year == expected.year


@pytest.mark.parametrize(
    ("survey", "arguments", "message"),
    [
        (NIGERIA.assign(**NIGERIA.filter(like="m10").replace(3, 2)), {}, "No birth was unwanted"),
        (NIGERIA.assign(v312=NIGERIA["v312"].clip(upper=1)), {}, "Every user has the same method"),
        (NIGERIA.replace({"v626a": {2: 1, 4: 3}}), {}, "No woman wants no more"),
        (NIGERIA.assign(**NIGERIA.filter(like="m10").replace({2: 0, 3: 0})), {}, "Every birth was"),
        (NIGERIA.query("v502 == 1"), {}, r"ever-married women \(v502\)"),
        (NIGERIA.query("v312 == 0"), {}, "No woman uses a method"),
        (NIGERIA, {"by": "m10_1"}, "keeps each woman in her group"),
        (NIGERIA.assign(v605=NIGERIA["v021"] % 3), {"by": "v605"}, "keeps each woman"),
        (NIGERIA.assign(own=NIGERIA["m10_1"].notna()), {"by": "own"}, "keeps each woman"),
        (NIGERIA, {"by": "v005"}, "looks like a continuous"),
        (NIGERIA.assign(height=NIGERIA["v011"] / 7), {"by": "height"}, "looks like a continuous"),
        (
            NIGERIA,
            {"population": "Niger"},
            r"of Nigeria \(v000\), but the women are those of Niger\.",
        ),
        (NIGERIA, {"population": 57_000}, "the survey is of Nigeria, which has about 5.,000,000"),
        (NIGERIA, {"population": 115e6}, "the survey is of Nigeria"),
        (WHOLE.assign(v005=WHOLE["v005"] * (WHOLE["v024"] != 3)), {}, "300 women.*the region 3"),
        (pd.read_csv(INPUTS / "surveys/ipums_dhs8.csv"), {}, "the DHS's own recode"),
    ],
)
def test_a_slip_is_doubted_once_and_the_doubt_travels(survey, arguments, message):
    with pytest.warns(mb.InputWarning, match=message) as warned:
        need = mb.read_need(survey, **arguments)
    [doubt] = (str(warning.message) for warning in warned)
    assert doubt in meet_need(need, mix="pill").caveats


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.add_prefix("m"), "recode of men.*IR"),
        (lambda s: s.add_prefix("h"), "recode of households.*IR"),
        (lambda s: s.query("v312 == 0"), "has no users.*all its women"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*No woman uses")
def test_the_wrong_women_are_refused_by_name(change, message):
    with pytest.raises(mb.InputError, match=message):
        allocate(mb.read_need(change(NIGERIA)), 1e6)


@pytest.mark.parametrize("population", [None, 1e6, 45e6, "Nigeria"])
def test_a_country_known_by_its_code_gives_health_and_nothing_else(population):
    known, unknown = (
        meet_need(mb.read_need(NIGERIA.assign(v000=code), population=population))
        for code in ("NG7", "XY7")
    )
    pd.testing.assert_frame_equal(known.annual, unknown.annual)
    nigeria = meet_need(mb.datasets.country_need("Nigeria")).health
    shares = [
        health["unsafe_abortions"] / health["abortions"] for health in (known.health, nigeria)
    ]
    assert shares[0] == pytest.approx(shares[1])
    assert ("survey's country, Nigeria" in repr(known)) == (population != "Nigeria")
    assert (unknown.health is None) == (population != "Nigeria")


def test_the_codes_of_the_dhs_are_not_all_those_of_iso():
    found = [country_of_recode(code) for code in ("NI6", "NC4", "IA7", "md8", "KE8", "ZZ6", "SE7")]
    assert found == ["Niger", "Nicaragua", "India", "Madagascar", "Kenya", "", ""]


def test_groups_keep_their_names(tmp_path):
    schooling = np.resize(["None", "Primary", "Secondary", "None", ""], len(NIGERIA))
    regions = np.resize(["S\u00e9gou", "Se\u0301gou"], len(NIGERIA))
    NIGERIA.assign(v106=schooling, v024=regions).to_csv(tmp_path / "w.csv", index=False)
    groups = mb.read_need(tmp_path / "w.csv", by="education").groups["sampled_women"]
    assert groups.to_dict() == {"None": 240, "Primary": 120, "Secondary": 120, "not stated": 120}
    assert list(mb.read_need(tmp_path / "w.csv", by="region").models) == ["S\u00e9gou"]


def test_two_places_with_one_name_stay_apart(tmp_path):
    labels = {"v024": {1: "Lakeside", 2: "Hills", 3: "Lakeside"}}
    PLAIN.to_stata(tmp_path / "w.dta", write_index=False, value_labels=labels)
    shares = mb.read_need(tmp_path / "w.dta", by="region").groups["unmet_share"]
    assert shares.to_dict() == pytest.approx(
        {"Lakeside (1)": 0.285, "Hills": 0.215, "Lakeside (3)": 0.24}
    )


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("v008", 138),
        ("v008", 1300),
        ("v008", np.nan),
        ("v011", 9999),
        ("v011", 1460),
        ("v011", 400),
        ("b3_01", 1500),
        ("b3_01", 500),
        ("b3_01", "soon"),
    ],
)
def test_one_impossible_date_leaves_that_woman_out(column, value):
    row = WHOLE.query("v201 == 1").index[3]
    survey = WHOLE.astype({column: object})
    survey.loc[row, column] = value
    with pytest.warns(mb.InputWarning, match=f"row {row}, column '{column}'.*left out") as warned:
        need = mb.read_need(survey)
    assert len(warned) == 1
    pd.testing.assert_frame_equal(need.shares, mb.read_need(WHOLE.drop(row)).shares)
    survey.loc[WHOLE.query("v201 == 1").index[:9], column] = value
    if value not in (1300, 400):  # so many may be another survey's, or truly old
        with pytest.raises(mb.InputError):
            mb.read_histories(survey)
