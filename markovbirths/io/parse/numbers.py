"""Text to numbers: decimal commas, thousands separators, percent signs and blanks."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, either

DECIMAL_MARKS = {"point": ".", "comma": ","}
DECIMAL_COMMAS = "decimal commas"

_BLANKS = frozenset({"", "-", "--", "\u2013", "\u2014", "\u2212", ".", "..", "...", ":"})
_SIGNS = {"%": 100, "\u2030": 1000}
_OTHER = {".": ",", ",": "."}
_NAMES = {mark: name for name, mark in DECIMAL_MARKS.items()}
_LONGEST = 60
# Whole digits are plain, in threes, or in twos and then three as in India (12,34,567).
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '\u2019])(\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(,\d\d)+,\d{{3}})(\{mark}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}


class Stored(str):
    """A number that a workbook stores as one, so that its point is surely a decimal point."""


class StoredPercent(Stored):
    """A fraction that a workbook shows as a percentage."""


@dataclass(frozen=True)
class ParsedNumbers:
    """Cells as numbers.

    Attributes
    ----------
    values
        Missing where a cell is blank. A sign such as % has been applied: 35% is 0.35.
    per
        100 or 1000 if the cells carry such a sign, else None.
    style
        How the numbers were written, if that is worth telling: "decimal commas".
    """

    values: np.ndarray
    per: int | None
    style: str


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds only the dash or dot that stands for nothing."""
    return cell in _BLANKS


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the styles."""
    return bool(readings(cell))


def not_a_number(place: str, cell: str) -> InputError:
    """The error for a cell of text among numbers."""
    remedy = "Write one number there, or 0 for none."
    if cell.startswith("="):
        remedy = "Open the file in a spreadsheet and save it, so that formulas have values."
    return InputError(f"{place} is {quoted(cell)}, not a number. {remedy}")


def parse_numbers(
    cells: Sequence[str],
    place: Callable[[int], str],
    *,
    separator: str | None = None,
    decimal: str | None = None,
    has_flag: bool = False,
) -> ParsedNumbers:
    """Read cells that belong together, all in one style.

    Parameters
    ----------
    place
        Names the cell at a position, for errors.
    separator
        The file's separator, a hint of its decimal mark.
    decimal
        "point" or "comma", if the user has said which.
    has_flag
        Whether errors may offer ``decimal=`` and ``--decimal``.
    """
    meanings = [
        {".": float(cell), ",": float(cell)} if isinstance(cell, Stored) else readings(cell)
        for cell in cells
    ]
    for position, cell in enumerate(cells):
        if not meanings[position] and not is_blank(cell):
            raise not_a_number(place(position), cell)
    if decimal:
        mark = DECIMAL_MARKS[decimal]
    else:
        mark = _decimal_mark(cells, meanings, place, separator, has_flag)
    for position, reading in enumerate(meanings):
        if reading and mark not in reading:
            raise InputError(
                f"{place(position)} is {quoted(cells[position])}, but the table is read with a "
                f"decimal {_NAMES[mark]}. Write every number in the same way."
            )
    values = np.array([reading.get(mark, math.nan) for reading in meanings], dtype=float)
    typed = "".join(cell for cell in cells if not isinstance(cell, Stored) and not is_blank(cell))
    styles = [DECIMAL_COMMAS] * (mark == "," and mark in typed)
    styles += [f"{_NAMES[_OTHER[mark]]}s between thousands"] * (_OTHER[mark] in typed)
    return ParsedNumbers(values, _signed_unit(cells, values, place), " and ".join(styles))


@lru_cache(maxsize=65_536)
def readings(cell: str) -> dict[str, float]:
    """A cell's value under each decimal mark that it allows."""
    if len(cell) > _LONGEST:
        return {}
    if cell.startswith("[") and cell.endswith("]"):  # how survey reports mark a truncated rate
        cell = cell[1:-1]
    per = _SIGNS.get(cell[-1:], 1)
    digits = (cell[:-1].rstrip() if per > 1 else cell).replace("\u2212", "-")
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(digits) and digits.count(mark) < 2:
            plain = re.sub(f"[{_OTHER[mark]} '\u2019]", "", digits).replace(mark, ".")
            if math.isfinite(float(plain)):
                found[mark] = float(plain) / per
    return found


