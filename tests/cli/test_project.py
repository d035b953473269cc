import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.cli.flags import parse_change


def test_a_scenario_prints_both_runs_and_saves_its_tables(command, tmp_path):
    drops = "--drop", "parity=3 delay=10"
    status, out, _ = command("project", *drops, "--out", tmp_path)
    assert status == 0
    assert "Mean completed fertility 6.892 5.961 0.9304" in " ".join(out.split())
    annual = pd.read_csv(tmp_path / "annual.csv", index_col="year")
    assert annual.loc[1959, ["base_births", "births_averted"]].tolist() == approx([7295.354, 0])
    cohorts = pd.read_csv(tmp_path / "cohorts.csv", index_col="cohort")
    assert cohorts["deflection_completed_fertility"].mean() == approx(0.930406, abs=1e-6)


def test_drops_repeat(command):
    _, out, _ = command("project", "--drop", "parities=1", "--drop", "parities=4")
    assert "6.892 4.425 2.467" in " ".join(out.split())


def test_a_short_span_warns_off_completed_fertility(command):
    _, out, _ = command("project", "--drop", "ages=25-35 parities=2-4", "--years", 10)
    assert "28,306" in out
    assert "aged 36 or more" in out


@pytest.mark.parametrize(
    "text",
    [
        "ages=25-27 parities=2,4+ by=50% delay=5",
        "Age = 25 to 27, Parity = 2, 4+; BY = 0,5, delay = 5 years",
        "delay=5.0 by=50 % ages=25\u201326,27 parities=2,4+ curve=linear",
    ],
)
def test_a_drop_may_be_typed_in_several_ways(text):
    assert parse_change(text) == mb.Drop([25, 26, 27], [2, "4+"], by=0.5, delay=5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("by=50", "For 50%, give 0.5"),
        ("by=150%", "0% to 100%"),
        ("by=half", "not a number"),
        ("delay=-1", "delay is -1"),
        ("delay=5%", "not a number"),
        ("curve=logistic", "Add one, like delay=5"),
        ("ages=40-50", "age 46 is outside the table"),
        ("ages=15-9999", "age 46 is outside the table"),
        ("ages=35-25", "Write 25-35"),
        ("ages=", "Write one like 3"),
        ("parities=2 3", "Write one like 3"),
        ("aegs=25", "'ages', 'parities'"),
        ("ages=25 age=26", "set twice"),
        ("25-35", "needs a name"),
        ("", "needs a name"),
    ],
)
def test_a_bad_drop_gets_one_line_and_status_two(command, tmp_path, text, message):
    status, _, err = command("project", "--drop", text, "--out", tmp_path / "out")
    assert status == 2
    assert message in err
    assert err.count("\n") == 1
    assert not (tmp_path / "out").exists()
