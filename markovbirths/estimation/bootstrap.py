"""Other counts, and their models, that the same register or survey might have given."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from markovbirths._base.checks import check_seed, check_share, check_whole
from markovbirths._base.long_work import progress
from markovbirths.chain.arrays import Arrays, ratio
from markovbirths.chain.model import Model, arrays_of
from markovbirths.chain.starting_women import stationary_women
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import SampleParts, draw_multipliers, per_woman, sample_of
from markovbirths.estimation.rates import Estimator

_BATCH = 50  # draws: enough to keep numpy's loops long, and few enough to keep its arrays small


class Draws:
    """`count` models whose spread is the uncertainty of the estimator's own, at `level`."""

    def __init__(
        self, counts: Counts, estimator: Estimator, count: int, seed: int | None, level: float
    ) -> None:
        self._counts, self._estimator = counts, estimator
        self._count = check_whole("draws", count, least=2, most=1_000_000)
        self._seed = check_seed(seed)
        self._level = check_share("level", level)
        if level in (0, 1):
            raise InputError(f"level is {level:g}. Give a share between 0 and 1, such as 0.95.")
        if not estimator.fit.births.any():
            raise InputError("The counts hold no births, so none can be drawn. Give more data.")

    def models(self) -> Iterator[Model]:
        """The draws one by one."""
        for rates, drawn in self._fitted():
            for draw, table in enumerate(rates):
                yield self._estimator.model_of(
                    table,
                    None if drawn.women is None else drawn.women[draw],
                    None if drawn.born is None else drawn.born[draw],
                )

    def batches(self, **demography: object) -> Iterator[Arrays]:
        """The same draws along a leading axis, as ``model.replace(**demography)`` leaves them."""
        arrays = arrays_of(self._estimator.model.replace(**demography))
        for rates, drawn in self._fitted():
            yield _with_draws(arrays, rates, drawn, demography)

    def _fitted(self) -> Iterator[tuple[np.ndarray, DrawnCounts]]:
        rng = np.random.default_rng(self._seed)
        with progress(self._count, "Intervals", "draws") as bar:
            for first in range(0, self._count, _BATCH):
                size = min(_BATCH, self._count - first)
                drawn = draw_counts(self._counts, self._estimator, size, rng, self._level)
                yield self._estimator.fit.again(drawn.births, drawn.exposure, rng), drawn
                bar.update(size)

    @property
    def note(self) -> str:
        """What the draws allow for."""
        sample = sample_of(self._counts)
        if sample is None:
            allowed = "chance in the number of births, with the women taken as known"
        elif sample.stratified:
            units = "clusters" if sample.clustered else "women"
            allowed = f"the sampling of {units} within strata and for weights"
        elif sample.clustered:
            allowed = "the sampling of clusters and for weights, but not for strata"
        else:
            allowed = "the sampling of women and for weights, but not for clusters or strata"
        return f"The {self._count:,} draws allow for {allowed}. Errors in the data are left out."


def _with_draws(
    arrays: Arrays, rates: np.ndarray, drawn: DrawnCounts, fixed: Collection[str]
) -> Arrays:
    """`arrays` for each draw. What a `Model` would work out is worked out anew, unless `fixed`."""
    if drawn.women is None:
        marriage = arrays.marriage if arrays.marries else None
        women, unmarried, born = stationary_women(rates, arrays.kind, marriage)
    else:
        women, unmarried = drawn.women, np.zeros(drawn.women.shape[:-1])
        born = women @ np.arange(women.shape[-1]) / women.sum(axis=-1)
    if "born" in fixed:
        born = np.tile(arrays.born, (len(rates), 1))
    elif drawn.born is not None:
        born = drawn.born
    if "entrants" in fixed:
        entrants = np.tile(arrays.entrants, (len(rates), 1))
    else:
        entrants = (women.sum(axis=-1) + unmarried)[:, :1]
    return replace(
        arrays,
        tables=rates[:, None],
        women=women,
        unmarried=unmarried,
        born=born,
        entrants=entrants,
    )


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
    exposure *= ratio(*_totals(sample.exposure, multipliers), otherwise=1)
    births *= ratio(*_totals(sample.births, multipliers), otherwise=1) * (exposure > 0)
    drawn_women, all_women = _totals(sample.women, multipliers)
    drawn_children, all_children = _totals(sample.children, multipliers)
    # An age at which a draw has no women keeps those of the survey.
    has_women = drawn_women.any(axis=2)
    if women is not None:
        moved = women * ratio(drawn_women, all_women, otherwise=1)
        women = np.where(moved.any(axis=2, keepdims=True), moved, women)
    if born is not None:
        change = ratio(
            per_woman(drawn_children, drawn_women), per_woman(all_children, all_women), otherwise=1
        )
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
    multipliers *= ratio(np.full(draws, sizes.sum()), multipliers @ sizes, otherwise=1)[:, None]
    return 1 + stretch * (multipliers - 1)


def _totals(tables: np.ndarray, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the parts' tables in each draw, and in the sample itself."""
    return np.tensordot(multipliers, tables, axes=1).clip(min=0), tables.sum(axis=0)
