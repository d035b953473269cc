"""Opens a table of any size, in any format, without its thousands of other columns."""

import csv
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError
from markovbirths.io.files.columns import LINE, Columns, column_key, same_columns
from markovbirths.io.files.disk import (
    FilePath,
    archive_members,
    read_bytes,
    readable,
    reading_progress,
    unpacked_member,
)
from markovbirths.io.files.document import open_documents
from markovbirths.io.files.statistical import SpssFile, StataFile
from markovbirths.io.files.text import decode, detect_encoding, statistical_format
from markovbirths.io.files.workbooks import is_workbook
from markovbirths.phrases import phrase

# A number or a date starts with a digit, or with a month's name and then a digit.
_DATA = (
    r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?"
    r"((jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W*)?\d(?!.*[a-z]{10}).*"
)
_COMMENT = r"#(?![\w/]+[!?]$).*"  # but not a spreadsheet's error, such as #REF!
_HEADER_WITHIN = 200  # rows
_HEAD_BYTES = 2**19
_LINES_AT_ONCE = 20_000


class Choice(NamedTuple):
    """The keys of the columns to read. A row with nothing in the `main` ones is no data.

    Those `by_letter` hold a mark for each month, so that their leading blanks count.
    """

    main: list[str]
    others: list[str]
    by_letter: Sequence[str] = ()


# Given the keys of a row, chooses among them, or returns None if the row is not the header.
Chooser = Callable[[list[str]], Choice | None]


def read_columns(source: FilePath | pd.DataFrame, choose: Chooser, stem: str, name: str) -> Columns:
    """The chosen columns of a table, or none if it has no such header.

    `name` is for a DataFrame. In an archive of several tables, `stem` matches the one to read.
    """
    if isinstance(source, pd.DataFrame):
        header = _find_header([source.columns], name, choose)
        return header.columns(name, "", source.iloc[:, header.positions])
    members = archive_members(source)
    name, path = readable(source), Path(source).expanduser()
    if not members:
        return _by_content(path, name, choose)
    tables = tables_named(members, stem) or tables_named(members, ".*")
    if not tables and any(member.lower().endswith(".sas7bdat") for member in members):
        raise InputError(f"{name} is for SAS. Download the survey for Stata or SPSS instead.")
    tables = tables or [member for member in members if member.lower().endswith(".dat")] or members
    if len({str(PurePosixPath(table.lower()).with_suffix("")) for table in tables}) > 1:
        raise InputError(
            f"{name} holds {', '.join(map(quoted, tables[:4]))}, and it is not clear which to "
            "read. Unpack it, and give one file."
        )
    with unpacked_member(source, tables[0]) as copy:
        is_gzip = tables[0] == readable(path.stem)
        return _by_content(copy, name if is_gzip else f"{name}, {tables[0]}", choose)


def tables_named(members: list[str], stem: str) -> list[str]:
    """The tables in an archive whose name, less its folder and extension, matches a pattern."""
    pattern = re.compile(rf"({stem})\.(dta|z?sav|csv|tsv|xlsx?|ods)", re.IGNORECASE)
    return [member for member in members if pattern.fullmatch(PurePosixPath(member).name)]


def _by_content(path: Path, name: str, choose: Chooser) -> Columns:
    head = read_bytes(path, _HEAD_BYTES)
    if form := statistical_format(head):
        return _statistical(path, name, form, choose)
    if archive_members(path):
        raise InputError(f"{name} is an archive within an archive. Unpack the outer one.")
    if is_workbook(head):
        return _workbook(path, name, choose)
    return _delimited(path, name, choose, head)


class _Header(NamedTuple):
    """The row of headers, its place among those that were tried, and the columns to read."""

    row: int
    headers: list[str]
    choice: Choice
    positions: list[int]

    def columns(self, name: str, form: str, cells: pd.DataFrame, **details: Any) -> Columns:
        keys = [column_key(self.headers[position]) for position in self.positions]
        columns = Columns(name, form, self.headers, cells.set_axis(keys, axis=1), **details)
        return columns.select(_holds_data(columns, self.choice.main)) if keys else columns


def _find_header(rows: Iterable[Iterable[object]], name: str, choose: Chooser) -> _Header:
    """The first row from which columns are chosen, or else the likeliest, with none chosen."""
    widest: list[str] = []
    for row, cells in enumerate(rows):
        headers = [str(cell).strip() for cell in cells]
        if not any(re.match(r"\W*[^\W\d]", header) for header in headers):
            continue
        keys = [column_key(header) for header in headers]
        if choice := choose(keys):
            for position, key in enumerate(keys):
                if key in choice.main and keys.index(key) != position:
                    raise same_columns(name, headers[keys.index(key)], headers[position])
            positions = sorted({keys.index(key) for key in choice.main + choice.others})
            return _Header(row, headers, choice, positions)
        widest = max(widest, headers, key=len)
    return _Header(0, widest, Choice([], []), [])


