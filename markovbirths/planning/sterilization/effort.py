"""A sterilization program's yearly effort, and the share of the pool that it takes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_share
from markovbirths.errors import InputError
from markovbirths.planning.inputs import Numbers, amount, by_year

Yearly: TypeAlias = float | Numbers

_UNITS = {
    "fraction": "of the couples still available",
    "per_thousand": "operations per 1,000 people",
    "operations": "operations",
}
_CALENDAR = 1000  # a year from here on is a date, not a count


@dataclass(frozen=True, eq=False)
class Effort:
    """The effort of each year, in the unit that `kind` names."""

    kind: str
    values: np.ndarray
    notes: tuple[str, ...] = ()

    def fraction(self, step: int, pool: float) -> float:
        """The share operated on in a year, out of a `pool` counted in the effort's own unit."""
        wanted = float(self.values[step])
        if self.kind == "fraction" or wanted == 0:
            return wanted
        return wanted / pool if wanted < pool else 1.0

    def capped_from(self, operations: pd.Series) -> int | None:
        """The first year in which `operations` fall short of the effort asked for."""
        if self.kind == "fraction":
            return None
        short = operations.index[operations.to_numpy() < self.values * (1 - 1e-9)]
        return int(short[0]) if len(short) else None

    def __str__(self) -> str:
        low, high = (
            f"{100 * value:.4g}%" if self.kind == "fraction" else f"{round(value, 3):,.12g}"
            for value in (self.values.min(), self.values.max())
        )
        return f"{low if low == high else f'{low} to {high}'} {_UNITS[self.kind]} a year"


def yearly_effort(years: range, **kinds: Yearly | None) -> Effort:
    """The one kind of effort that was given, with a value for each of `years`."""
    names = {kind: f"{kind} (--{kind.replace('_', '-')})" for kind in kinds}
    given = {kind: value for kind, value in kinds.items() if value is not None}
    if not given:
        raise InputError(f"The program has no effort. Give {' or '.join(names.values())}.")
    if len(given) > 1:
        both = " and ".join(names[kind] for kind in given)
        raise InputError(f"The effort is given more than once, as {both}. Give only one.")
    [(kind, value)] = given.items()
    name = names[kind]
    if np.isscalar(value):
        constant = check_share(name, value) if kind == "fraction" else amount(name, value)
        return Effort(kind, np.full(len(years), constant))
    series = by_year(name, value, chance=kind == "fraction")
    return Effort(kind, *_over(years, name, series))


def _over(years: range, name: str, series: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """`series`, which counts from 0 or by the calendar, laid over `years`."""
    notes = []
    first = int(series.index[0])
    if first == 0:
        series = series.set_axis(series.index + years.start)
    elif years.start == 0 and first >= _CALENDAR:
        series = series.set_axis(series.index - first)
        notes.append(f"Year 0 is {first}.")
    if years.start not in series.index:
        raise InputError(
            f"{name} runs from year {first} to {first + len(series) - 1}, but the program starts "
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
