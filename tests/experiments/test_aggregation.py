from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin

COLUMNS = [mb.Drop(parities=parity) for parity in (1, 3, 5, "7+")]
COLUMN_SHARES = [0.939854, 0.893845, 0.680164, 0.512299]


@pytest.mark.parametrize(
    ("drops", "summed", "joint"),
    [
        ([mb.Drop(28, parity) for parity in range(4, 8)], 0.072026, 0.072026),
        ([mb.Drop(age, 3) for age in range(32, 42)], 0.075955, 0.126583),
        ([mb.Drop(28, parity) for parity in range(8)], 0.168897, 0.168897),
        ([mb.Drop(age, 3) for age in range(15, 46)], 0.386164, 1.842630),
        ([mb.Drop(age) for age in range(18, 44, 5)], 0.671318, 0.685818),
        (COLUMNS, 5.921959, 3.026163),
    ],
)
def test_the_six_aggregations_of_the_thesis(khanna, drops, summed, joint):
    result = mb.aggregation(khanna, drops)
    assert (result.summed, result.joint) == approx((summed, joint), abs=1e-6)
    assert result.shares.sum() == approx(joint, abs=1e-6)
    assert result.is_exact == (len(drops) <= 10)


def test_fair_shares_of_four_columns(khanna):
    result = mb.aggregation(khanna, COLUMNS)
    assert result.shares.tolist() == approx(COLUMN_SHARES, abs=1e-6)
    assert list(result.parts.index) == ["parity 1", "parity 3", "parity 5", "parity 7+"]
    assert not result.standard_errors.any()


def test_the_targets_of_the_thesis_are_not_the_best_of_their_size(khanna):
    ages = range(25, 36)
    targets = [mb.Drop(ages, [2, 3, 4]), mb.Drop(ages, [3, 4, 5]), mb.Drop(parities=[3, 4])]
    parts = mb.aggregation(khanna, targets).parts
    assert parts.tolist() == approx([1.94025, 1.82030, 2.12012], abs=1e-5)
    pairs = {pair: mb.Drop(parities=pair) for pair in combinations(range(8), 2)}
    parts = mb.aggregation(
        khanna, {str(pair): drop for pair, drop in pairs.items()}, samples=2
    ).parts
    assert parts[["(2, 3)", "(1, 4)"]].tolist() == approx([2.16644, 2.46688], abs=1e-5)
    rectangles = [mb.Drop(range(a, a + 11), range(p, p + 3)) for a in (21, 23) for p in (1, 2)]
    assert mb.aggregation(khanna, rectangles).parts.max() > 1.94025


def test_a_short_span_counts_births_that_completed_fertility_misses(khanna):
    drop = mb.Drop(range(25, 36), [2, 3, 4])
    assert mb.aggregation(khanna, drop, measure="births", years=10).joint == approx(28306, abs=1)
    assert mb.aggregation(khanna, drop, years=10).joint == 0


@pytest.mark.parametrize("measure", ["completed", "births"])
@pytest.mark.parametrize("seed", range(10))
def test_shares_are_the_twins_mean_gain_over_every_order(seed, measure):
    model, years, changes = twin.random_case(seed)

    @cache
    def effect(subset):
        return twin.deflection(model, [changes[i] for i in sorted(subset)], measure, years)

    gains = np.zeros(3)
    for order in permutations(range(3)):
        for place, part in enumerate(order):
            gains[part] += effect(frozenset(order[: place + 1])) - effect(frozenset(order[:place]))
    result = mb.aggregation(model, changes, measure=measure, years=years)
    assert result.shares.to_numpy() == approx(gains / 6, abs=1e-9)
    assert result.parts.tolist() == approx([effect(frozenset([i])) for i in range(3)], abs=1e-9)


def test_sampled_shares_miss_by_about_their_stated_error(khanna):
    runs = [mb.aggregation(khanna, COLUMNS, samples=60, seed=seed) for seed in range(30)]
    misses = np.array([(run.shares - COLUMN_SHARES) / run.standard_errors for run in runs])
    assert np.sqrt((misses**2).mean()) == approx(1, abs=0.25)
    assert mb.aggregation(khanna, COLUMNS, samples=60).shares.equals(runs[0].shares)


def test_a_part_may_be_a_list_and_may_come_twice(khanna):
    pair = [mb.Drop(parities=3), mb.Drop(parities=4)]
    result = mb.aggregation(khanna, [pair, pair])
    assert result.shares.to_dict() == approx(
        {"parity 3; parity 4": 1.06006, "parity 3; parity 4 (2)": 1.06006}, abs=1e-5
    )


def test_no_drops_are_refused(khanna):
    with pytest.raises(mb.InputError, match="drops is empty"):
        mb.aggregation(khanna, [])
