"""Sorting the rows under a header into units, data, totals and notes."""

import math
import re
from dataclasses import replace

from markovbirths.errors import InputError
from markovbirths.io.files.rows import Row
from markovbirths.io.parse.numbers import is_blank, is_number, quoted, readings
from markovbirths.io.parse.words import is_total, is_unknown, parse_span, stated_unit
from markovbirths.io.records import Request
from markovbirths.io.sources.spreadsheet.table import Table

TOTALS = "totals left out"

# A comment starts with #, but so do a spreadsheet's errors, such as #REF! and #N/A.
_NOTE = re.compile(
    r"#(?![A-Z/0]+[!?]|N/A|#*$)|[*\u2020]\D|```|(?i:sources?|notes?|fuente|quelle)\b"
)
_RULE = re.compile(r"[-=_:+ ]{3,}")
_ROUNDING = 0.005  # how far a total may stand from the sum of its rounded parts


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
        elif is_total(first) and (has_numbered_rows or " " not in first):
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
