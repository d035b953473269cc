"""Checks of labeled tables. Each takes a `name` for its message and returns a clean copy."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labeled import (
    as_series,
    check_series,
    check_values,
    consecutive,
    is_list,
    open_label,
    whole_label,
    whole_labels,
)
from markovbirths._base.labels import parity_label, runs
from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.errors import InputError, setting

UNMARRIED = "unmarried"


def parity_columns(labels: Iterable[object], name: str) -> list[int]:
    """Column labels as the parities 0..k, in the order given."""
    parities, opened = [], []
    for label in labels:
        parity = whole_label(label)
        if parity is None and (parity := open_label(label)) is not None:
            opened.append(parity)
        if parity is None or parity < 0:
            remedy = (
                f"Make it the index, with set_index({label!r})."
                if str(label).strip().lower() in ("age", "year")
                else 'Label the columns 0, 1, 2 and so on; the last may be open, like "7+".'
            )
            raise InputError(f"{name}: the column {quoted(label)} is not a parity. {remedy}")
        parities.append(parity)
    found = consecutive(parities, name, "parity")
    if found[0] != 0:
        remedy = (
            "If these are birth orders, subtract 1 from each label."
            if found[0] == 1
            else "Add the lower ones; or, if these are ages, turn the table with .T."
        )
        raise InputError(
            f"{name}: the first column is {found[0]}, but parities start at 0. {remedy}"
        )
    if opened and min(opened) != found[-1]:
        raise InputError(
            f"{name}: the column {min(opened)}+ is open, but parity {found[-1]} follows it. "
            "Leave only the last parity open."
        )
    return parities


def check_table(
    table: object, name: str, *, by_year: bool = False, unmarried: bool = False
) -> pd.DataFrame:
    """A table of ages by parities: sorted, labeled with ints, every cell a number of 0 or more.

    With `by_year` it may have a (year, age) index, and with `unmarried` that extra column.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} is of type {type(table).__name__}, not a table. Give a pandas DataFrame of "
            "ages by parities, or read a file with mb.read_model."
        )
    extra = np.array([unmarried and str(label).strip().lower() == UNMARRIED for label in table])
    if len(table) == 0 or extra.all():
        raise InputError(f"{name} is empty. Give a row for each age and a column for each parity.")
    if extra.sum() > 1:
        raise InputError(f"{name}: the column {UNMARRIED!r} appears twice. Keep one of the two.")
    parities = parity_columns(table.columns[~extra], name)
    order = [*np.flatnonzero(~extra)[np.argsort(parities)], *np.flatnonzero(extra)]
    columns = pd.Index(sorted(parities) + ([UNMARRIED] if extra.any() else []), name="parity")
    rows, words = _rows(table.index, name, by_year), _column_names(columns)
    checked = check_values(pd.DataFrame(table.to_numpy()[:, order], rows, words), name)
    return checked.set_axis(columns, axis=1).sort_index()


def _rows(index: pd.Index, name: str, by_year: bool) -> pd.Index:
    """Row labels as ints, in the order given: every age, or every age in every year."""
    if index.nlevels == 1:
        ages = whole_labels(index, name, "age")
        consecutive(ages, name, "age")
        return pd.Index(ages, name="age")
    if index.nlevels > 2 or not by_year:
        wanted = "age, or by (year, age)" if by_year else "age alone"
        raise InputError(f"{name} has {index.nlevels} levels of rows. Index it by {wanted}.")
    names = [str(level).lower() for level in index.names]
    if "parity" in names:
        raise InputError(
            f"{name} has parity among its rows. Move it to the columns, with unstack('parity')."
        )
    if names[0] == "age" or names[1] == "year":
        index = index.swaplevel()
    years = whole_labels(index.get_level_values(0), name, "year")
    ages = whole_labels(index.get_level_values(1), name, "age")
    every_year = consecutive(set(years), name, "year")
    every_age = consecutive(set(ages), name, "age")
    rows = pd.MultiIndex.from_arrays(np.array([years, ages]), names=["year", "age"])
    if rows.has_duplicates:
        year, age = rows[rows.duplicated()][0]
        raise InputError(f"{name}, year {year}: age {age} appears twice. Give each age once.")
    if len(rows) < len(every_year) * len(every_age):
        year = next(year for year in every_year if years.count(year) < len(every_age))
        raise InputError(
            f"{name}: year {year} has ages {runs(age for own, age in rows if own == year)}, but "
            f"the table has {runs(every_age)}. Give every year the same ages."
        )
    return rows


