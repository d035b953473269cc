"""From women's birth histories to births and woman-years, by the rules of the DHS Program.

Dates are century month codes: months since December 1899. The window is the whole months before
the month of interview. A woman's age goes up in her month of birth, and her parity in the month
after a delivery, so twins both count at the parity before it.

The counts keep the parts of their sample, so that other samples can be drawn by the rescaling
bootstrap of Rao and Wu (1988): from a stratum of n clusters, draw n - 1 with replacement, and
multiply the weights by n / (n - 1) for each time a cluster is drawn.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from markovbirths.chain.arrays import ratio
from markovbirths.estimation.counts import GROUP_WIDTH, Counts
from markovbirths.source import Source

FIRST_AGE = 15

# Larger samples are pooled into this many parts, so that a draw costs the same at any size.
_MOST_CLUSTERS = 2000
_MOST_WOMEN = 500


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
        The number of her cluster, or None if women are to be taken as independent.
    stratum
        The number of her stratum, in an order that puts like strata side by side, or None.
    """

    interview: np.ndarray
    born: np.ndarray
    children: np.ndarray
    undated: np.ndarray
    weight: np.ndarray
    all_women_factor: np.ndarray
    cluster: np.ndarray | None
    stratum: np.ndarray | None = None

    @property
    def age(self) -> np.ndarray:
        """Her age in whole years at interview."""
        return (self.interview - self.born) // 12

    @property
    def parity(self) -> np.ndarray:
        """The children that she had borne by the interview."""
        return self.parity_before(self.interview + 1)

    @property
    def latest_birth(self) -> np.ndarray:
        """The month of her latest dated birth, or NaN if she has none."""
        return np.fmax.reduce(self.children, axis=1, initial=np.nan)

    def parity_before(self, month: np.ndarray) -> np.ndarray:
        """The children that each woman had borne before her own `month`."""
        is_earlier = self.children < month[:, None].astype(self.children.dtype)
        return self.undated + is_earlier.sum(axis=1, dtype=np.int16)

    def window_start(self, years: int) -> np.ndarray:
        """The first month in which her births and woman-years count."""
        return np.maximum(self.interview - 12 * years, self.born + 12 * FIRST_AGE)

    def select(self, rows: np.ndarray) -> Self:
        """The histories of some of the women."""
        given = {name: values for name, values in vars(self).items() if values is not None}
        return replace(self, **{name: values[rows] for name, values in given.items()})


@dataclass(frozen=True)
class Entries:
    """Weighted amounts, each of one woman (her row in the histories) at one age and parity."""

    woman: np.ndarray
    age: np.ndarray
    parity: np.ndarray
    amount: np.ndarray


@dataclass(frozen=True)
class BirthEntries(Entries):
    """Births by mother and then by date, with the `column` of her children that dates each."""

    column: np.ndarray


@dataclass(frozen=True)
class SampleParts:
    """A survey's tables split among independent parts of its sample, which come first in each.

    `births`, `exposure` and `women` are by age and parity, and `children` ever born by age.
    `strata` holds the stratum of each part; with None, all are in one. A part may pool many
    clusters, so `by_cluster` keeps each one's births and exposure for each five years of age.
    """

    births: np.ndarray
    exposure: np.ndarray
    women: np.ndarray
    children: np.ndarray
    clustered: bool
    strata: np.ndarray | None = None
    by_cluster: np.ndarray | None = None

    @property
    def stratified(self) -> bool:
        """Whether the parts lie in more than one stratum."""
        return self.strata is not None and bool(self.strata.any())


@dataclass(frozen=True, eq=False, repr=False)
class SurveyCounts(Counts):
    """Counts that keep the parts of their sample, for `uncertainty` to draw from."""

    _sample: SampleParts = field(kw_only=True)

    def _clusters(self, births: np.ndarray, exposure: np.ndarray) -> np.ndarray | None:
        sample = sample_of(self)
        if sample is None or not sample.clustered:
            return None
        clusters = sample.by_cluster
        if clusters is None:  # as in a pickle of release 0.2
            by_age = np.stack([sample.births, sample.exposure], axis=1).sum(axis=-1)
            clusters = np.add.reduceat(by_age, range(0, by_age.shape[-1], GROUP_WIDTH), axis=-1)
        is_own = np.allclose(clusters.sum(axis=0), [births, exposure])  # and not since replaced
        return clusters if is_own and len(clusters) > 1 else None


