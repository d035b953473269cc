"""The columns of a survey that birth histories need, loaded without the thousands of others."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from markovbirths.errors import InputError
from markovbirths.readers.grid import read_grids
from markovbirths.readers.numbers import is_blank, parse_numbers, quoted
from markovbirths.readers.text import FilePath, read_bytes, sniff
from markovbirths.readers.words import key

# What each column is for, by its header's key. The first header of each is the documented one.
RECODE = {
    "interview": ["v008"],
    "born": ["v011"],
    "weight": ["v005"],
    "children": ["v201"],
    "all_women_factor": ["awfactt"],
    "cluster": ["v021"],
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
_PLAIN_CHILD = re.compile(r"(?:child|birth)(\d\d?)(?:born|date)?")
_MISSING = re.compile(r"na|n/a|nan|nat|<na>|none|null|#null!|#n/a|\.[a-z]", re.IGNORECASE)
# A number or a date starts with a digit, or with a month's name and then a digit.
_DATA = re.compile(
    r"(?i)((jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W*)?\d(?!.*[a-z]{10})"
)
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_MONTHS_TO_1960 = 721
_FEW = 2000


@dataclass(frozen=True)
class Layout:
    """The position of each column by its role; the children's dates are ``child 1`` and so on."""

    is_recode: bool
    positions: dict[str, int]
    headers: list[str]


@dataclass(frozen=True)
class Survey:
    """A survey's cells, with a column for each role, indexed by each woman's `unit`: her row."""

    name: str
    form: str
    layout: Layout
    cells: pd.DataFrame
    unit: str = "row"
    separator: str | None = None

    def header(self, role: str) -> str:
        """A column's header as written."""
        return self.layout.headers[self.layout.positions[role]]

    def place(self, row: int, role: str) -> str:
        """``women.csv: line 7, column 'weight'``."""
        return (
            f"{self.name}: {self.unit} {self.cells.index[row]}, column {quoted(self.header(role))}"
        )

    def distinct(self, role: str) -> tuple[np.ndarray, list[str]]:
        """Each row's place among a column's distinct cells, and those as text; missing is empty."""
        codes, values = pd.factorize(self.cells[role])
        return codes % (len(values) + 1), [*map(_text, values), ""]

    def numbers(self, role: str) -> np.ndarray:
        """A column of numbers, missing where blank."""
        if self.cells[role].dtype.kind in "iuf":
            return self.cells[role].to_numpy(float, na_value=np.nan)
        codes, texts = self.distinct(role)

        def place(at: int) -> str:
            return self.place(int((codes == at).argmax()), role)

        # A workbook's own numbers keep their type, which says that their point is a decimal point.
        first = parse_numbers(texts[:_FEW], place, separator=self.separator)
        if len(texts) <= _FEW:
            return first.values[codes]
        if "thousands" not in first.style:
            marked = [text.replace(",", ".") for text in texts] if first.style else texts
            try:
                return np.array([text or "nan" for text in marked], dtype=float)[codes]
            except ValueError:
                pass  # the careful reading below names the cell
        return parse_numbers(texts, place, separator=self.separator).values[codes]


def load_survey(source: FilePath | pd.DataFrame) -> Survey:
    """The needed columns of a DataFrame or a file, whose content tells its format."""
    if isinstance(source, pd.DataFrame):
        layout = _find_layout([source.columns], "The table")[1]
        cells = source.iloc[:, list(layout.positions.values())]
        return _survey("The table", "", layout, cells)
    head = read_bytes(source, 16)
    if head.startswith((b"$FL2", b"$FL3")):
        return _statistical(source, "SPSS")
    if _STATA.match(head):
        return _statistical(source, "Stata")
    if Path(source).suffix.lower() in (".zip", ".gz"):
        raise InputError(f"{source} is an archive. Unpack it, and give the women's file in it.")
    return _workbook(source) if head.startswith(b"PK\x03\x04") else _delimited(source)


def _text(cell: object) -> str:
    text = cell if isinstance(cell, str) else str(cell)
    if (trimmed := text.strip().lstrip("'")) != text:
        text = trimmed
    return "" if is_blank(text) or _MISSING.fullmatch(text) else text


