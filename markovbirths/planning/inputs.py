"""Checks of the series that both calculators take: numbers by year and by age."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labels import runs
from markovbirths.chain.tables import whole_label
from markovbirths.errors import InputError, InputWarning
from markovbirths.estimation.age_groups import row_ages, row_label

Numbers: TypeAlias = pd.Series | Mapping[Any, float] | Sequence[float] | np.ndarray

MOST_YEARS = 1000
GROUP = 5
LARGEST = 1e15  # far beyond any program, and far from overflowing when summed
_YOUNGEST, _OLDEST = 10, 69
_SHARE_SLACK = 0.02


def amount(name: str, value: object, *, signed: bool = False) -> float:
    """One number of people, births, years or money."""
    if isinstance(value, Real) and LARGEST < abs(value) < np.inf:  # type: ignore[operator]
        raise InputError(f"{name} is beyond {LARGEST:g}. Look for a mistyped number.")
    return check_number(name, value, least=None if signed else 0)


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
    series = pd.Series(dict(values) if isinstance(values, Mapping) else values, dtype=object)
    if series.empty:
        raise InputError(f"{name} is empty. Give a number for at least one {label}.")
    for place, value in series.items():
        if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
            if not blanks:
                raise InputError(f"{name}: {label} {place} is blank. Give a number, or 0 for none.")
        else:
            amount(f"{name}: {label} {place}", value, signed=signed)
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
    if (year := whole_label(label)) is not None:
        return year
    raise InputError(f"{name}: {label!r} is not a year. Label each value with a year, like 1965.")


def age_groups(name: str, labels: pd.Index, lone: int = GROUP) -> tuple[pd.Index, int]:
    """The first age of each label, and the width that they share: 1 or 5 years.

    Labels are ages or spans like ``20-24``. Bare ages five years apart start their groups, or are
    their centers if they end in 2 and 7. One bare age stands for `lone` years if it is a multiple
    of five, and otherwise for itself.
    """
    rows = row_ages(labels, name)
    for label, row in zip(labels, rows, strict=True):
        if not _YOUNGEST <= row.start <= _OLDEST or str(label).strip().endswith(("+", "-")):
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
        return ages, 1 if ages[0] % GROUP else lone
    centered = width == GROUP and ages[0] % GROUP == GROUP // 2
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