def _decimal_mark(
    cells: Sequence[str],
    meanings: list[dict[str, float]],
    place: Callable[[int], str],
    separator: str | None,
    has_flag: bool,
) -> str:
    """The mark that most cells show. One cell alone never decides how others, like 1,234, read."""
    telling = {
        mark: [at for at, reading in enumerate(meanings) if list(reading) == [mark]]
        for mark in _OTHER
    }
    lead = len(telling["."]) - len(telling[","])
    shown = "." if lead >= 0 else ","
    doubtful = [at for at, reading in enumerate(meanings) if len(set(reading.values())) > 1]
    if not doubtful or abs(lead) > 1 or any(_OTHER[shown] in cells[at] for at in telling[shown]):
        return shown
    likely = _likely_mark([cells[at] for at in doubtful], cells, separator)
    if likely and (lead == 0 or likely == shown):
        return likely
    first = doubtful[0]
    if lead and _OTHER[shown] in cells[first] and not likely:
        return shown
    flag = either(
        "pass decimal='point' or decimal='comma'", "add --decimal point or --decimal comma"
    )
    remedy = flag if has_flag else "save the table without separators between thousands"
    both = (
        f"{quoted(cells[first])} is {meanings[first]['.']:g} if the decimal mark is a point, "
        f"and {meanings[first][',']:g} if it is a comma"
    )
    if lead:
        odd = telling[shown][0]
        raise InputError(
            f"{place(odd)} is {quoted(cells[odd])}, the only number with a clear decimal "
            f"{_NAMES[shown]}. Elsewhere, {both}. Mend that cell, or {remedy}."
        )
    raise InputError(f"{place(first)}: {both}. To settle it, {remedy}.")


def _likely_mark(doubtful: list[str], cells: Sequence[str], separator: str | None) -> str | None:
    """The decimal mark of a table in which every mark has exactly three digits after it."""
    marks = {mark for cell in doubtful for mark in _OTHER if mark in cell}
    if len(marks) > 1:
        return None
    (mark,) = marks
    usual = {",": ".", ";": ","}.get(separator or "")
    if max((len(cell) for cell in cells if cell.isdecimal()), default=0) not in (2, 3):
        return usual if separator == "," or mark == usual else None
    # Whole numbers like 780 stand beside them, so decimals would be written 1.25 and not 1.250.
    is_padded = any(cell.endswith("0") for cell in doubtful)
    if mark == usual == ".":
        return None if is_padded else mark
    is_foreign = mark != (usual or ".")
    return _OTHER[mark] if is_padded or is_foreign else None


def _signed_unit(
    cells: Sequence[str], values: np.ndarray, place: Callable[[int], str]
) -> int | None:
    """100 or 1000 if the numbers carry that sign. If only some do, the odd one is named."""
    groups: dict[int, list[int]] = {}
    for at in np.flatnonzero(np.nan_to_num(values)).tolist():
        per = 100 if isinstance(cells[at], StoredPercent) else _SIGNS.get(cells[at][-1], 1)
        groups.setdefault(per, []).append(at)
    if not groups:
        return None
    usual = max(groups, key=lambda per: len(groups[per]))
    for per, members in groups.items():
        for at in members if per != usual else ():
            # A workbook stores 35% as 0.35, so there a lost format changes nothing.
            if not (isinstance(cells[at], Stored) and values[at] <= 1):
                raise InputError(
                    f"{place(at)} is {quoted(cells[at])}, but other cells are written like "
                    f"{quoted(cells[groups[usual][0]])}. Put the percent sign on all or on none."
                )
    return usual if usual > 1 else None
