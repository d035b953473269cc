"""A survey's design, and other samples that the same design might have given.

Draws follow the rescaling bootstrap of Rao and Wu (1988): from a stratum of n clusters, draw
n - 1 with replacement, and multiply the weights by n / (n - 1) for each time a cluster is drawn.
"""

import numpy as np

# Larger samples are pooled into this many parts, so that a draw costs the same at any size.
_MOST_CLUSTERS = 2000
_MOST_WOMEN = 500


def sample_parts(
    cluster: np.ndarray | None, stratum: np.ndarray | None, women: int
) -> tuple[np.ndarray, np.ndarray]:
    """The part of the sample that each woman is in, and the stratum of each part.

    A part is a cluster, or a woman where there are no clusters, or several of either in a large
    survey. Parts and strata are numbered from 0, and the parts of one stratum are consecutive.
    """
    most = _MOST_WOMEN if cluster is None else _MOST_CLUSTERS
    units = np.arange(women) if cluster is None else cluster
    _, first_woman, unit = np.unique(units, return_index=True, return_inverse=True)
    strata = np.zeros_like(first_woman) if stratum is None else _pool_lone(stratum[first_woman])

    # Pooling deals each stratum's units out like cards: shuffled, but always in the same way.
    order = np.lexsort((np.random.default_rng(0).random(len(strata)), strata))
    turn = np.argsort(order)
    if len(strata) > most:
        count = strata.max() + 1
        strata = strata * min(count, most // 2) // count  # neighbors share, to leave two parts each
        turn %= most // (strata.max() + 1)
    _, first_unit, part = np.unique(
        strata * len(strata) + turn, return_index=True, return_inverse=True
    )
    return part[unit], strata[first_unit]


def _pool_lone(strata: np.ndarray) -> np.ndarray:
    """Each unit's stratum. One with a lone unit joins the next, or the one before if it is last."""
    _, stratum, sizes = np.unique(strata, return_inverse=True, return_counts=True)
    pooled = np.zeros_like(sizes)
    current = members = 0
    for position, size in enumerate(sizes):
        if members > 1:
            current, members = current + 1, 0
        pooled[position] = current
        members += size
    if members == 1:
        pooled[-1] = max(current - 1, 0)
    return pooled[stratum]


def draw_multipliers(strata: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """What to multiply each part's weights by, as an array of draws by parts.

    `strata` holds the stratum of each part, as `sample_parts` gives it. A multiplier has mean 1,
    and is 0 for a part that was not drawn.
    """
    sizes = np.bincount(strata)
    if len(strata) == 1:
        return np.ones((draws, 1))
    first_part = np.cumsum(sizes) - sizes
    stratum_of_pick = np.repeat(np.arange(len(sizes)), sizes - 1)
    places = rng.random((draws, len(stratum_of_pick))) * sizes[stratum_of_pick]
    picks = first_part[stratum_of_pick] + places.astype(np.int64)
    times_drawn = np.array([np.bincount(row, minlength=len(strata)) for row in picks])
    return times_drawn * (sizes / (sizes - 1))[strata]
