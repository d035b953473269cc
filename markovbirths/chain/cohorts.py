"""A measure as weighted births along cohorts: the form in which it is quick to compute.

Either measure is a constant plus the sum, over cohorts and ages, of a weight times births. The
chain is linear in women, so when the rates do not change over time, cohorts that share their
weights or their starting state can be merged. Completed fertility then costs one pass through the
table, whatever the number of cohorts.

Where a shape starts with ``...``, there may be leading axes, such as scenarios or draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from markovbirths._base.checks import check_choice
from markovbirths.chain import steps
from markovbirths.chain.arrays import Arrays

MEASURES = ("completed", "births")


@dataclass(frozen=True)
class Cohorts:
    """Cohorts of women, and what their births count for.

    Attributes
    ----------
    arrivals
        (..., cohort, age, parity): women who join at the start of each age, as the starting women,
        entrants and brides do.
    weights
        (..., cohort, age): what one birth adds to the measure.
    elapsed
        (cohort, age): years since the first, which pick the table.
    places
        Each cohort's place among all that the span sees, oldest first. Empty once merged.
    constant
        The part of the measure that was born before the first year.
    """

    arrivals: np.ndarray
    weights: np.ndarray
    elapsed: np.ndarray
    places: np.ndarray
    constant: float | np.ndarray
    survival: np.ndarray
    kind: str

    def merged_for(self, tables: np.ndarray) -> "Cohorts":
        """The fewest cohorts that give the same measure under `tables` (..., year, age, parity)."""
        if tables.shape[-3] > 1 or len(self.places) == 0:
            return self
        ages = len(self.survival)
        ages_counted = self.weights.reshape(-1, *self.elapsed.shape).any(axis=0).sum(axis=1)
        unfinished_entrants = (self.places >= ages) & (ages_counted < ages)
        arrivals, weights = [], []
        # Cohorts that are counted up to the same age add their women.
        women = self.arrivals * self.weights[..., :1, None]
        for stop in np.unique(ages_counted[~unfinished_entrants]):
            alike = (ages_counted == stop) & ~unfinished_entrants
            arrivals.append(women[..., alike, :, :].sum(axis=-3))
            weights.append(np.ones(arrivals[-1].shape[:-1]) * (np.arange(ages) < stop))
        # Entrants all start alike, so they add their weights.
        if unfinished_entrants.any():
            arrivals.append(self.arrivals[..., -1, :, :])
            weights.append(self.weights[..., unfinished_entrants, :].sum(axis=-2))
        return replace(
            self,
            arrivals=np.stack(arrivals, axis=-3),
            weights=np.stack(weights, axis=-2),
            elapsed=np.zeros((len(weights), ages), int),
            places=np.zeros(0, int),
        )

    def along(self, tables: np.ndarray) -> np.ndarray:
        """The rates (..., cohort, age, parity) that cohorts meet in `tables` by year."""
        years, ages = tables.shape[-3:-1]
        if years == 1:
            return tables
        return tables[..., np.minimum(self.elapsed, years - 1), np.arange(ages), :]

    def counted(self, tables: np.ndarray) -> np.ndarray:
        """The weighted births (..., cohort) under `tables` (..., year, age, parity)."""
        years, _, parities = tables.shape[-3:]
        shape = np.broadcast_shapes((*tables.shape[:-3], 1), self.weights.shape[:-1])
        # In Fortran's order the scenarios lie side by side, so numpy's inner loops are long.
        women, total = np.zeros((*shape, parities), order="F"), np.zeros(shape, order="F")
        arrivals = np.asfortranarray(self.arrivals)
        for age, present in self._present_by_age():
            values = tables[..., age, :]
            if years > 1:
                values = values[..., np.minimum(self.elapsed[present, age], years - 1), :]
            here = women[..., present, :]
            here += arrivals[..., present, age, :]
            births, after, _ = steps.step(here, np.asfortranarray(values), self.kind)
            total[..., present] += births.sum(axis=-1) * self.weights[..., present, age]
            np.multiply(after, self.survival[age], out=here)
        return total

    def _present_by_age(self) -> Iterator[tuple[int, slice]]:
        """Each age, with a slice that holds every cohort which has arrived and still counts."""
        draws = tuple(range(self.weights.ndim - 2))
        has_arrived = self.arrivals.any(axis=draws).any(axis=-1).cumsum(axis=1) > 0
        for age, is_present in enumerate((has_arrived & self.weights.any(axis=draws)).T):
            places = np.flatnonzero(is_present)
            if len(places):
                yield age, slice(places[0], places[-1] + 1)

    def measures(self, tables: np.ndarray) -> np.ndarray:
        """The measure under `tables` (..., year, age, parity)."""
        return self.constant + self.merged_for(tables).counted(tables).sum(axis=-1)


def measure_cohorts(arrays: Arrays, measure: str, years: int) -> Cohorts:
    """The cohorts of `measure` over a span of `years`."""
    sizes = arrays.cohort_sizes(years)
    if check_choice("measure", measure, MEASURES) == "births":
        return _cohorts(arrays, years, sizes, 0.0)
    finishing = (np.arange(sizes.shape[-1]) < years) & (sizes > 0)
    equal = finishing / finishing.sum(axis=-1, keepdims=True)
    return _cohorts(arrays, years, equal, (equal * arrays.cohort_born(years)).sum(axis=-1))


def starting_cohorts(arrays: Arrays) -> Cohorts:
    """The starting cohorts, with all their births to the end of childbearing."""
    return _cohorts(arrays, len(arrays.survival), arrays.cohort_sizes(1), 0.0)


def _cohorts(
    arrays: Arrays, years: int, weights: np.ndarray, constant: float | np.ndarray
) -> Cohorts:
    """One woman for every cohort with any of the `weights` (..., cohort)."""
    *leading, ages, parities = arrays.women.shape
    places = np.flatnonzero(weights.reshape(-1, weights.shape[-1]).any(axis=0))
    elapsed = places[:, None] + np.arange(ages) - (ages - 1)
    starting, later = np.flatnonzero(places < ages), places >= ages
    first_ages = ages - 1 - places[starting]
    sizes = arrays.cohort_sizes(1)[..., ::-1]

    unmarried = np.zeros((*leading, len(places), ages))
    arrivals = np.zeros((*unmarried.shape, parities))
    arrivals[..., starting, first_ages, :] = (arrays.women / sizes[..., None])[..., first_ages, :]
    unmarried[..., starting, first_ages] = (arrays.unmarried / sizes)[..., first_ages]
    arrivals[..., later, :, :], unmarried[..., later, :] = steps.grow_older(
        np.zeros((ages, parities)), np.zeros(ages), 1.0, arrays.marries
    )
    if arrays.marries:
        nobody = np.zeros((*leading, len(places), parities))
        for age in range(ages - 1):
            brides, waiting = steps.year_end(
                nobody, unmarried[..., age], arrays.survival[age], arrays.marriage[age]
            )
            arrivals[..., age + 1, :] += brides
            unmarried[..., age + 1] += waiting
    return Cohorts(
        arrivals=arrivals,
        weights=weights[..., places, None] * (elapsed < years),
        elapsed=np.maximum(elapsed, 0),
        places=places,
        constant=constant,
        survival=arrays.survival,
        kind=arrays.kind,
    )
