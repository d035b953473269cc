"""Gupta's printed figures."""

import numpy as np
import pytest
from pytest import approx

from markovbirths._base import bundled
from markovbirths.planning import sterilization_impact
from markovbirths.planning.sterilization.couples import checked_couples
from markovbirths.planning.sterilization.impact import a_year_older
from tests.planning.published import gupta

ELIGIBLE = bundled.table("gupta", "eligible", index_col="age")["eligible"]
TABLE_10 = gupta("table10_birth_rates", index_col=["basis", "years_from_1961"])
BASES = {
    "b": {"per_thousand": 7},
    "c": {"per_thousand": 7, "eligible": "all"},
    "d": {"per_thousand": 14},
    "e": {"fraction": 0.1},
}


def entry_share():
    """The sterilized share of the group 20-24 once S = 0.1 has reached all its ages."""
    eligible, sterilized = checked_couples(None, None, None, None).first_eligible, np.zeros(5)
    for _ in range(5):
        sterilized = a_year_older(sterilized, eligible, 0.1)
    return sterilized.mean()


@pytest.mark.parametrize("name", ["table4_unsterilised", "table5_available"])
@pytest.mark.parametrize(("printed_start", "tolerance"), [(True, 0.001), (False, 0.0015)])
def test_cohorts_of_tables_4_and_5(name, printed_start, tolerance):
    cells = gupta(name)
    assert len(cells) == 20
    for age, duration, exposed, printed in cells.itertuples(index=False):
        sterilized = np.zeros(len(ELIGIBLE))
        if exposed:
            sterilized[0] = 1 - 0.977 if printed_start else entry_share()
        for _ in range(duration):
            sterilized = a_year_older(sterilized, ELIGIBLE.to_numpy(), 0.1)
        ceiling = 1 if name == "table4_unsterilised" else ELIGIBLE[age + duration]
        assert ceiling - sterilized[age + duration - 22] == approx(printed, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "printed", "column", "tolerance"),
    [
        ("table6_birth_rate", "marital_fertility_per_1000", "fertility", 0.5),
        ("table6_birth_rate", "birth_rate_per_1000", "birth_rate", 0.15),
        ("table7_sterilisations", "available_share", "available", 0.004),
        ("table7_sterilisations", "sterilisations_per_1000", "operations", 0.1),
        ("table8_full_sterilisation", "marital_fertility_per_1000", "fertility", 0.3),
        ("table8_full_sterilisation", "birth_rate_per_1000", "birth_rate", 0.1),
        ("table8_full_sterilisation", "sterilisations_per_1000", "operations", 0.15),
    ],
)
def test_tables_6_to_8(name, printed, column, tolerance):
    expected = gupta(name, index_col="year")[printed]
    full = name.startswith("table8")
    if full and column != "operations":
        expected = expected.loc[1962:]  # 1961 is the starting rate, which Table 6 has
    table = sterilization_impact(fraction=1 if full else 0.1).table
    computed = table.loc[expected.index - 1961, column]
    assert computed.to_numpy() == approx(expected.to_numpy(), abs=tolerance)


@pytest.mark.parametrize(
    ("basis", "convention", "tolerance"),
    [
        ("b", "dropped", 0.25),
        ("b", "carried", 0.35),
        ("c", "dropped", 0.2),
        ("d", "dropped", 0.15),
        ("d", "carried", 0.15),
        ("e", "carried", 0.15),
    ],
)
def test_birth_rates_of_table_10(basis, convention, tolerance):
    printed = TABLE_10.loc[basis, "birth_rate_per_1000"]
    table = sterilization_impact(**BASES[basis], convention=convention).table
    computed = table.loc[printed.index, "birth_rate"]
    assert computed.to_numpy() == approx(printed.to_numpy(), abs=tolerance)


@pytest.mark.parametrize(
    ("basis", "convention", "tolerance"),
    [
        ("b", "dropped", 0.3),
        ("c", "dropped", 0.3),
        ("d", "dropped", 0.3),
        ("d", "carried", 0.3),
        ("e", "carried", 0.4),
    ],
)
def test_falls_of_table_10(basis, convention, tolerance):
    [(year, printed)] = TABLE_10.loc[basis, "drop_percent"].dropna().items()
    fall = sterilization_impact(**BASES[basis], convention=convention).fall[year]
    assert 100 * fall == approx(printed, abs=tolerance)


def test_row_c_of_table_10_is_missed_when_sterilizations_are_carried():
    rate = sterilization_impact(**BASES["c"]).table.loc[25, "birth_rate"]
    assert TABLE_10.loc[("c", 25), "birth_rate_per_1000"] - rate > 2


@pytest.mark.parametrize(
    ("program", "year", "printed", "tolerance"),
    [
        ({"fraction": 1}, 1, 41.3, 0.3),  # Table 8
        ({"fraction": 1, "eligible": "all"}, 1, 75, 2),  # section 15.1
        ({"per_thousand": 2, "eligible": "all", "convention": "dropped"}, 10, 6, 0.1),  # 15.2
        ({"per_thousand": 2, "eligible": "all"}, 10, 6, 0.7),
    ],
)
def test_falls_quoted_elsewhere(program, year, printed, tolerance):
    assert 100 * sterilization_impact(**program).fall[year] == approx(printed, abs=tolerance)


@pytest.mark.parametrize("convention", ["carried", "dropped"])
def test_the_pool_empties_in_the_eleventh_year_as_in_section_16(convention):
    result = sterilization_impact(per_thousand=14, convention=convention)
    assert result.capped_from == 10
    assert result.table.loc[9, "fraction"] < result.table.loc[10, "fraction"] == 1
    assert result.table.loc[10, "operations"] == approx(11, abs=1.5)
    assert "From year 10" in repr(result)
