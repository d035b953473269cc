"""The ledger: the births that a program averts in each cell, what that costs, and a budget's use.

A cell is a group, an age and a parity. It has a birth rate v, and the shares

    q  of its births that are unintended      u  of those that are unwanted, not just too soon
    n  of its women who have unmet need       l  of those who want no more children
    F  of its women whose method fails in a year

A woman with unmet need conceives at the rate h, and one whom the program serves at f, the failure
rate of its methods. With W the woman-years of the base projection and c the reach::

    births per pregnancy   b = min(1, v q / (n h + F))
    user-years             U = c n W
    averted                A = U b max(h - f, 0)
    prevented = A u;   postponed = A (1 - u);   cost = U (price + service_cost)

b shares the cell's unintended births between women with unmet need and current users, so that no
program averts more of them than there are.

The rates of the chain are not lowered. It forgets why a woman is at her parity, so a birth that
she only put off would be lost for good. Postponed births are instead given back to her cohort.

The ledger is linear in the reach. So the best plan funds the segments in order of what they
achieve for their cost, each as far as it can go: the fractional knapsack.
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
_ENTERING_LIKE = 5  # later cohorts are the mean size of this many of the youngest

_AGE_WIDTH = 5
_PARITY_CLASSES = {"0": 0, "1-2": 1, "3-4": 3, "5+": 5}  # each with its lowest parity

GOALS = ("averted", "prevented")


class Cells(NamedTuple):
    """What a survey says of each cell, as arrays (..., group, age, parity)."""

    rates: np.ndarray
    women: np.ndarray
    unintended: np.ndarray
    unwanted: np.ndarray
    unmet: np.ndarray
    limiting: np.ndarray
    failures: np.ndarray


@dataclass(frozen=True, eq=False)
class Terms:
    """What a program offers and assumes."""

    offer: Offer
    years: int
    service_cost: float
    wait: int
    pregnancy_rate: float
    childless_as_mothers: bool


class Ledger(NamedTuple):
    """A program that serves all unmet need. Every entry is proportional to the reach."""

    user_years: np.ndarray
    averted: np.ndarray
    prevented: np.ndarray
    cost: np.ndarray


def entrants(women: np.ndarray) -> np.ndarray:
    """The size of each later cohort, for women (..., age, parity)."""
    return women[..., :_ENTERING_LIKE, :].sum(axis=-1).mean(axis=-1)


def woman_years(cells: Cells, years: int) -> np.ndarray:
    """W with no program, as an array (year, ..., group, age, parity)."""
    women, entering = cells.women, entrants(cells.women)
    lived = np.empty((years, *women.shape))
    for year in range(years):
        step = steps.step(women, cells.rates, "rate")
        lived[year] = step.woman_years
        women = steps.grow_older(step.women, np.zeros(women.shape[:-1]), entering, False)[0]
    return lived


def full_ledger(cells: Cells, lived: np.ndarray, terms: Terms) -> Ledger:
    """The ledger at full reach, for the woman-years `lived` in each of the program's years."""
    user_years = cells.unmet * lived
    failure = terms.offer.mean(terms.offer.failure, cells.limiting)
    price = terms.offer.mean(terms.offer.price, cells.limiting)
    births = births_per_pregnancy(cells, terms.pregnancy_rate)
    if terms.childless_as_mothers:
        births[..., 0] = np.minimum(births[..., 0], _among_mothers(births, user_years.sum(axis=0)))
    averted = user_years * (births * np.maximum(terms.pregnancy_rate - failure, 0))
    return Ledger(
        user_years, averted, averted * cells.unwanted, user_years * (price + terms.service_cost)
    )


def births_per_pregnancy(cells: Cells, pregnancy_rate: float) -> np.ndarray:
    """b: the survey's unintended births, over the pregnancies that need and failures imply."""
    births = cells.rates * cells.unintended
    return np.minimum(1, ratio(births, cells.unmet * pregnancy_rate + cells.failures))


def _among_mothers(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean of `values` over parities 1 and up, in each group and at each age."""
    return ratio((values * weights)[..., 1:].sum(axis=-1), weights[..., 1:].sum(axis=-1))


def returned(postponed: np.ndarray, wait: int) -> np.ndarray:
    """By year, the births that come back of those `postponed` (year, age).

    Each returns `wait` years later, or when its mother reaches the last age if that is sooner.
    """
    years, ages = postponed.shape
    delay = np.minimum(wait, np.arange(ages)[::-1])
    return np.bincount((np.arange(years)[:, None] + delay).ravel(), postponed.ravel(), years + wait)


class Segments:
    """Turns arrays by cell into arrays by segment and back. `index` labels the segments."""

    def __init__(self, groups: list[str], ages: range, parities: int) -> None:
        firsts = np.arange(0, len(ages), _AGE_WIDTH)
        self._firsts = firsts, np.array(list(_PARITY_CLASSES.values()))
        self._widths = np.diff(firsts, append=len(ages)), np.diff(self._firsts[1], append=parities)
        bands = [runs(ages[first : first + _AGE_WIDTH]) for first in firsts]
        self.index = every_combination(group=groups, ages=bands, parities=_PARITY_CLASSES)

    def summed(self, by_cell: np.ndarray) -> np.ndarray:
        """An array (..., group, age, parity), summed into (..., segment)."""
        by_age = np.add.reduceat(by_cell, self._firsts[0], axis=-2)
        return np.add.reduceat(by_age, self._firsts[1], axis=-1).reshape(*by_cell.shape[:-3], -1)

    def spread(self, by_segment: np.ndarray) -> np.ndarray:
        """Each segment's value in all of its cells, as an array (group, age, parity)."""
        table = np.reshape(by_segment, self.index.levshape)
        return table.repeat(self._widths[0], axis=1).repeat(self._widths[1], axis=2)


def every_combination(**levels: Collection) -> pd.MultiIndex:
    """Like `MultiIndex.from_product`, but sorted in the order given and not by the alphabet."""
    codes = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    return pd.MultiIndex([list(level) for level in levels.values()], codes, names=list(levels))


@dataclass(frozen=True)
class Budget:
    """The `money`, the least and the most reach of a segment, and the entry to make the most of."""

    money: float
    minimum: float
    uptake: float
    goal: str

    def reach(self, full: Ledger) -> np.ndarray:
        """The best reach of each segment, from the ledger by segment at full reach."""
        order = best_first(full, self.goal)
        further = self.uptake - self.minimum
        cost = further * full.cost[order]
        left = max(self.money - self.minimum * full.cost.sum(), 0) - (cost.cumsum() - cost)
        funded = np.empty(len(order))
        funded[order] = np.where(left >= cost, 1, ratio(left.clip(0, cost), cost))
        return self.minimum + further * funded

    def unspent(self, full: Ledger) -> float:
        """What is left with every segment at the uptake."""
        return max(self.money - self.uptake * float(full.cost.sum()), 0.0)


def best_first(full: Ledger, goal: str) -> np.ndarray:
    """The places of the segments, from the one that does most for its cost."""
    gain = getattr(full, goal)
    is_free = (full.cost == 0) & (gain > 0)
    return np.argsort(-np.where(is_free, np.inf, ratio(gain, full.cost)), kind="stable")
