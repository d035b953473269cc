"""From bytes to rows of clean text cells: the encoding, the separator and the limits on size."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.parse.numbers import Stored, is_number

_HEAD_LINES = 200
_HEAD_CELLS = 50
# UTF-32 comes first, because one of its marks begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The comma comes late, because it also stands inside numbers. None is any run of spaces.
_SEPARATORS = ("\t", ";", "|", ",", None)
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_RUN_TOGETHER = re.compile(r"[\d.]+(\s+[\d.]+)+")

Lines = Iterable[tuple[int, list[str]]]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def statistical_format(head: bytes) -> str | None:
    """Whether a file starts as one from "Stata" or from "SPSS" does."""
    if head.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    return "Stata" if _STATA.match(head) else None


def detect_encoding(head: bytes) -> str:
    """The encoding of a file, or of its head, which may stop in the middle of a letter.

    Digits and separators are the same in every Windows code page, so one stands for them all.
    """
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:4096]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        text = head.decode("utf-8", "replace")
        strays = text.count("\ufffd")
        sound = len(text) - len(text.encode("ascii", "ignore")) - strays
        return "utf-8" if sound >= strays else "cp1252"
    return "utf-8"


def decode(data: bytes, encoding: str, name: str) -> str:
    """`data` as text whose lines all end in a line feed. Anything but text is refused."""
    text = data.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text or text.startswith("%PDF"):
        raise InputError(f"{name} is not a text table. Unpack it, or save it as CSV or xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def detect_separator(lines: list[str]) -> str | None:
    """The separator that cuts the first lines into numbers; None for runs of spaces."""
    if lines and (hint := re.match(r'"?sep=([^\w"])', lines[0], re.IGNORECASE)):
        return hint[1]
    sample = [line for line in lines[: 10 * _HEAD_LINES] if line.strip()][:_HEAD_LINES]
    tabs = Counter(line.strip().count("\t") for line in sample).most_common(1)
    if tabs and tabs[0][0] and tabs[0][1] > 0.75 * len(sample):
        return "\t"
    cut = {mark: [_first_cells(line, mark) for line in sample] for mark in _SEPARATORS}
    scores = {mark: sum(map(_holds_numbers, rows)) for mark, rows in cut.items()}
    if not any(scores[mark] for mark in _SEPARATORS[:-1]) and scores[None] < 2:
        scores = {mark: sum(len(row) > 1 for row in cut[mark]) for mark in _SEPARATORS[:-1]}
    return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))


def is_separated(lines: list[str]) -> bool:
    """Whether a separator other than spaces cuts several of the first lines into numbers."""
    separator = detect_separator(lines)
    rows = [_first_cells(line, separator) for line in lines[:_HEAD_LINES] if line]
    return separator is not None and sum(map(_holds_numbers, rows)) > 1


def _first_cells(line: str, separator: str | None) -> list[str]:
    line = unicodedata.normalize("NFKC", line[:5000])
    if separator is None:
        return line.split()[:_HEAD_CELLS]
    if separator not in line:
        return [line]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells[:_HEAD_CELLS]]


def _holds_numbers(cells: list[str]) -> bool:
    others = [cell for cell in cells if not is_number(cell)]
    return len(cells) > max(1, len(others)) and not any(map(_RUN_TOGETHER.fullmatch, others))


class Indented(str):
    """A cell that was written after `indent` spaces. In a survey's calendar they are months."""

    indent = 0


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
        cell = unicodedata.normalize("NFC", cell)  # a Mac writes an accent apart from its letter
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        cell = cell[2:-1]  # how exports keep a spreadsheet from taking 15-19 for a date
    if cell.startswith(" ") and cell.strip():
        indented = Indented(cell.strip())
        indented.indent = len(cell) - len(cell.lstrip())
        return indented
    return cell.strip()
