"""The ledger: the births that a program averts in each cell, what that costs, and whom to fund.

A *cell* is a group, an age and a parity. It has woman-years W, a birth rate v, and the shares

    q  of its births that are unintended      u  of those that are unwanted, not just too soon
    n  of its women who have unmet need       l  of those who want no more children
    y  of its women who use any method        F  of its women whose method fails in a year

A woman with unmet need conceives at the mean rate h, and one whom the program serves at f, the
failure rate of its methods. The ledger is calibrated once, on all cells of the first year::

    age curve             s = exp(-0.44 x - 0.36 x^2),   x = (age + 0.5 - 30) / 10
    births per non-user   m = sum W v / sum W s max(1 - y, 0.1), within each group
    relative risk         r = s m, over its mean among women with unmet need
    births per pregnancy  b = min(1, sum W v q / sum W (n h + F))
    averted a user-year   e = b r max(h - f, 0)

b shares the unintended births between women with unmet need and current users, so that no program
averts more of them than there are. With reach c, a year has U = c n W user-years, which avert U e
births and cost U (price + service_cost).

The rates of the chain are not lowered. It forgets why a woman is at her parity, so a birth that
she only put off would be lost for good. Postponed births are instead given back to her cohort.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain import steps
from markovbirths.chain.arrays import ratio
from markovbirths.planning.need.methods import Offer

SHARES = ("unintended", "unwanted", "unmet", "limiting", "failures")
GOALS = ("even", "averted", "prevented")
AGE_WIDTH = 5

_ENTERING_LIKE = 5  # later cohorts are the mean size of this many of the youngest
_PARITY_CLASSES = {"0": 0, "1-2": 1, "3-4": 3, "5+": 5}  # each with its lowest parity
_CELLS = (-3, -2, -1)
_LEAST_SHARE = 0.0001
_BORN_IN_THE_YEAR = 0.25  # of the births conceived in it


class Cells(NamedTuple):
    """What is known of each cell, as arrays (..., group, age, parity). `unwanted` may be NaN."""

    rates: np.ndarray
    women: np.ndarray
    unintended: np.ndarray
    unwanted: np.ndarray
    unmet: np.ndarray
    limiting: np.ndarray
    failures: np.ndarray
    using: np.ndarray


@dataclass(frozen=True, eq=False)
class Terms:
    """What a program offers and assumes."""

    offer: Offer
    years: int
    delay: float
    service_cost: float
    wait: int
    returning: float
    pregnancy_rate: float

    @property
    def ramp(self) -> np.ndarray:
        """The share of its reach that the program has in each year."""
        return np.minimum(1, ratio(np.arange(self.years), np.array(self.delay), 1))


class Ledger(NamedTuple):
    """A program that serves all unmet need. Every entry is proportional to the reach."""

    user_years: np.ndarray
    averted: np.ndarray
    prevented: np.ndarray
    cost: np.ndarray
    final_users: np.ndarray  # the user-years of the last year alone


class Calibration(NamedTuple):
    """By cell, the births `averted` by a user-year and their `lasting` share; and b."""

    averted: np.ndarray
    lasting: np.ndarray
    births_per_pregnancy: np.ndarray


class Segments:
    """A *segment* is a group, five years of age and a class of parities. `index` labels them."""

    def __init__(self, groups: list[str], ages: range, parities: int) -> None:
        self.ages = ages
        firsts = np.arange(0, len(ages), AGE_WIDTH)
        self._firsts = firsts, np.array(list(_PARITY_CLASSES.values()))
        self._widths = np.diff(firsts, append=len(ages)), np.diff(self._firsts[1], append=parities)
        bands = [runs(ages[first : first + AGE_WIDTH]) for first in firsts]
        self.index = every_combination(group=groups, ages=bands, parities=_PARITY_CLASSES)
        self.first_ages = ages.start + firsts[self.index.codes[1]]

    def summed(self, by_cell: np.ndarray) -> np.ndarray:
        """An array (..., group, age, parity), summed into (..., segment)."""
        by_age = np.add.reduceat(by_cell, self._firsts[0], axis=-2)
        return np.add.reduceat(by_age, self._firsts[1], axis=-1).reshape(*by_cell.shape[:-3], -1)

    def by_group(self, by_segment: np.ndarray) -> np.ndarray:
        """The sum over each group's segments."""
        return by_segment.reshape(self.index.levshape[0], -1).sum(axis=1)

    def spread(self, by_segment: np.ndarray) -> np.ndarray:
        """Each segment's value in all of its cells, as an array (group, age, parity)."""
        table = np.reshape(by_segment, self.index.levshape)
        return table.repeat(self._widths[0], axis=1).repeat(self._widths[1], axis=2)

    def block_sums(self, by_cell: np.ndarray) -> np.ndarray:
        """In each cell, the sum over its *block*: its group and its five years of age."""
        sums = np.add.reduceat(by_cell.sum(axis=-1, keepdims=True), self._firsts[0], axis=-2)
        return sums.repeat(self._widths[0], axis=-2)

    def blocks(self, goal: str, by_parity: bool) -> np.ndarray:
        """For each segment, the number of the block that is funded as one for `goal`."""
        places = np.arange(len(self.index))
        if goal == "even":
            return 0 * places
        return places if goal == "prevented" and by_parity else places // len(_PARITY_CLASSES)


