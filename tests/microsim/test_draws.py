import numba
import numpy as np
import pytest
from scipy import stats

from markovbirths.microsim import runner
from markovbirths.microsim.draws import branch, exponential, uniform


@numba.njit
def draws(key, women, purpose, counter):
    return np.array([uniform(branch(branch(key, n), purpose), counter) for n in women])


def test_the_generator_is_splitmix64():
    # The first outputs of Vigna's splitmix64.c from the state 1234567.
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    both = numba.njit(lambda key, counter: (uniform(key, counter), exponential(key, counter)))
    for counter, bits in enumerate(published):
        expected = ((bits >> 12) + 0.5) / 2**52
        assert both(np.uint64(1234567), counter) == (expected, pytest.approx(-np.log(expected)))


def test_draws_are_uniform_and_unrelated_across_women_purposes_counters_and_seeds():
    def sample(seed=0, first=0, purpose=0, counter=0):
        return draws(runner.seed_key(seed), first + np.arange(50_000), purpose, counter)

    samples = [sample(), sample(seed=1), sample(first=1), sample(purpose=1), sample(counter=1)]
    assert min(stats.kstest(one, "uniform").pvalue for one in samples) > 0.001
    assert np.abs(np.corrcoef(samples) - np.eye(5)).max() < 4 / np.sqrt(50_000)
