"""Checks of the series that both calculators take: numbers by year and by age."""

import re
import warnings
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, InputWarning
from markovbirths.labels import runs

Numbers: TypeAlias = pd.Series | Mapping[Any, float] | Sequence[float] | np.ndarray

MOST_YEARS = 1000
GROUP = 5
_OLDEST = 69
_SHARE_SLACK = 0.02
_AGE = re.compile(r"\s*(\d+)(?:\.0)?\s*(?:(?:[-\u2010-\u2015]|to)\s*(\d+))?\s*", re.IGNORECASE)


def numbers(
    name: str, values: Numbers, label: str, *, blanks: bool = False, signed: bool = False
) -> pd.Series:
    """`values` as a new Series of floats. `label` says what its index counts."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    listed = isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) == 1
    if not listed and not isinstance(values, Mapping):
        raise InputError(
            f"{name} is of type {type(values).__name__}. Give a Series or a dict by {label}."
        )
    series = pd.Series(dict(values) if isinstance(values, Mapping) else values)
    if series.empty:
        raise InputError(f"{name} is empty. Give a number for at least one {label}.")
    for place, value in series.items():
        if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
            if not blanks:
                raise InputError(f"{name}: {label} {place} is blank. Give a number, or 0 for none.")
        elif isinstance(value, bool) or not isinstance(value, Real) or np.isinf(float(value)):
            raise InputError(f"{name}: {label} {place} is {value!r}. Give a finite number.")
        elif value < 0 and not signed:
            raise InputError(f"{name}: {label} {place} is {value:g}, below zero. Give 0 or more.")
    return pd.Series([np.nan if pd.isna(v) else float(v) for v in series], index=series.index)


def at_most_one(name: str, values: pd.Series, label: str) -> pd.Series:
    """`values`, unless one is too large to be a share."""
    for place, value in values[values > 1].items():
        raise InputError(
            f"{name}: {label} {place} is {value:g}, but it is a share from 0 to 1. "
            "Divide percentages by 100, and rates per 1,000 by 1,000."
        )
    return values


def by_year(name: str, values: Numbers, *, blanks: bool = False, signed: bool = False) -> pd.Series:
    """`values` by consecutive whole years, in order. A list counts its years from 0."""
    series = numbers(name, values, "year", blanks=blanks, signed=signed)
    index = series.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        index = index.year
    years = [_year(name, label) for label in index]
    series = series.set_axis(pd.Index(years, name="year")).sort_index()
    for year in series.index[series.index.duplicated()]:
        raise InputError(f"{name}: year {year} comes twice. Give one total for each year.")
    first, last = min(years), max(years)
    if last - first > MOST_YEARS:
        raise InputError(
            f"{name} runs from {first} to {last}, more than {MOST_YEARS:,} years. "
            "Look for a mistyped year."
        )
    if missing := set(range(first, last)) - set(years):
        raise InputError(
            f"{name} has a gap: no value for year {runs(missing)}. "
            "Give every year, with 0 where there was none."
        )
    return series


def _year(name: str, label: object) -> int:
    if re.fullmatch(r"\s*-?\d{1,9}(\.0)?\s*", str(label)):
        return int(float(str(label)))
    raise InputError(f"{name}: {label!r} is not a year. Label each value with a year, like 1965.")


def age_groups(name: str, labels: pd.Index, lone: int = GROUP) -> tuple[pd.Index, int]:
    """The first age of each label, and the width that they share: 1 or 5 years.

    Labels are ages or spans like ``20-24``. Ages five years apart start their groups, or are
    their centers if they end in 2 and 7. One bare age stands for `lone` years.
    """
    firsts, widths = [], set()
    for label in labels:
        found = _AGE.fullmatch(str(label))
        if not found or not 10 <= int(found[1]) <= _OLDEST:
            raise InputError(
                f"{name}: {label!r} is not a wife's age. Label each row with an age from 10 to "
                f"{_OLDEST}, or with a five-year group like 20-24."
            )
        firsts.append(int(found[1]))
        if found[2]:
            widths.add(int(found[2]) - int(found[1]) + 1)
    ages = pd.Index(firsts, name="age")
    for age in ages[ages.duplicated()]:
        raise InputError(f"{name}: age {age} comes twice. Give one row for each age.")
    bare = not widths
    widths |= set(np.diff(sorted(firsts)).tolist())
    width = widths.pop() if widths else lone
    if widths or width not in (1, GROUP):
        raise InputError(
            f"{name}: the ages ({', '.join(map(str, labels))}) are uneven or have a gap. "
            "Give every single age, or every five-year group, from the first to the last."
        )
    centered = bare and width == GROUP and firsts[0] % GROUP == GROUP // 2
    return (ages - GROUP // 2 if centered else ages), width


def by_age(name: str, values: Numbers, lone: int = GROUP) -> tuple[pd.Series, int]:
    """`values` by the first age of each group, in order, and the groups' width."""
    if isinstance(values, list | tuple | np.ndarray):
        raise InputError(f"{name} has no ages. Give a Series or a dict by age.")
    series = numbers(name, values, "age")
    ages, width = age_groups(name, series.index, lone)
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
    warnings.warn(note, InputWarning, stacklevel=4)
    return shares / total, (note,)


def folded(choice: object) -> object:
    """A name as it is looked up: in lower case, without spaces around it."""
    return choice.strip().lower() if isinstance(choice, str) else choice