def _layout(headers: list[str], name: str) -> Layout | None:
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


def _find_layout(rows: Iterable[Iterable[object]], name: str) -> tuple[int, Layout]:
    """The first of `rows` that is a header, and what it says."""
    widest: list[str] = []
    for at, row in enumerate(rows):
        headers = [str(cell).strip() for cell in row]
        if layout := _layout(headers, name):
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


def _survey(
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

    def has_data(text: str) -> object:
        return _DATA.match(text)

    dated = where("interview", has_data) & where("born", has_data)
    keep = dated.copy()
    doubtful = Survey(name, form, layout, cells[~dated])
    if len(doubtful.cells):
        filled = sum(where(role, bool, doubtful) for role in cells)
        with_data = sum(where(role, has_data, doubtful) for role in cells)
        comment = where(cells.columns[0], lambda text: text.startswith("#"), doubtful)
        below = np.flatnonzero(~dated) > np.flatnonzero(dated).max(initial=-1)
        keep[~dated] = (filled > 0) & ~comment & ~(below & (with_data == 0))
    if not keep.any():
        raise InputError(f"{name} has a header but no women with dates. Give one row a woman.")
    return survey if keep.all() else Survey(name, form, layout, cells[keep], unit, separator)


def _statistical(source: FilePath, form: str) -> Survey:
    import pyreadstat

    reader = pyreadstat.read_dta if form == "Stata" else pyreadstat.read_sav
    path = str(Path(source).expanduser())
    # Labels are often not in the encoding that a file declares. Any bytes pass as Latin-1.
    for encoding in (None, "LATIN1"):
        try:
            headers = reader(path, metadataonly=True, encoding=encoding)[1].column_names
            layout = _find_layout([headers], str(source))[1]
            wanted = [headers[position] for position in layout.positions.values()]
            cells, about = reader(path, usecols=wanted, encoding=encoding)
            break
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            if encoding:
                raise InputError(
                    f"{source} cannot be read as a {form} file: {error}. It may be damaged or "
                    "cut short; save or download it again."
                ) from error
    for header in wanted:
        if re.match(r"%-?tm", about.original_variable_types.get(header) or ""):
            cells[header] += _MONTHS_TO_1960
    cells.index += 1
    return _survey(str(source), form, layout, cells[wanted])


def _workbook(source: FilePath) -> Survey:
    grids = read_grids(source)
    holding = [
        grid for grid in grids if any(_layout(row.cells, grid.name) for row in grid.rows[:100])
    ]
    if len(holding) > 1:
        raise InputError(
            f"{source} has birth histories on {len(holding)} sheets. Save the one that you mean "
            "as a file of its own."
        )
    grid = (holding or grids)[0]
    at, layout = _find_layout((row.cells for row in grid.rows[:100]), grid.name)
    rows = grid.rows[at + 1 :]
    cells = pd.DataFrame(
        [[row.cell(position) for position in layout.positions.values()] for row in rows],
        index=[row.line for row in rows],
        columns=list(layout.positions),
        dtype=object,
    )
    return _survey(grid.name, "xlsx", layout, cells)


def _delimited(source: FilePath) -> Survey:
    text = sniff(source)
    # The header tells the separator better than the rows do, as dates hold commas and spaces.
    cuts = [(line, mark) for line in range(len(text.lines)) for mark in "\t;|, "]
    at, layout = _find_layout((_cut(text.lines[line], mark) for line, mark in cuts), str(source))
    line, mark = cuts[at]
    used = sorted(layout.positions.values())
    try:
        with Path(source).expanduser().open(encoding=text.encoding, errors="replace") as file:
            for _ in range(line):
                file.readline()
            cells = pd.read_csv(
                file,
                sep=r"\s+" if mark == " " else mark,
                usecols=used,
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except ValueError as error:
        raise InputError(
            f"{source} cannot be split into columns ({str(error).strip()}). Look for a quotation "
            "mark that is never closed."
        ) from error
    cells.index += line + 2
    return _survey(str(source), "text", layout, cells, "line", mark)


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        return next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
