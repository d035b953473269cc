"""How numbers, counts and lists are written for people."""

import math
from collections.abc import Iterable

import pandas as pd

from markovbirths._base.labels import number

_LARGE = {1e12: "trillion", 1e9: "billion", 1e6: "million"}
_ROUNDING_ERROR = 1e-9


def rounded(value: float, digits: int = 2) -> str:
    """`value` to `digits` significant figures: ``9.2 million``, ``24,000``, ``0.087``."""
    value = float(f"{value:.{digits}g}")
    for size, word in _LARGE.items():
        if size <= abs(value) < math.inf:
            return f"{number(value / size, digits)} {word}"
    return number(value, digits)


def percent(share: float) -> str:
    """A share, never rounded to 0% or 100% unless it is that."""
    if pd.isna(share):
        return "-"
    near_an_end = any(_ROUNDING_ERROR < abs(share - end) < 0.005 for end in (0, 1))
    return f"{share:z.{2 if near_an_end else 0}%}"


def listed(items: Iterable[object]) -> str:
    """Items as in a sentence: ``a, b and c``."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
