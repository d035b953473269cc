from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths._base.labeled import check_series, check_values

YEARS = [2030, 2031]


@pytest.mark.parametrize(
    "values",
    [
        [1, 2.5],
        np.array([1, 2.5]),
        {2031: 2.5, 2030: 1},
        {"2030": "1", 2031.0: Decimal("2.5")},
        pd.DataFrame({"any": [1, 2.5]}, YEARS),
        pd.Series([1, 2.5], YEARS, dtype="Float64"),
        pd.Series([1, 2.5], pd.to_datetime(["2030-07-01", "2031-07-01"])),
        pd.Series([1, 2.5], pd.period_range("2030", periods=2, freq="Y")),
    ],
)
def test_every_way_to_give_a_series_gives_the_same(values):
    expected = pd.Series([1, 2.5], pd.Index(YEARS, name="year"), name="births")
    pd.testing.assert_series_equal(check_series(values, "births", "year", start=2030), expected)


@pytest.mark.parametrize(
    ("values", "limits", "message"),
    [
        ([1, 2], {}, "is of type list"),
        ({2030.5: 1}, {}, "row 2030.5 is not a single year"),
        ({2030: 1, "2030": 2}, {}, "year 2030 appears twice"),
        ({2030: 1, 2033: 2}, {}, "year 2031 to 2032 is missing"),
        ({2030: None}, {}, "year 2030 is blank"),
        ({2030: "many"}, {"blanks": True}, "'many', which is not a finite number"),
        ({2030: -np.inf}, {"signed": True}, "not a finite number"),
        ({2030: 10**400}, {}, "mistyped"),
        ({2030: -11}, {"signed": True, "largest": 10}, "mistyped"),
        ({2030: 1.5}, {"chance": True}, "1.5, but a probability or share is at most 1"),
    ],
)
def test_a_fault_is_named(values, limits, message):
    with pytest.raises(mb.InputError, match=message):
        check_series(values, "births", "year", **limits)


def test_a_cell_of_a_table_is_placed_by_all_its_labels():
    rows = pd.MultiIndex.from_product([YEARS, [0, 1]], names=["year", "age"])
    table = pd.DataFrame({"female": 1, "male": [1, np.nan, -3, 1]}, rows)
    with pytest.raises(mb.InputError, match="people: year 2031, age 0, male is -3"):
        check_values(table, "people", blanks=True)
    assert check_values(table, "people", blanks=True, signed=True).equals(table.astype(float))
