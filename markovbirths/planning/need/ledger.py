"""The ledger: the births that a program averts in each cell, and what that costs.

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
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markovbirths.chain import steps
from markovbirths.planning.need.methods import Offer

SHARES = ("unintended", "unwanted", "unmet", "limiting", "failures")
_ENTERING_LIKE = 5  # later cohorts are the mean size of this many of the youngest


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


def ledger(cells: Cells, lived: np.ndarray, terms: Terms) -> Ledger:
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


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """`above` over `below`, and `otherwise` where that is 0."""
    blank = np.full(np.broadcast(above, below).shape, otherwise)
    return np.divide(above, below, out=blank, where=below > 0)
