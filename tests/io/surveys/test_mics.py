import re
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import markovbirths as mb
from markovbirths.io.read_histories import read_survey
from markovbirths.io.surveys.answers import ANSWER_COLUMNS
from markovbirths.io.surveys.mics import QUESTION_COLUMNS, with_need

FOLDER = Path(__file__).parents[2] / "inputs/mics"
WOMEN, BIRTHS, EXPECTED = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("wm", "bh", "expected"))
CODES, HER = ["v626a", "v312", "v502", "m10_1"], ["HH1", "HH2", "LN"]

pytestmark = pytest.mark.filterwarnings("ignore:.*use the method CP.N")


def in_round_5(women):
    names = {"CP3": "CP2A", "CP4": "CP3", "UN4": "UN3", "UN7": "UN6", "UN8": "UN7", "UN12": "UN11"}
    names |= {
        "UN14": "UN13",
        "MN35": "MN23",
        "DB2": "DB1",
        "DB4": "DB2",
        "SB2": "SB3",
        "WM17": "WM7",
    }
    women = women.replace({"UN14N": {93: 94, 94: 95, 95: 96}})
    return women.rename(
        columns=lambda name: re.sub(r"^[A-Z]+\d+", lambda m: names.get(m[0], m[0]), name)
    )


def codes(women, births=BIRTHS):
    survey = read_survey(women, births=births, extra=[*ANSWER_COLUMNS, *QUESTION_COLUMNS])
    cells = with_need(survey.columns, survey.histories)[0].cells
    return (
        cells.rename(columns={name.lower(): name for name in HER})[HER + CODES]
        .astype(float)
        .set_index(HER)
    )


@pytest.mark.parametrize(
    "women",
    [
        WOMEN,
        in_round_5(WOMEN),
        WOMEN.drop(columns="WDOBLC"),
        WOMEN.assign(WDOBLC=WOMEN["WDOBLC"].map("{:,.0f}".format).str.replace(",", ".")),
        FOLDER / "wm.csv",
    ],
)
def test_every_woman_gets_her_codes(women):
    expected = EXPECTED[HER + CODES].astype(float).set_index(HER).dropna(subset="v626a")
    pd.testing.assert_frame_equal(codes(women), expected)


def test_a_plan_from_the_spss_files_is_that_of_the_expected_codes(command, tmp_path):
    labels = {"CP2": {1: "OUI", 2: "NON"}, "HH7": {1: "Atacora", 2: "Zou"}}
    pyreadstat.write_sav(WOMEN, tmp_path / "wm.sav", variable_value_labels=labels)
    pyreadstat.write_sav(BIRTHS, tmp_path / "bh.sav")
    files = "--histories", tmp_path / "wm.sav", "--births", tmp_path / "bh.sav"
    flags = "--by", "region", "--budget", "5,000,000", "--draws", 5, "--out", tmp_path / "plan"
    status, out, error = command("plan", "Benin", *files, *flags)
    assert status == 0 and "up to a tenth higher" in out and "CP4N" in error
    own = WOMEN.filter(regex="^(HH|LN|W|CEB|wm)").merge(EXPECTED, "left")
    need = mb.read_need(own, births=BIRTHS, by="region", population="Benin")
    expected = mb.planning.allocate(need, 5e6, goal="even", service_cost=7)
    totals = pd.read_csv(tmp_path / "plan/totals.csv").iloc[0]
    assert totals[["averted", "prevented"]].tolist() == pytest.approx(
        [expected.averted, expected.prevented]
    )
    assert "Atacora" in (tmp_path / "plan/report.html").read_text("utf-8")


def test_a_users_own_column_wins():
    found = codes(WOMEN.assign(v312=3).filter(regex="^(?!CP4)"))
    assert (found["v312"] == 3).all() and found["v626a"].isin([3, 4]).all()


@pytest.mark.parametrize(
    ("women", "message"),
    [
        (WOMEN.drop(columns="CP3"), "lacks CP3.*7 points"),
        (WOMEN.drop(columns="SB2U"), "lacks SB2U.*unmarried"),
        (WOMEN.assign(SB2U=None), "lacks SB2U.*unmarried"),
        (WOMEN.assign(WDOI=WOMEN["WDOI"] + 8), "may be of round 7"),
    ],
)
def test_another_questionnaire_is_doubted(women, message):
    with pytest.warns(mb.InputWarning, match=message):
        mb.read_need(women.drop(columns="CP4N"), births=BIRTHS)


@pytest.mark.filterwarnings("ignore:.*lacks")
def test_what_stands_in_for_an_absent_question():
    case = EXPECTED.astype(dict.fromkeys(HER, float)).set_index(HER)["case"]
    without_use, without_sex = (
        codes(WOMEN.drop(columns=name))["v626a"] for name in ("CP3", "SB2U")
    )
    assert not without_use[case == "never used and no birth in 60 months"].isin([9]).any()
    assert (without_use[case == "reasons tried two years and too old"] != 9).all()
    assert (without_sex[case == "single sex 30 days ago"] == 8).all()


@pytest.mark.parametrize(
    ("women", "message"),
    [
        (WOMEN.drop(columns=["UN2", "DB4"]), "is a MICS, but lacks.*DB4, UN2"),
        (in_round_5(WOMEN).drop(columns="MN23"), "lacks.*MN23"),
        (
            WOMEN.assign(CP2=WOMEN["CP2"].map({1: "OUI", 2: "NON"})),
            "'CP2' is OUI.*read by its codes",
        ),
        (WOMEN.replace({"CP4F": {"F": "PILULES"}}), "'CP4F' is PILULES"),
    ],
)
def test_refusals(women, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_need(women, births=BIRTHS)


def without_module(rows):
    blanked = WOMEN.filter(regex="^(CP|UN)").mask(rows, axis=0)
    return WOMEN.assign(**blanked).drop(columns="CP4N")


@pytest.mark.filterwarnings("ignore:.*No woman in .* has that row")
def test_women_who_skipped_the_module_were_not_asked():
    halved = pd.concat([WOMEN, without_module(WOMEN["LN"] > 0).assign(LN=WOMEN["LN"] + 50)])
    births = pd.concat([BIRTHS, BIRTHS.assign(LN=BIRTHS["LN"] + 50)])
    with pytest.warns(mb.InputWarning, match="Only 50% of the women were asked"):
        need = mb.read_need(halved.drop(columns="CP4N"), births=births)
    whole = mb.read_need(WOMEN.dropna(subset=["CP1", "CP2"], how="all"), births=BIRTHS)
    pd.testing.assert_frame_equal(need.indicators, whole.indicators)
    with pytest.warns(mb.InputWarning, match="only married women were asked"):
        mb.read_need(without_module(WOMEN["MSTATUS"] != 1), births=BIRTHS)