def every_combination(**levels: Collection) -> pd.MultiIndex:
    """Like `MultiIndex.from_product`, but sorted in the order given and not by the alphabet."""
    codes = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    levels_in_order = [list(level) for level in levels.values()]
    return pd.MultiIndex(levels_in_order, codes, names=list(levels), verify_integrity=False)


def entrants(women: np.ndarray) -> np.ndarray:
    """The size of each later cohort, for women (..., age, parity)."""
    return women[..., :_ENTERING_LIKE, :].sum(axis=-1).mean(axis=-1)


def woman_years(cells: Cells, years: int, projected: np.ndarray | None) -> np.ndarray:
    """W with no program, as an array (year, ..., group, age, parity).

    If a country's women are `projected`, as an array (year, age), each age is scaled to them.
    """
    women, entering = cells.women, entrants(cells.women)
    lived = np.empty((years, *women.shape))
    for year in range(years):
        step = steps.step(women, cells.rates, "rate")
        lived[year] = step.woman_years
        if projected is not None:
            by_age = lived[year].sum(axis=(-3, -1), keepdims=True)
            lived[year] *= ratio(projected[year, :, None], by_age)
        women = steps.grow_older(step.women, np.zeros(women.shape[:-1]), entering, False)[0]
    return lived


def calibrate(cells: Cells, lived: np.ndarray, terms: Terms, segments: Segments) -> Calibration:
    """What a user-year does in each cell, from the woman-years `lived` in the first year."""
    births, in_need = lived * cells.rates, lived * cells.unmet
    unintended = births * cells.unintended
    x = (np.array(segments.ages)[:, None] + 0.5 - 30) / 10
    curve = np.exp(-0.44 * x - 0.36 * x**2)
    at_risk = lived * curve * np.maximum(1 - cells.using, 0.1)
    risk = curve * ratio(_total(births, (-2, -1)), _total(at_risk, (-2, -1)))
    risk = ratio(risk, ratio(_total(in_need * risk), _total(in_need)))
    pregnancies = in_need * terms.pregnancy_rate + lived * cells.failures
    per_pregnancy = np.minimum(1, ratio(_total(unintended), _total(pregnancies)))
    failure = terms.offer.mean(terms.offer.failure, cells.limiting)
    averted = per_pregnancy * risk * np.maximum(terms.pregnancy_rate - failure, 0)
    # No block averts more births than it has.
    room = ratio(segments.block_sums(births), segments.block_sums(in_need * averted), 1)
    averted = averted * np.minimum(room, 1)
    is_known = ~np.isnan(cells.unwanted)
    unwanted = _total(unintended * np.nan_to_num(cells.unwanted))
    target = ratio(unwanted, _total(unintended * is_known))
    lasting = shift_share(cells.limiting, in_need * averted * is_known, target)
    return Calibration(averted, lasting, per_pregnancy[..., 0, 0, 0])


def _total(by_cell: np.ndarray, axes: tuple[int, ...] = _CELLS) -> np.ndarray:
    return by_cell.sum(axis=axes, keepdims=True)


