"""The columns of a survey that birth histories need, and their cells."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, InputWarning
from markovbirths.io.parse.numbers import is_blank, parse_numbers, quoted
from markovbirths.io.parse.words import key

# What each column is for, by its header's key. The first header of each is the documented one.
RECODE = {
    "interview": ["v008"],
    "born": ["v011"],
    "weight": ["v005"],
    "children": ["v201"],
    "all_women_factor": ["awfactt"],
    "cluster": ["v021"],
    "field_cluster": ["v001"],
    "ever_married": ["v020"],
}
PLAIN = {
    "interview": ["interview", "interview_date", "date_of_interview"],
    "born": ["woman_born", "mother_born", "birth_date", "date_of_birth"],
    "weight": ["weight", "weights", "sample_weight"],
    "children": ["children", "children_ever_born"],
    "all_women_factor": ["all_women_factor"],
    "cluster": ["cluster"],
}
_RECODE_CHILD = re.compile(r"b3(\d\d?)")
_PLAIN_CHILD = re.compile(r"(?:child|birth|dob)(\d\d?)(?:born|date|dob|birthdate)?")
_MISSING = re.compile(r"na|n/a|nan|nat|<na>|none|null|#null!|#n/a|\.[a-z]", re.IGNORECASE)
# A number or a date starts with a digit, or with a month's name and then a digit.
_DATA = re.compile(
    r"(?i)((mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?"
    r"((jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W*)?\d(?!.*[a-z]{10})"
)
_FEW = 2000


@dataclass(frozen=True)
class Layout:
    """The position of each column by its role; the children's dates are ``child 1`` and so on."""

    is_recode: bool
    positions: dict[str, int]
    headers: list[str]

    @property
    def wanted(self) -> list[str]:
        return [self.headers[position] for position in self.positions.values()]

    @property
    def unused(self) -> list[str]:
        used = set(self.positions.values())
        return [header for at, header in enumerate(self.headers) if header and at not in used]

    def has(self, header: str) -> bool:
        return header in map(str.lower, self.headers)


@dataclass(frozen=True)
class Survey:
    """A survey's cells, with a column for each role, indexed by each woman's `unit`: her row.

    `remarks` gathers what the reading has had to assume.
    """

    name: str
    form: str
    layout: Layout
    cells: pd.DataFrame
    unit: str = "row"
    separator: str | None = None
    remarks: list[str] = field(default_factory=list)

    def header(self, role: str) -> str:
        """A column's header as written."""
        return self.layout.headers[self.layout.positions[role]]

    def place(self, row: int, role: str) -> str:
        """``women.csv: line 7, column 'weight'``."""
        return (
            f"{self.name}: {self.unit} {self.cells.index[row]}, column {quoted(self.header(role))}"
        )

    def refuse(self, role: str, wrong: np.ndarray, remedy: str | Callable[[int], str]) -> None:
        """Name the first of the rows that are `wrong`, if any are."""
        if wrong.any():
            raise InputError(self.about(role, wrong, remedy))

    def about(self, role: str, rows: np.ndarray, remedy: str | Callable[[int], str]) -> str:
        """A message on the first of the marked `rows`, with a count of the others."""
        row, others = int(rows.argmax()), int(rows.sum()) - 1
        codes, texts = self.distinct(role)
        return (
            f"{self.place(row, role)} is {texts[codes[row]].removesuffix('.0') or 'missing'}. "
            + (remedy if isinstance(remedy, str) else remedy(row))
            + (f" The same goes for {others:,} more." if others else "")
        )

    def caution(self, remark: str, message: str) -> None:
        """Warn with `message`, and keep a `remark` for the line on how the file was read."""
        self.remarks.append(remark)
        warnings.warn(message, InputWarning, stacklevel=5)

    def distinct(self, role: str) -> tuple[np.ndarray, list[str]]:
        """Each row's place among a column's distinct cells, and those as text; missing is empty."""
        try:
            codes, values = pd.factorize(self.cells[role])
        except TypeError:  # cells that cannot be hashed, as Stata's kinds of missing cannot
            codes, values = pd.factorize(self.cells[role].map(str))
        return codes % (len(values) + 1), [*map(_text, values), ""]

    def numbers(self, role: str) -> np.ndarray:
        """A column of numbers, missing where blank."""
        if self.cells[role].dtype.kind in "iuf":
            return self.cells[role].to_numpy(float, na_value=np.nan)
        if len(self.cells) > _FEW and (values := self._plain_numbers(role)) is not None:
            return values
        return self._careful_numbers(role)[0]

    def _careful_numbers(self, role: str) -> tuple[np.ndarray, str]:
        """The numbers in any style, and that style. This is slow when most cells differ."""
        codes, texts = self.distinct(role)
        read = parse_numbers(
            texts,
            lambda at: self.place(int((codes == at).argmax()), role),
            separator=self.separator,
        )
        return read.values[codes], read.style

    def _plain_numbers(self, role: str) -> np.ndarray | None:
        """The numbers, if the first rows show a style that `float` reads and the rest keep it."""
        style = replace(self, cells=self.cells.iloc[:_FEW])._careful_numbers(role)[1]
        cells = self.cells[role].tolist()
        try:
            if style == "decimal commas":
                cells = [cell.replace(".", "?").replace(",", ".") for cell in cells]
            elif style:
                return None
            return np.array(cells, dtype=float)
        except (AttributeError, TypeError, ValueError):
            return None