def _holds_data(columns: Columns, keys: Sequence[str]) -> np.ndarray:
    """Whether each row is data, and neither empty, a comment nor a note below the table."""
    sure = np.logical_and.reduce([columns.matches(key, _DATA) for key in keys[:2]])
    if sure.all():
        return sure
    doubtful = columns.select(~sure)
    is_filled = np.any([doubtful.matches(key, ".+") for key in keys], axis=0)
    has_data = np.any([doubtful.matches(key, _DATA) for key in keys], axis=0)
    is_comment = doubtful.matches(doubtful.cells.columns[0], _COMMENT)
    is_below = np.flatnonzero(~sure) > np.flatnonzero(sure).max(initial=-1)
    keep = sure.copy()
    keep[~sure] = is_filled & ~is_comment & (has_data | ~is_below)
    return keep


def _statistical(path: Path, name: str, form: str, choose: Chooser) -> Columns:
    try:
        file = SpssFile(path) if form == "SPSS" else StataFile(path)
        header = _find_header([file.names], name, choose)
        if not header.positions:
            return header.columns(name, form, pd.DataFrame())
        by_letter = [
            at for at in header.positions if column_key(file.names[at]) in header.choice.by_letter
        ]
        cells, labels, letters = file.read(header.positions, by_letter)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged file fails in many ways, deep in its parser
        raise InputError(
            f"{name} cannot be read in {form}'s format ({error}). It may be empty, damaged or "
            "cut short; save or download it again."
        ) from error
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return header.columns(
        name,
        form,
        cells,
        labels={column_key(variable): texts for variable, texts in labels.items()},
        letters={column_key(variable): array for variable, array in letters.items()},
    )


def _workbook(path: Path, name: str, choose: Chooser) -> Columns:
    sheets = []
    for sheet in open_documents(path):
        first_rows = (row.cells for row in sheet.rows[:_HEADER_WITHIN])
        sheets.append((sheet, _find_header(first_rows, sheet.name, choose)))
    holding = [(sheet, header) for sheet, header in sheets if header.positions]
    if len(holding) > 1:
        raise InputError(
            f"{name} has such a table on {len(holding)} sheets. Save the one that you mean as a "
            "file of its own."
        )
    sheet, header = (holding or sheets)[0]
    rows = sheet.rows[header.row + 1 :]
    values = [[row.cell(position) for position in header.positions] for row in rows]
    cells = pd.DataFrame(values, [row.line for row in rows], header.positions, dtype=object)
    return header.columns(sheet.name.replace(readable(path), name), phrase("workbook"), cells)


def _delimited(path: Path, name: str, choose: Chooser, head: bytes) -> Columns:
    encoding = detect_encoding(head)
    lines = decode(head, encoding, name).split("\n")[:_HEADER_WITHIN]
    # The header tells the separator better than the rows do, as dates hold commas and spaces.
    cuts = [(line, mark) for line in range(len(lines)) for mark in "\t;|, "]
    header = _find_header((_cut(lines[line], mark) for line, mark in cuts), name, choose)
    if not header.positions:
        return header.columns(name, phrase("text"), pd.DataFrame())
    line, mark = cuts[header.row]
    has_row_names = _has_row_names(lines[line + 1 : line + 6], mark, len(header.headers))
    if has_row_names:
        header = _find_header([["", *header.headers]], name, choose)
    try:
        with (
            path.open(encoding=encoding, errors="replace") as file,
            reading_progress(path.stat().st_size) as advance,
        ):
            for _ in range(line + has_row_names):
                file.readline()
            chunks = pd.read_csv(
                file,
                sep=r"\s+" if mark == " " else mark,
                header=None if has_row_names else 0,
                usecols=header.positions,
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                # A calendar's leading blanks are months, unless every separator has one after it.
                skipinitialspace=not header.choice.by_letter or f"{mark} " in lines[line],
                chunksize=_LINES_AT_ONCE,
            )
            parts, done = [], 0
            for part in chunks:
                parts.append(part)
                place = os.lseek(file.fileno(), 0, os.SEEK_CUR)
                advance(place - done)
                done = place
        cells = pd.concat(parts)
    except ValueError as error:
        raise InputError(
            f"{name} cannot be split into columns ({str(error).strip()}). Look for a quotation "
            "mark that is never closed."
        ) from error
    cells.index += line + 2
    columns = header.columns(name, phrase("text"), cells, unit=LINE, separator=mark)
    _refuse_long_rows(path, encoding, columns, mark)
    return columns


def _has_row_names(lines: list[str], mark: str, headers: int) -> bool:
    """Whether each line starts with a row's number that has no header, as R writes a table."""
    rows = [_cut(line, mark) for line in lines if line]
    return len(rows) > 2 and all(
        len(cells) == headers + 1 and cells[0].isdecimal() and cells[-1] for cells in rows
    )


def _refuse_long_rows(path: Path, encoding: str, columns: Columns, mark: str) -> None:
    """A cell past the last header is a birth that would be lost, or shows that others moved."""
    width = max(at for at, header in enumerate(columns.headers, 1) if header)
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if line.count(mark) < width or line.rstrip(f"{mark} \n").count(mark) < width:
                continue
            for cell in _cut(line, mark)[width:]:
                if re.match(_DATA, cell, re.IGNORECASE) and number in columns.cells.index:
                    raise InputError(
                        f"{columns.name}: line {number} has {quoted(cell)} in a column with no "
                        "header. Give that column a header, or look in the row for a separator "
                        "too many, such as a comma in a number."
                    )


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
