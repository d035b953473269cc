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
    all_births, all_exposure, all_women, all_children = (table.sum(axis=0) for table in tables)
    all_born = per_woman(all_children, all_women)
    while True:
        weights = rng.gamma(shape, size=len(sizes))
        weights *= sizes.sum() / (weights @ sizes)
        births, exposure, women, children = (
            np.einsum("i,i...->...", weights, table) for table in tables
        )
        rates = estimator.fit.again(
            _moved(counts.births, all_births, births),
            _moved(counts.exposure, all_exposure, exposure),
            rng,
        )
        born = per_woman(children, women)
        yield estimator.model_of(
            rates,
            None if counts.women is None else _moved(counts.women, all_women, women),
            None if counts.born is None else _moved(counts.born, all_born, born),
        )


def _moved(table: pd.DataFrame | pd.Series, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return table.to_numpy() * np.divide(after, before, out=np.ones_like(after), where=before > 0)
