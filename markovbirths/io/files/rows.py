"""Rows of clean text cells, within the limits on the size of a table."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.parse.numbers import Stored

Lines = Iterable[tuple[int, list[str]]]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """The `cells` of a row up to its last filled one, and its `line` as the user counts it."""

    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Limit(NamedTuple):
    """The `most` that a table may have of something, and the same in `words`."""

    most: int
    words: str

    def check(self, name: str, size: int) -> None:
        if size > self.most:
            raise InputError(
                f"{name} is past the limit of {self.words} for a table. Save only the part that "
                "you need."
            )


BYTES = Limit(32_000_000, "32 MB")
UNPACKED = Limit(BYTES.most, "32 MB, unpacked,")
ODS = Limit(4_000_000, "4 MB, unpacked, in the ods format")  # its library is slow
ROWS = Limit(500_000, "500,000 rows")
LONE_CELLS = Limit(20_000, "20,000 rows of a single cell")  # in xlsx, where rows are slow
COLUMNS = Limit(1_000, "1,000 columns")
CELLS = Limit(5_000_000, "5,000,000 cells")
VALUES = Limit(1_000_000, "1,000,000 values")


def filled_rows(lines: Lines, name: str) -> list[Row]:
    """Those of the numbered `lines` that are not empty."""
    rows, size = [], 0
    for line, written in lines:
        cells = [cell and clean_cell(cell) for cell in written]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            size += len(cells)
            COLUMNS.check(name, len(cells))
            ROWS.check(name, line)
            CELLS.check(name, size)
            rows.append(Row(line, cells))
    return rows


def clean_cell(cell: str) -> str:
    """A cell without invisible marks, odd forms of letters, or spaces around it."""
    if isinstance(cell, Stored):
        return cell
    if not cell.isascii():
        # Raised digits are footnote marks, which must not turn into part of a number.
        cell = "".join(
            letter
            if unicodedata.category(letter) == "No"
            else unicodedata.normalize("NFKC", letter)
            for letter in cell.translate(_INVISIBLE)
        )
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        cell = cell[2:-1]  # how exports keep a spreadsheet from taking 15-19 for a date
    return cell.strip()
