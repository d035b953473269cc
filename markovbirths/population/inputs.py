"""Checks that a population's tables fit each other, and its people by single age."""

from numbers import Real

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labels import runs
from markovbirths._base.series import as_series, check_rows, check_values
from markovbirths.errors import InputError, warn
from markovbirths.population.components import Components
from markovbirths.population.groups import Groups, check_by_sex, split
from markovbirths.population.mortality import OPEN_AGE, survival

_YOUNGEST_OPEN_AGE = 65
_FARTHEST_YEARS = 50
_MOST_BOYS_PER_GIRL = 3


def check_components(
    people: object, death_rates: object, migrants: object, boys_per_girl: object, year: int
) -> Components:
    """The arguments of `Population` as arrays, or an error that names the one at fault."""
    counted = check_by_sex(people, "people")
    _check_all_ages(counted, "people")
    dying = _check_death_rates(death_rates)
    if migrants is None:
        migrants = pd.DataFrame({"female": [0], "male": [0]})
    moving = check_by_sex(migrants, "migrants", signed=True)
    boys = _check_boys_per_girl(boys_per_girl)
    for name, table in (("death_rates", dying), ("migrants", moving), ("boys_per_girl", boys)):
        check_near(table, name, year)
    start = _by_single_age(counted, dying, year)
    # A full table that moves a thousand times the usual share of people is in another unit.
    most = np.abs(moving.values.sum(axis=(1, 2))).max()
    if len(moving.single_ages) > 50 and 0.5 < most / start.sum() < 50:
        warn(
            f"migrants come to {most:,.0f} in one year, among {start.sum():,.0f} people. If people "
            "is in thousands, multiply it by 1000."
        )
    return Components(year, start, dying, moving, boys)


def check_near(table: Groups, name: str, year: int) -> None:
    """Refuse a table whose years are all too far from `year` to say anything of it."""
    years = table.years
    if len(years) and not years[0] - _FARTHEST_YEARS <= year <= years[-1] + _FARTHEST_YEARS:
        raise InputError(
            f"year is {year}, but {name} has the years {runs(years)}, over {_FARTHEST_YEARS} years "
            "away. Give the calendar year of the people, and label the table with calendar years."
        )


def _check_all_ages(table: Groups, name: str) -> None:
    if table.ages[0] > 0 or table.ages[-1] < _YOUNGEST_OPEN_AGE:
        raise InputError(
            f"{name} has ages {table.ages[0]} to {table.ages[-1]}, but a population has every age. "
            f"Give ages from 0 up to an open last group of {_YOUNGEST_OPEN_AGE} or over."
        )


def _check_death_rates(death_rates: object) -> Groups:
    table = check_by_sex(death_rates, "death_rates")
    _check_all_ages(table, "death_rates")
    highest, place = table.highest(below_age=80)
    if highest > 1:
        raise InputError(
            f"death_rates: {place} is {highest:g}, which is over one death per person-year. If "
            "these are deaths per 1,000, divide them by 1000; if counts, by the people of each age."
        )
    remedy = "Give deaths per person-year: a life table's column m(x)."
    if np.median(table.values[:, table.ages < 80]) > 0.5:
        raise InputError(f"death_rates are mostly over 0.5, like chances of surviving. {remedy}")
    # Over five years, the chance of dying is nearly five times the rate.
    if table.widths[-1] == 5 and (table.values[:, -1] == 1).all() and 0.1 < highest < 1:
        warn(f"death_rates end in exactly 1, like the chances of dying, q(x). {remedy}")
    return table


def _check_boys_per_girl(given: object) -> Groups:
    name = "boys_per_girl"
    if isinstance(given, Real):
        years, ratios = np.array([], int), np.array([check_number(name, given, least=0)])
    else:
        by_year = check_rows(as_series(given, name, "year"), name, "year", gaps=True)
        years, ratios = by_year.index.to_numpy(), check_values(by_year, name).to_numpy()
    if ratios.max() > _MOST_BOYS_PER_GIRL:
        raise InputError(
            f"boys_per_girl is {ratios.max():g}. For 105 boys to 100 girls, give 1.05."
        )
    if 0.45 < ratios.mean() < 0.55:
        warn(
            f"boys_per_girl is {ratios.mean():.3g}, which looks like one sex's share of births. "
            "For 105 boys to 100 girls, give 1.05."
        )
    return Groups(years, np.array([0]), np.array([1]), ratios.reshape(-1, 1, 1))


def _by_single_age(people: Groups, death_rates: Groups, year: int) -> np.ndarray:
    """(age, sex) for ages 0 to 100. An earlier open group is spread as the life table has it."""
    if len(people.years) and year not in people.years:
        raise InputError(
            f"year is {year}, but people has the years {runs(people.years)}. Start in one of "
            "those, or give the people of that year."
        )
    counts = people.values[np.searchsorted(people.years, year)]
    if not counts.any():
        raise InputError("people holds no one. Give the number of people of each age and sex.")
    last = min(people.ages[-1], OPEN_AGE)
    if people.widths[-1] == 1 and last <= 85 and counts[-1].sum() < counts[-2].sum():
        warn(
            f"people: age {last} is read as {last} and over, but it holds fewer than age "
            f"{last - 1} alone. If the table was cut short, add the older people."
        )
    closed = people.ages < last
    alive = survival(death_rates, np.array([year]))[0, last + 1 : -1].cumprod(axis=0)
    alive = np.vstack([np.ones(2), alive])
    oldest = counts[~closed].sum(axis=0) * alive / alive.sum(axis=0)
    return np.vstack([split(counts[closed], people.widths[closed]), oldest])