def sample_of(counts: Counts) -> SampleParts | None:
    """The parts of the survey behind `counts`, if there is one and they still have its cells."""
    if not isinstance(counts, SurveyCounts):
        return None
    fits = counts._sample.births.shape[1:] == counts.births.shape
    return counts._sample if fits and counts.ages.start == FIRST_AGE else None


def count_histories(
    histories: Histories, *, years: int, max_parity: int, source: Source, year: int, oldest: int = 0
) -> SurveyCounts:
    """Weighted births and woman-years in the last `years` years, and the starting women.

    The ages go up to that of the oldest woman, and at least to `oldest`.
    """
    ages = pd.RangeIndex(FIRST_AGE, max(histories.age.max(), oldest) + 1, name="age")
    part, strata = sample_parts(histories.cluster, histories.stratum, len(histories.born))

    cluster = np.unique(
        part if histories.cluster is None else histories.cluster, return_inverse=True
    )[1]
    by_cluster = np.zeros((2, cluster.max() + 1, -(-len(ages) // GROUP_WIDTH)))

    def summed(batches: Iterable[Entries], clusters: np.ndarray | None = None) -> np.ndarray:
        """The sums by part. They are added to those of the `clusters` too."""
        table = np.zeros((len(strata), len(ages), max_parity + 1))
        for entries in batches:
            row = part[entries.woman] * len(ages) + entries.age - FIRST_AGE
            cell = row * (max_parity + 1) + np.minimum(entries.parity, max_parity)
            np.add.at(table.reshape(-1), cell, entries.amount)
            if clusters is not None:
                group = (
                    cluster[entries.woman] * clusters.shape[1]
                    + (entries.age - FIRST_AGE) // GROUP_WIDTH
                )
                np.add.at(clusters.reshape(-1), group, entries.amount)
        return table

    births, women = birth_entries(histories, years), starting_entries(histories)
    sample = SampleParts(
        births=summed([births], by_cluster[0]),
        exposure=summed(exposure_entries(histories, years), by_cluster[1]),
        women=summed([women]),
        children=summed([replace(women, amount=women.amount * women.parity)]).sum(axis=2),
        clustered=histories.cluster is not None,
        strata=strata,
        by_cluster=by_cluster.swapaxes(0, 1),
    )
    all_women = sample.women.sum(axis=0)
    return SurveyCounts(
        pd.DataFrame(sample.births.sum(axis=0), ages),
        pd.DataFrame(sample.exposure.sum(axis=0), ages),
        pd.DataFrame(all_women, ages),
        year=year,
        born=pd.Series(per_woman(sample.children.sum(axis=0), all_women), ages, name="born"),
        source=source,
        dispersion=_dispersion(births.amount if births.amount.any() else histories.weight),
        _sample=sample,
    )


def birth_entries(histories: Histories, years: int) -> BirthEntries:
    """The births of the last `years` years, at the mother's age and her parity before delivery."""
    mother, column, month = _births_in_window(histories, years)
    age = (month - histories.born[mother]) // 12
    earlier = sum(dates[mother] < month for dates in histories.children.T)
    parity = histories.undated[mother] + earlier
    return BirthEntries(mother, age, parity, histories.weight[mother], column)


def exposure_entries(histories: Histories, years: int) -> Iterator[Entries]:
    """The woman-years of the last `years` years, in batches.

    A woman's time is cut into spells, of which each birth ends one and starts the next. Each batch
    takes every spell on to her next birthday, or to its end.
    """
    mother, _, birth_month = _births_in_window(histories, years)
    first_month = histories.window_start(years)
    spells = 1 + np.bincount(mother, minlength=len(first_month))
    woman = np.repeat(np.arange(len(spells)), spells)
    births_so_far = np.arange(len(woman)) - (np.cumsum(spells) - spells)[woman]
    parity = histories.parity_before(first_month)[woman] + births_so_far
    month, end = first_month[woman], histories.interview[woman]
    after_birth = np.flatnonzero(births_so_far)
    month[after_birth] = end[after_birth - 1] = birth_month + 1
    age = (month - histories.born[woman]) // 12
    while len(living := np.flatnonzero(month < end)):
        woman, age, parity, month, end = (each[living] for each in (woman, age, parity, month, end))
        stop = np.minimum(histories.born[woman] + 12 * (age + 1), end)
        lived = histories.weight[woman] * (stop - month) / 12
        yield _with_never_married(Entries(woman, age, parity, lived), histories)
        month, age = stop, age + 1


def _births_in_window(histories: Histories, years: int) -> tuple[np.ndarray, ...]:
    """The mother, the column of `children` and the month of each, by mother and then by month."""
    dates = histories.children.T
    start, end = np.array([histories.window_start(years), histories.interview], dtype=dates.dtype)
    column, mother = np.divmod(np.flatnonzero((dates >= start) & (dates < end)), len(end))
    month = dates[column, mother].astype(np.int64)
    order = np.argsort(mother * (histories.interview.max() + 1) + month, kind="stable")
    return mother[order], column[order], month[order]


def starting_entries(histories: Histories) -> Entries:
    """The women as they were at their last birthday, since the chain lives through whole ages."""
    age = histories.age
    parity = histories.parity_before(histories.born + 12 * age)
    adult = np.flatnonzero(age >= FIRST_AGE)
    women = Entries(adult, age[adult], parity[adult], histories.weight[adult])
    return _with_never_married(women, histories)


def _with_never_married(entries: Entries, histories: Histories) -> Entries:
    """`entries`, and those of the women whom an all-women factor adds, who are childless."""
    added = entries.amount * (histories.all_women_factor[entries.woman] - 1)
    if not added.any():
        return entries
    return Entries(
        np.tile(entries.woman, 2),
        np.tile(entries.age, 2),
        np.append(entries.parity, np.zeros_like(entries.parity)),
        np.append(entries.amount, added),
    )


def per_woman(children: np.ndarray, women: np.ndarray) -> np.ndarray:
    """Children by age over the women of that age at all parities; zero where there are none."""
    return ratio(children, women.sum(axis=-1))


def _dispersion(weights: np.ndarray) -> float:
    return float(np.average(weights, weights=weights / weights.max()))


def sample_parts(
    cluster: np.ndarray | None, stratum: np.ndarray | None, women: int
) -> tuple[np.ndarray, np.ndarray]:
    """The part of the sample that each woman is in, and the stratum of each part.

    A part is a cluster, or a woman where there are no clusters, or several of either in a large
    survey. Parts and strata are numbered from 0, and the parts of one stratum are consecutive.
    """
    most = _MOST_WOMEN if cluster is None else _MOST_CLUSTERS
    units = np.arange(women) if cluster is None else cluster
    _, first_woman, unit = np.unique(units, return_index=True, return_inverse=True)
    strata = np.zeros_like(first_woman) if stratum is None else _pool_lone(stratum[first_woman])

    # Pooling deals each stratum's units out like cards: shuffled, but always in the same way.
    order = np.lexsort((np.random.default_rng(0).random(len(strata)), strata))
    turn = np.argsort(order)
    if len(strata) > most:
        count = strata.max() + 1
        strata = strata * min(count, most // 2) // count  # neighbors share, to leave two parts each
        turn %= most // (strata.max() + 1)
    _, first_unit, part = np.unique(
        strata * len(strata) + turn, return_index=True, return_inverse=True
    )
    return part[unit], strata[first_unit]


def _pool_lone(strata: np.ndarray) -> np.ndarray:
    """Each unit's stratum. One with a lone unit joins the next, or the one before if it is last."""
    _, stratum, sizes = np.unique(strata, return_inverse=True, return_counts=True)
    pooled = np.zeros_like(sizes)
    current = members = 0
    for position, size in enumerate(sizes):
        if members > 1:
            current, members = current + 1, 0
        pooled[position] = current
        members += size
    if members == 1:
        pooled[-1] = max(current - 1, 0)
    return pooled[stratum]


def draw_multipliers(strata: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """What to multiply each part's weights by, as an array of draws by parts.

    `strata` holds the stratum of each part, as `sample_parts` gives it. A multiplier has mean 1,
    and is 0 for a part that was not drawn.
    """
    sizes = np.bincount(strata)
    if len(strata) == 1:
        return np.ones((draws, 1))
    first_part = np.cumsum(sizes) - sizes
    stratum_of_pick = np.repeat(np.arange(len(sizes)), sizes - 1)
    places = rng.random((draws, len(stratum_of_pick))) * sizes[stratum_of_pick]
    picks = first_part[stratum_of_pick] + places.astype(np.int64)
    times_drawn = np.array([np.bincount(row, minlength=len(strata)) for row in picks])
    return times_drawn * (sizes / (sizes - 1))[strata]
