"""A measure as weighted births along cohorts: the form in which it is quick to compute.

Either measure is a constant plus the sum, over cohorts and ages, of a weight times births. A
*stream* is a cohort followed through the ages. The chain is linear in women, so when the rates do
not change over time, cohorts that share their weights or their starting state run as one stream.
Completed fertility then costs one pass through the table, whatever the number of cohorts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from markovbirths._base.checks import check_choice
from markovbirths.chain import steps
from markovbirths.chain.model import Model, arrays_of, span

MEASURES = ("completed", "births")


@dataclass(frozen=True)
class Streams:
    """Streams of women, and what their births count for.

    Attributes
    ----------
    arrivals
        (stream, age, parity): women who join at the start of each age, as the starting women,
        entrants and brides do.
    weights
        (stream, age): what one birth adds to the measure.
    elapsed
        (stream, age): years since the first, which pick the table.
    cohorts
        Each stream's place among the cohorts, oldest first. Empty once streams are merged.
    constant
        The part of the measure that was born before the first year.
    """

    arrivals: np.ndarray
    weights: np.ndarray
    elapsed: np.ndarray
    cohorts: np.ndarray
    constant: float
    survival: np.ndarray
    kind: str

    def for_tables(self, years: int) -> "Streams":
        """The fewest streams that give the same measure under tables that differ for `years`."""
        if years > 1 or len(self.cohorts) == 0:
            return self
        starting = np.count_nonzero(self.cohorts < len(self.survival))
        pairs = list(zip(self.arrivals[:starting], self.weights[:starting], strict=True))
        if starting < len(self.cohorts):  # every later cohort starts alike
            pairs.append((self.arrivals[-1], self.weights[starting:].sum(axis=0)))
        merged: dict[bytes, np.ndarray] = {}
        for arrivals, weights in pairs:
            pattern = (weights / weights[0]).tobytes()
            merged[pattern] = merged.get(pattern, 0.0) + arrivals * weights[0]
        patterns = np.array([np.frombuffer(pattern) for pattern in merged])
        return replace(
            self,
            arrivals=np.array(list(merged.values())),
            weights=patterns,
            elapsed=np.zeros(patterns.shape, int),
            cohorts=np.zeros(0, int),
        )

    def along(self, by_year: np.ndarray) -> np.ndarray:
        """What each stream meets in `by_year` (year, age, ...), as (stream, age, ...)."""
        if len(by_year) == 1:
            return by_year
        return by_year[np.minimum(self.elapsed, len(by_year) - 1), np.arange(by_year.shape[1])]

    def _births(self, tables: np.ndarray) -> Iterator[np.ndarray]:
        """At each age, the births (scenario, stream) under tables (scenario, year, age, parity)."""
        years = np.minimum(self.elapsed, tables.shape[1] - 1)
        # With scenarios side by side in memory, numpy's inner loops are long.
        women = np.zeros((len(tables), *self.arrivals[:, 0].shape), order="F")
        for age, survival in enumerate(self.survival):
            values = tables[:, :, age] if tables.shape[1] == 1 else tables[:, years[:, age], age]
            women += self.arrivals[:, age]
            births, women, _ = steps.step(women, np.asfortranarray(values), self.kind)
            if survival != 1:
                women *= survival
            yield births.sum(axis=-1)

    def counted(self, tables: np.ndarray) -> np.ndarray:
        """The weighted births (scenario, stream) under tables (scenario, year, age, parity)."""
        total = np.zeros((len(tables), len(self.weights)))
        for weights, births in zip(self.weights.T, self._births(tables), strict=True):
            total += births * weights
        return total

    def measures(self, tables: np.ndarray) -> np.ndarray:
        """The measure under each of the tables (scenario, year, age, parity)."""
        return self.constant + self.for_tables(tables.shape[1]).counted(tables).sum(axis=1)


def measure_streams(model: Model, measure: str, years: int | None) -> Streams:
    """The streams of `measure` over a span of `years`."""
    arrays, years = arrays_of(model), span(model, years)
    sizes = arrays.cohort_sizes(years)
    if check_choice("measure", measure, MEASURES) == "births":
        return _streams(model, years, sizes, 0.0)
    finishing = (np.arange(len(sizes)) < years) & (sizes > 0)
    each = finishing / np.count_nonzero(finishing)
    return _streams(model, years, each, float(each @ arrays.cohort_born(years)))


def starting_streams(model: Model) -> Streams:
    """The streams of all births to the starting cohorts, to the end of childbearing."""
    ages = span(model, None)
    return _streams(model, ages, arrays_of(model).cohort_sizes(1), 0.0)


def _streams(model: Model, years: int, each: np.ndarray, constant: float) -> Streams:
    """A stream of one woman for every cohort whose births count, `each` times apiece."""
    arrays = arrays_of(model)
    ages, parities = arrays.women.shape
    cohorts = np.flatnonzero(each)
    elapsed = cohorts[:, None] + np.arange(ages) - (ages - 1)
    streams, starts = np.arange(len(cohorts)), np.maximum(ages - 1 - cohorts, 0)
    later = cohorts >= ages
    sizes = arrays.cohort_sizes(1)[::-1]

    arrivals, unmarried = np.zeros((len(cohorts), ages, parities)), np.zeros(elapsed.shape)
    arrivals[streams, starts] = (arrays.women / sizes[:, None])[starts]
    unmarried[streams, starts] = (arrays.unmarried / sizes)[starts]
    arrivals[later], unmarried[later] = steps.grow_older(
        np.zeros((ages, parities)), np.zeros(ages), 1.0, arrays.marries
    )
    if arrays.marries:
        nobody = np.zeros((len(cohorts), parities))
        for age in range(ages - 1):
            brides, waiting = steps.year_end(
                nobody, unmarried[:, age], arrays.survival[age], arrays.marriage[age]
            )
            arrivals[:, age + 1] += brides
            unmarried[:, age + 1] += waiting
    return Streams(
        arrivals=arrivals,
        weights=each[cohorts, None] * (elapsed < years),
        elapsed=np.maximum(elapsed, 0),
        cohorts=cohorts,
        constant=constant,
        survival=arrays.survival,
        kind=arrays.kind,
    )
