"""Labels of ages and parities, such as ``20-24`` or ``7+``: how they are read and written."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypeVar

import pandas as pd

Table = TypeVar("Table", pd.DataFrame, pd.Series)

_YEARS = r"(?: ?(?:years?(?: old| of age)?|yrs?|y|ans|anos|jahre))?"
_SPAN = re.compile(
    r"(?P<below>(?:<=?|\u2264|under|below|less than|up to|lt|le) ?)?"
    r"(?P<above>(?:>=?|\u2265|over|above|more than|gt|ge) ?)?"
    rf"(?P<first>\d{{1,4}})(?:[.,]0+)?(?:{_YEARS} ?(?:-|to) ?(?P<last>\d{{1,4}}))?{_YEARS} ?"
    r"(?:(?P<up>\+|p|plus|(?:or|and|&) (?:more|over|above|older|higher|up|\+)"
    r"|(?:et|ou|y|o|e|und|oder) (?:plus|mas|mais|piu|mehr|\+))"
    rf"|(?P<down>-|(?:or|and) (?:less|under|younger|below)))?{_YEARS}",
    re.ASCII,
)


class Span(NamedTuple):
    """A label such as ``23``, ``15-19``, ``45+`` or ``12-``. An open end repeats the other."""

    first: int
    last: int
    open: bool = False
    open_below: bool = False


@lru_cache(maxsize=16_384)
def plain(text: str) -> str:
    """`text` in lower case, without accents, underscores, fancy dashes or runs of spaces."""
    letters = unicodedata.normalize("NFKD", text[:500].casefold())
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).replace("_", " ").split())


@lru_cache(maxsize=16_384)
def parse_span(cell: str) -> Span | None:
    """The whole number or range in a label, or None if it is neither."""
    if cell.isdecimal():
        return Span(int(cell), int(cell)) if len(cell) <= 4 else None
    if re.fullmatch(r"\d([.,]\d+)?[eE][+-]?0?\d", cell):
        cell = f"{float(cell.replace(',', '.')):.12g}"
    found = _SPAN.fullmatch(re.sub(r"^(ages|aged?|year|y|from) ?|^'", "", plain(cell)))
    if not found:
        return None
    first = int(found["first"])
    if found["below"] and found["below"].strip() not in ("<=", "\u2264", "up to", "le"):
        first -= 1
    if found["above"] and found["above"].strip() not in (">=", "\u2265", "ge"):
        first += 1
    last = int(found["last"] or first)
    above, below = found["up"] or found["above"], found["down"] or found["below"]
    return Span(first, last, bool(above), bool(below)) if last >= first else None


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