def shift_share(shares: np.ndarray, weights: np.ndarray, target: np.ndarray | float) -> np.ndarray:
    """`shares` of cells, with one number added to their log odds so that their mean is `target`.

    Shares with no `weights` at all stay as they are.
    """

    def odds(share: np.ndarray | float) -> np.ndarray:
        share = np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)
        return share / (1 - share)

    has_weight, start, wanted = _total(weights) > 0, odds(shares), np.log(odds(target))
    weights = ratio(weights, _total(weights), 1 / np.prod(weights.shape[-3:]))
    added, low, high = (np.full(has_weight.shape, end) for end in (0.0, -20.0, 20.0))
    for _ in range(100):  # Newton's method, which halves the range wherever it would leave it
        moved = start * np.exp(added)
        moved /= 1 + moved
        mean = _total(weights * moved)
        gap = np.log(mean / (1 - mean)) - wanted
        if np.abs(gap).max() < 1e-10:
            break
        low, high = np.where(gap < 0, added, low), np.where(gap > 0, added, high)
        added = added - gap * mean * (1 - mean) / _total(weights * moved * (1 - moved))
        added = np.where((low <= added) & (added <= high), added, (low + high) / 2)
    return np.where(has_weight, moved, shares)


def full_ledger(cells: Cells, lived: np.ndarray, terms: Terms, fit: Calibration) -> Ledger:
    """The ledger at full reach, as arrays (year, ..., group, age, parity), for `lived` by year."""
    by_year = (-1, *[1] * (lived.ndim - 1))
    served = terms.ramp.reshape(by_year) * lived[: terms.years]
    is_last = (np.arange(terms.years) == terms.years - 1).reshape(by_year)
    return _ledger(cells, served, served * is_last, terms, fit)


def total_ledger(cells: Cells, lived: np.ndarray, terms: Terms, fit: Calibration) -> Ledger:
    """The same, summed over the years."""
    served = np.einsum("y,y...->...", terms.ramp, lived[: terms.years])
    return _ledger(cells, served, terms.ramp[-1] * lived[terms.years - 1], terms, fit)


def _ledger(
    cells: Cells, served: np.ndarray, last: np.ndarray, terms: Terms, fit: Calibration
) -> Ledger:
    """The ledger of the woman-years that are `served` if in need, and those of the `last` year."""
    price = terms.offer.mean(terms.offer.price, cells.limiting) + terms.service_cost
    user_years = served * cells.unmet
    averted = user_years * fit.averted
    return Ledger(
        user_years, averted, averted * fit.lasting, user_years * price, last * cells.unmet
    )


def returned(postponed: np.ndarray, terms: Terms) -> np.ndarray:
    """By year of conception, the births that come back of those `postponed` (year, age).

    Each returns after the wait, or when its mother reaches the last age if that is sooner.
    """
    years, ages = postponed.shape
    when = np.arange(years)[:, None] + np.minimum(terms.wait, np.arange(ages)[::-1])
    return terms.returning * np.bincount(when.ravel(), postponed.ravel(), years + terms.wait)


def by_year_of_birth(conceived: np.ndarray, terms: Terms) -> np.ndarray:
    """Births by their year of conception, moved nine months on, until the last has come back."""
    conceived = np.pad(conceived, (0, terms.years + terms.wait - len(conceived)))
    return np.convolve(conceived, [_BORN_IN_THE_YEAR, 1 - _BORN_IN_THE_YEAR])


@dataclass(frozen=True, eq=False)
class Funding:
    """A rule that funds `blocks` of segments until the ledger's `entry` comes to `amount`.

    Each block gets the `minimum`, and then up to the `uptake`, the best for the `goal` first. The
    ledger is linear in the reach, so no other plan for a budget does better.
    """

    amount: float
    entry: str
    minimum: float
    uptake: float
    goal: str
    blocks: np.ndarray

    def reach(self, full: Ledger) -> np.ndarray:
        """The reach of each segment, from the ledger by segment at full reach."""
        sizes = np.bincount(self.blocks, getattr(full, self.entry))
        order = best_first(full, self.goal, self.blocks)
        further = self.uptake - self.minimum
        size = further * sizes[order]
        left = max(self.amount - self.minimum * sizes.sum(), 0) - (size.cumsum() - size)
        funded = np.empty(len(order))
        funded[order] = np.where(left >= size, 1, ratio(left.clip(0, size), size))
        return self.minimum + further * funded[self.blocks]


def best_first(full: Ledger, goal: str, blocks: np.ndarray) -> np.ndarray:
    """The numbers of the `blocks`, from the one that does most for its cost."""
    gain = np.bincount(blocks, full.prevented if goal == "prevented" else full.averted)
    cost = np.bincount(blocks, full.cost)
    is_free = (cost == 0) & (gain > 0)
    return np.argsort(-np.where(is_free, np.inf, ratio(gain, cost)), kind="stable")
