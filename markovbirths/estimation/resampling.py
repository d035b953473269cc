"""Other models that the same register or survey might have given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from markovbirths.chain.model import Model
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import SampleParts, per_woman, sample_of
from markovbirths.estimation.rates import Estimator


def drawn_models(
    counts: Counts, estimator: Estimator, rng: np.random.Generator, level: float
) -> Iterator[Model]:
    """Models without end, whose spread is the uncertainty of the estimator's own."""
    if sample := sample_of(counts):
        yield from _reweighted(counts, sample, estimator, rng, level)
    while True:
        births = counts.dispersion * rng.gamma(estimator.fit.births / counts.dispersion)
        yield estimator.model_of(estimator.fit.again(births, estimator.fit.exposure, rng))


def _reweighted(
    counts: Counts,
    sample: SampleParts,
    estimator: Estimator,
    rng: np.random.Generator,
    level: float,
) -> Iterator[Model]:
    """The Bayesian bootstrap: each part of the sample gets a random weight, never quite zero.

    The weights vary a little more than Rubin's, so that a mean over few parts spreads as far as
    Student's t at `level`. The tables of `counts`, which may have been scaled since the survey was
    read, move in proportion to the sample's.
    """
    sizes = sample.women.sum(axis=(1, 2))
    parts = max(int(np.count_nonzero(sizes)), 2)
    tail = (1 + level) / 2
    shape = max(((parts - 1) * (ndtri(tail) / stdtrit(parts - 1, tail)) ** 2 - 1) / parts, 0.1)
    tables = sample.births, sample.exposure, sample.women, sample.children
    totals = [table.sum(axis=0) for table in tables]
    while True:
        weights = rng.gamma(shape, size=len(sizes))
        weights *= sizes.sum() / (weights @ sizes)
        drawn = [np.einsum("i,i...->...", weights, table) for table in tables]
        births = _moved(counts.births, totals[0], drawn[0])
        exposure = _moved(counts.exposure, totals[1], drawn[1])
        women = None if counts.women is None else _moved(counts.women, totals[2], drawn[2])
        born = None
        if counts.born is not None:
            born = _moved(
                counts.born, per_woman(totals[3], totals[2]), per_woman(drawn[3], drawn[2])
            )
        yield estimator.model_of(estimator.fit.again(births, exposure, rng), women, born)


def _moved(table: pd.DataFrame | pd.Series, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return table.to_numpy() * np.divide(after, before, out=np.ones_like(after), where=before > 0)