def cell_name(index: pd.Index, columns: pd.Index, row: int, column: int) -> str:
    """A cell of a checked table in words, like ``age 23, parity 7+``."""
    place = "year {}, age {}".format(*index[row]) if index.nlevels == 2 else f"age {index[row]}"
    return f"{place}, {_column_names(columns)[column]}"


def _column_names(columns: pd.Index) -> list[str]:
    last = len(columns) - 1 - (UNMARRIED in columns)
    return [one if one == UNMARRIED else f"parity {parity_label(one, last)}" for one in columns]


def ceilings(parities: int, kind: str) -> np.ndarray:
    """The highest value that has a meaning at each parity."""
    if kind == "probability":
        return np.ones(parities)
    return np.append(np.full(parities - 1, HIGHEST_RATE), np.finfo(float).max)


def check_rates(table: object, kind: str, name: str = "rates") -> pd.DataFrame:
    """A table of birth probabilities or rates, by age or by (year, age)."""
    rates = check_table(table, name, by_year=True)
    values = rates.to_numpy()
    too_high = values > ceilings(values.shape[1], kind)
    if too_high.any():
        row, column = np.argwhere(too_high)[0]
        limit = (
            "a probability is at most 1"
            if kind == "probability"
            else "a rate is at most 2 below the open parity"
        )
        if too_high.sum() * 2 <= np.count_nonzero(values):
            remedy = "Correct that cell."
            if kind == "probability" and values.max() <= 2:
                remedy = f"Correct it, or give {setting('kind', 'rate')} for births per woman-year."
        elif values.max() > 100:
            remedy = "If these are per 1,000 women, divide the table by 1000."
        else:
            remedy = "If these are percentages, divide the table by 100."
        raise InputError(
            f"{name}: {cell_name(rates.index, rates.columns, row, column)} is "
            f"{values[row, column]:.10g}, but {limit}. {remedy}"
        )
    return rates


def extent(table: pd.DataFrame) -> tuple[range, range]:
    """The ages and the parities of a checked table."""
    ages = table.index.get_level_values(-1)
    parities = table.shape[1] - (UNMARRIED in table.columns)
    return range(ages[0], ages[-1] + 1), range(parities)


def check_match(
    table: pd.DataFrame, name: str, ages: range, parities: range, other: str = "rates"
) -> None:
    """Refuse a checked table whose ages or parities are not those of `other`."""
    own_ages, own_parities = extent(table)
    if own_ages != ages:
        odd = min(set(own_ages) ^ set(ages))
        raise InputError(
            f"{name} has ages {runs(own_ages)}, but {other} has ages {runs(ages)}: age {odd} is "
            "in only one of them. Give both the same ages."
        )
    if own_parities != parities:
        raise InputError(
            f"{name} has parities {runs(own_parities, own_parities[-1])}, but {other} has "
            f"parities {runs(parities, parities[-1])}. Give both the same parities."
        )


def check_by_age(values: Any, name: str, ages: range, *, chance: bool = False) -> pd.Series:
    """A value for each of `ages`, from one number, a list, or a Series that may have more ages."""
    if isinstance(values, Real):
        values = [values] * len(ages)
    if is_list(values) and len(values) != len(ages):
        raise InputError(
            f"{name} has {len(values)} values, but there are {len(ages)} ages, {runs(ages)}. "
            "Give one for each age."
        )
    given = as_series(values, name, "age", start=ages[0])
    # The other ages of a life table, down to its open end like "100+", are not looked at.
    given = given[[(open_label(label) or 0) <= ages[-1] for label in given.index]]
    labels = whole_labels(given.index, name, "age")
    if lacking := set(ages) - set(labels):
        raise InputError(
            f"{name} has no value for age {runs(lacking)}. Give one for each age, {runs(ages)}."
        )
    series = check_series(given[np.isin(labels, ages)], name, "age")
    if chance and (series > 1).any():
        age = (series > 1).idxmax()
        raise InputError(
            f"{name}: age {age} is {series[age]:.10g}, but a chance is at most 1. "
            "Give the chance within one year, like 0.95 for 95%."
        )
    return series
