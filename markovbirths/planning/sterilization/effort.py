"""A sterilization program's yearly effort, and the share of the pool that it takes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_share
from markovbirths._base.series import Numbers
from markovbirths.errors import InputError, argument
from markovbirths.planning.inputs import amount, by_year

Yearly: TypeAlias = float | Numbers

_UNITS = {
    "fraction": "of the couples still available",
    "per_thousand": "operations per 1,000 people",
    "operations": "operations",
}
_CALENDAR = 1000  # a year from here on is a date, not a count


@dataclass(frozen=True, eq=False)
class Effort:
    """The effort of each year, in one of the units above."""

    unit: str
    values: np.ndarray
    notes: tuple[str, ...] = ()

    def fraction(self, year: int, pool: float) -> float:
        """Gupta's S in a `year` from 0: the share operated on, of a `pool` in the effort's unit."""
        wanted = float(self.values[year])
        if self.unit == "fraction" or wanted == 0:
            return wanted
        return wanted / pool if wanted < pool else 1.0

    def capped_from(self, operations: pd.Series) -> int | None:
        """The first year in which `operations` fall short of the effort asked for."""
        if self.unit == "fraction":
            return None
        short = operations.index[operations.to_numpy() < self.values * (1 - 1e-9)]
        return int(short[0]) if len(short) else None

    def __str__(self) -> str:
        low, high = self._written(self.values.min()), self._written(self.values.max())
        amounts = low if low == high else f"{low} to {high}"
        return f"{amounts} {_UNITS[self.unit]} a year"

    def _written(self, value: float) -> str:
        return f"{100 * value:.4g}%" if self.unit == "fraction" else f"{round(value, 3):,.12g}"


def yearly_effort(years: range, **units: Yearly | None) -> Effort:
    """The effort, from the one of `units` that was given, with a value for each of `years`."""
    given = {unit: value for unit, value in units.items() if value is not None}
    if len(given) != 1:
        fault = "The effort is given more than once" if given else "The program has no effort"
        raise InputError(f"{fault}. Give only one of {', '.join(map(argument, given or units))}.")
    [(unit, value)] = given.items()
    name = argument(unit)
    if np.isscalar(value):
        constant = check_share(name, value) if unit == "fraction" else amount(name, value)
        return Effort(unit, np.full(len(years), constant))
    series = by_year(name, value, chance=unit == "fraction")
    return Effort(unit, *_each_year(years, name, series))


def _each_year(years: range, name: str, series: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """A value for each of `years`, and notes, from a `series` by calendar year or from 0."""
    notes = []
    first, last = series.index[[0, -1]]
    if first == 0:
        series = series.set_axis(series.index + years.start)
    elif years.start == 0 and first >= _CALENDAR:
        series = series.set_axis(series.index - first)
        notes.append(f"Year 0 is {first}.")
    if years.start not in series.index:
        raise InputError(
            f"{name} runs from year {first} to {last}, but the program starts "
            f"in year {years.start}. Start the effort there, with 0 for any year without one."
        )
    if series.index[-1] < years[-1] and series.iloc[-1] > 0:
        notes.append(f"The effort of year {series.index[-1]} is kept up afterward.")
    return series.reindex(years).ffill().to_numpy(), tuple(notes)


def capped_sentence(year: int | None) -> list[str]:
    """What a result says when the effort exceeded the pool."""
    if year is None:
        return []
    return [f"From year {year} the effort exceeds the couples available, and is capped at them."]
