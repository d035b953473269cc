"""Find a table with named columns in a CSV, TSV or xlsx file, as people really save one.

Titles above, notes below, empty rows and columns, totals, a row of units and a header on two rows
are dealt with here. Headers match in any case and spelling (``Age group``, ``AGE_GROUP``), and
with a unit (``Acceptors (thousands)``), which `Table.numbers` then applies::

    table = read_table(path, {"year": YEAR, "acceptors": ["users"]}, optional={"method": []})
    acceptors = pd.Series(table.numbers("acceptors"), index=table.wholes("year"))
    methods = table.texts("method") if "method" in table else None
    source = table.source(f"acceptors in {len(table)} years")

A matrix names its first column and takes the rest from `Table.others`::

    table = read_table(path, {"age": AGE}, others=1)
    values = table.matrix(list(table.others))       # headers: table.others.values()
    groups = table.spans("age")                     # 15-19 is Span(first=15, last=19)

Rows come in the file's order. Repeated or missing labels and the range of values are the caller's
to check; ``table.place(row, column)`` starts the message. `AGE` and `YEAR` are in `words`.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import zip_longest

from markovbirths.errors import InputError, check_choice
from markovbirths.readers.grid import Grid, Row, read_grids
from markovbirths.readers.numbers import DECIMAL_MARKS, is_blank, is_number, quoted
from markovbirths.readers.table import Table
from markovbirths.readers.text import FilePath
from markovbirths.readers.words import is_total, key, parse_span, plain, stated_unit

Names = Mapping[str, Collection[str]]

_MOST_TITLE_ROWS = 100
_MOST_TITLE_CELLS = 5000
# A comment starts with #, but so do a spreadsheet's errors, such as #REF! and #N/A.
_NOTE = re.compile(
    r"#(?![A-Z/0]+[!?]|N/A|#*$)|[*\u2020]\D|```|(?i:sources?|notes?|fuente|quelle)\b"
)


def read_table(
    source: FilePath,
    columns: Names,
    *,
    optional: Names | None = None,
    others: int = 0,
    sheet: str | None = None,
    decimal: str | None = None,
    flags: Collection[str] = (),
) -> Table:
    """The table in a file that has all of `columns`.

    Parameters
    ----------
    columns, optional
        Each column's name, with the other headers that it may have. The first of `columns` labels
        the rows. If `others` is above 0, its header may be empty, as the corner of a matrix is.
    others
        How many further columns the table must have at least.
    sheet
        The sheet of a workbook. It is needed only if several hold such a table.
    decimal
        "point" or "comma", if the user has said which.
    flags
        Which of "sheet" and "decimal" the user can pass, so that errors offer only those.
    """
    grids = read_grids(source, sheet)
    found = [
        find_table(grid, columns, optional, others=others, decimal=decimal, flags=flags)
        for grid in grids
    ]
    wanted = " and ".join(map(repr, columns)) + (", and columns of numbers" if others else "")
    return only_table(source, grids, found, f"a header with {wanted}")


def only_table(
    source: FilePath, grids: Sequence[Grid], found: Sequence[Table | None], wanted: str
) -> Table:
    """The one table `found` among a file's grids. If there is none, the error asks for `wanted`."""
    tables = [table for table in found if table is not None]
    if len(tables) == 1:
        return tables[0]
    if tables:
        sheets = ", ".join(quoted(table.grid.sheet or "") for table in tables)
        remedy = (
            "Choose one with sheet= (--sheet)."
            if "sheet" in tables[0].flags
            else "Save the one that you mean as a file of its own."
        )
        raise InputError(f"{source} has such a table on each of the sheets {sheets}. {remedy}")
    rows = [row for grid in grids for row in grid.rows[:_MOST_TITLE_ROWS]]
    if not rows:
        raise InputError(f"{source} is empty. Save or download it again.")
    widest = max(rows, key=lambda row: sum(map(bool, row.cells))).cells
    shown = ", ".join(map(quoted, widest[:8])) + (", ..." if len(widest) > 8 else "")
    raise InputError(
        f"{source}: no table was found. Its first full row has {shown}. Give it {wanted}."
    )


