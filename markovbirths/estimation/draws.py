"""Other models that the same register or survey might have given."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from markovbirths._base.checks import check_seed, check_share, check_whole
from markovbirths._base.progress import progress
from markovbirths.chain.arrays import Arrays
from markovbirths.chain.model import Model, arrays_of
from markovbirths.chain.population import stationary_women
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import sample_of
from markovbirths.estimation.rates import Estimator
from markovbirths.estimation.resampling import DrawnCounts, draw_counts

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
