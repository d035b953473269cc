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
from typing import Any, NamedTuple

import numpy as np

KINDS = ("probability", "rate")


class Step(NamedTuple):
    """What a year's births do, by parity."""

    births: np.ndarray
    women: np.ndarray
    woman_years: np.ndarray


# The next two take numbers or arrays, so that numpy and the compiled loop run the same lines.
# `closed` is 1 at a closed parity and 0 at the open one.


def gone_by_midyear(women: Any, value: Any, closed: Any) -> Any:
    """h under a rate."""
    return closed * women * value / (2.0 + value)


def bear(women: Any, value: Any, closed: Any, gained: Any) -> tuple[Any, Any, Any]:
    """Births, the women who stay, and woman-years, where `gained` is h_(i-1) - h_i."""
    woman_years = women + gained
    births = woman_years * value
    return births, women - closed * births, woman_years


@cache
def _closed(parities: int) -> np.ndarray:
    return np.append(np.ones(parities - 1), 0.0)


def step(women: np.ndarray, values: np.ndarray, kind: str) -> Step:
    """One year's births among `women` under the table `values`."""
    closed = _closed(values.shape[-1])
    gained: Any = 0.0
    if kind == "rate":
        half = gone_by_midyear(women, values, closed)
        gained = -half
        gained[..., 1:] += half[..., :-1]
    births, after, woman_years = bear(women, values, closed, gained)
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
    women: np.ndarray, unmarried: np.ndarray, entrants: float, enter_unmarried: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Women (age, parity) and the unmarried (age) a year older. The oldest leave; others enter."""
    older, older_unmarried = np.zeros_like(women), np.zeros_like(unmarried)
    older[1:], older_unmarried[1:] = women[:-1], unmarried[:-1]
    if enter_unmarried:
        older_unmarried[0] = entrants
    else:
        older[0, 0] = entrants
    return older, older_unmarried


def one_cohort(
    values: np.ndarray, kind: str, marriage: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One childless woman taken through a table (age, parity), with no deaths.

    Returns the women by parity and the unmarried at the start of each age and at the end of the
    last, and the births by age and parity.
    """
    ages, parities = values.shape
    moves = transitions(values, kind)
    women, unmarried = np.zeros((ages + 1, parities)), np.zeros(ages + 1)
    if marriage is None:
        women[0, 0], marriage = 1.0, np.zeros(ages)
    else:
        unmarried[0] = 1.0
    for age in range(ages):
        women[age + 1], unmarried[age + 1] = year_end(
            women[age] @ moves.women[age], unmarried[age], np.ones(()), marriage[age]
        )
    return women, unmarried, np.einsum("ai,aip->ap", women[:-1], moves.births)


def count_births(
    tables: np.ndarray,
    arrivals: np.ndarray,
    weights: np.ndarray,
    survival: np.ndarray,
    is_rate: bool,
) -> np.ndarray:
    """`Streams.measures` for tables (n, age, parity), less its constant, as loops to compile.

    It stands in this file because the compiler renews its cache when this file changes.
    """
    count, ages, parities = tables.shape
    totals, women = np.zeros(count), np.empty(parities)
    for stream in range(len(weights)):
        first = np.argmax(arrivals[stream].sum(axis=1) > 0)
        stop = ages - np.argmax(weights[stream, ::-1] > 0)
        for table in range(count):
            women[:] = 0.0
            total = 0.0
            for age in range(first, stop):
                half_below = births_below = all_births = 0.0
                for parity in range(parities):
                    here = women[parity] + arrivals[stream, age, parity]
                    value, closed = tables[table, age, parity], 1.0 * (parity < parities - 1)
                    half = gone_by_midyear(here, value, closed) if is_rate else 0.0
                    births, staying, _ = bear(here, value, closed, half_below - half)
                    women[parity] = (staying + births_below) * survival[age]
                    half_below, births_below = half, births
                    all_births += births
                total += all_births * weights[stream, age]
            totals[table] += total
    return totals
