"""Rows of clean text cells, within the limits on the size of a table."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.parse.numbers import Stored

MOST_BYTES = 32_000_000
MOST_ROWS = 500_000
MOST_COLUMNS = 1_000
MOST_CELLS = 5_000_000
MOST_VALUES = 1_000_000

Lines = Iterable[tuple[int, list[str]]]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """The `cells` of a row up to its last filled one, and its `line` as the user counts it."""

    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def check_limit(name: str, size: int, most: int, what: str) -> None:
    """Refuse a file that has more than `most` of `what`, which is "bytes", "rows" or the like."""
    if size > most:
        limit = what.replace("bytes", f"{most // 10**6} MB") if "bytes" in what else None
        raise InputError(
            f"{name} is past the limit of {limit or f'{most:,} {what}'} for a table. Save only "
            "the part that you need."
        )


def filled_rows(lines: Lines, name: str) -> list[Row]:
    """Those of the numbered `lines` that are not empty."""
    rows, size = [], 0
    for line, written in lines:
        cells = [cell and _clean(cell) for cell in written]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            size += len(cells)
            check_limit(name, len(cells), MOST_COLUMNS, "columns")
            check_limit(name, line, MOST_ROWS, "rows")
            check_limit(name, size, MOST_CELLS, "cells")
            rows.append(Row(line, cells))
    return rows


def _clean(cell: str) -> str:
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
