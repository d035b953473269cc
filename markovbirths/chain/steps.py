"""The arithmetic of one year, and the order of its events.

For women l and table values v at one age, with parities i = 0..k::

    probability:  h_i = 0
    rate:         h_i = l_i v_i / (2 + v_i), but 0 in the open parity k
    both:         woman-years_i = l_i - h_i + h_(i-1)
                  births_i = woman-years_i v_i
                  births_i women move from i to i + 1; the open parity keeps its own

h is the women who have left a parity by mid-year, as the Human Fertility Database reckons them.
Births come first (`step`), then deaths and marriages (`year_end`), then birthdays (`grow_older`).

Arrays have parity as their last axis, and their other axes broadcast.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

KINDS = ("probability", "rate")
HIGHEST_RATE = 2.0  # in a closed parity; above it, more women would leave than were there


class Step(NamedTuple):
    """What a year's births do, by parity."""

    births: np.ndarray
    women: np.ndarray
    woman_years: np.ndarray


@cache
def _closed(parities: int) -> np.ndarray:
    """1 at each closed parity, and 0 at the open one."""
    return np.append(np.ones(parities - 1), 0.0)


def step(women: np.ndarray, values: np.ndarray, kind: str) -> Step:
    """One year's births among `women` under the table `values`."""
    woman_years = women
    if kind == "rate":
        gone_by_midyear = women * (_closed(values.shape[-1]) * values / (2.0 + values))
        woman_years = women - gone_by_midyear
        woman_years[..., 1:] += gone_by_midyear[..., :-1]
    births = woman_years * values
    after = women - births
    after[..., -1] = women[..., -1]
    after[..., 1:] += births[..., :-1]
    if kind == "rate" and not np.iscomplexobj(after):
        np.maximum(after, 0.0, out=after)  # a rate of 2 empties a parity, give or take rounding
    if woman_years.shape != births.shape:
        woman_years = np.broadcast_to(woman_years, births.shape)
    return Step(births, after, woman_years)


def transitions(values: np.ndarray, kind: str) -> Step:
    """The step of one woman from each parity, as arrays (..., parity left, parity).

    Its `women` is the transition matrix.
    """
    return step(np.eye(values.shape[-1]), values[..., None, :], kind)


def year_end(
    women: np.ndarray, unmarried: np.ndarray, survival: np.ndarray, marriage: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The women by parity and the unmarried, after the year's deaths and then its marriages."""
    women, unmarried = women * survival[..., None], unmarried * survival
    brides = unmarried * marriage
    women[..., 0] += brides
    return women, unmarried - brides


def grow_older(
    women: np.ndarray, unmarried: np.ndarray, entrants: float | np.ndarray, enter_unmarried: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Women (..., age, parity) and the unmarried a year older. The oldest leave; others enter."""
    older, older_unmarried = np.zeros_like(women), np.zeros_like(unmarried)
    older[..., 1:, :], older_unmarried[..., 1:] = women[..., :-1, :], unmarried[..., :-1]
    if enter_unmarried:
        older_unmarried[..., 0] = entrants
    else:
        older[..., 0, 0] = entrants
    return older, older_unmarried


def one_cohort(
    values: np.ndarray, kind: str, marriage: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One childless woman taken through a table (..., age, parity), with no deaths.

    Returns the women by parity and the unmarried at the start of each age and at the end of the
    last, and the births by age and parity.
    """
    *leading, ages, parities = values.shape
    women, unmarried = np.zeros((*leading, ages + 1, parities)), np.zeros((*leading, ages + 1))
    if marriage is None:
        women[..., 0, 0], marriage = 1.0, np.zeros(ages)
    else:
        unmarried[..., 0] = 1.0
    births = np.empty(values.shape)
    for age in range(ages):
        births[..., age, :], after, _ = step(women[..., age, :], values[..., age, :], kind)
        women[..., age + 1, :], unmarried[..., age + 1] = year_end(
            after, unmarried[..., age], np.ones(()), marriage[age]
        )
    return women, unmarried, births
