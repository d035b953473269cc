"""Shapley values: each part's gain on joining the others, averaged over every order of joining."""

import math
from collections.abc import Callable

import numpy as np

from markovbirths._base.progress import progress

#: The joint effect of each subset in a boolean array (subset, part).
Effect = Callable[[np.ndarray], np.ndarray]


def exact_shares(effect: Effect, parts: int) -> np.ndarray:
    """The values from all 2 ** `parts` subsets."""
    codes = np.arange(2**parts)
    subsets = (codes[:, None] >> np.arange(parts)) & 1 == 1
    effects, sizes = effect(subsets), subsets.sum(axis=1)
    # The share of all orders in which a part finds just one given subset of each size before it.
    chances = np.array([1 / (parts * math.comb(parts - 1, size)) for size in range(parts)])
    shares = np.empty(parts)
    for part in range(parts):
        without = codes[~subsets[:, part]]
        shares[part] = chances[sizes[without]] @ (effects[without + 2**part] - effects[without])
    return shares


def sampled_shares(
    effect: Effect, parts: int, samples: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The values and their standard errors from `samples` random orders, each also reversed.

    The gains along any one order add up to the joint effect, so the estimates do too.
    """
    generator = np.random.default_rng(seed)
    gains = np.empty((samples, parts))
    batch = max(1, 1024 // parts)
    with progress(samples, "Sampling shares", "orders") as bar:
        for start in range(0, samples, batch):
            count = min(batch, samples - start)
            places = generator.permuted(np.tile(np.arange(parts), (count, 1)), axis=1)
            places = np.stack([places, parts - 1 - places])
            joined = places[..., None, :] < np.arange(parts + 1)[:, None]
            along = np.diff(effect(joined.reshape(-1, parts)).reshape(2, count, -1))
            gains[start : start + count] = np.take_along_axis(along, places, -1).mean(axis=0)
            bar.update(count)
    return gains.mean(axis=0), gains.std(axis=0, ddof=1) / math.sqrt(samples)
