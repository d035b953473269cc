"""The projector against the reference values for Khanna, closed forms and the slow twin."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin

PUBLISHED = Path(__file__).parents[1] / "published" / "bidwell"


def test_khanna_completed_fertility_of_every_cohort(khanna):
    expected = pd.read_csv(PUBLISHED / "expected_completed_fertility.csv", index_col=0).iloc[:, 0]
    run = mb.project(khanna)
    assert run.completed_fertility.to_dict() == approx(expected.to_dict(), abs=1e-9)
    assert run.mean_completed_fertility == approx(6.891509263, abs=1e-9)


def test_khanna_births_and_general_fertility_rate(khanna):
    annual = mb.project(khanna).annual
    assert list(annual.index) == list(range(1959, 1990))
    assert annual.loc[[1959, 1989], "births"].tolist() == approx([7295.354, 7885.357], abs=1e-3)
    assert annual["general_fertility_rate"].mean() == approx(248.2513, abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_projection_meets_the_twin(seed):
    model, years, changes = twin.random_case(seed, most_ages=9, most_parities=6)
    run, slow = mb.project(model, changes, years=years), twin.project(model, changes, years)
    keys = sorted(slow.women)
    assert list(run.women.index) == list(run.births.index) == keys
    married = run.women[list(model.parities)].to_numpy()
    assert married == approx(np.array([slow.women[key] for key in keys]), abs=1e-9)
    assert run.births.to_numpy() == approx(np.array([slow.births[key] for key in keys]), abs=1e-9)
    if model.marriage is not None:
        assert run.women["unmarried"].to_dict() == approx(slow.unmarried)
    assert run.completed_fertility.to_dict() == approx(slow.completed)
    assert run.mean_completed_fertility == approx(slow.measures["completed"])
    youngest = model.year - model.ages[0]
    later = sum(slow.births[year, age].sum() for year, age in keys if year - age > youngest)
    assert run.annual["births_later"].sum() == approx(later)
    assert run.annual["births_initial"].sum() == approx(slow.measures["births"] - later)
    assert run.accounts.iloc[-1][["dead", "aged_out"]].tolist() == approx([slow.dead, slow.left])


@pytest.mark.parametrize("seed", range(30))
def test_no_woman_is_lost(seed):
    model, years, changes = twin.random_case(seed, most_ages=20, most_parities=9)
    run = mb.project(model, changes, years=years)
    entered = run.women.xs(model.ages[0], level="age").sum(axis=1).iloc[1:].sum()
    accounts = run.accounts
    assert accounts["entered"].iloc[-1] == approx(model.women.to_numpy().sum() + entered)
    assert accounts[["alive", "dead", "aged_out"]].sum(axis=1).values == approx(accounts["entered"])
    assert run.women.groupby("year").sum().sum(axis=1).values == approx(run.annual["women"])
    assert run.women.min(axis=None) > -1e-9


def test_one_chance_everywhere_gives_binomial_parities():
    model = mb.Model(pd.DataFrame(0.25, range(20, 24), range(5)))
    assert model.women.loc[23].tolist() == approx([421.875, 421.875, 140.625, 15.625, 0])
    assert mb.project(model).completed_fertility.tolist() == approx([1] * 4)


def test_births_come_before_deaths_and_brides_wait_a_year():
    women = pd.DataFrame({0: [0, 0], "unmarried": [100, 100]}, [20, 21])
    model = mb.Model(pd.DataFrame({0: [0.5, 0.5]}, [20, 21]), women, survival=0.9, marriage=0.4)
    annual = mb.project(model).annual
    assert annual["births"].tolist() == approx([0, 100 * 0.9 * 0.4 * 0.5])
    assert annual["general_fertility_rate"][1] == approx(1000 * 18 / 190)


def test_a_cohort_table_ends_at_its_completed_fertility(khanna):
    run = mb.project(khanna)
    run.births["total"] = run.births.sum(axis=1)
    table = run.cohort(1940)
    assert list(table.index) == list(range(19, 46))
    assert table.loc[19, ["year", "women_0", "births_0"]].tolist() == approx([1959, 445, 251.425])
    expected = pd.read_csv(PUBLISHED / "expected_completed_fertility.csv", index_col=0)
    assert table["cumulative_births"].iloc[-1] / 1000 == approx(expected.loc[1940].item())
    with pytest.raises(mb.InputError, match="1914 to 1974"):
        mb.project(khanna).cohort(1900)


def test_a_closed_population_dies_out_without_dividing_by_zero(khanna):
    run = mb.project(khanna.replace(entrants=0), years=35)
    assert run.mean_completed_fertility == approx(6.891509263, abs=1e-9)
    assert run.annual["women"].iloc[-1] == 0


def test_compare_gives_base_minus_changed(khanna):
    result = mb.compare(khanna, mb.Drop(parities=3, delay=10))
    assert result.summary.loc["mean_completed_fertility"].tolist() == approx(
        [6.891509, 6.891509 - 0.930406, 0.930406], abs=1e-6
    )
    assert result.births["deflection"][1959] == 0
    assert result.description == "parity 3, delay 10"


@pytest.mark.parametrize("years", [0, -3, 2.5, "ten", 1989])
def test_a_span_must_be_a_count_of_years(khanna, years):
    with pytest.raises(mb.InputError, match=r"^years is"):
        mb.project(khanna, years=years)


def test_a_rate_of_two_leaves_no_negative_women():
    rates = pd.DataFrame(np.random.default_rng(0).choice([0.3, 0.7, 2], (30, 8)))
    model = mb.Model(rates, kind="rate")
    assert model.women.min(axis=None) == 0
    assert mb.project(model).women.min(axis=None) == 0
