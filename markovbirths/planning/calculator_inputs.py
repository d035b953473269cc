"""What both calculators take: amounts, numbers by year, and shares by the wife's age."""

from typing import Any

import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labeled import Numbers, as_series, check_series, check_values, whole_label
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import age_span, row_ages, row_label
from markovbirths.source import doubt

GROUP = 5  # years in a group of ages
LARGEST = 1e15  # far beyond any program, and far from overflowing when summed
_YOUNGEST, _OLDEST = 10, 69
_SHARE_SLACK = 0.02


def amount(name: str, value: object) -> float:
    """One number of people, births, years or money."""
    number = check_number(name, value, least=0)
    if number > LARGEST:
        raise InputError(f"{name} is beyond {LARGEST:g}. Look for a mistyped number.")
    return number


def by_year(name: str, values: object, **limits: Any) -> pd.Series:
    """`values` by consecutive whole years, in order. A list counts its years from 0."""
    return check_series(values, name, "year", start=0, largest=LARGEST, **limits)


def age_groups(name: str, labels: pd.Index, lone_width: int = GROUP) -> tuple[pd.Index, int]:
    """The first age of each label, and the width that they share: 1 or 5 years.

    Labels are ages or spans like ``20-24``. Bare ages five years apart start their groups, or are
    their centers if they end in 2 and 7. One bare age stands for `lone_width` years if it is a
    multiple of five, and otherwise for itself.
    """
    rows = row_ages(labels, name)
    for label, row in zip(labels, rows, strict=True):
        span = age_span(label, name)
        if not _YOUNGEST <= row.start <= _OLDEST or span.open or span.open_below:
            raise InputError(
                f"{name}: {label!r} is not a wife's age. Label each row with an age from "
                f"{_YOUNGEST} to {_OLDEST}, or with a five-year group like 20-24."
            )
    width = len(rows[0])
    if width not in (1, GROUP) or any(len(row) != width for row in rows):
        raise InputError(
            f"{name} has the ages {', '.join(map(row_label, rows))}. Give single ages throughout, "
            "or five-year groups throughout."
        )
    ages = pd.Index([row.start for row in rows], name="age")
    if any(whole_label(label) is None for label in labels):
        return ages, width
    if len(ages) == 1:
        return ages, 1 if ages[0] % GROUP else lone_width
    centered = width == GROUP and ages[0] % GROUP == GROUP // 2
    return (ages - GROUP // 2 if centered else ages), width


def by_age(
    name: str, values: Numbers, lone_width: int = GROUP, **limits: Any
) -> tuple[pd.Series, int]:
    """`values` by the first age of each group, in order, and the groups' width."""
    series = as_series(values, name, "age")
    ages, width = age_groups(name, series.index, lone_width)
    series = check_values(series.rename_axis("age"), name, largest=LARGEST, **limits)
    return series.set_axis(ages).sort_index(), width


def summing_to_one(name: str, shares: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """`shares` rescaled to total one, with a note and a warning if that changed them."""
    total = float(shares.sum())
    if abs(total - 1) > _SHARE_SLACK + 1e-12:
        remedy = (
            "If they are percentages, divide them by 100."
            if abs(total / 100 - 1) <= _SHARE_SLACK
            else "Look for a missing or mistyped age, or divide counts by their total."
        )
        raise InputError(
            f"{name}: the shares total {total:g}, but must be within {_SHARE_SLACK} of 1. {remedy}"
        )
    if abs(total - 1) < 1e-9:
        return shares / total, ()
    note = f"{name}: the shares total {total:.6g} and were rescaled to 1."
    doubt(note)
    return shares / total, (note,)


def lowercase(choice: object) -> object:
    """A name as it is looked up: in lower case, without spaces around it."""
    return choice.strip().lower() if isinstance(choice, str) else choice


def carried_caveats(table: object) -> tuple[str, ...]:
    """The doubts that the reader of a table left on it."""
    return tuple(getattr(table, "attrs", {}).get("caveats", ()))
