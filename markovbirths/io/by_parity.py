"""The numbers of a table by age and parity, each of which can be traced to its cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain.tables import UNMARRIED, cell_name, consecutive
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import OLDEST, with_open_ends
from markovbirths.estimation.counts import MOST_PARITIES
from markovbirths.io.layouts import Cell, bare_numbers_count, cells_of, refuse_size
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.parities import is_unmarried, to_parities
from markovbirths.io.parse.words import Span
from markovbirths.io.sources import hfd
from markovbirths.io.table import Table
from markovbirths.source import Source

_ABSENT = -1


@dataclass(frozen=True)
class ByParity:
    """A table as written, before any unit in its headers or title is applied.

    Attributes
    ----------
    values
        By first age, or by (year, age), and by parity. Blank and absent cells are missing.
    spans
        The ages of each row of one year.
    signed
        100 or 1000 if the cells carried such a sign, which has been applied.
    cells, positions
        The file's cells, and for each value its position among them.
    """

    table: Table
    values: pd.DataFrame
    spans: list[Span]
    signed: int | None
    cells: list[Cell]
    positions: np.ndarray

    @property
    def parities(self) -> range:
        return range(self.values.shape[1] - (UNMARRIED in self.values.columns))

    @property
    def headers(self) -> list[str]:
        """The headers over the values."""
        return [self.table.header(at) for at in sorted({cell.column for cell in self.cells})]

    def label(self, row: int, column: int) -> str:
        """``age 23, parity 1``, for a position in `values`."""
        return cell_name(self.values.index, self.values.columns, row, column)

    def statement(self, row: int, column: int) -> str:
        """``rates.csv: age 23, parity 1 is 46 (line 10)``, for a position in `values`."""
        cell = self.cells[self.positions[row, column]]
        text = self.table.rows[cell.row].cell(cell.column)
        return (
            f"{self.table.name}: {self.label(row, column)} is {text} ({self.table.line(cell.row)})"
        )

    def filled(self) -> pd.DataFrame:
        """`values` with blanks as zero, which is reported."""
        blank = np.argwhere(self.values.isna().to_numpy())
        if len(blank) and hfd.content(self.table):
            self.table.remark(f"{len(blank):,} cells with no known women counted as 0")
        elif len(blank):
            self.table.report_blanks(len(blank), self.label(*blank[0]))
        return self.values.fillna(0.0)

    def source(self, meaning: str) -> Source:
        """The file, with the line that says how it was read."""
        ages = runs(range(self.spans[0].first, self.spans[-1].last + 1))
        is_grouped = any(span.last > span.first for span in self.spans)
        groups = f" in {len(self.spans)} groups" if is_grouped else ""
        also = " and the unmarried" if UNMARRIED in self.values.columns else ""
        parities = runs(self.parities, self.parities[-1])
        return self.table.source(f"{meaning}; ages {ages}{groups}, parities {parities}{also}")

    def refuse_groups(self, remedy: str) -> None:
        """Refuse rows that hold more than one age."""
        for span in self.spans:
            if span.last > span.first:
                raise InputError(
                    f"{self.table.name} has ages in groups, such as {span.first}-{span.last}, but "
                    f"single ages are needed. {remedy}"
                )

    def refuse_unmarried(self, remedy: str) -> None:
        """Refuse a column of unmarried women."""
        if UNMARRIED in self.values.columns:
            raise InputError(f"{self.table.name} has a column {UNMARRIED!r}. {remedy}")


def arrange(table: Table, role: str, *, by_year: bool = False) -> ByParity:
    """The values of `table`, with every label checked. `by_year` keeps its years apart."""
    cells = cells_of(table, role)
    labels = {cell.label for cell in cells}
    single = {label for label in labels if is_unmarried(label)}
    column_of, remark = to_parities(
        sorted(labels - single), bare_numbers_count(table, labels), table.name
    )
    table.remark(remark)
    columns = pd.Index(
        [*range(max(column_of.values()) + 1), *[UNMARRIED] * bool(single)], name="parity"
    )
    column_of |= dict.fromkeys(single, len(columns) - 1)

    years = table.wholes("year") if by_year else [0] * len(table)
    firsts = sorted({cell.ages.first for cell in cells})
    every_year = consecutive(set(years), table.name, "year")
    refuse_size(table, len(every_year) * len(firsts) * len(columns))
    for held, most, what in ((firsts, OLDEST, "ages"), (columns, MOST_PARITIES, "parities")):
        if len(held) > most:
            raise InputError(
                f"{table.name} has {len(held):,} {what}, past the limit of {most}. Check its "
                "labels, and keep only the ages and parities at which women bear children."
            )
    index = pd.Index(firsts, name="age")
    if by_year:
        index = pd.MultiIndex.from_product([every_year, firsts], names=["year", "age"])
    row_of = {first: row for row, first in enumerate(firsts)}
    rows = [
        (years[cell.row] - every_year[0]) * len(firsts) + row_of[cell.ages.first] for cell in cells
    ]

    def place(at: int) -> str:
        name = cell_name(index, columns, rows[at], column_of[cells[at].label])
        return f"{table.name}: {name} ({table.line(cells[at].row)})"

    positions = np.full((len(index), len(columns)), _ABSENT)
    for at, (row, cell) in enumerate(zip(rows, cells, strict=True)):
        earlier = positions[row, column_of[cell.label]]
        if earlier != _ABSENT:
            raise InputError(_twice(table, place(at), cells[earlier], cell))
        positions[row, column_of[cell.label]] = at
    spans = _spans(table, cells)
    for row in np.flatnonzero((positions == _ABSENT).all(axis=1)).tolist():
        year, age = index[row]
        raise InputError(
            f"{table.name}: year {year} has no row for age {age}. Give every year the same ages."
        )
    read = table.parse_cells([table.rows[cell.row].cell(cell.column) for cell in cells], place)
    if np.isnan(read.values).all():
        raise InputError(f"{table.name} has labels but no numbers. Fill in its {role}.")
    values = np.append(read.values, np.nan)[positions]
    found = ByParity(table, pd.DataFrame(values, index, columns), spans, read.per, cells, positions)
    for row, column in np.argwhere(values < 0):
        raise InputError(f"{found.statement(row, column)}, which is negative. Give 0 or more.")
    return found


def _twice(table: Table, place: str, earlier: Cell, later: Cell) -> str:
    if earlier.row == later.row:
        first, second = (quoted(table.header(cell.column)) for cell in (earlier, later))
        return f"{table.name}: the columns {first} and {second} mean the same. Mend or delete one."
    return (
        f"{place} is given twice, also in {table.line(earlier.row)}. Mend the label, or keep only "
        "one table in the file."
    )


def _spans(table: Table, cells: Sequence[Cell]) -> list[Span]:
    """The ages of the rows, in order. Rows 15, 20, ..., 45+ are five-year groups."""
    written = {cell.ages: cell.row for cell in reversed(cells)}
    spans = sorted({Span(ages.first, ages.last) for ages in written})
    row_of = {ages.first: row for ages, row in written.items()}
    firsts = [span.first for span in spans]
    is_fives = len(spans) > 1 and set(np.diff(firsts)) == {5}
    if is_fives and all(span.last - span.first in (0, 4) for span in spans):
        return [Span(first, first + 4) for first in firsts]
    for earlier, later in pairwise(spans):
        where = f"age {later.first} ({table.line(row_of[later.first])})"
        if later.first <= earlier.last:
            raise InputError(f"{table.name}: {where} is in two rows. Mend one of their labels.")
        if later.first > earlier.last + 1:
            raise InputError(
                f"{table.name}: age {runs(range(earlier.last + 1, later.first))} is missing, "
                f"before {where}. Add it, or mend the age that is mistyped."
            )
    rows = [range(span.first, span.last + 1) for span in spans]
    rows = with_open_ends(rows, min(written).open_below, max(written).open)
    return [Span(row[0], row[-1]) for row in rows]
