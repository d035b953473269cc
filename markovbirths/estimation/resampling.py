"""Other counts that the same register or survey might have given."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import SampleParts, per_woman, sample_of
from markovbirths.estimation.rates import Estimator
from markovbirths.estimation.sampling import draw_multipliers


@dataclass(frozen=True)
class DrawnCounts:
    """Arrays like the tables of `Counts`, with draws along a first axis.

    `women` and `born` are by single age, and are None where the counts have none.
    """

    births: np.ndarray
    exposure: np.ndarray
    women: np.ndarray | None
    born: np.ndarray | None


def draw_counts(
    counts: Counts, estimator: Estimator, draws: int, rng: np.random.Generator, level: float
) -> DrawnCounts:
    """Counts whose spread is the sampling error of `counts`, for intervals at `level`.

    A survey's clusters are drawn again. Other births vary as Poisson counts do, and nothing else.
    """

    def repeated(table: np.ndarray) -> np.ndarray:
        return np.repeat(table[None], draws, axis=0)

    births, exposure = repeated(estimator.fit.births), repeated(estimator.fit.exposure)
    women = None if counts.women is None else repeated(estimator.model.women.to_numpy())
    born = None if counts.born is None else repeated(estimator.model.born.to_numpy())
    sample = sample_of(counts)
    if sample is None:
        births = counts.dispersion * rng.gamma(births / counts.dispersion)
        return DrawnCounts(births, exposure, women, born)

    # The counts may have been scaled since the survey was read, so they move in proportion.
    multipliers = _multipliers(sample, draws, rng, level)
    exposure *= _ratios(*_totals(sample.exposure, multipliers))
    births *= _ratios(*_totals(sample.births, multipliers)) * (exposure > 0)
    drawn_women, all_women = _totals(sample.women, multipliers)
    drawn_children, all_children = _totals(sample.children, multipliers)
    # An age at which a draw has no women keeps those of the survey.
    has_women = drawn_women.any(axis=2)
    if women is not None:
        moved = women * _ratios(drawn_women, all_women)
        women = np.where(moved.any(axis=2, keepdims=True), moved, women)
    if born is not None:
        change = _ratios(per_woman(drawn_children, drawn_women), per_woman(all_children, all_women))
        born = np.where(has_women, born * change, born)
    return DrawnCounts(births, exposure, women, born)


def _multipliers(
    sample: SampleParts, draws: int, rng: np.random.Generator, level: float
) -> np.ndarray:
    """Multipliers that keep the number of women, and spread as Student's t does at `level`."""
    sizes = sample.women.sum(axis=(1, 2))
    strata = np.zeros(len(sizes), dtype=int) if sample.strata is None else sample.strata
    degrees_of_freedom = max(len(strata) - strata.max() - 1, 2)
    tail = (1 + level) / 2
    stretch = stdtrit(degrees_of_freedom, tail) / ndtri(tail)
    multipliers = draw_multipliers(strata, draws, rng)
    multipliers *= _ratios(np.full(draws, sizes.sum()), multipliers @ sizes)[:, None]
    return 1 + stretch * (multipliers - 1)


def _totals(tables: np.ndarray, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the parts' tables in each draw, and in the sample itself."""
    return np.tensordot(multipliers, tables, axes=1).clip(min=0), tables.sum(axis=0)


def _ratios(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    return np.divide(after, before, out=np.ones_like(after), where=before > 0)
