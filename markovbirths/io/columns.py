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

from markovbirths._base.checks import check_choice
from markovbirths.errors import InputError
from markovbirths.io.body import fill
from markovbirths.io.files.grid import Grid, Row, read_grids
from markovbirths.io.files.text import FilePath
from markovbirths.io.parse.numbers import DECIMAL_MARKS, is_number, quoted
from markovbirths.io.parse.words import is_total, key, plain
from markovbirths.io.table import Table

Names = Mapping[str, Collection[str]]

_MOST_TITLE_ROWS = 100
_MOST_TITLE_CELLS = 5000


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
    labels: Callable[[str], object] | None = None,
    decimal: str | None = None,
    flags: Collection[str] = (),
) -> Table | None:
    """As `read_table`, in one grid. At least `others` of the further headers must pass `fits`.

    The column just before those labels the rows, whatever its header, if its cells pass `labels`.
    """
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
                following = grid.rows[at + 1 : at + 3]
                named |= _corner(label, headers, following, names)
                if labels and label not in named:
                    named |= _by_cells(label, headers, following, named, fits, labels)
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
                if labels and (text := headers[named[label]]) and label not in plain(text):
                    table.remark(f"{label}s from the column {quoted(text)}")
                fill(table, grid.rows[at + 1 :], named[label])
                return table
    return None


def _possible_headers(rows: list[Row]) -> Iterator[tuple[int, list[str]]]:
    """Each of the first rows: as it is, with its gaps filled from the row above, and moved right.

    R leaves the corner out of a header, which is then one cell shorter than the rows under it.
    """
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
        if {len(below.cells) for below in rows[at + 1 : at + 6]} == {len(row.cells) + 1}:
            yield at, ["", *row.cells]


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


def _by_cells(
    label: str,
    headers: list[str],
    following: list[Row],
    named: Mapping[str, int],
    fits: Callable[[str], object],
    labels: Callable[[str], object],
) -> dict[str, int]:
    """The label column, if its cells show it under a header in unknown words."""
    position = next((at for at, text in enumerate(headers) if fits(text)), 0) - 1
    if position < 0 or position in named.values() or not re.search(r"[^\W\d]", headers[position]):
        return {}
    is_shown = following and all(labels(row.cell(position)) for row in following)
    return {label: position} if is_shown else {}


def _refuse_twins(grid: Grid, headers: list[str], matches: list[tuple[str | None, int]]) -> None:
    seen: dict[str, int] = {}
    for name, position in matches:
        if name and seen.setdefault(name, position) != position:
            raise InputError(
                f"{grid.name}: the columns {quoted(headers[seen[name]])} and "
                f"{quoted(headers[position])} could both be {name!r}. Delete or rename one."
            )
