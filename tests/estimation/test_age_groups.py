import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from markovbirths.estimation.age_groups import shares_within


@pytest.mark.parametrize("seed", range(20))
def test_shares_within_a_row_follow_scipys_monotone_cubic(seed):
    rng = np.random.default_rng(seed)
    widths = rng.integers(2, 8, 2 + seed % 6)
    table = rng.exponential(1000, (len(widths), 4)) * (rng.random((len(widths), 4)) < 0.7)
    edges = np.append(0, widths.cumsum())
    curve = PchipInterpolator(edges, np.vstack([np.zeros(4), table.cumsum(axis=0)]))
    expected = np.diff(curve(np.arange(edges[-1] + 1)), axis=0)
    found = shares_within(table, widths) * table.repeat(widths, axis=0)
    assert found == pytest.approx(expected, abs=1e-6)
