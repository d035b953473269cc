"""A table found in a document, whose columns are read as text, labels or numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from markovbirths.errors import InputError
from markovbirths.io.files.rows import Row
from markovbirths.io.parse.numbers import (
    Numbers,
    is_blank,
    is_number,
    not_a_number,
    parse_numbers,
    quoted,
)
from markovbirths.io.parse.words import Span, is_unknown, parse_span, stated_unit, unit_name
from markovbirths.io.records import UNKNOWN, Noted, Request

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
    request
        What the user has said of it.
    """

    headers: list[str]
    named: dict[str, int]
    others: dict[int, str]
    rows: list[Row]
    above: list[Row]
    below: tuple[str, ...] = ()
    request: Request = Request("")  # noqa: RUF009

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

    def refuse(self, column: Column, wrong: Iterable[object], fault: str) -> None:
        """Refuse the first cell of a column that is `wrong`. The `fault` ends the message."""
        for row, (cell, is_wrong) in enumerate(zip(self.texts(column), wrong, strict=True)):
            if is_wrong and cell.startswith("="):
                raise not_a_number(self.place(row, column), cell)
            if is_wrong:
                shown = quoted(cell) if cell else "empty"
                raise InputError(f"{self.place(row, column)} is {shown}, {fault}")

    def spans(self, column: Column, parse: Callable[[str], Span | None] = parse_span) -> list[Span]:
        """A column of labels such as ``23``, ``15-19`` or ``45+``."""
        spans = list(map(parse, self.texts(column)))
        fault = "but a whole number is needed. Mend it, or delete the row if it holds no data."
        if parse is parse_age:
            fault = "which is no age. Write one like 23 or 20-24, or 'unknown', or 'total'."
        self.refuse(column, [span is None for span in spans], fault)
        return list(filter(None, spans))

    def wholes(self, column: Column) -> list[int]:
        """A column of whole numbers, such as years or single ages."""
        spans = self.spans(column, parse_whole)
        fault = "a range. Give one row for each single value."
        self.refuse(column, [span.last > span.first for span in spans], fault)
        return [span.first for span in spans]

    def unit(self, column: Column) -> float | None:
        """The factor that a column's signs or header state, such as 0.01 for "(%)", or None."""
        per = self._parsed([column]).per
        return 1 / per if per else stated_unit(self.header(column))

    def numbers(self, column: Column, *, blank: float | None = None) -> np.ndarray:
        """A column of plain numbers: ``35%``, or 350 under "per 1,000", is 0.35.

        Blank cells are refused, unless `blank` gives their value, such as ``np.nan``.
        """
        values = self.matrix([column])[:, 0]
        self.refuse(column, values < 0, "below zero. Give 0 or more.")
        is_missing = np.isnan(values)
        if blank is None and is_missing.any():
            place = self.place(int(is_missing.argmax()), column)
            raise InputError(f"{place} is blank. Write a number there.")
        return np.where(is_missing, blank or 0, values)

    def matrix(self, columns: Sequence[Column]) -> np.ndarray:
        """Several columns of plain numbers in one style, as rows by columns. Blanks are NaN."""
        read = self._parsed(columns)
        units = [1 if read.per else stated_unit(self.header(at)) or 1 for at in columns]
        return read.values.reshape(len(self), len(columns)) * units

    def noting_style(self, column: Column) -> Self:
        """A copy with notes on how the numbers of a column are written."""
        table, unit = self.noted(self._parsed([column]).style), self.unit(column) or 1
        return table if unit == 1 else table.noted(f"numbers {unit_name(unit)}")

    def parse(self, cells: Sequence[str], place: Callable[[int], str]) -> Numbers:
        """Any of the table's cells as numbers. `place` names the cell at a position."""
        separator, said = self.document.separator, self.request
        return parse_numbers(
            cells, place, separator=separator, decimal=said.decimal, has_flag=said.has_options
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


def parse_age(cell: str) -> Span | None:
    """As `parse_span`, but an age may be unknown, or the middle of a group, like 22.5."""
    if re.fullmatch(r"[1-5][27][.,]5", cell):
        return Span(int(cell[:2]) - 2, int(cell[:2]) + 2)
    return Span(UNKNOWN, UNKNOWN) if is_unknown(cell) else parse_span(cell)


def is_age(header: str) -> bool:
    """Whether a label is too high to be a parity, and too low to be a year."""
    span = parse_span(header)
    return span is not None and 8 <= span.first < 100
