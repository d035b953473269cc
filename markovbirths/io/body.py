"""Sorting the rows under a header into units, data, totals and notes."""

import math
import re

from markovbirths.errors import InputError
from markovbirths.io.files.grid import Row
from markovbirths.io.parse.numbers import is_blank, is_number, quoted, readings
from markovbirths.io.parse.words import is_total, parse_span, stated_unit
from markovbirths.io.table import Table

# A comment starts with #, but so do a spreadsheet's errors, such as #REF! and #N/A.
_NOTE = re.compile(
    r"#(?![A-Z/0]+[!?]|N/A|#*$)|[*\u2020]\D|```|(?i:sources?|notes?|fuente|quelle)\b"
)
_RULE = re.compile(r"[-=_:+ ]{3,}")
_ROUNDING = 0.005  # how far a total may stand from the sum of its rounded parts


def fill(table: Table, rows: list[Row], label: int) -> None:
    """Give an empty `table` the `rows` under its header. The column `label` names the rows."""
    if rows and _is_units(rows[0], label):
        for position, unit in enumerate(rows[0].cells[: len(table.headers)]):
            if stated_unit(unit):
                table.headers[position] += f" ({unit})"
        rows = rows[1:]
    counted = sum(parse_span(row.cell(label)) is not None for row in rows[:50])
    has_numbered_rows = 2 * counted >= min(len(rows), 50)
    for row in rows:
        first = row.cell(label) or next(filter(None, row.cells))
        if _is_note(row, table, label, has_numbered_rows):
            table.below.append(" ".join(filter(None, row.cells)))
        elif is_total(first) and (has_numbered_rows or " " not in first):
            table.remark("totals left out")
        else:
            table.rows.append(row)
    if table.rows and has_numbered_rows:
        _drop_footer(table, label)
        _drop_spanning_total(table, label)
        _drop_unmarked_totals(table, label)
    if not table.rows:
        raise InputError(f"{table.name} has a header but no rows of data. Add them below it.")
    _refuse_shifted_rows(table)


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
    if _NOTE.match(cells[0]):
        is_full = len(row.cells) >= len(table.headers) and 2 * numbers > len(cells)
        return cells[0].startswith("#") or not is_full
    if is_number(cells[0]) or not re.search(r"[^\W\d]{2}", " ".join(cells)):
        return False
    if not has_numbered_rows:
        return len(cells) == 1
    if table.grid.separator == " ":
        is_sentence = len(row.cells) != len(table.headers)
    else:
        is_sentence = len(cells[0].split()) > 2
    return not numbers or (is_sentence and 2 * numbers <= len(cells) and not is_total(cells[0]))


def _drop_footer(table: Table, label: int) -> None:
    """Take for notes the scraps, like a date or ``N = 310``, that follow an empty row."""
    rows, start = table.rows, len(table.rows)
    while start > 1 and _is_scrap(rows[start - 1], label, len(table.headers)):
        start -= 1
    for at in range(start, len(rows)):
        if rows[at].line > rows[at - 1].line + 1:
            table.below.extend(" ".join(filter(None, row.cells)) for row in rows[at:])
            del rows[at:]
            return


def _is_scrap(row: Row, label: int, width: int) -> bool:
    others = [cell for at, cell in enumerate(row.cells) if at != label and not is_blank(cell)]
    if parse_span(row.cell(label)) is not None:  # a numbered footnote, or else data
        return len(row.cells) < width and len(others) == 1 and len(others[0].split()) > 2
    if _is_mistyped(row.cell(label)):
        return False
    return len(others) <= 1 and 2 * (len(row.cells) - label) <= width - label


def _is_mistyped(label: str) -> bool:
    """Whether a label that is no number was likely meant as one, as ``2O`` is."""
    return len(label) <= 5 and any(map(str.isdigit, label))


def _drop_spanning_total(table: Table, label: int) -> None:
    """Leave out a first or last row whose label, like ``15-49``, just covers all the others."""
    for at in (-1, 0):
        total = parse_span(table.rows[at].cell(label))
        if total and total.last > total.first and len(table) > 2:
            rest = table.rows[:-1] if at else table.rows[1:]
            spans = [span for row in rest if (span := parse_span(row.cell(label)))]
            ends = [end for span in spans for end in (span.first, span.last)] or [-1]
            if total not in spans and (min(ends), max(ends)) == (total.first, total.last):
                table.rows.pop(at)
                table.remark("totals left out")


def _drop_unmarked_totals(table: Table, label: int) -> None:
    """Leave out a last row or column that has no label to go by, but adds up the others."""
    *rows, last = table.rows
    if len(rows) > 1 and not (parse_span(last.cell(label)) or _is_mistyped(last.cell(label))):
        summed = [at for at, cell in enumerate(last.cells) if at != label and is_number(cell)]
        if _are_sums([(last.cell(at), [row.cell(at) for row in rows]) for at in summed]):
            table.rows.pop()
            table.remark("totals left out")
    rows, width = table.rows, len(table.headers)
    if len(table.others) > 1 and len(rows) > 1 and all(len(row.cells) == width + 1 for row in rows):
        parts = table.others
        if _are_sums([(row.cells[-1], [row.cell(at) for at in parts]) for row in rows]):
            table.headers.append("Total")
            table.remark("totals left out")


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
    for at, row in enumerate(table.rows):
        stray = next((cell for cell in row.cells[width:] if is_number(cell)), None)
        start = f"{table.name}: {table.line(at)}"
        if stray is not None:
            raise InputError(
                f"{start} has {quoted(stray)} in a column with no header. Give that column a "
                "header, or look in the row for a separator too many, such as a comma in a number."
            )
        if table.grid.separator == " " and len(row.cells) != width:
            raise InputError(
                f"{start} has {len(row.cells)} cells under {width} headers. Where spaces split the "
                "columns, write 0 in empty cells and no space within a header."
            )
