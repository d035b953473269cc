"""A CSV, TSV or xlsx file as rows of text cells, within the limits on size."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.files.text import (
    FilePath,
    decode,
    detect_encoding,
    detect_separator,
    is_separated,
    read_bytes,
    statistical_format,
)
from markovbirths.io.parse.numbers import Stored, StoredPercent, quoted

MOST_BYTES = 32_000_000
MOST_ROWS = 500_000
MOST_COLUMNS = 1_000
MOST_CELLS = 5_000_000

ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """The `cells` of a row up to its last filled one, and its `line` as the user counts it."""

    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or of one sheet that are not empty.

    `name` is how messages call it. `separator` is a space for columns split by runs of spaces,
    and None for a sheet.
    """

    name: str
    path: Path
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None


def read_grids(source: FilePath, sheet: str | None = None) -> list[Grid]:
    """The grid of a text file, or of each visible sheet of a workbook, or of its `sheet` alone.

    The content tells a workbook from text; the file's extension does not matter.
    """
    data = read_bytes(source, MOST_BYTES + 1)
    name, path = str(source), Path(source).expanduser().absolute()
    if form := statistical_format(data):
        raise InputError(
            f"{name} is in {form}'s format. If it holds birth histories, read it with "
            "mb.read_histories (--histories); otherwise save it as CSV or xlsx."
        )
    if len(data) > MOST_BYTES:
        raise _too_large(name, f"{MOST_BYTES // 10**6} MB")
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{name} is an old Excel file (xls) or has a password. Save it as xlsx or CSV."
        )
    if data.startswith(ZIP):
        grids = _workbook(data, name, path, sheet)
    else:
        grids = [_text_grid(decode(data, detect_encoding(data), name), name, path)]
    return [_unpacked(grid) for grid in grids]


def _text_grid(text: str, name: str, path: Path) -> Grid:
    if text.count("\n") > MOST_ROWS:
        raise _too_large(name, f"{MOST_ROWS:,} rows")
    separator = detect_separator(text[:1_000_000].split("\n"))
    gaps = (
        text.count(separator) if separator else re.subn(r"\s+", "", text, count=MOST_CELLS + 1)[1]
    )
    if gaps > MOST_CELLS:
        raise _too_large(name, f"{MOST_CELLS:,} cells")
    return Grid(name, path, _rows(_split(text, separator, name), name), separator or " ")


def _unpacked(grid: Grid) -> Grid:
    """`grid` cut again if a spreadsheet, set for another separator, kept a line to a cell."""
    if any(len(row.cells) > 1 for row in grid.rows):
        return grid
    lines = {row.line: row.cells[0].replace("\n", " ") for row in grid.rows}
    if not is_separated(list(lines.values())):
        return grid
    text = "\n".join(lines.get(line, "") for line in range(1, max(lines) + 1))
    return replace(_text_grid(text, grid.name, grid.path), sheet=grid.sheet)


def _too_large(name: str, limit: str) -> InputError:
    return InputError(
        f"{name} is past the limit of {limit} for a table. Save only the part that you need."
    )


def _split(text: str, separator: str | None, name: str) -> Iterator[tuple[int, list[str]]]:
    if separator is None:
        for line, content in enumerate(text.split("\n"), 1):
            yield line, [cell.strip('"') for cell in content.split()]
        return
    reader = csv.reader(
        io.StringIO(f"{text}\n0{separator}"), delimiter=separator, skipinitialspace=True
    )
    line, added = 1, text.count("\n") + 2  # the added row shows a quote left open at the end
    try:
        for cells in reader:
            # A header may wrap inside its cell, but a quote left open swallows whole rows.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            if line < added:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}: line {line} has a cell that does not end. Close or remove its quotation mark."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(line[:1].isdigit() and separator in line for line in cell.split("\n")[1:])


def _rows(lines: Iterable[tuple[int, list[str]]], name: str) -> list[Row]:
    rows = []
    for line, cells in lines:
        while cells and not _clean(cells[-1]):
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise _too_large(name, f"{MOST_COLUMNS:,} columns")
        if cells:
            if line > MOST_ROWS:
                raise _too_large(name, f"{MOST_ROWS:,} rows")
            rows.append(Row(line, list(map(_clean, cells))))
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


def _workbook(data: bytes, name: str, path: Path, sheet: str | None) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise _too_large(name, f"{MOST_BYTES // 10**6} MB, unpacked,")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not needed
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            grids = []
            for title in _chosen_sheets(values.worksheets, sheet, name):
                called = f"{name}, sheet {quoted(title)}" if len(values.worksheets) > 1 else name
                rows = _rows(_sheet_rows(values[title], formulas[title]), called)
                grids.append(Grid(called, path, rows, sheet=title))
            return grids
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in its XML
        raise InputError(
            f"{name} is not an xlsx workbook, or is damaged. If it is a zip archive, unpack it; "
            "otherwise save it again as xlsx or CSV."
        ) from error


def _chosen_sheets(sheets: list[Any], wanted: str | None, name: str) -> list[str]:
    if wanted is None:
        return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in sheets]
    same = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
    if not same:
        raise InputError(
            f"{name} has no sheet {quoted(wanted)}. Choose one of "
            f"{', '.join(map(quoted, titles))} with sheet= (--sheet)."
        )
    return same[:1]


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        yield line, [_cell_text(*pair) for pair in zip(cells, typed, strict=True)]


def _cell_text(cell: Any, typed: Any) -> str:
    if cell.value is None:
        never_computed = typed.data_type == "f" and cell.data_type == "n"
        return f"={str(typed.value).lstrip('=')}" if never_computed else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    # A quoted or escaped sign is only printed after the number, which is not a fraction then.
    shown = cell.number_format.replace('"%"', "").replace('" %"', "").replace("\\%", "")
    return (StoredPercent if "%" in shown else Stored)(cell.value)
