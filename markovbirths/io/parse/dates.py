"""Dates as people spell them, to century month codes: months since December 1899."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from markovbirths.errors import InputError
from markovbirths.io.histories_columns import Survey
from markovbirths.io.parse.numbers import quoted

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CODE = re.compile(r"(\d{1,4}|[12][,. ']\d{3})(?:[.,]0+)?")
_WEEKDAY_OR_TIME = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|[t ,:]\s*\d\d?:\d\d.*")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)?(?:\.0)?")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_YEARS = range(1900, 2200)
_REMEDY = "Write dates like 2015-06 or 2015-06-17."

# A cell's month under each way of reading it: "code", "date", "day first" or "month first".
Readings = dict[str, int]


def read_dates(
    survey: Survey, roles: Sequence[str], day_first: bool | None
) -> tuple[np.ndarray, str]:
    """The columns as months, missing where blank, and a few words on how they were written."""
    columns = {role: survey.distinct(role) for role in roles}
    readings: dict[str, Readings] = {}
    tally: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], tuple[str, str]] = {}

    def cell(role: str, text: str) -> str:
        codes, texts = columns[role]
        return f"{survey.place(int((codes == texts.index(text)).argmax()), role)} is {quoted(text)}"

    for role, (codes, texts) in columns.items():
        for text, count in zip(texts, np.bincount(codes, minlength=len(texts)), strict=True):
            if not text:
                continue
            try:
                found = readings[text] = readings.get(text) or _read(text, survey.layout.is_recode)
            except ValueError as cause:
                blank = " Leave it blank if there is no such child." * role.startswith("child")
                raise InputError(f"{cell(role, text)}, {cause}. {_REMEDY}{blank}") from None
            ways = ("date",) if len(found) > len(set(found.values())) else tuple(found)
            tally[ways] += int(count)
            examples.setdefault(ways, (role, text))

    shown = {ways: cell(*example) for ways, example in examples.items()}
    if ("code",) in shown and len(shown) > 1:
        raise InputError(f"{shown['code',]}, a number among calendar dates. {_REMEDY}")
    order = _order(tally, shown, day_first)
    chosen = {text: found.get(order, min(found.values())) for text, found in readings.items()}
    months = np.empty((len(survey.cells), len(roles)), dtype=np.float32)
    for position, (codes, texts) in enumerate(columns.values()):
        months[:, position] = np.array([chosen.get(text, np.nan) for text in texts])[codes]
    is_coded = ("code",) in shown and not survey.layout.is_recode
    return months, "dates as century month codes" if is_coded else order and f"dates {order}"


def month_name(code: float) -> str:
    """``June 2015``."""
    years, month = divmod(int(code) - 1, 12)
    return f"{_MONTHS[month].title()} {1900 + years}"


def _order(
    tally: Counter[tuple[str, ...]], shown: dict[tuple[str, ...], str], day_first: bool | None
) -> str:
    """Which comes first in dates like 03/04/2015, or nothing if there are none."""
    day, month, either = ("day first",), ("month first",), ("day first", "month first")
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
    if tally[either] and day_first is None and tally[order] < max(2, tally[either] / 10):
        raise InputError(
            f"{shown[either]}, which could have the day or the month first, and too few other "
            "dates show which. Pass day_first=True or False (--date-order day-first or "
            "month-first)."
        )
    return order[0] if tally[order] or tally[either] else ""


def _read(text: str, is_recode: bool) -> Readings:
    """Every reading of a cell. The message of a ValueError says why it has none."""
    text = _WEEKDAY_OR_TIME.sub("", text.lower())
    if code := _CODE.fullmatch(text):
        number = int(re.sub(r"\D", "", code[1]))
        # Codes in the calendar of Nepal look like years, so only a recode may have such codes.
        if number in _YEARS and not is_recode:
            raise ValueError("a year with no month")
        if not 0 < number < (3000 if is_recode else _YEARS.start):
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
