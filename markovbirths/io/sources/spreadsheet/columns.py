"""Finding a header with named columns, under titles, on two rows, and in any spelling."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import product, zip_longest
from typing import NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.files.rows import Row
from markovbirths.io.parse.numbers import is_number, quoted
from markovbirths.io.parse.words import is_total, key, parse_span, plain
from markovbirths.io.sources.spreadsheet.table import Table

Names = Mapping[str, Collection[str]]
Test = Callable[[str], object]

_MOST_TITLE_ROWS = 100
_MOST_TITLE_CELLS = 5000


class Layout(NamedTuple):
    """What a header must have.

    Attributes
    ----------
    columns
        Each column's name, with the other headers that it may have. The first labels the rows. If
        `others` is above 0, its header may be empty, as the corner of a matrix is.
    others, fits
        How many further headers must pass the test `fits`.
    labels
        The column just before those labels the rows, whatever its header, if its cells pass this.
    """

    columns: Names
    others: int = 0
    fits: Test = bool
    labels: Test | None = None


def find_header(document: Document, layouts: Iterable[Layout], optional: Names) -> Table | None:
    """The table in the first of `layouts` that fits, with every row under its header unsorted."""
    candidates = list(_possible_headers(document.rows))
    for layout in layouts:
        spellings = {**optional, **layout.columns}.items()
        names = {key(text): name for name, synonyms in spellings for text in (*synonyms, name)}
        for has_corner, (at, headers) in product([False, True], candidates):
            if (table := _table(document, at, headers, layout, names, has_corner)) is not None:
                return table
    return None


def _table(
    document: Document, at: int, headers: list[str], layout: Layout, names: dict, has_corner: bool
) -> Table | None:
    """The table whose header is row `at`, if it fits. `names` gives the column for each key."""
    label, rows = next(iter(layout.columns)), document.rows
    following = rows[at + 1 : at + 3]
    matches = [(names.get(key(text)), position) for position, text in enumerate(headers)]
    named = {name: position for name, position in reversed(matches) if name}
    if has_corner and layout.others and label not in named:
        corner = _corner(label, headers, following, names)
        corner = _before_values(headers, following, layout) if corner is None else corner
        if corner is not None and corner not in named.values():
            named[label] = corner
    if not named.keys() >= layout.columns.keys() or _is_title(document, at, headers, named[label]):
        return None
    others = {
        position: text
        for position, text in enumerate(headers)
        if text and not (key(text) in names or position == named[label] or is_total(text))
    }
    if sum(bool(layout.fits(text)) for text in others.values()) < layout.others:
        return None
    _refuse_twins(document, headers, matches, following)
    table = Table(
        document=document,
        headers=headers,
        named={label: named[label]} | named,
        others=others,
        rows=rows[at + 1 :],
        above=rows[:at],
    )
    is_odd = layout.labels and table.header(label) and label not in plain(table.header(label))
    return table.noted(f"{label}s from the column {quoted(table.header(label))}" if is_odd else "")


def no_table(name: str, documents: list[Document], wanted: str) -> InputError:
    """The error for a file with no header like the `wanted` one."""
    rows = [row for document in documents for row in document.rows[:_MOST_TITLE_ROWS]]
    if not rows:
        return InputError(f"{name} is empty. Save or download it again.")
    widest = max(rows, key=lambda row: sum(map(bool, row.cells))).cells
    shown = ", ".join(map(quoted, widest[:8])) + (", ..." if len(widest) > 8 else "")
    return InputError(
        f"{name}: no table was found. Its first full row has {shown}. Give it a header with "
        f"{wanted}."
    )


def _possible_headers(rows: list[Row]) -> Iterator[tuple[int, list[str]]]:
    """Each of the first rows: as it is, with its gaps filled from the row above, and moved right.

    R leaves the corner out of a header, which is then one cell shorter than the rows under it.
    """
    cells = 0
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        cells += len(row.cells)
        if cells > _MOST_TITLE_CELLS:
            return
        widths = {len(below.cells) for below in rows[at + 1 : at + 6]}
        upper = rows[at - 1].cells if at else []
        if not len(row.cells) < len(upper) == max(widths, default=0):
            yield at, list(row.cells)
        if upper:
            yield at, [low or high for low, high in zip_longest(row.cells, upper, fillvalue="")]
        if widths == {len(row.cells) + 1} and any(map(is_number, rows[at + 1].cells)):
            yield at, ["", *row.cells]


def _is_title(document: Document, at: int, headers: list[str], label: int) -> bool:
    """Whether a row with the right words is only a title, or the upper half of a header."""
    following = document.rows[at + 1 : at + 6]
    if not following:
        return False
    if document.separator == " ":
        is_ragged = all(len(row.cells) != len(headers) for row in following)
        return is_ragged and not is_number(following[0].cells[0])
    lower = following[0].cells
    if len(lower) > len(headers) and all(lower) and not any(map(is_number, lower)):
        return parse_span(lower[label]) is None and len(lower) == len(following[-1].cells)
    pairs = zip_longest(headers, lower, fillvalue="")
    return not following[0].cell(label) and any(low and not high for high, low in pairs)


def _corner(label: str, headers: list[str], below: list[Row], names: dict[str, str]) -> int | None:
    """The label column, if its header is empty or like ``Age / parity`` or ``Age at birth``."""
    for position, text in enumerate(headers):
        parts = re.split(r"[/\\|]|\s(?:by|at|of|in|last)\b", plain(text))
        if any(names.get(key(part)) == label for part in parts):
            return position
    position = next(position for position, text in enumerate(headers) if text) - 1
    is_filled = position >= 0 and below and all(row.cell(position) for row in below)
    return position if is_filled else None


def _before_values(headers: list[str], below: list[Row], layout: Layout) -> int | None:
    """The label column, if its cells show it under a header in unknown words."""
    if layout.labels is None:
        return None
    position = next((at for at, text in enumerate(headers) if layout.fits(text)), 0) - 1
    has_words = position >= 0 and re.search(r"[^\W\d]", headers[position])
    is_shown = has_words and below and all(layout.labels(row.cell(position)) for row in below)
    return position if is_shown else None


def _refuse_twins(
    document: Document, headers: list[str], matches: list[tuple[str | None, int]], rows: list[Row]
) -> None:
    """Two columns may have one name only if one repeats the other, as ages beside each sex do."""
    seen: dict[str, int] = {}
    for name, position in matches:
        first = seen.setdefault(name, position) if name else position
        is_copy = headers[first] == headers[position] and all(
            row.cell(first) == row.cell(position) for row in rows
        )
        if not is_copy:
            raise InputError(
                f"{document.name}: the columns {quoted(headers[first])} and "
                f"{quoted(headers[position])} could both be {name!r}. Rename the one that is not."
            )
