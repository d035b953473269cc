"""A few columns of a table with very many rows, such as a survey."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError
from markovbirths.io.files.text import clean_cell
from markovbirths.io.parse.numbers import DECIMAL_COMMAS, ParsedNumbers, is_blank, parse_numbers
from markovbirths.io.parse.words import without_unit
from markovbirths.phrases import phrase, together

_MISSING = re.compile(r"na|n/a|nan|nat|<na>|none|null|#null!|#n/a|\.[a-z]", re.IGNORECASE)
_VARIABLE = re.compile(r"(?![xX])[a-zA-Z]{1,2}\d+[a-zA-Z]?(_\d+)?")
_FEW = 2000
ROW, LINE = phrase("row"), phrase("line")

Remedy = str | Callable[[int], str]


@lru_cache(maxsize=16_384)
def column_key(header: str) -> str:
    """What the spellings of one header share: ``B3$01`` and ``b3.01`` are both ``b3_01``."""
    if _VARIABLE.fullmatch(header):  # as thousands are, with no unit to look for
        return header.lower()
    return re.sub(r"[\W_]+", "_", without_unit(header)).strip("_")


def among(keys: Collection[str], names: Iterable[str]) -> list[str]:
    """The `keys` that spell one of `names`, with or without underscores, in the names' order."""
    wanted = [name.replace("_", "").lower() for name in names]
    found = {key: bare for key in keys if (bare := key.replace("_", "")) in wanted}
    return sorted(found, key=lambda key: wanted.index(found[key]))


def same_columns(name: str, first: str, second: str) -> InputError:
    """The error for two headers with one meaning."""
    return InputError(
        f"{name}: the columns {quoted(first)} and {quoted(second)} mean the same. Delete or "
        "rename one."
    )


@dataclass(frozen=True)
class Columns:
    """The columns that were asked for."""

    name: str  # what messages call the file
    form: str
    headers: list[str]  # all of the file's, as written
    cells: pd.DataFrame  # a column for each key, indexed by the number of each `unit`
    unit: str = ROW
    separator: str | None = None  # of a text file, which hints at its decimal mark
    labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)  # of codes, by key
    # Long texts may stay arrays (row, letter). Their `cells` then hold the numbers of those rows.
    letters: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __contains__(self, key: object) -> bool:
        return key in self.cells

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def keys(self) -> list[str]:
        """The key of every header in the file."""
        return [column_key(header) for header in self.headers]

    def header(self, key: str) -> str:
        """A column's header as written."""
        return self.headers[self.keys.index(key)]

    def find(self, names: Iterable[str]) -> str:
        """The key of the one column that has any of `names`, or "" if there is none."""
        found = among(self.cells, names)
        if len(found) > 1:
            raise same_columns(self.name, *map(self.header, found[:2]))
        return found[0] if found else ""

    def select(self, rows: np.ndarray) -> Self:
        """The rows that are marked."""
        return self if rows.all() else replace(self, cells=self.cells[rows])

    def blanked(self, keys: Iterable[str], codes: str) -> Self:
        """A copy in which the cells of some columns are blank where they match a pattern."""
        blanked = {key: self.cells[key].mask(self.matches(key, codes)) for key in keys}
        return replace(self, cells=self.cells.assign(**blanked))

    def place(self, row: int, key: str) -> str:
        """``women.csv: line 7, column 'weight'``."""
        return phrase(
            "{file}: {unit} {row}, column {header}",
            file=self.name,
            unit=self.unit,
            row=self.cells.index[row],
            header=quoted(self.header(key)),
        )

    def about(self, key: str, rows: np.ndarray, remedy: Remedy) -> str:
        """A message on the first of the marked `rows`, with a count of the others, or ""."""
        if not rows.any():
            return ""
        row, others = int(rows.argmax()), int(rows.sum()) - 1
        text = _text(self.cells[key].iloc[row]).removesuffix(".0")
        cell = quoted(text)[1:-1] or phrase("missing")
        parts = [
            phrase("{place} is {cell}.", place=self.place(row, key), cell=cell),
            remedy if isinstance(remedy, str) else remedy(row),
            phrase("The same goes for {others:,} more.", others=others) if others else "",
        ]
        return together(parts)

    def refuse(self, key: str, wrong: np.ndarray, remedy: Remedy) -> None:
        """Name the first of the rows that are `wrong`, if any are."""
        if message := self.about(key, wrong, remedy):
            raise InputError(message)

    def texts(self, key: str, *, is_name: bool = False) -> tuple[np.ndarray, list[str]]:
        """Each row's place among a column's different cells, and their text, empty if missing.

        Where each cell `is_name`, "None" is one too, as of women with no schooling.
        """
        try:
            codes, values = pd.factorize(self.cells[key])
        except TypeError:  # cells that cannot be hashed, as Stata's kinds of missing cannot
            codes, values = pd.factorize(self.cells[key].map(str))
        texts = [_text(value, is_name) for value in values.tolist()]
        return (codes + 1, ["", *texts]) if (codes < 0).any() else (codes, texts)

    def distinct(self, key: str, *, is_name: bool = False) -> tuple[np.ndarray, list[str]]:
        """As `texts`, but each text comes once, 3.0 is "3", and whole numbers are in order."""
        codes, written = self.texts(key, is_name=is_name)
        texts = [text.removesuffix(".0") for text in written]
        ordered = sorted(sorted(set(texts)), key=len)
        places = {text: place for place, text in enumerate(ordered)}
        return np.array([places[text] for text in texts], dtype=int)[codes], ordered

    def matches(self, key: str, pattern: str) -> np.ndarray:
        """Whether each row's whole text matches, in any letter case."""
        codes, texts = self.texts(key)
        match = re.compile(pattern, re.IGNORECASE | re.DOTALL).fullmatch
        return np.array([match(text.removesuffix(".0")) for text in texts], dtype=bool)[codes]

    def numbers(self, key: str) -> np.ndarray:
        """A column of numbers in any style, missing where blank."""
        cells = self.cells[key]
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float, na_value=np.nan)
        # Parsing is slow where most cells differ, so the first ones show if `float` will do.
        first = replace(self, cells=self.cells[:_FEW])._parsed(key)
        if len(cells) > _FEW and len(set(first.values)) > _FEW / 20:
            with suppress(AttributeError, TypeError, ValueError):
                if first.style == DECIMAL_COMMAS:
                    cells = cells.map(lambda cell: cell.replace(".", "?").replace(",", "."))
                if first.style in ("", DECIMAL_COMMAS):
                    return cells.to_numpy(float)
        return self._parsed(key).values

    def _parsed(self, key: str) -> ParsedNumbers:
        codes, texts = self.texts(key)
        read = parse_numbers(
            texts, lambda at: self.place(int((codes == at).argmax()), key), separator=self.separator
        )
        return replace(read, values=read.values[codes])


def _text(cell: object, is_name: bool = False) -> str:
    text = cell if isinstance(cell, str) else str(cell)
    if text.isascii() and text.removesuffix(".0").isdecimal():
        return text
    text = clean_cell(text)
    if text.startswith("'"):  # how a spreadsheet marks a number as text
        text = text.lstrip("'")
    if is_name and text.lower() == "none":
        return text
    return "" if is_blank(text) or _MISSING.fullmatch(text) else text
