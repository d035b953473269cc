"""Plans that were worked out apart from this code, from the description of the method alone.

`expected/recomputed.json` holds them. Its typed tables are the model survey's smoothed figures.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.planning import allocate, meet_need, meet_target

EXPECTED = Path(__file__).parent / "expected"
CASES = json.loads((EXPECTED / "recomputed.json").read_text())
SURVEYS = {
    "model": {},
    "model_no_calendar": {},
    "model_by_residence": {"by": "v025"},
    "model_as_senegal": {"by": "v024", "population": "Senegal"},
}


@pytest.fixture(scope="module")
def need_of(outside):
    needs = {}

    def read(case):
        if case.startswith("typed"):
            return mb.datasets.country_need("SLE", table=EXPECTED / f"{case}.csv")
        if case not in SURVEYS:
            return mb.datasets.country_need(case)
        survey = outside("dhs/model_women_need.dta")
        if case == "model_no_calendar":
            survey = pd.read_stata(survey, convert_categoricals=False)
            survey = survey.drop(columns=["vcal_1", "vcal_2"])
        return mb.read_need(survey, **{"population": 1_000_000} | SURVEYS[case])

    return lambda case: needs.get(case) or needs.setdefault(case, read(case))


def plan(need, arguments):
    if "target" in arguments:
        return meet_target(need, **{"delay": 0, "goal": "averted"} | arguments)
    return (allocate if "budget" in arguments else meet_need)(need, **arguments)


@pytest.mark.parametrize("case", CASES)
def test_failure_and_discontinuation(need_of, case):
    expected = pd.DataFrame(CASES[case]["methods"], dtype=float).T
    found = need_of(case).methods.loc[expected.index, ["failure", "discontinuation"]]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("case", "place"), [(case, n) for case in CASES for n in range(len(CASES[case]["plans"]))]
)
def test_plan(need_of, case, place):
    expected, need = CASES[case]["plans"][place], need_of(case)
    arguments = expected["arguments"]
    if expected.get("refused"):
        with pytest.raises(mb.InputError, match="serving every woman with unmet need"):
            plan(need, arguments)
        return
    with warnings.catch_warnings(record=True, action="always") as warned:
        program = plan(need, arguments)
    assert bool(warned) == expected["warns_about_uptake"]

    def close(values):
        return pytest.approx(values, rel=0.01 if case in SURVEYS else 0.005, abs=1e-6)

    last = program.annual.iloc[4]
    totals = vars(program) | {
        "cash_today": program.current_users["cash"].sum(),
        "modern": last["modern_all"],
        "modern_married": last["modern_married"],
    }
    if program.health is not None:
        totals |= program.health.rename(lambda name: name.removeprefix("maternal_")).to_dict()
    assert {name: totals[name] for name in expected["totals"]} == close(expected["totals"])
    for column, values in expected["annual"].items():
        assert program.annual[column].tolist() == close(values), column
    for key, table in {
        "units_added": program.by_method,
        "units_today": program.current_users,
    }.items():
        for method, units in expected[key].items():
            assert table["units"].xs(method, level="method").tolist() == close(units), method
    reach = program.table["reach"].xs("1-2", level="parities").to_numpy()
    by_age = np.ravel(list(expected["reach_by_age_at_parity_2"].values()))
    assert reach == close(by_age)
