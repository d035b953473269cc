"""Checks of tables by age group, or by year and age group, and their split into single ages."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths._base.series import as_series, check_values, whole_label, whole_labels
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import OLDEST, shares_within

SEXES = ("female", "male")
_AGE_GROUP = re.compile(r"(\d{1,3})\s*(?:\+|(?:[-\u2010-\u2015]|to)\s*(\d{1,3}))")
_FERTILE_AGES = range(5, 70)
_MOST_LIKELY_CHILDREN = 15
_LARGEST = 1e15


@dataclass(frozen=True)
class Groups:
    """A checked table, with its rows in order.

    Attributes
    ----------
    years
        The years given; empty if the table has none.
    ages, widths
        Each group's first age, and how many ages it holds.
    values
        (year, group, column), with one year if the table has none.
    """

    years: np.ndarray
    ages: np.ndarray
    widths: np.ndarray
    values: np.ndarray

    @property
    def single_ages(self) -> range:
        """Every age in the groups."""
        return range(self.ages[0], self.ages[-1] + self.widths[-1])

    def place(self, year: int, group: int) -> str:
        """A row in words, from its positions, like ``year 2030, age 25``."""
        age = f"age {self.ages[group]}"
        return f"year {self.years[year]}, {age}" if len(self.years) else age


def check_groups(table: pd.DataFrame | pd.Series, name: str, *, signed: bool = False) -> Groups:
    """Numbers by the first age of each group, or by (year, age). Only `signed` ones go below 0."""
    if table.empty:
        raise InputError(f"{name} is empty. Give a row for each age, or for each five-year group.")
    years, labels = _years_and_age_labels(table.index, name)
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    spans = [_first_and_last_age(label, name) for label in distinct]
    ages = np.array([first for first, _ in spans])[codes]
    every_year, every_age = np.unique(years), np.unique(ages)
    by_year = table.index.nlevels == 2
    _check_every_row_once(years, ages, name, by_year)

    rows = pd.MultiIndex.from_product([every_year, every_age], names=["year", "age"])
    cells = table.iloc[np.lexsort((ages, years))].set_axis(rows if by_year else rows.levels[1])
    values = check_values(cells, name, signed=signed, largest=_LARGEST).to_numpy()
    return Groups(
        years=every_year if by_year else every_year[:0],
        ages=every_age,
        widths=_widths(every_age, dict(spans), name),
        values=values.reshape(len(every_year), len(every_age), -1),
    )


def check_by_sex(table: object, name: str, *, signed: bool = False) -> Groups:
    """`check_groups` for a table with a column for each sex, females first."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} is of type {type(table).__name__}, not a table. Give a pandas DataFrame "
            "indexed by age, with the columns 'female' and 'male'."
        )
    headers = [str(column).strip().lower().removesuffix("s") for column in table.columns]
    for header, column in zip(headers, table.columns, strict=True):
        if header in ("age", "year"):
            raise InputError(
                f"{name} has {column!r} as a column. Make it the index, with set_index('age') or "
                "set_index(['year', 'age'])."
            )
    for sex in SEXES:
        if headers.count(sex) != 1:
            raise InputError(
                f"{name} needs one column {sex!r}, but its columns are {list(table.columns)}. "
                "Give it the columns 'female' and 'male'."
            )
    return check_groups(table.iloc[:, [headers.index(sex) for sex in SEXES]], name, signed=signed)


def check_fertility(rates: object, name: str) -> Groups:
    """`check_groups` for a Series of births per woman-year."""
    groups = check_groups(as_series(rates, name, "age"), name)
    values = groups.values[..., 0]
    if values.max() > 1:
        year, group = np.unravel_index(values.argmax(), values.shape)
        raise InputError(
            f"{name}: {groups.place(int(year), int(group))} is {values.max():g}, but no women bear "
            "more than 1 child a year each. If these are births per 1,000 women, divide them by "
            "1000; if percentages, by 100."
        )
    if (total := (values @ groups.widths).max()) > _MOST_LIKELY_CHILDREN:
        raise InputError(
            f"{name} adds up to {total:.3g} children per woman, more than any population has had. "
            "If each value covers a group's five years, divide it by 5."
        )
    fertile = np.isin(groups.ages, _FERTILE_AGES)
    if values[:, ~fertile].any() or not fertile.any():
        raise InputError(
            f"{name} has ages {runs(groups.single_ages)}, with rates at some at which no one gives "
            "birth. Index it by the mother's age, or by the first age of each group, like 15, 20."
        )
    kept = groups.ages[fertile], groups.widths[fertile], groups.values[:, fertile]
    return Groups(groups.years, *kept)


