"""Rows that hold one age or a group of ages."""

from collections.abc import Iterable
from itertools import pairwise
from numbers import Real

import numpy as np
import pandas as pd

from markovbirths._base.labels import Span, parse_span
from markovbirths.errors import InputError

_USUAL_WIDTH = 5
OLDEST = 150


def row_ages(labels: Iterable[object], place: str) -> list[range]:
    """The ages in each row, from labels such as ``23`` or ``"20-24"``, in the order given.

    Rows labeled 15, 20, 25, ... are five-year groups, as is a last row "45+" among such groups.
    """
    spans = [age_span(label, place) for label in labels]
    firsts = sorted(span.first for span in spans)
    named = {span.first: span.last - span.first + 1 for span in spans if span.last > span.first}
    steps = {later - earlier for earlier, later in pairwise(firsts)}
    if steps == {_USUAL_WIDTH} and set(named.values()) <= {_USUAL_WIDTH}:
        named = dict.fromkeys(firsts, _USUAL_WIDTH)
    rows = [range(span.first, span.first + named.get(span.first, 1)) for span in spans]
    for earlier, later in pairwise(sorted(rows, key=lambda row: row.start)):
        if earlier.stop > later.start:
            raise InputError(f"{place}: age {later.start} is in two rows. Keep one of them.")
        if earlier.stop < later.start:
            raise InputError(
                f"{place}: age {earlier.stop} is in no row. Give every age a row, with zeros if "
                'need be, or label groups of ages like "20-24".'
            )
    return rows


def counted_ages(labels: Iterable[object], place: str) -> list[range]:
    """`row_ages` for a table of counts, where labels like "19-" and "45+" are open ends."""
    labels = list(labels)
    rows = row_ages(labels, place)
    if not rows:
        return rows
    spans = [age_span(label, place) for label in labels]
    return with_open_ends(rows, min(spans).open_below, max(spans).open)


def with_open_ends(rows: list[range], open_below: bool, open_above: bool) -> list[range]:
    """`rows` with an open end as wide as the row next to it: beside 20-24, "under 20" is 15-19."""
    if len(rows) < 3:
        return rows
    ordered = sorted(rows, key=lambda row: row.start)
    lowest, highest = ordered[0], ordered[-1]
    wider = {}
    if open_below:
        wider[lowest] = range(max(0, lowest.stop - len(ordered[1])), lowest.stop)
    if open_above:
        wider[highest] = range(highest.start, highest.start + len(ordered[-2]))
    return [wider.get(row, row) for row in rows]


def row_label(ages: range) -> str:
    """``23`` or ``20-24``."""
    return f"{ages[0]}-{ages[-1]}" if len(ages) > 1 else str(ages[0])


def shares_within(table: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Each single age's share of its row's total, column by column.

    The shares follow a monotone cubic through the running totals, so that women at a parity that
    grows commoner with age are put mostly at the older ages of their group.
    """
    if widths.max() == 1 or len(widths) == 1:
        return np.repeat(np.ones_like(table) / widths[:, None], widths, axis=0)
    edges = np.concatenate([[0], np.cumsum(widths)])
    row = np.repeat(np.arange(len(widths)), widths)
    mean = table / (table.max() or 1) / widths[:, None]
    slopes = _monotone_slopes(mean, widths[:, None])

    def running(ages: np.ndarray) -> np.ndarray:
        """The cubic's rise from the first age of each row."""
        t = ((ages - edges[row]) / widths[row])[:, None]
        bend = (1 - t) * ((1 - t) * slopes[row] - t * slopes[row + 1])
        return widths[row, None] * t * (t * (3 - 2 * t) * mean[row] + bend)

    ages = np.arange(edges[-1])
    parts = np.maximum(running(ages + 1) - running(ages), 1e-12)
    return parts / np.repeat(np.add.reduceat(parts, edges[:-1]), widths, axis=0)


def _monotone_slopes(mean: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """The slopes at the rows' edges of scipy's `PchipInterpolator`, for means that are 0 or more.

    To import that class takes a third as long as the whole of a country's plan.
    """
    before, after = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    below = before * mean[1:] + after * mean[:-1]
    inner = (before + after) * mean[:-1] * mean[1:] / np.where(below > 0, below, 1)
    first, last = (
        mean[end] + (mean[end] - mean[near]) * widths[end] / (widths[end] + widths[near])
        for end, near in ((0, 1), (-1, -2))
    )
    return np.vstack([first, inner, last]).clip(min=0)


def split_women(women: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Women in groups of ages, split into cohorts of equal size within each group."""
    totals = np.repeat(women, widths, axis=0)
    sizes = totals.sum(axis=1) / np.repeat(widths, widths)
    split = totals * shares_within(women, widths)
    for _ in range(50):  # proportional fitting to both margins
        split *= (sizes / np.maximum(split.sum(axis=1), 1e-300))[:, None]
        sums = np.repeat(np.add.reduceat(split, np.cumsum(widths) - widths), widths, axis=0)
        split *= totals / np.maximum(sums, 1e-300)
    return split


def age_span(label: object, place: str) -> Span:
    """The ages that a row's label names: a number, text like "20-24 years", or an interval."""
    if isinstance(label, pd.Interval):
        label = f"{label.left + label.open_left:g}-{label.right - label.open_right:g}"
    span = parse_span(str(label).strip().rstrip(".")) if isinstance(label, str | Real) else None
    if span is None or span.first < 0:
        raise InputError(
            f'{place}: the row label {label!r} is not an age like 23 or a group like "20-24". '
            'Index the table by age, as with table.set_index("age").'
        )
    if span.last > OLDEST:
        raise InputError(
            f"{place}: the row label {label} is past the limit of age {OLDEST}. "
            "Index the table by age in years."
        )
    return span
