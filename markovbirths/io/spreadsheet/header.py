"""Finding a table in a document: its header, and the data among the rows under it.

A header may stand under titles, on two rows, and in any spelling. The rows under it are sorted into
units, data, totals and notes.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product, zip_longest
from typing import NamedTuple

from markovbirths._base.formats import quoted
from markovbirths._base.labels import parse_span, plain
from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.parse.numbers import is_blank, is_number, readings
from markovbirths.io.parse.words import is_total, is_unknown, key, stated_unit
from markovbirths.io.records import Request
from markovbirths.io.spreadsheet.table import Table
from markovbirths.phrases import phrase

Synonyms = Mapping[str, Collection[str]]
Test = Callable[[str], object]

_MOST_TITLE_ROWS = 100
_MOST_TITLE_CELLS = 5000

TOTALS = phrase("totals left out")

# A comment starts with #, but so do a spreadsheet's errors, such as #REF! and #N/A.
_NOTE = re.compile(
    r"#(?![A-Z/0]+[!?]|N/A|#*$)|[*\u2020]\D|```|(?i:sources?|notes?|fuente|quelle)\b"
)
_WIDTH = re.compile(r"interval\W*\(n\)", re.IGNORECASE)  # of a life table's ages
_RULE = re.compile(r"[-=_:+ ]{3,}")
_ROUNDING = 0.005  # how far a total may stand from the sum of its rounded parts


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

    columns: Synonyms
    others: int = 0
    fits: Test = bool
    labels: Test | None = None


def find_header(document: Document, layouts: Iterable[Layout], optional: Synonyms) -> Table | None:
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
    matches = [
        (None if _WIDTH.search(text) else names.get(key(text)), position)
        for position, text in enumerate(headers)
    ]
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


def with_body(table: Table, request: Request) -> Table:
    """`table` with only the data among its rows. Its first named column labels them."""
    label = next(iter(table.named.values()))
    rows, headers = table.rows, table.headers
    if rows and _is_units(rows[0], label):
        units = [rows[0].cell(at) for at in range(len(headers))]
        pairs = zip(headers, units, strict=True)
        headers = [f"{text} ({unit})" if stated_unit(unit) else text for text, unit in pairs]
        rows = rows[1:]
    counted = sum(parse_span(row.cell(label)) is not None for row in rows[:50])
    has_numbered_rows = 2 * counted >= min(len(rows), 50) or counted > 10
    data, below, note = [], [], ""
    for row in rows:
        first = row.cell(label) or next(filter(None, row.cells))
        if _is_note(row, table, label, has_numbered_rows):
            below.append(table.document.text(row))
        elif (is_total(first) and (has_numbered_rows or " " not in first)) or (
            "year" in table and is_total(row.cell(table.named["year"]))
        ):
            note = TOTALS
        else:
            data.append(row)
    if not data:
        raise InputError(f"{table.name} has a header but no rows of data. Add them below it.")
    table = table.noted(note, headers=headers, rows=data, below=tuple(below), request=request)
    if has_numbered_rows:
        table = _without_sums(_without_footer(table, label), label)
    _refuse_shifted_rows(table)
    return table


def _is_units(row: Row, label: int) -> bool:
    cells = [cell for cell in row.cells if not is_blank(cell)]
    return (not row.cell(label) or any(map(stated_unit, cells))) and not any(
        is_number(cell) or parse_span(cell) for cell in cells
    )


def _is_note(row: Row, table: Table, label: int, has_numbered_rows: bool) -> bool:
    """Whether a row is prose. One with a mistyped label is not: its numbers give it away."""
    if row.cell(label).isdecimal() or parse_span(row.cell(label)) is not None:
        is_short = 2 * len(row.cells) <= len(table.headers)
        return is_short and bool(_NOTE.match(row.cells[0]))
    cells = [cell for cell in row.cells if not (is_blank(cell) or _RULE.fullmatch(cell))]
    if not cells or row.cells == table.headers:
        return True
    numbers = sum(map(is_number, cells))
    if numbers and (is_unknown(row.cell(label)) or (label and is_total(row.cell(label)))):
        return False
    if _NOTE.match(cells[0]):
        is_full = len(row.cells) >= len(table.headers) and 2 * numbers > len(cells)
        return cells[0].startswith("#") or not is_full
    if is_number(cells[0]) or not re.search(r"[^\W\d]{2}", " ".join(cells)):
        return False
    if not has_numbered_rows:
        return len(cells) == 1
    if table.document.separator == " ":
        is_sentence = len(row.cells) != len(table.headers)
    else:
        is_sentence = len(cells[0].split()) > 2
    return not numbers or (is_sentence and 2 * numbers <= len(cells) and not is_total(cells[0]))


def _without_footer(table: Table, label: int) -> Table:
    """Take for notes the scraps, like a date or ``N = 310``, that follow an empty row."""
    rows, start = table.rows, len(table.rows)
    while start > 1 and _is_scrap(rows[start - 1], label, len(table.headers)):
        start -= 1
    for at in range(start, len(rows)):
        if rows[at].line > rows[at - 1].line + 1:
            below = (*table.below, *map(table.document.text, rows[at:]))
            return replace(table, rows=rows[:at], below=below)
    return table


def _is_scrap(row: Row, label: int, width: int) -> bool:
    others = [cell for at, cell in enumerate(row.cells) if at != label and not is_blank(cell)]
    if parse_span(row.cell(label)) is not None:  # a numbered footnote, or else data
        return len(row.cells) < width and len(others) == 1 and len(others[0].split()) > 2
    if _is_mistyped(row.cell(label)) or is_unknown(row.cell(label)):
        return False
    return len(others) <= 1 and 2 * (len(row.cells) - label) <= width - label


def _is_mistyped(label: str) -> bool:
    """Whether a label that is no number was likely meant as one, as ``2O`` is."""
    return len(label) <= 5 and any(map(str.isdigit, label))


def _without_sums(table: Table, label: int) -> Table:
    """Leave out a row like ``15-49``, and an unlabeled last row or column that adds up the rest."""
    for at in (-1, 0):
        rest = table.rows[:-1] if at else table.rows[1:]
        total = parse_span(table.rows[at].cell(label))
        if total and total.last > total.first and len(rest) > 1:
            spans = [span for row in rest if (span := parse_span(row.cell(label)))]
            ends = [end for span in spans for end in span[:2]] or [-1]
            if total not in spans and (min(ends), max(ends)) == total[:2]:
                table = table.noted(TOTALS, rows=rest)
    *rows, last = table.rows
    if len(rows) > 1 and not (parse_span(last.cell(label)) or _is_mistyped(last.cell(label))):
        summed = [at for at, cell in enumerate(last.cells) if at != label and is_number(cell)]
        if _are_sums([(last.cell(at), [row.cell(at) for row in rows]) for at in summed]):
            table = table.noted(TOTALS, rows=rows)
    rows, parts = table.rows, table.others
    has_extra = all(len(row.cells) == len(table.headers) + 1 for row in rows)
    if has_extra and min(len(rows), len(parts)) > 1:
        sums = [(row.cells[-1], [row.cell(at) for at in parts]) for row in rows]
        if _are_sums(sums):
            return table.noted(TOTALS, headers=[*table.headers, "Total"])
    return table


def _are_sums(totals: list[tuple[str, list[str]]]) -> bool:
    """Whether each total is the sum of its parts, under one of the decimal marks."""

    def value(cell: str, mark: str) -> float:
        return 0.0 if is_blank(cell) else readings(cell).get(mark, math.nan)

    return any(
        any(value(total, mark) > 0 for total, _ in totals)
        and all(
            math.isclose(
                value(total, mark), sum(value(part, mark) for part in parts), rel_tol=_ROUNDING
            )
            for total, parts in totals
        )
        for mark in ".,"
    )


def _refuse_shifted_rows(table: Table) -> None:
    """A separator too many or too few moves numbers under the wrong headers."""
    width = len(table.headers)
    for row in table.rows:
        stray = next((cell for cell in row.cells[width:] if is_number(cell)), None)
        start = f"{table.name}: {table.document.line(row.line)}"
        if stray is not None:
            raise InputError(
                f"{start} has {quoted(stray)} in a column with no header. Give that column a "
                "header, or look in the row for a separator too many, such as a comma in a number."
            )
        if table.document.separator == " " and len(row.cells) != width:
            raise InputError(
                f"{start} has {len(row.cells)} cells under {width} headers. Where spaces split the "
                "columns, write 0 in empty cells and no space within a header."
            )