def is_data(text: str) -> bool:
    """Whether a cell looks like a number or a date, and not like prose."""
    return bool(_DATA.match(text))


def _text(cell: object) -> str:
    text = cell if isinstance(cell, str) else str(cell)
    if not text.isascii() and not any(letter.isdigit() > letter.isdecimal() for letter in text):
        text = unicodedata.normalize("NFKC", text)  # but a footnote mark must not become a digit
    # Untrimmed cells keep their type, by which a workbook's own numbers are known.
    if (trimmed := text.strip().lstrip("'")) != text:
        text = trimmed
    return "" if is_blank(text) or _MISSING.fullmatch(text) else text


def layout_of(headers: list[str], name: str) -> Layout | None:
    """What the columns are, if `headers` has the two dates that every table needs."""
    keys = [key(header).replace("_", "") for header in headers]
    for known, child in ((RECODE, _RECODE_CHILD), (PLAIN, _PLAIN_CHILD)):
        roles = {each.replace("_", ""): role for role, names in known.items() for each in names}
        if not {"interview", "born"} <= set(map(roles.get, keys)):
            continue
        positions: dict[str, int] = {}
        for position, text in enumerate(keys):
            found = child.fullmatch(text)
            role = f"child {int(found[1])}" if found else roles.get(text)
            if role and positions.setdefault(role, position) != position:
                raise InputError(
                    f"{name}: the columns {quoted(headers[positions[role]])} and "
                    f"{quoted(headers[position])} mean the same. Delete or rename one."
                )
        return Layout(known is RECODE, positions, headers)
    return None


def find_layout(rows: Iterable[Iterable[object]], name: str) -> tuple[int, Layout]:
    """The first of `rows` that is a header, and what it says."""
    widest: list[str] = []
    for at, row in enumerate(rows):
        headers = [str(cell).strip() for cell in row]
        if layout := layout_of(headers, name):
            return at, layout
        if any(re.match(r"[^\W\d]", header) for header in headers):
            widest = max(widest, headers, key=len)
    have = {header.lower() for header in widest}
    lacking = "the columns v008 and v011 of a DHS women's recode, or interview and woman_born"
    for pair in (["v008", "v011"], ["interview", "woman_born"]):
        if len(absent := [header for header in pair if header not in have]) == 1:
            lacking = f"the column {absent[0]}"
    shown = ", ".join(map(quoted, widest[:8])) + (", ..." if len(widest) > 8 else "")
    raise InputError(
        f"{name} lacks {lacking}. Its columns are {shown or 'not named'}. Give one row a woman, "
        "with the dates of her interview, her own birth and her children's births."
    )


def women_rows(
    name: str,
    form: str,
    layout: Layout,
    cells: pd.DataFrame,
    unit: str = "row",
    separator: str | None = None,
) -> Survey:
    """`cells`, in the order of the layout, without empty rows, comments and notes below."""
    cells = cells.set_axis(list(layout.positions), axis=1)
    survey = Survey(name, form, layout, cells, unit, separator)

    def where(role: str, test: Callable[[str], object], among: Survey = survey) -> np.ndarray:
        codes, texts = among.distinct(role)
        return np.array([bool(test(text)) for text in texts])[codes]

    dated = where("interview", is_data) & where("born", is_data)
    keep = dated.copy()
    doubtful = replace(survey, cells=cells[~dated])
    if len(doubtful.cells):
        filled = sum(where(role, bool, doubtful) for role in cells)
        with_data = sum(where(role, is_data, doubtful) for role in cells)
        comment = where(cells.columns[0], lambda text: text.startswith("#"), doubtful)
        below = np.flatnonzero(~dated) > np.flatnonzero(dated).max(initial=-1)
        keep[~dated] = (filled > 0) & ~comment & ~(below & (with_data == 0))
    if not keep.any():
        raise InputError(f"{name} has a header but no women with dates. Give one row a woman.")
    return survey if keep.all() else replace(survey, cells=cells[keep])
