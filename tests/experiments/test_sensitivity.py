"""Khanna's values are from a separate implementation of Bidwell (1966), to the last digit shown."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin

PUBLISHED = Path(__file__).parents[1] / "published" / "bidwell"


def test_all_248_point_drops_of_khanna(khanna):
    points = mb.sensitivity(khanna).points
    expected = pd.read_csv(PUBLISHED / "expected_point_drops.csv", index_col="age")
    assert points.to_numpy() == approx(expected.to_numpy(), abs=1e-9)
    assert points.stack().idxmax() == (38, 7)
    assert points.loc[38, 7] == approx(0.097225, abs=1e-6)


def test_rows_and_columns_of_khanna(khanna):
    result = mb.sensitivity(khanna)
    rows = result.rows.loc[[18, 23, 28, 33, 38, 43]]
    assert rows.tolist() == approx([0.01361, 0.09376, 0.16890, 0.19302, 0.14895, 0.05309], abs=1e-5)
    assert result.columns.tolist() == approx(
        [1.09387, 1.66719, 1.82999, 1.84263, 1.72985, 1.47820, 1.19854, 0.93394], abs=1e-5
    )
    assert list(rows.nlargest(6).index) == [33, 28, 38, 23, 43, 18]
    assert list(result.columns.loc[[1, 3, 5, 7]].nlargest(4).index) == [3, 1, 5, 7]


def test_the_best_of_the_four_columns_of_the_thesis_moves_down_as_the_span_grows(khanna):
    best = [
        mb.sensitivity(khanna, years=years).columns.loc[[1, 3, 5, 7]].idxmax()
        for years in range(1, 32)
    ]
    assert best == [7] * 20 + [5] * 5 + [3] * 6


def test_in_births_within_ten_years_the_open_parity_is_the_worst_column(khanna):
    columns = mb.sensitivity(khanna, measure="births", years=10).columns
    assert columns.idxmin() == 7
    assert columns.loc[[7, 3]].tolist() == approx([11501, 21949], abs=1)


@pytest.mark.parametrize("measure", ["completed", "births"])
@pytest.mark.parametrize("seed", range(16))
def test_every_drop_meets_its_own_run_of_the_twin(seed, measure):
    model, years, changes = twin.random_case(seed, most_ages=5, most_parities=3)
    by = changes[0].by
    result = mb.sensitivity(model, by, measure=measure, years=years)
    base = twin.project(model, (), years).measures[measure]

    def slow(age, parity):
        run = twin.project(model, [mb.Drop(age, parity, by)], years)
        return approx(base - run.measures[measure], abs=1e-9)

    assert result.base == approx(base)
    for age in model.ages:
        assert result.rows[age] == slow(age, None)
        assert result.points.loc[age].tolist() == [slow(age, p) for p in model.parities]
    assert result.columns.tolist() == [slow(None, parity) for parity in model.parities]


@pytest.mark.parametrize("measure", ["completed", "births"])
@pytest.mark.parametrize("seed", range(16, 28))
def test_gradient_and_elasticity_meet_finite_differences_of_the_twin(seed, measure):
    model, years, _ = twin.random_case(seed, most_ages=4, most_parities=3)
    result = mb.sensitivity(model, measure=measure, years=years)
    fixed, rates, step = model.replace(women=model.women, born=model.born), model.rates, 1e-7

    def slow(table):
        return twin.project(fixed.replace(rates=table), (), years).measures[measure]

    base = slow(rates)
    for age in model.ages:
        for parity in model.parities:
            cell = step * np.outer(rates.index.get_level_values(-1) == age, rates.columns == parity)
            slope = (slow(rates + cell) - base) / step
            assert result.gradient.loc[age, parity] == approx(slope, abs=1e-6 * base)
            elasticity = (slow(rates * (1 + cell)) / base - 1) / step
            assert result.elasticity.loc[age, parity] == approx(elasticity, abs=1e-6)


def test_a_population_with_no_births_has_nothing_to_avert():
    result = mb.sensitivity(mb.Model(pd.DataFrame(0, range(20, 23), range(2))))
    assert not result.points.any(axis=None) and not result.elasticity.any(axis=None)
    assert result.gradient[0].tolist() == approx([1 / 3, 2 / 3, 1])


@pytest.mark.parametrize(
    ("arguments", "message"), [({"by": 50}, "give 0.5"), ({"measure": "tfr"}, "'completed'")]
)
def test_bad_arguments_are_refused(khanna, arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.sensitivity(khanna, **arguments)
