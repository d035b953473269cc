"""From women's birth histories to births and woman-years, by the rules of the DHS Program.

Dates are century month codes: months since December 1899. The window is the whole months before
the month of interview. A woman's age goes up in her month of birth, and her parity in the month
after a delivery, so twins both count at the parity before it.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.source import Source

FIRST_AGE = 15
FEWEST_CLUSTERS = 10
# Clusters or women are pooled into at most this many parts, so that a draw of `uncertainty` costs
# the same for any size of survey.
_MOST_PARTS = 500


@dataclass(frozen=True)
class Histories:
    """Checked birth histories, one element or row a woman.

    Attributes
    ----------
    interview, born
        The months of her interview and of her birth.
    children
        The months of her children's births in any order, padded with NaN.
    undated
        How many more children she bore, all before the window.
    weight
        Her sample weight.
    all_women_factor
        In a sample of ever-married women, all women of her age over the ever-married; else 1.
    cluster
        Her cluster, numbered from 0, or None if women are to be taken as independent.
    """

    interview: np.ndarray
    born: np.ndarray
    children: np.ndarray
    undated: np.ndarray
    weight: np.ndarray
    all_women_factor: np.ndarray
    cluster: np.ndarray | None


@dataclass(frozen=True)
class SampleParts:
    """A survey's tables split among independent parts of its sample, which come first in each.

    `births`, `exposure` and `women` are by age and parity, and `children` ever born by age.
    """

    births: np.ndarray
    exposure: np.ndarray
    women: np.ndarray
    children: np.ndarray
    clustered: bool


@dataclass(frozen=True, eq=False, repr=False)
class SurveyCounts(Counts):
    """Counts that keep the parts of their sample, for `uncertainty` to draw from."""

    _sample: SampleParts = field(kw_only=True)


def sample_of(counts: Counts) -> SampleParts | None:
    """The parts of the survey behind `counts`, if there is one and they still have its cells."""
    if not isinstance(counts, SurveyCounts):
        return None
    fits = counts._sample.births.shape[1:] == counts.births.shape
    return counts._sample if fits and counts.ages.start == FIRST_AGE else None


def count_histories(
    histories: Histories, *, years: int, max_parity: int, source: Source
) -> SurveyCounts:
    """Weighted births and woman-years in the last `years` years, and the women at interview."""
    # From here on, time is each woman's age in months.
    now = histories.interview - histories.born
    start = np.maximum(now - 12 * years, 12 * FIRST_AGE)
    weight = histories.weight
    if not weight[now > start].any():
        raise InputError(
            f"{source.name}: no woman with a weight above zero has lived a month past age "
            f"{FIRST_AGE}. Check the dates of birth and interview, and the weights."
        )
    ages = pd.RangeIndex(FIRST_AGE, now.max() // 12 + 1, name="age")
    part = _parts(histories)
    tally = _Tally(part, len(ages), max_parity)

    ordered = np.sort(histories.children, axis=1)
    mother, rank = np.nonzero(~np.isnan(ordered))
    month = ordered[mother, rank].astype(np.int64) - histories.born[mother]
    total = histories.undated + np.bincount(mother, minlength=len(now))
    within = (month >= start[mother]) & (month < now[mother])
    first_parity = histories.undated + np.bincount(
        mother[month < start[mother]], minlength=len(now)
    )
    mother, month = mother[within], month[within]
    after = rank[within] + 1 + histories.undated[mother]

    another_mother = np.diff(mother, prepend=-1) != 0
    another_delivery = another_mother | (np.diff(month, prepend=-1) != 0)
    first_twin = np.flatnonzero(another_delivery)[np.cumsum(another_delivery) - 1]
    births = tally.at(mother, month, after[first_twin] - 1, weight[mother])

    # Her first birth in the window ends one spell at a parity, and each birth starts another,
    # which is empty between twins.
    first_stop = now.copy()
    first_stop[mother[another_mother]] = month[another_mother] + 1
    stop = np.where(np.roll(another_mother, -1), now[mother], np.roll(month, -1) + 1)
    everyone = np.arange(len(now))
    exposure = tally.between(everyone, start, first_stop, first_parity, weight)
    exposure += tally.between(mother, month + 1, stop, after, weight[mother])

    adult = np.flatnonzero(now >= 12 * FIRST_AGE)
    women = tally.at(adult, now[adult], total[adult], weight[adult])
    children = tally.at(adult, now[adult], 0, (weight * total)[adult])[..., 0]

    # The never-married women whom the factor adds have had no children.
    unmarried = weight * (histories.all_women_factor - 1)
    if unmarried.any():
        exposure += tally.between(everyone, start, now, 0, unmarried)
        women += tally.at(adult, now[adult], 0, unmarried[adult])

    def labeled(table: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(table.sum(axis=0), ages)

    return SurveyCounts(
        labeled(births),
        labeled(exposure),
        labeled(women),
        year=1900 + int(np.median(histories.interview) - 1) // 12,
        born=pd.Series(per_woman(children.sum(axis=0), women.sum(axis=0)), ages, name="born"),
        source=source,
        dispersion=_dispersion(weight[mother] if weight[mother].any() else weight),
        _sample=SampleParts(births, exposure, women, children, histories.cluster is not None),
    )


def per_woman(children: np.ndarray, women: np.ndarray) -> np.ndarray:
    """Children by age over the women of that age at all parities; zero where there are none."""
    sizes = women.sum(axis=-1)
    return np.divide(children, sizes, out=np.zeros_like(children), where=sizes > 0)


def _dispersion(weights: np.ndarray) -> float:
    return float(np.average(weights, weights=weights / weights.max()))


def _parts(histories: Histories) -> np.ndarray:
    """The part of the sample that each woman is in. Pooling is at random, but always the same."""
    unit = np.arange(len(histories.born)) if histories.cluster is None else histories.cluster
    return np.random.default_rng(0).permutation(unit.max() + 1)[unit] % _MOST_PARTS


class _Tally:
    """Sums weights into arrays of (part of the sample, age, parity)."""

    def __init__(self, part: np.ndarray, ages: int, max_parity: int) -> None:
        self.part = part
        self.shape = (int(part.max()) + 1, ages, max_parity + 1)

    def at(
        self, woman: np.ndarray, month: np.ndarray, parity: np.ndarray | int, weight: np.ndarray
    ) -> np.ndarray:
        """The weights of things that happened at an age in months."""
        parts, ages, parities = self.shape
        row = self.part[woman] * ages + month // 12 - FIRST_AGE
        cell = row * parities + np.minimum(parity, parities - 1)
        return np.bincount(cell, weight, parts * ages * parities).astype(float).reshape(self.shape)

    def between(
        self,
        woman: np.ndarray,
        start: np.ndarray,
        stop: np.ndarray,
        parity: np.ndarray | int,
        weight: np.ndarray,
    ) -> np.ndarray:
        """The weighted years of spells from `start` up to `stop`, cut at each birthday."""
        years = np.zeros(self.shape)
        parity = np.broadcast_to(parity, woman.shape)
        while (left := start < stop).any():
            woman, start, stop, parity, weight = (
                values[left] for values in (woman, start, stop, parity, weight)
            )
            cut = np.minimum(stop, (start // 12 + 1) * 12)
            years += self.at(woman, start, parity, weight * (cut - start) / 12)
            start = cut
        return years
