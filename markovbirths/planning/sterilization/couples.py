"""The wives whom a sterilization program serves, and the share that its yearly effort takes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number, check_share
from markovbirths._base.labeled import Numbers
from markovbirths.errors import InputError, argument
from markovbirths.planning.calculator_inputs import (
    GROUP,
    amount,
    by_age,
    by_year,
    lowercase,
    summing_to_one,
)

_INDIA_FIRST_AGE = 20

Yearly: TypeAlias = float | Numbers

_UNITS = {
    "fraction": "of the couples still available",
    "per_thousand": "operations per 1,000 people",
    "operations": "operations",
}
_CALENDAR = 1000  # a year from here on is a date, not a count


@dataclass(frozen=True, eq=False)
class Couples:
    """Checked inputs of Gupta's method.

    Attributes
    ----------
    share, fertility
        By age group: the share of all wives, and births a year per 1,000 wives.
    eligible
        Gupta's Z by single age. A group's value is read at its center.
    first_group, first_eligible
        The position of the youngest group in which anyone qualifies, and Z at its single ages.
    """

    share: np.ndarray
    fertility: np.ndarray
    eligible: np.ndarray
    first_group: int
    first_eligible: np.ndarray
    wives_share: float
    correction: float
    notes: tuple[str, ...]


def checked_couples(
    table: pd.DataFrame | None,
    eligible: str | Numbers | None,
    wives_share: float | None,
    correction: float | None,
) -> Couples:
    """The user's couples, or India's with India's constants where `table` is None."""
    india = table is None
    name, notes = argument("couples"), []
    if table is None:
        table = bundled.table("gupta", "couples", index_col="age")
        constants = bundled.table("gupta", "constants", index_col="name")["value"]
        wives_share = constants["wives_share"] if wives_share is None else wives_share
        correction = constants["correction"] if correction is None else correction
        notes.append("The couples are Gupta's: rural India in 1961.")
    table = _with_columns(table)
    share, width = by_age(f"{name}, share", table["share"])
    share, rescaled = summing_to_one(name, share)
    fertility, _ = by_age(f"{name}, fertility", table["fertility"])
    if not 0 < fertility.max() <= 1000:
        raise InputError(
            f"{name}: the highest fertility is {fertility.max():g}, at age {fertility.idxmax()}. "
            "Give births a year per 1,000 wives, like 244."
        )
    if fertility.max() <= 1:
        fertility = 1000 * fertility
        notes.append("No fertility exceeds 1, so it was read as births per wife.")
    ages = np.arange(share.index[0], share.index[-1] + width)
    if eligible is None:
        eligible = table.get("eligible", None if india else "all")

    if eligible is None:
        table_2 = bundled.table("gupta", "eligible", index_col="age")["eligible"]
        qualified = table_2.reindex(ages, fill_value=0.0).to_numpy()
        first_group, first_eligible = share.index.get_loc(_INDIA_FIRST_AGE), _at_20_to_24(constants)
        notes.append(f"Wives aged {_INDIA_FIRST_AGE} or more with three or more births qualify.")
    else:
        if isinstance(eligible, str):
            check_choice(argument("eligible"), lowercase(eligible), ["all"])
            youngest = _INDIA_FIRST_AGE if india else ages[0]
            eligible = pd.Series(1.0, range(youngest, ages[-1] + 1))
            notes.append(f"All wives aged {youngest} to {ages[-1]} qualify.")
        given, given_width = by_age(argument("eligible"), eligible, lone_width=width, chance=True)
        qualified = _by_single_age(given, given_width, ages, width)
        first_group = int(np.argmax(qualified > 0)) // width
        first_eligible = qualified[first_group * width : (first_group + 1) * width].copy()
        if given_width == 1:  # a value given for a whole group is its mean already
            qualified[first_group * width + width // 2] = first_eligible.mean()
    return Couples(
        share.to_numpy(),
        fertility.to_numpy(),
        qualified,
        first_group,
        first_eligible,
        checked_wives_share(wives_share),
        1.0 if correction is None else _checked_correction(correction),
        (*notes, *rescaled),
    )


def checked_wives_share(value: float | None) -> float:
    """The share of all people who are the wives in the table."""
    name = argument("wives_share")
    if value is None:
        raise InputError(
            "Rates per 1,000 people need the share of the whole population that these wives are. "
            f"Give {name}: 0.17 if they are 17% of all men, women and children."
        )
    if check_share(name, value) == 0:
        raise InputError(f"{name} is 0, which leaves no wives. Give a share above 0, like 0.17.")
    return float(value)


def _checked_correction(value: float) -> float:
    name = argument("correction")
    if not 0.5 <= check_number(name, value) <= 3:
        raise InputError(
            f"{name} is {value:g}, but it multiplies births and lies between 0.5 and 3. "
            "To add 10% for unreported births, give 1.1."
        )
    return float(value)


def _with_columns(table: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"couples is of type {type(table).__name__}. Give a DataFrame by age with the columns "
            "share and fertility. For a file, use mb.read_couples; for a Model, use "
            "mb.planning.project_sterilization."
        )
    table = table.rename(columns=lowercase)
    if not {"share", "fertility"} <= set(table.columns) or table.columns.has_duplicates:
        raise InputError(
            f"{argument('couples')} has the columns {', '.join(map(str, table.columns))}. Give one "
            "named share (of all wives) and one named fertility (births a year per 1,000 wives)."
        )
    return table.set_index("age") if "age" in table else table


def _at_20_to_24(constants: pd.Series) -> np.ndarray:
    """Eligibility at ages 20 to 24: the straight line that meets both footnotes of Table 8.

    At full effort the group's available share is a fifth of the eligibility at 24, and its
    sterilized share a fifth of the sum over 20 to 23, whose mean is the line's height at 21.5.
    """
    at_24 = GROUP * constants["available_20_24_at_full_effort"]
    midway = GROUP * (1 - constants["unsterilized_20_24_at_full_effort"]) / 4
    return at_24 + (at_24 - midway) / (24 - 21.5) * (np.arange(20, 25) - 24)


def _by_single_age(given: pd.Series, given_width: int, ages: np.ndarray, width: int) -> np.ndarray:
    """The eligible share at each of `ages`. Nobody qualifies at an age that is not listed."""
    if given.index[0] > ages[-1] or given.index[-1] + given_width <= ages[0]:
        raise InputError(
            f"{argument('eligible')} has none of the couples' ages. "
            f"Give ages from {ages[0]} to {ages[-1]}."
        )
    positive, half = given[given > 0], given_width // 2
    if positive.empty:
        return np.zeros(len(ages))
    # Straight lines join the centers of the groups given. A single age is its own center.
    centers, shares = positive.index.to_numpy() + half, positive.to_numpy()
    listed = (np.abs(ages[:, None] - centers) <= half).any(axis=1)
    qualified = np.where(listed, np.interp(ages, centers, shares), 0.0)
    # A rising curve that starts at a group's center, as Gupta's Table 2 does at 22, is continued
    # down through that group's younger ages.
    at_couples_center = given.iloc[0] > 0 and (centers[0] - ages[0]) % width == width // 2
    if (given_width > 1 or at_couples_center) and len(centers) > 1 and shares[1] > shares[0]:
        slope = (shares[1] - shares[0]) / (centers[1] - centers[0])
        younger = (ages >= centers[0] - max(half, width // 2)) & (ages < centers[0])
        qualified[younger] = np.maximum(shares[0] + slope * (ages[younger] - centers[0]), 0)
    return qualified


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
