"""Checks of tables by age group, or by year and age group, and their split into single ages."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from markovbirths._base.labeled import as_series, check_values, whole_labels
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import age_span, row_label, shares_within
from markovbirths.plausibility import covers_childbearing, doubt_many_children, doubt_shares

SEXES = ("female", "male")
_OTHER_HEADERS = {"f": "female", "women": "female", "m": "male", "men": "male"}
_FERTILE_AGES = range(5, 70)
_MOST_LIKELY_CHILDREN = 15
_LARGEST = 1e15
_LONGEST_GAP = 300  # years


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

    def highest(self, below_age: float = np.inf) -> tuple[float, str]:
        """The highest value, and its place in words, like ``year 2030, age 25``."""
        values = self.values[:, self.ages < below_age]
        year, group, _ = np.unravel_index(values.argmax(), values.shape)
        when = f"year {self.years[year]}, " if len(self.years) else ""
        return values.max(), f"{when}age {self.ages[group]}"


def check_groups(table: pd.DataFrame | pd.Series, name: str, *, signed: bool = False) -> Groups:
    """Numbers by the first age of each group, or by (year, age). Only `signed` ones go below 0."""
    if table.empty:
        raise InputError(f"{name} is empty. Give a row for each age, or for each five-year group.")
    if table.index.nlevels > 2:
        raise InputError(f"{name} has over two levels of rows. Index it by age, or by (year, age).")
    by_year = table.index.nlevels == 2
    levels = [str(level).lower() for level in table.index.names]
    if by_year and (levels[0] == "age" or levels[1] == "year"):
        table = table.swaplevel()
    table = table.rename_axis(["year", "age"] if by_year else "age")

    places, labels = pd.factorize(table.index.get_level_values("age"), use_na_sentinel=False)
    groups = [_ages_in(label, name) for label in labels]
    ages = np.array([group.start for group in groups])[places]
    years = np.zeros_like(ages)
    if by_year:
        years[:] = whole_labels(table.index.get_level_values("year"), name, "year")
    every_year, every_age = np.unique(years), np.unique(ages)
    if (np.diff(every_year) > _LONGEST_GAP).any():
        raise InputError(
            f"{name} has the years {runs(every_year)}, with a gap of over {_LONGEST_GAP}. Look for "
            "a mistyped year."
        )

    rows = np.zeros((len(every_year), len(every_age)), int)
    np.add.at(rows, (every_year.searchsorted(years), every_age.searchsorted(ages)), 1)
    if (rows != 1).any():
        year, age = np.argwhere(rows != 1)[0]
        place = f"{name}, year {every_year[year]}" if by_year else name
        if rows[year, age]:
            raise InputError(f"{place}: age {every_age[age]} appears twice. Keep one of the two.")
        raise InputError(f"{place}: age {every_age[age]} is missing. Give each year the same ages.")

    values = check_values(table, name, signed=signed, largest=_LARGEST).to_numpy()
    return Groups(
        years=every_year if by_year else every_year[:0],
        ages=every_age,
        widths=_widths(every_age, groups, name),
        values=values[np.lexsort((ages, years))].reshape(*rows.shape, -1),
    )


def check_by_sex(table: object, name: str, *, signed: bool = False) -> Groups:
    """`check_groups` for a table with a column for each sex, females first."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} is of type {type(table).__name__}, not a table. Give a pandas DataFrame "
            "indexed by age, with the columns 'female' and 'male'."
        )
    headers = [str(column).strip().lower().removesuffix("s") for column in table.columns]
    headers = [_OTHER_HEADERS.get(header, header) for header in headers]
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
    if isinstance(rates, pd.DataFrame) and rates.shape[1] > 1:
        raise InputError(
            f"{name} has {rates.shape[1]} columns. Give the one that holds the rates, indexed by "
            "age; or, for a table of years by ages, table.stack()."
        )
    groups = check_groups(as_series(rates, name, "age"), name)
    values = groups.values[..., 0]
    highest, place = groups.highest()
    if highest > 1:
        raise InputError(
            f"{name}: {place} is {highest:g}, but no women bear more than 1 child a year each. If "
            "these are births per 1,000 women, divide them by 1000; if percentages, by 100."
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
    doubt_many_children(name, total)
    if covers_childbearing(groups.single_ages):
        doubt_shares(name, values, int(np.median(groups.widths)))
    kept = groups.ages[fertile], groups.widths[fertile], groups.values[:, fertile]
    return Groups(groups.years, *kept)


def yearly_rates(fertility: Groups) -> np.ndarray:
    """(year, age) for single ages, which keep each group's mean, and every year in the table."""
    widths, given = fertility.widths, fertility.years
    rates = split(fertility.values[..., 0].T * widths[:, None], widths)
    if len(given) < 2:
        return rates.T
    years = np.arange(given[0], given[-1] + 1)
    return np.column_stack([np.interp(years, given, at_age) for at_age in rates])


def split(totals: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Totals (group, column) as (age, column), by a monotone cubic through their running sum."""
    return np.repeat(totals, widths, axis=0) * shares_within(totals, widths)


def _ages_in(label: object, name: str) -> range:
    """The ages that a label names: all of those in "20-24" or "under 5", but one for "85+"."""
    span = age_span(label, name)
    return range(0 if span.open_below and span.last < 5 else span.first, span.last + 1)


def _widths(ages: np.ndarray, named: list[range], name: str) -> np.ndarray:
    """Single ages, five-year groups, or those of an abridged life table: 0, 1-4, 5-9 and so on."""
    if len(ages) == 1:
        return np.array([len(named[0])])
    steps = np.diff(ages)
    width = 5 if np.median(steps) >= 4 else 1
    for age, following in pairwise(ages):
        if following - age != width and (width, age, following) not in ((5, 0, 1), (5, 1, 5)):
            raise InputError(
                f"{name}: age {age} is followed by {following}. Give every single age, or every "
                f"five-year group, with none left out; its ages are {runs(ages)}."
            )
    widths = np.append(steps, width)
    for group in named:
        if len(group) > 1 and len(group) != widths[ages == group.start]:
            raise InputError(
                f"{name}: the row {row_label(group)} does not fit the others. "
                "Give single ages, or five-year groups like 15-19 and 20-24."
            )
    if width == 5 and ages[0] % 5 == 2 and max(map(len, named)) == 1:
        raise InputError(
            f"{name} has ages {runs(ages)}, which look like the middles of groups. Index each "
            f"group by its first age, or name both ends, like '{ages[0] - 2}-{ages[0] + 2}'."
        )
    return widths
