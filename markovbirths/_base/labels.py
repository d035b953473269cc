"""How ages, parities and numbers are written for people."""

import math
from collections.abc import Iterable
from typing import TypeVar

import pandas as pd

Table = TypeVar("Table", pd.DataFrame, pd.Series)


def parity_label(parity: object, open_parity: int) -> str:
    """``3`` for a closed parity and ``7+`` for the open one."""
    return f"{parity}+" if parity == open_parity else str(parity)


def show_open(table: Table, axis: int = -1) -> Table:
    """A copy with the highest parity or birth order written as open, like ``7+``.

    The parities are the columns of a DataFrame, unless `axis` is 0, or the index of a Series.
    """
    axis %= table.ndim
    labels = table.axes[axis]
    last = max(label for label in labels if not isinstance(label, str))
    shown = pd.Index([parity_label(label, last) for label in labels], name=labels.name)
    return table.set_axis(shown, axis=axis)


def runs(values: Iterable[int], open_parity: int | None = None) -> str:
    """Whole numbers as ranges, like ``18, 25-35``."""
    spans: list[list[int]] = []
    for value in sorted(set(values)):
        if spans and value == spans[-1][1] + 1:
            spans[-1][1] = value
        else:
            spans.append([value, value])
    return ", ".join(
        (f"{first}-" if first < last else "") + (f"{last}+" if last == open_parity else f"{last}")
        for first, last in spans
    )


def number(value: float, digits: int = 4) -> str:
    """`value` to about `digits` significant figures, with every whole digit and no exponent."""
    if not math.isfinite(value):
        return "-"
    if abs(value) < 1e-9:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])  # after rounding, so 9.99 is 10.0
    decimals = max(0, digits - 1 - exponent)
    return f"{value:,.{decimals}f}"


def count(amount: float, noun: str) -> str:
    """An amount with its noun, like ``1 year`` or ``10 years``."""
    return f"{amount:,.10g} {noun}{'' if amount == 1 else 's'}"
