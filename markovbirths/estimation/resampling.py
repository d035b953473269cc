"""Other models that the same register or survey might have given."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri, stdtrit

from markovbirths.chain.model import Model
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import SampleParts, SurveyCounts, per_woman
from markovbirths.estimation.rates import Estimator


def drawn_models(
    counts: Counts, estimator: Estimator, rng: np.random.Generator, level: float
) -> Iterator[Model]:
    """Models without end, whose spread is the uncertainty of the estimator's own."""
    if isinstance(counts, SurveyCounts):
        yield from _reweighted(counts._sample, estimator, rng, level)
    while True:
        births = counts.dispersion * rng.gamma(estimator.fit.births / counts.dispersion)
        yield estimator.model_of(estimator.fit.again(births, estimator.fit.exposure, rng))


def _reweighted(
    sample: SampleParts, estimator: Estimator, rng: np.random.Generator, level: float
) -> Iterator[Model]:
    """The Bayesian bootstrap: each part of the sample gets a random weight, never quite zero.

    The weights vary a little more than Rubin's, so that a mean over few parts spreads as far as
    Student's t at `level`.
    """
    sizes = sample.women.sum(axis=(1, 2))
    parts = max(int(np.count_nonzero(sizes)), 2)
    tail = (1 + level) / 2
    shape = max(((parts - 1) * (ndtri(tail) / stdtrit(parts - 1, tail)) ** 2 - 1) / parts, 0.1)
    while True:
        weights = rng.gamma(shape, size=len(sizes))
        weights *= sizes.sum() / (weights @ sizes)
        births, exposure, women, children = (
            np.einsum("i,i...->...", weights, table)
            for table in (sample.births, sample.exposure, sample.women, sample.children)
        )
        rates = estimator.fit.again(births, exposure, rng)
        yield estimator.model_of(rates, women, per_woman(children, women))
