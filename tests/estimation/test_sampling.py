"""Draws of clusters within strata, against the textbook variance of a total."""

import numpy as np
import pytest

from markovbirths.estimation.histories import draw_multipliers, sample_parts


def variance_of_total(values, strata):
    groups = [values[strata == stratum] for stratum in np.unique(strata)]
    return sum(len(group) * group.var(ddof=1) for group in groups)


def test_a_drawn_total_has_the_variance_of_a_stratified_sample():
    rng = np.random.default_rng(0)
    strata = np.repeat(range(4), [2, 2, 3, 5])
    values = 10 * strata + rng.normal(size=12)
    multipliers = draw_multipliers(strata, 20_000, rng)
    assert multipliers.mean(axis=0) == pytest.approx(1, abs=0.03)
    assert (multipliers @ values).var() == pytest.approx(variance_of_total(values, strata), 0.03)
    assert set(multipliers[:, :2].flat) == {0, 2}


@pytest.mark.parametrize(
    ("given", "pooled"),
    [
        ([1, 1, 2, 3, 3], [0, 0, 1, 1, 1]),
        ([1, 1, 2, 2, 7], [0, 0, 1, 1, 1]),
        ([1, 2, 3, 4, 5], [0, 0, 1, 1, 1]),
        ([9, 4, 4, 2, 2], [1, 1, 1, 0, 0]),
        ([5], [0]),
    ],
)
def test_a_lone_cluster_joins_the_next_stratum(given, pooled):
    clusters = np.repeat(np.arange(len(given)), 2)
    part, strata = sample_parts(10 * clusters, np.array(given)[clusters], len(clusters))
    assert strata[part[::2]].tolist() == pooled
    assert (part[::2] == part[1::2]).all() and len(strata) == len(given)


@pytest.mark.parametrize("strata_count", [1, 50, 3000])
def test_pooling_a_large_survey_keeps_its_variance(strata_count):
    rng = np.random.default_rng(1)
    stratum = rng.permutation(24_000) % strata_count
    values = rng.normal(size=strata_count)[stratum] + rng.normal(size=24_000)
    part, strata = sample_parts(np.arange(24_000), stratum, 24_000)
    assert len(strata) == 2000
    pooled = variance_of_total(np.bincount(part, values), strata)
    assert pooled == pytest.approx(variance_of_total(values, stratum), rel=0.12)


def test_pooling_is_blind_to_the_order_of_the_file():
    values = np.arange(20_000) % 2.0  # as if each household listed a daughter and then a mother
    part, strata = sample_parts(None, None, 20_000)
    pooled = variance_of_total(np.bincount(part, values), strata)
    assert pooled == pytest.approx(20_000 * values.var(), rel=0.2)
