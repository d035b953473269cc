"""A table found in a document, whose columns are read as text, labels or numbers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from markovbirths.errors import InputError
from markovbirths.io.files.rows import Row
from markovbirths.io.parse.numbers import Numbers, is_blank, is_number, parse_numbers, quoted
from markovbirths.io.parse.words import Span, parse_span, stated_unit, unit_name
from markovbirths.io.records import Noted

Column = str | int


@dataclass(frozen=True, kw_only=True)
class Table(Noted):
    """A header and its rows of data. A column is asked for by its name or its position.

    Attributes
    ----------
    headers
        The header of each column, as written.
    named
        The positions of the columns that were asked for and found. ``name in table`` looks here.
    others
        The headers of the remaining columns by position, without totals and empty headers.
    above, below
        The rows of titles and the lines of notes.
    decimal
        "point" or "comma", if the user has said which.
    has_options
        Whether the user can pass `sheet` and `decimal`, so that errors may offer them.
    """

    headers: list[str]
    named: dict[str, int]
    others: dict[int, str]
    rows: list[Row]
    above: list[Row]
    below: tuple[str, ...] = ()
    decimal: str | None = None
    has_options: bool = True

    def __contains__(self, name: str) -> bool:
        return name in self.named

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def titles(self) -> list[str]:
        return list(map(self.document.text, self.above))

    def header(self, column: Column) -> str:
        return self.headers[self._position(column)]

    def place(self, row: int, column: Column) -> str:
        """``couples.csv: line 7, column 'share'``, for the data row at position `row`."""
        shown = quoted(self.header(column)) if self.header(column) else self._position(column) + 1
        return f"{self.name}: {self.document.line(self.rows[row].line)}, column {shown}"

    def texts(self, column: Column) -> list[str]:
        position = self._position(column)
        return [row.cell(position) for row in self.rows]

    def holds_numbers(self, column: Column) -> bool:
        """Whether most of a column's filled cells are numbers."""
        cells = [cell for cell in self.texts(column) if not is_blank(cell)][:2000]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def spans(self, column: Column, parse: Callable[[str], Span | None] = parse_span) -> list[Span]:
        """A column of labels such as ``23``, ``15-19`` or ``45+``."""
        spans = []
        for row, cell in enumerate(self.texts(column)):
            span = parse(cell)
            if span is None:
                raise InputError(
                    f"{self.place(row, column)} is {quoted(cell) if cell else 'empty'}, but a "
                    "whole number is needed. Mend it, or delete the row if it holds no data."
                )
            spans.append(span)
        return spans

    def wholes(self, column: Column) -> list[int]:
        """A column of whole numbers, such as years or single ages. Ranges are refused."""
        spans = self.spans(column, parse_whole)
        for row, span in enumerate(spans):
            if span.last > span.first:
                raise InputError(
                    f"{self.place(row, column)} is {quoted(self.texts(column)[row])}, a range. "
                    "Give one row for each single value."
                )
        return [span.first for span in spans]

    def unit(self, column: Column) -> float | None:
        """The factor that a column's signs or header state, such as 0.01 for "(%)", or None."""
        per = self._parsed([column]).per
        return 1 / per if per else stated_unit(self.header(column))

    def numbers(self, column: Column, *, blank: float | None = None) -> np.ndarray:
        """A column of plain numbers: ``35%``, or 350 under "per 1,000", is 0.35.

        Blank cells are refused, unless `blank` gives their value, such as ``np.nan``.
        """
        return self.matrix([column], blank=blank)[:, 0]

    def matrix(self, columns: Sequence[Column], *, blank: float | None = None) -> np.ndarray:
        """Several columns in one style, as an array of rows by columns. See `numbers`."""
        read = self._parsed(columns)
        units = [1 if read.per else stated_unit(self.header(at)) or 1 for at in columns]
        values = read.values.reshape(len(self), len(columns)) * units
        if blank is None and np.isnan(values).any():
            row, at = np.argwhere(np.isnan(values))[0]
            raise InputError(f"{self.place(row, columns[at])} is blank. Write a number there.")
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def styles(self, columns: Sequence[Column]) -> list[str]:
        """How the numbers in `columns` are written, for the file's note."""
        units = [unit for unit in map(self.unit, columns) if unit not in (None, 1)]
        return [self._parsed(columns).style, *(f"numbers {unit_name(unit or 1)}" for unit in units)]

    def parse(self, cells: Sequence[str], place: Callable[[int], str]) -> Numbers:
        """Any of the table's cells as numbers. `place` names the cell at a position."""
        separator = self.document.separator
        return parse_numbers(
            cells, place, separator=separator, decimal=self.decimal, has_flag=self.has_options
        )

    def _parsed(self, columns: Sequence[Column]) -> Numbers:
        positions = [self._position(column) for column in columns]
        return self.parse(
            [row.cell(position) for row in self.rows for position in positions],
            lambda at: self.place(at // len(positions), positions[at % len(positions)]),
        )

    def _position(self, column: Column) -> int:
        return self.named[column] if isinstance(column, str) else column


def parse_whole(cell: str) -> Span | None:
    """As `parse_span`, but for years: one may be negative or long, or a period like 2020-22."""
    if re.fullmatch("-?[0-9]{1,9}", cell):
        return Span(int(cell), int(cell))
    return parse_span(re.sub(r"^(\d\d)(\d\d)[-/\u2013](\d\d)$", r"\1\2-\1\3", cell))
