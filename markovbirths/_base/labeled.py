"""The checks of numbers that are labeled by age or by year.

Each takes the `name` by which its messages call the input, and `what` a label counts, such as
"age" or "year". None changes its input.
"""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labels import Table
from markovbirths.errors import InputError

Numbers: TypeAlias = pd.Series | Mapping[Any, float] | Sequence[float] | np.ndarray


def check_series(
    values: object, name: str, what: str, *, start: int | None = None, **limits: Any
) -> pd.Series:
    """Floats by consecutive age or year, in order. See `as_series` and `check_values`."""
    series = check_rows(as_series(values, name, what, start=start), name, what)
    return check_values(series, name, **limits).rename(name)


def as_series(values: Any, name: str, what: str, *, start: int | None = None) -> pd.Series:
    """A Series, a table of one column or a dict as a Series. A list needs a `start` for labels."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    elif start is not None and is_list(values):
        values = dict(enumerate(values, start))
    if isinstance(values, Mapping):
        values = pd.Series(dict(values), dtype=object)
    if not isinstance(values, pd.Series):
        raise InputError(
            f"{name} is of type {type(values).__name__}. Give a Series or a dict by {what}."
        )
    if values.empty:
        raise InputError(f"{name} is empty. Give a number for at least one {what}.")
    return values


def is_list(values: object) -> bool:
    """Whether `values` are in a row but have no labels, like a list or a flat array."""
    is_flat = getattr(values, "ndim", None) == 1 and not isinstance(values, pd.Series)
    return is_flat or isinstance(values, list | tuple | range)


def check_rows(table: Table, name: str, what: str, *, gaps: bool = False) -> Table:
    """`table` in order of its row labels, which are distinct whole numbers."""
    if table.empty:
        raise InputError(f"{name} is empty. Give it values by {what}.")
    labels = whole_labels(table.index, name, what)
    consecutive(labels, name, what, gaps=gaps)
    return table.set_axis(pd.Index(labels, name=what)).sort_index()


def check_values(
    table: Table,
    name: str,
    *,
    blanks: bool = False,
    signed: bool = False,
    chance: bool = False,
    largest: float = sys.float_info.max,
) -> Table:
    """A copy of a Series or DataFrame as floats. A fault is placed by the names of its axes.

    Every value is from 0 to `largest`. With `blanks` it may be missing, with `signed` it may be
    negative, and with `chance` it is at most 1.
    """
    cells = table.to_numpy()
    if cells.dtype.kind in "fiu":
        values = cells.astype(float)
    else:
        values = np.array([_as_float(cell) for cell in cells.flat]).reshape(cells.shape)
    most = 1 if chance else largest
    usable = (values >= (-most if signed else 0)) & (values <= most)
    if blanks:
        usable |= pd.isna(cells)
    if not usable.all():
        position = tuple(np.argwhere(~usable)[0])
        place = ", ".join(map(_place, table.axes, position))
        raise InputError(f"{name}: {place} {_fault(cells[position], signed, chance)}")
    if table.ndim == 1:
        return pd.Series(values, table.index, name=table.name)
    return pd.DataFrame(values, table.index, table.columns)


def _as_float(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, complex) else float(cell)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        return np.nan


def _place(axis: pd.Index, position: int) -> str:
    """A label after the name of its axis, like ``year 2030, age 20``."""
    labels = axis[position] if axis.nlevels > 1 else [axis[position]]
    named = zip(axis.names, labels, strict=True)
    return ", ".join(f"{name} {label}" if name else str(label) for name, label in named)


def _fault(cell: object, signed: bool, chance: bool) -> str:
    value = _as_float(cell)
    if pd.isna(cell) is True:
        return "is blank. Fill it in, with 0 if there are none."
    if not np.isfinite(value) and not isinstance(cell, int):
        return f"is {quoted(cell)}, which is not a finite number. Give a number."
    if value < 0 and not signed:
        return f"is {value:g}, which is negative. Give 0 or more."
    if chance:
        return (
            f"is {value:.10g}, but a probability or share is at most 1. "
            "Divide percentages by 100, and figures per 1,000 by 1,000."
        )
    return "is far too large. Look for a mistyped number."


def whole_label(label: object) -> int | None:
    """A label such as 3, 3.0 or "3" as an int; None if it is not a whole number."""
    if isinstance(label, str):
        return int(label) if re.fullmatch(r"\s*-?[0-9]{1,9}\s*", label) else None
    if isinstance(label, Real) and not isinstance(label, bool) and float(label).is_integer():
        return int(float(label))
    return None


def open_label(label: object) -> int | None:
    """The number in a label such as "7+"; None for any other label."""
    is_open = isinstance(label, str) and label.strip().endswith("+")
    return whole_label(str(label).strip()[:-1]) if is_open else None


def whole_labels(labels: pd.Index, name: str, what: str) -> list[int]:
    """Ages or years as ints. A date stands for its year."""
    if what != "age" and isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        labels = labels.year
    if labels.dtype.kind == "i" and not labels.hasnans and not (labels < 0).any():
        return labels.tolist()
    wholes = []
    for label in labels:
        whole = whole_label(label)
        if whole is None or (whole < 0 and what == "age"):
            raise InputError(
                f"{name}: the row {quoted(label)} is not a single {what}. "
                f"Label each row with one whole {what}."
            )
        wholes.append(whole)
    return wholes


def consecutive(labels: Iterable[int], name: str, what: str, *, gaps: bool = False) -> range:
    """The range that `labels` span, in any order, with no repeat and, unless `gaps`, no gap."""
    ordered = sorted(labels)
    for before, after in pairwise(ordered):
        if after == before:
            raise InputError(f"{name}: {what} {after} appears twice. Give each {what} once.")
        if after > before + 1 and not gaps:
            lacking = f"{before + 1}" + (f" to {after - 1}" if after > before + 2 else "")
            raise InputError(
                f"{name} has a gap: {what} {lacking} is missing, between {before} and {after}. "
                f"Add it, or look for a mistyped {what}."
            )
    return range(ordered[0], ordered[-1] + 1)
