"""Venkatacharya's printed figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.linalg import toeplitz

from markovbirths import planning
from markovbirths._base import bundled
from tests.planning.published import pattern, shifts, venkatacharya

CUMULATED = venkatacharya("table8_cumulated_births", index_col="year").set_axis(
    ["true", "naive"], axis=1
)


def test_cumulated_values_of_table_1():
    printed = venkatacharya("table1_phi_and_a", index_col=["age_from", "year_since_acceptance"])
    matrices = planning.default_matrices("salpingectomy")
    for matrix, column in ((matrices.true, "cumulated_phi"), (matrices.naive, "cumulated_a")):
        computed = matrix.cumsum(axis=1).stack().loc[printed.index]
        assert computed.to_numpy() == approx(printed[column].to_numpy(), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "growth", "pace", "tolerance"),
    [
        ("V1", "geometric", {"rate": -0.11}, {"abs": 1.5}),
        ("V2", "arithmetic", {"to": 87_000}, {"abs": 1}),
        ("V3", "geometric", {"rate": 0.1255}, {"rel": 0.004}),
        ("V4", "arithmetic", {"rate": 0.1255}, {"abs": 1.5}),
        ("S1", "geometric", {"rate": 0.172}, {"rel": 0.004}),
        ("S2", "arithmetic", {"rate": 0.172}, {"abs": 1.5}),
        ("S3", "geometric", {"rate": 0.107}, {"abs": 1.5}),
        ("S4", "arithmetic", {"rate": 0.107}, {"abs": 1.5}),
        ("I1", "constant", {}, {"abs": 1.5}),
        ("I2", "geometric", {"rate": -0.0652}, {"abs": 1.5}),
        ("I3", "arithmetic", {"to": 1_000_000}, {"abs": 1.5}),
        ("I4", "geometric", {"to": 1_000_000}, {"abs": 1.5}),
    ],
)
def test_patterns_of_table_4(name, growth, pace, tolerance):
    method = {"V": "vasectomy", "S": "salpingectomy", "I": "iucd"}[name[0]]
    computed = planning.extend_acceptors(
        planning.india_acceptors(method), 1990, growth=growth, **pace
    )
    assert (computed / 1000).to_dict() == approx(pattern(name).to_dict(), **tolerance)


def test_k_star_of_table_8_follows_from_its_births():
    printed = shifts("table8_k_star_iucd", "high", "H", "I2")
    computed = planning.time_shift(CUMULATED["true"], CUMULATED["naive"])
    assert printed.count() == 14
    assert computed.to_dict() == approx(printed.to_dict(), abs=0.05, nan_ok=True)


def test_equation_2_as_printed_meets_none_of_table_8():
    printed = shifts("table8_k_star_iucd", "high", "H", "I2").dropna()
    computed = planning.time_shift(CUMULATED["true"], CUMULATED["naive"])[printed.index]
    inverted = computed // 1 + 1 - computed % 1
    assert ((inverted - printed).abs() > 0.05).all()


@pytest.fixture(scope="module")
def recovered():
    """Five yearly chances of birth for each series, fitted to Table 8's births and to no K."""
    use = bundled.table("venkatacharya", "iucd_retention")
    protected = use["retention"] * use["effectiveness"] * 0.99 ** np.arange(5)
    design = (toeplitz(pattern("I2"), np.zeros(5)) * protected.to_numpy()).cumsum(axis=0)
    chances = np.linalg.lstsq(design, CUMULATED.to_numpy(), rcond=None)[0]
    return planning.BirthMatrices(*(pd.DataFrame([row], [30], range(1, 6)) for row in chances.T))


def iucd(name, matrices):
    return planning.averted_births(pattern(name), method="IUCD", ages={30: 1}, matrices=matrices)


def test_recovered_chances_give_back_the_births_of_table_8(recovered):
    births = iucd("I2", recovered).table[["true", "naive"]].cumsum()
    assert births.to_numpy() == approx(CUMULATED.to_numpy(), abs=1.5)


def test_k_star_of_table_8_under_growth(recovered):
    printed = shifts("table8_k_star_iucd", "high", "H", "I4").dropna()
    computed = iucd("I4", recovered).table.loc[printed.index, "cumulative_shift"]
    assert len(printed) == 18
    assert computed.to_numpy() == approx(printed.to_numpy(), abs=0.1)


@pytest.mark.parametrize(("name", "cells"), [("I3", 8), ("I4", 9)])
def test_k_of_table_7(recovered, name, cells):
    printed = shifts("table7_k_iucd", "high", "H", name).dropna()
    computed = iucd(name, recovered).table.loc[printed.index, "time_shift"]
    assert len(printed) == cells
    assert computed.to_numpy() == approx(printed.to_numpy(), abs=0.15)


def test_table_1_as_printed_gives_these_values():
    """From a separate calculation. The paper has K of 1.6, 3.0 and 3.3, and about 2,900 births."""
    k = planning.averted_births(pattern("S1")).table["time_shift"]
    assert k[[1956, 1970, 1980]].tolist() == approx([1.52, 2.27, 2.50], abs=0.005)
    naive = planning.averted_births(pattern("S3"), death_rate=0).table["naive"]
    assert naive[1985] == approx(2481, abs=0.5)


@pytest.mark.parametrize(
    ("table", "method", "column", "cells", "gap"),
    [
        ("table5_k_vasectomy", "vasectomy", "time_shift", 172, -1.5),
        ("table6_k_salpingectomy", "salpingectomy", "time_shift", 232, -0.9),
        ("table7_k_iucd", "iucd", "time_shift", 21, -9.8),
        ("table8_k_star_iucd", "iucd", "cumulative_shift", 59, -4.3),
    ],
)
def test_the_manual_states_the_true_gaps_to_the_low_fecundability_columns(
    table, method, column, cells, gap
):
    matrices = planning.default_matrices(method)
    gaps = pd.concat(
        planning.averted_births(pattern(name), method=method, ages=ages, matrices=matrices).table[
            column
        ]
        - shifts(table, "low", label, name)
        for name in venkatacharya(table)["pattern"].unique()
        for label, ages in (("L", "younger"), ("H", "older"))
    ).dropna()
    assert (len(gaps), round(gaps.mean(), 1)) == (cells, gap)