def single_age_rates(fertility: Groups) -> np.ndarray:
    """(year, age): births per woman-year at single ages, which keep each group's mean."""
    return split(fertility.values[..., 0].T * fertility.widths[:, None], fertility.widths).T


def split(totals: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Totals (group, column) as (age, column), by a monotone cubic through their running sum."""
    return np.repeat(totals, widths, axis=0) * shares_within(totals, widths)


def _years_and_age_labels(index: pd.Index, name: str) -> tuple[np.ndarray, pd.Index]:
    if index.nlevels == 1:
        return np.zeros(len(index), int), index
    if index.nlevels > 2:
        raise InputError(
            f"{name} has {index.nlevels} levels of rows. Index it by age, or by (year, age)."
        )
    names = [str(level).lower() for level in index.names]
    if names[0] == "age" or names[1] == "year":
        index = index.swaplevel()
    codes, labels = pd.factorize(index.get_level_values(0), use_na_sentinel=False)
    return np.array(whole_labels(labels, name, "year"))[codes], index.get_level_values(1)


def _first_and_last_age(label: object, name: str) -> tuple[int, int | None]:
    """The ages in a label like 20 or "20-24". The last is None where the label does not say."""
    if isinstance(label, pd.Interval):
        label = f"{label.left + label.open_left:g}-{label.right - label.open_right:g}"
    if found := _AGE_GROUP.fullmatch(str(label).strip()):
        return int(found[1]), int(found[2]) if found[2] else None
    age = whole_label(label)
    if age is None or not 0 <= age <= OLDEST:
        raise InputError(
            f"{name}: the row {label} is not an age. Index the table by the first age of each "
            "group, like 15, 20, 25, or by (year, age), and leave out totals."
        )
    return age, None


def _check_every_row_once(years: np.ndarray, ages: np.ndarray, name: str, by_year: bool) -> None:
    every_year, year_places = np.unique(years, return_inverse=True)
    every_age, age_places = np.unique(ages, return_inverse=True)
    rows = np.zeros((len(every_year), len(every_age)), int)
    np.add.at(rows, (year_places, age_places), 1)
    if (rows != 1).any():
        year, age = np.argwhere(rows != 1)[0]
        place = f"{name}, year {every_year[year]}" if by_year else name
        if rows[year, age]:
            raise InputError(f"{place}: age {every_age[age]} appears twice. Keep one of the two.")
        raise InputError(
            f"{place}: age {every_age[age]} is missing, which other years have. "
            "Give every year the same ages."
        )


def _widths(ages: np.ndarray, last_ages: dict[int, int | None], name: str) -> np.ndarray:
    """Single ages, five-year groups, or those of an abridged life table: 0, 1-4, 5-9 and so on."""
    if len(ages) == 1:
        return np.array([(last_ages[ages[0]] or ages[0]) - ages[0] + 1])
    steps = np.diff(ages)
    width = 5 if (steps >= 4).sum() > len(steps) / 2 else 1
    for age, following in pairwise(ages):
        if following - age != width and (width, age, following) not in ((5, 0, 1), (5, 1, 5)):
            raise InputError(
                f"{name}: age {age} is followed by {following}. Give every single age, or every "
                f"five-year group, with none left out; its ages are {runs(ages)}."
            )
    widths = np.append(steps, width)
    for age, own_width in zip(ages, widths, strict=True):
        if last_ages[age] not in (None, age + own_width - 1):
            raise InputError(
                f"{name}: the row {age}-{last_ages[age]} does not fit the others. "
                "Give single ages, or five-year groups like 15-19 and 20-24."
            )
    return widths
