"""A table found in a file, whose columns are read as text, labels or numbers."""

import re
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from markovbirths.errors import InputError, InputWarning
from markovbirths.io.files.grid import Grid, Row
from markovbirths.io.parse.numbers import Numbers, parse_numbers, quoted
from markovbirths.io.parse.words import Span, parse_span, stated_unit, unit_name
from markovbirths.source import Source

Column = str | int


@dataclass(frozen=True)
class Table:
    """What `read_table` returns. A column is asked for by its name or its position.

    Attributes
    ----------
    headers
        The header of each column, as written.
    named
        The positions of the columns that were asked for and found. ``name in table`` looks here.
    others
        The headers of the remaining columns by position, without totals and empty headers.
    rows
        The rows of data, in the file's order.
    above, below
        The lines of text around the table: titles and notes.
    remarks
        What the reading has had to assume so far. `source` puts them in its note.
    """

    grid: Grid
    headers: list[str]
    named: dict[str, int]
    others: dict[int, str]
    rows: list[Row]
    above: list[str]
    below: list[str]
    decimal: str | None = None
    flags: Collection[str] = ()
    remarks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The file, and the sheet if it has several, as messages should begin."""
        return self.grid.name

    def __contains__(self, name: str) -> bool:
        return name in self.named

    def __len__(self) -> int:
        return len(self.rows)

    def header(self, column: Column) -> str:
        """A column's header as written."""
        return self.headers[self._position(column)]

    def unit(self, column: Column) -> float | None:
        """The factor that a column's header states, such as 0.01 for "(%)", or None."""
        return stated_unit(self.header(column))

    def line(self, row: int) -> str:
        """``line 7``, or ``row 7`` of a sheet, for the data row at position `row`."""
        return f"{'row' if self.grid.sheet else 'line'} {self.rows[row].line}"

    def place(self, row: int, column: Column) -> str:
        """``couples.csv: line 7, column 'share'``, for the data row at position `row`."""
        header = self.header(column)
        shown = quoted(header) if header else self._position(column) + 1
        return f"{self.name}: {self.line(row)}, column {shown}"

    def texts(self, column: Column) -> list[str]:
        """A column's cells, trimmed."""
        position = self._position(column)
        return [row.cell(position) for row in self.rows]

    def spans(self, column: Column) -> list[Span]:
        """A column of labels such as ``23``, ``15-19`` or ``45+``."""
        return [self._span(row, column) for row in range(len(self))]

    def _span(self, row: int, column: Column) -> Span:
        cell = self.rows[row].cell(self._position(column))
        span = parse_span(cell)
        if span is None:
            raise InputError(
                f"{self.place(row, column)} is {quoted(cell) if cell else 'empty'}, but a whole "
                "number is needed. Mend it, or delete the row if it holds no data."
            )
        return span

    def wholes(self, column: Column) -> list[int]:
        """A column of whole numbers, such as years or single ages. Ranges are refused."""
        wholes = []
        for row, cell in enumerate(self.texts(column)):
            if re.fullmatch("-?[0-9]{1,9}", cell):
                wholes.append(int(cell))
                continue
            span = self._span(row, column)
            if span.last > span.first:
                raise InputError(
                    f"{self.place(row, column)} is {quoted(cell)}, a range. Give one row for each "
                    "single value."
                )
            wholes.append(span.first)
        return wholes

    def numbers(self, column: Column, *, blank: float | None = 0.0) -> np.ndarray:
        """A column of plain numbers: ``35%``, or 350 under "per 1,000", is 0.35.

        Blank cells count as 0, with a remark and an InputWarning. Pass ``blank=None`` to refuse
        them, or ``blank=np.nan`` to get them as missing without a word.
        """
        return self.matrix([column], blank=blank)[:, 0]

    def matrix(self, columns: Sequence[Column], *, blank: float | None = 0.0) -> np.ndarray:
        """Several columns in one style, as an array of rows by columns. See `numbers`."""
        read = self.parse(columns)
        values = read.values.reshape(len(self), len(columns))
        for at, column in enumerate(columns):
            unit = 1 / read.per if read.per else self.unit(column)
            if unit and unit != 1:
                values[:, at] *= 1 if read.per else unit
                self.remark(f"numbers {unit_name(unit)}")
        empty = np.argwhere(np.isnan(values))
        if len(empty) and (blank is None or not np.isnan(blank)):
            first = self.place(int(empty[0][0]), columns[empty[0][1]])
            if blank is None:
                raise InputError(f"{first} is blank. Write a number there.")
            self.report_blanks(len(empty), first.removeprefix(f"{self.name}: "), blank)
            values[np.isnan(values)] = blank
        return values

    def parse(self, columns: Sequence[Column]) -> Numbers:
        """The cells of `columns`, row after row, with blanks missing and no header's unit."""
        positions = [self._position(column) for column in columns]
        return self.parse_cells(
            [row.cell(position) for row in self.rows for position in positions],
            lambda at: self.place(at // len(positions), positions[at % len(positions)]),
        )

    def parse_cells(self, cells: Sequence[str], place: Callable[[int], str]) -> Numbers:
        """Any of the table's cells as numbers. `place` names the cell at a position."""
        read = parse_numbers(
            cells,
            place,
            separator=self.grid.separator,
            decimal=self.decimal,
            has_flag="decimal" in self.flags,
        )
        self.remark(read.style)
        return read

    def remark(self, text: str) -> None:
        """Add to what `source` will say of this file."""
        if text and text not in self.remarks:
            self.remarks.append(text)

    def report_blanks(self, count: int, first: str, value: float = 0.0) -> None:
        """Say, in the note and by a warning, that `count` blank cells were given a value."""
        cells = "1 blank cell" if count == 1 else f"{count:,} blank cells"
        text = f"{cells} counted as {value:g} ({'' if count == 1 else 'first at '}{first})"
        self.remark(text)
        warnings.warn(f"{self.name}: {text}.", InputWarning, stacklevel=3)

    def source(self, summary: str) -> Source:
        """The file, with one line on how it was read: `summary`, then the remarks.

        The line names the file without its folder, because reports are passed on to others.
        """
        path = self.grid.path
        name = path.name + (f", sheet {quoted(self.grid.sheet)}" if self.grid.sheet else "")
        return Source(path.stem, (f"{name}: {'; '.join([summary, *self.remarks])}.",), (path,))

    def _position(self, column: Column) -> int:
        return self.named[column] if isinstance(column, str) else column
