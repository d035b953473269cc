"""Dates as people spell them, to century month codes: months since December 1899."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, either
from markovbirths.phrases import phrase

AS_CODES = phrase("dates as century month codes")
_ORDERS = {"day first": phrase("dates day first"), "month first": phrase("dates month first")}

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CODE = re.compile(r"([12][,. ']\d{3}|\d{1,4})(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d*))?e\+?0*[23]", re.IGNORECASE)
_WEEKDAY_OR_TIME = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|[t ,:]\s*\d\d?:\d\d.*")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)?(?:\.0)?")
_WORD = re.compile(r"\d+|[^\W\d_]+")
UNREADABLE = -1
_YEARS = range(1900, 2200)
_REMEDY = "Write dates like 2015-06 or 2015-06-17, and leave a cell blank for no child."

# A cell's month under each way of reading it: "code", "date", "day first" or "month first".
Readings = dict[str, int]


class Dates(NamedTuple):
    """A column of dates: each row's place among the distinct `texts`, and the name of a cell."""

    codes: np.ndarray
    texts: list[str]
    place: Callable[[int], str]

    def cell(self, position: int) -> str:
        """``women.csv: line 7, column 'child_1' is '2019'``, of the first row with that text."""
        row = int((self.codes == position).argmax())
        return f"{self.place(row)} is {quoted(self.texts[position].removesuffix('.0'))}"


def read_dates(
    columns: Iterable[Dates], day_first: bool | None, *, late_codes: bool, spare: int = 0
) -> tuple[list[np.ndarray], str]:
    """Each column as months, missing where blank, and a few words on how they were written.

    With `late_codes`, a number like 2050 is a month code, as in the calendar of Nepal. Up to
    `spare` cells may hold no date that can be read; they become `UNREADABLE`.
    """
    read, refusal = [], ""
    tally: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], str] = {}
    in_scientific: dict[int, str] = {}  # a cell for each number of decimals
    for column in columns:
        readings: list[Readings] = []
        for position, count in enumerate(np.bincount(column.codes)):
            try:
                found = _read(column.texts[position], late_codes)
            except ValueError as cause:
                refusal = refusal or f"{column.cell(position)}, {cause}. {_REMEDY}"
                if (spare := spare - count) < 0:
                    raise InputError(refusal) from None
                readings.append({"none": UNREADABLE})
                continue
            readings.append(found)
            if scientific := _SCIENTIFIC.fullmatch(column.texts[position]):
                decimals = len(scientific[1] or "")
                in_scientific[decimals] = in_scientific.get(decimals) or column.cell(position)
            ways = ("date",) if len(found) > len(set(found.values())) else tuple(found)
            tally[ways] += int(count)
            if ways and ways not in examples:
                examples[ways] = column.cell(position)
        read.append((column.codes.astype(np.int32), readings))

    if in_scientific and (decimals := max(in_scientific)) < 3:
        raise InputError(
            f"{in_scientific[decimals]}, which may have lost its last digits. Save the month codes "
            "as whole numbers."
        )
    if ("code",) in examples and len(examples) > 1:
        raise InputError(f"{examples['code',]}, a number among calendar dates. {_REMEDY}")
    order = _order(tally, examples, day_first)
    months = []
    for codes, readings in read:
        chosen = [found.get(order, min(found.values(), default=np.nan)) for found in readings]
        months.append(np.array(chosen, dtype=np.float32).take(codes))
    if ("code",) in examples:
        return months, AS_CODES
    return months, _ORDERS.get(order, "")


def year_of(code: float) -> int:
    """The calendar year of a month code."""
    return 1900 + (int(code) - 1) // 12


def _order(
    tally: Counter[tuple[str, ...]], shown: dict[tuple[str, ...], str], day_first: bool | None
) -> str:
    """Which comes first in dates like 03/04/2015, or nothing if there are none."""
    day, month, both = ("day first",), ("month first",), ("day first", "month first")
    if day_first is not None:
        order, other = (day, month) if day_first else (month, day)
    else:
        order, other = (day, month) if tally[day] >= tally[month] else (month, day)
    if tally[other]:
        raise InputError(
            f"{shown[other]}, with the {other[0]}, but the dates are read with the {order[0]}. "
            "Write all dates in one way."
        )
    # Three in five real dates have a day past the 12th. A rare one may be a slip of the hand.
    if tally[both] and day_first is None and tally[order] < max(2, tally[both] / 10):
        remedy = either("day_first=True or False", "--date-order day-first or month-first")
        raise InputError(
            f"{shown[both]}, which could have the day or the month first, and too few other "
            f"dates show which. Pass {remedy}."
        )
    return order[0] if tally[order] or tally[both] else ""


@lru_cache(maxsize=2**16)
def _read(text: str, late_codes: bool) -> Readings:
    """Every reading of a cell. The message of a ValueError says why it has none."""
    if not text:
        return {}
    text = _WEEKDAY_OR_TIME.sub("", text.lower())
    if scientific := _SCIENTIFIC.fullmatch(text):
        text = f"{float(scientific[0].replace(',', '.')):.10g}"
    if code := _CODE.fullmatch(text):
        number = int(re.sub(r"\D", "", code[1]))
        if number in _YEARS and not late_codes:
            raise ValueError("a year with no month")
        if not 0 < number < (3000 if late_codes else _YEARS.start):
            raise ValueError("which is neither a date nor a century month code")
        return {"code": number}
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise ValueError("a count of days, whose start differs from one program to another")
    if re.fullmatch(r"\d{4}[.,]\d+", text):
        raise ValueError("which could be a year and a month or a year with a fraction")
    packed = _PACKED.fullmatch(text)
    words = [*filter(None, packed.groups())] if packed else _WORD.findall(text)
    words = [word for word in words if word not in ("m", "st", "nd", "rd", "th", "of")]
    if not 2 <= len(words) <= 3 or text.startswith("-"):
        raise ValueError("which is not a date")
    years = [word for word in words if len(word) == 4 and word.isdecimal()]
    if not years and words[-1].isdecimal() and len(words[-1]) == 2:
        raise ValueError("which has no year of four digits, so could mean several dates")
    if len(years) != 1 or int(years[0]) not in _YEARS:
        raise ValueError("which is not a date")
    rest = [word for word in words if word != years[0]]
    if len(rest) == 2 and not rest[1].isdecimal():
        rest.reverse()
    if words[0] == years[0] and rest[1:] in (["00"], ["98"], ["99"]):
        rest.pop()  # the usual codes for a day that is not known
    if len(rest) == 1 or words[0] == years[0] or not rest[0].isdecimal():
        orders = {"date": rest}
    else:
        orders = {"day first": rest[::-1], "month first": rest}
    found = {
        way: 12 * (int(years[0]) - 1900) + month
        for way, (first, *day) in orders.items()
        if (month := _month(first)) and all(d.isdecimal() and 1 <= int(d) <= 31 for d in day)
    }
    if not found:
        raise ValueError("which has no such month or day")
    return found


def _month(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if 1 <= int(word) <= 12 else None
    named = (at for at, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word))
    return next(named, None)
