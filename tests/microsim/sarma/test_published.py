"""Sarma's (1970) tables, and the figures that a separate implementation of his model reached.

That implementation ran a million women a strategy. Each tolerance around its figures is about
four standard deviations of a run of 100,000. It lets every change of method discard a waiting
birth, so its programs lower the general fertility rate by up to 0.2 more than these.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths._base import bundled
from markovbirths.microsim import Strategy

CODES = ["111", "112", "121", "122", "211", "212", "221", "222"]


def published(number):
    (path,) = (Path(__file__).parents[2] / "published" / "sarma").glob(f"table_{number}_*.csv")
    return pd.read_csv(path, dtype={"strategy": str})


def published_means(number):
    return published(number).groupby("strategy")["mean"].mean()


@pytest.fixture(scope="module")
def compared():
    return mb.microsim.compare_strategies(women=100_000, seed=1)


@pytest.fixture(scope="module")
def starting_wives():
    events = mb.microsim.simulate_strategy(
        "control", women=100_000, years=1, seed=1, histories=True
    ).histories
    past = events[events.time < 0].groupby("event", observed=True)["woman"].unique()
    start = events.query("event == 'start' and 15 <= age < 45")
    return start[start.woman.isin(past["marriage"]) & ~start.woman.isin(past["widowhood"])]


def test_low_adoption_is_table_5_2_and_high_is_twice_it():
    low, high = (Strategy.preset(code).tables()["adoption"] for code in ("121", "111"))
    for cell in published("5_2").itertuples():
        place = cell.age_from, cell.family_size
        assert low.loc[place] == pytest.approx(cell.proportion_12_months, abs=1e-4)
        assert high.loc[place] == pytest.approx(2 * cell.proportion_12_months, abs=2e-4)


def test_leaving_the_iud_within_two_years_is_table_5_5():
    two_years = 1 - (1 - Strategy().tables()["iud_discontinuation"]) ** 2
    for cell in published("5_5").itertuples():
        found = two_years.loc[cell.age_from, cell.family_size]
        assert found == pytest.approx(cell.proportion_24_months, abs=1e-4)


def test_the_bundled_equations_follow_from_table_5_4_and_the_tenth_year_adoption():
    fits, points = bundled.table("sarma", "equations", index_col=0), published("5_4")
    age, size = (points.age_from + 2.5 - 15) / 5, points.family_size
    design = np.column_stack([age**0, age, size, age * size, age**2, size**2])
    refit = np.linalg.lstsq(design, points.proportion_24_months, rcond=None)[0]
    assert fits.loc["published"].iloc[:6].to_numpy() == pytest.approx(refit, abs=1e-6)
    speeds = -np.log(1 - np.array([0.152, 0.304])) / 10
    assert fits.loc[["low", "high"], "buildup"].to_numpy() == pytest.approx(speeds, abs=1e-6)


def test_overall_adoption_of_table_5_2(starting_wives):
    table = Strategy.preset("121").tables()["adoption"].to_numpy()
    sizes = (starting_wives.living_sons + starting_wives.living_daughters).clip(upper=5)
    overall = table[starting_wives.age.astype(int) - 15, sizes].mean()
    assert overall == pytest.approx(0.147, abs=0.005)  # he prints 0.152


def test_parity_of_wives_at_the_start_table_4_6(starting_wives):
    means = starting_wives.groupby(starting_wives.age // 5)["parity"].mean().to_numpy()
    assert means[:2] == pytest.approx([0.52, 1.68], abs=0.06)
    assert means[2:] == pytest.approx([3.13, 4.68, 5.97, 6.63], abs=0.2)
    assert np.abs(means - published("4_6").simulated).max() < 0.45


@pytest.mark.parametrize(
    ("column", "separate", "tolerance", "printed"),
    [
        ("marital_fertility_rate", 243.0, 3, published("4_7").nuptial_fertility_rate.mean()),
        ("general_fertility_rate", 196.9, 3.5, published_means("6_3")["control"]),
        ("crude_birth_rate", 41.8, 0.6, published_means("6_2")["control"]),
        ("net_reproduction_rate", 1.89, 0.04, published_means("6_6")["control"]),
    ],
)
def test_the_control(compared, column, separate, tolerance, printed):
    mean = compared.runs["control"].annual[column].mean()
    assert mean == pytest.approx(separate, abs=tolerance)
    assert mean == pytest.approx(printed, rel=0.04)


def test_the_controls_growth_is_within_a_printed_standard_error_of_table_6_4(compared):
    printed = published("6_4").query("strategy == 'control'")
    growth = compared.means.loc["control", "intrinsic_growth_rate"]
    assert growth == pytest.approx(printed["mean"].mean(), abs=printed.se.mean())


def test_crude_birth_rates_of_table_6_2(compared):
    means = compared.means.crude_birth_rate[CODES].to_numpy()
    assert means == pytest.approx([34.5, 34.7, 37.6, 37.8, 34.7, 35.0, 37.7, 37.9], abs=0.6)
    assert means == pytest.approx(published_means("6_2")[CODES].to_numpy(), rel=0.06)


def test_general_fertility_rates_of_table_6_3(compared):
    means = compared.means.general_fertility_rate[CODES].to_numpy()
    assert means == pytest.approx([158.9, 160.1, 174.9, 176.1, 160.1, 161.4, 175.6, 176.6], abs=3.5)
    assert means == pytest.approx(published_means("6_3")[CODES].to_numpy(), rel=0.09)


def test_reductions_fall_short_of_table_6_10_as_the_separate_implementations_do(compared):
    found = compared.reductions.crude_birth_rate[CODES].to_numpy()
    assert found == pytest.approx([7.33, 7.08, 4.21, 4.01, 7.09, 6.84, 4.08, 3.87], abs=0.8)
    assert found.sum() / published("6_10").crude_birth_rate.sum() == pytest.approx(0.77, abs=0.03)


@pytest.mark.parametrize(
    ("method", "separate", "tolerance"),
    [
        ("conventional", [2.23, 2.34, 1.23, 1.29, 2.28, 2.40, 1.25, 1.30], 0.15),
        ("iud", [8.41, 9.22, 4.90, 5.39, 8.59, 9.40, 4.96, 5.42], 0.25),
        ("sterilization", [2.69, 2.21, 1.73, 1.39, 2.44, 1.96, 1.58, 1.25], 0.1),
    ],
)
def test_adopters_of_tables_6_14_to_6_16(compared, method, separate, tolerance):
    means = [compared.runs[code].adopters[method].mean() for code in CODES]
    assert means == pytest.approx(separate, abs=tolerance)


@pytest.mark.parametrize(
    ("method", "percent", "millions"),
    [("conventional", "6_14", "6_17"), ("iud", "6_15", "6_18"), ("sterilization", "6_16", "6_19")],
)
def test_the_workload_is_scaled_as_in_tables_6_17_to_6_19(compared, method, percent, millions):
    runs = [compared.runs[code] for code in CODES]
    couples = sum(run.workload[method].sum() for run in runs)
    couples /= sum(run.adopters[method].sum() for run in runs) / 100
    printed = 1e8 * published(millions)["mean"].sum() / published(percent)["mean"].sum()
    assert couples == pytest.approx(printed, rel=0.05)


def test_the_standard_error_of_six_samples_of_1500_table_6_3(compared):
    error = compared.runs["control"].standard_errors.general_fertility_rate.mean()
    assert error * np.sqrt(100_000 / 9_000) == pytest.approx(6.4, rel=0.15)  # he prints about 6.0


def test_without_the_yearly_redraw_fertility_is_that_of_the_separate_implementation():
    schedules = mb.microsim.StrategySchedules(yearly_redraw=False)
    run = mb.microsim.simulate_strategy("control", women=100_000, seed=1, schedules=schedules)
    assert run.annual.general_fertility_rate.mean() == pytest.approx(211, abs=3.5)