def find_table(
    grid: Grid,
    columns: Names,
    optional: Names | None = None,
    *,
    others: int = 0,
    fits: Callable[[str], object] = bool,
    decimal: str | None = None,
    flags: Collection[str] = (),
) -> Table | None:
    """As `read_table`, in one grid. At least `others` of the further headers must pass `fits`."""
    if decimal is not None:
        check_choice("decimal", decimal, DECIMAL_MARKS)
    names = {
        key(header): name
        for name, synonyms in {**(optional or {}), **columns}.items()
        for header in (*synonyms, name)
    }
    label = next(iter(columns))
    for corner in (False, True) if others else (False,):
        for at, headers in _possible_headers(grid.rows):
            matches = [(names.get(key(text)), position) for position, text in enumerate(headers)]
            named = {name: position for name, position in matches if name}
            if corner and label not in named:
                named |= _corner(label, headers, grid.rows[at + 1 : at + 3], names)
            rest = {
                position: text
                for position, text in enumerate(headers)
                if text and position not in named.values() and not is_total(text)
            }
            fitting = sum(bool(fits(text)) for text in rest.values())
            is_whole = named.keys() >= columns.keys() and fitting >= others
            if is_whole and not _is_title(grid, at, headers, named[label]):
                _refuse_twins(grid, headers, matches)
                above = [" ".join(filter(None, row.cells)) for row in grid.rows[:at]]
                table = Table(grid, headers, named, rest, [], above, [], decimal, flags)
                _fill(table, grid.rows[at + 1 :], named[label])
                return table
    return None


def _possible_headers(rows: list[Row]) -> Iterator[tuple[int, list[str]]]:
    """Each of the first rows, and then each with its gaps filled from the row above."""
    first = rows[:_MOST_TITLE_ROWS]
    cells = 0
    for at, row in enumerate(first):
        cells += len(row.cells)
        if cells > _MOST_TITLE_CELLS:
            return
        yield at, list(row.cells)
        if at:
            pairs = zip_longest(row.cells, first[at - 1].cells, fillvalue="")
            yield at, [lower or upper for lower, upper in pairs]


def _is_title(grid: Grid, at: int, headers: list[str], label: int) -> bool:
    """Whether a row with the right words is only a title, or the upper half of a header."""
    following = grid.rows[at + 1 : at + 6]
    if not following:
        return False
    if grid.separator == " ":
        return all(len(row.cells) != len(headers) for row in following) and not is_number(
            following[0].cells[0]
        )
    pairs = zip_longest(headers, following[0].cells, fillvalue="")
    return not following[0].cell(label) and any(lower and not upper for upper, lower in pairs)


def _corner(
    label: str, headers: list[str], following: list[Row], names: Mapping[str, str]
) -> dict[str, int]:
    """The label column, if its header is empty or like ``Age / parity`` or ``Age at birth``."""
    for position, text in enumerate(headers):
        if any(
            names.get(key(part)) == label
            for part in re.split(r"[/\\|]|\s(?:by|at|of|in|last)\b", plain(text))
        ):
            return {label: position}
    position = next(position for position, text in enumerate(headers) if text) - 1
    is_filled = position >= 0 and following and all(row.cell(position) for row in following)
    return {label: position} if is_filled else {}


def _refuse_twins(grid: Grid, headers: list[str], matches: list[tuple[str | None, int]]) -> None:
    seen: dict[str, int] = {}
    for name, position in matches:
        if name and seen.setdefault(name, position) != position:
            raise InputError(
                f"{grid.name}: the columns {quoted(headers[seen[name]])} and "
                f"{quoted(headers[position])} could both be {name!r}. Delete or rename one."
            )


def _fill(table: Table, rows: list[Row], label: int) -> None:
    """Sort the rows under the header into units, data, totals and notes."""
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
        _drop_spanning_total(table, label)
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
    cells = [cell for cell in row.cells if not is_blank(cell)]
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
