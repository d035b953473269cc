"""The cohort-component method: a year's births, deaths, birthdays and migrants, in that order.

A life table with death rates m, where those who die at an age live the share a of it::

    years lived at an age, per person who reaches it:   e = 1 / (1 + (1 - a) m)
    chance of reaching the next age:                    p = 1 - m e
    years lived at age x, per birth:                    L(x) = p(0) ... p(x - 1) e(x)

A baby lives to 1 January with the chance L(0), and a person aged x on one 1 January lives to the
next with the chance L(x + 1) / L(x).
"""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labeled import as_series, check_rows, check_values
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.phrases import phrase
from markovbirths.plausibility import doubt_life_expectancy, doubt_migrants
from markovbirths.population.groups import Groups, check_by_sex, split
from markovbirths.source import doubt

OPEN_AGE = 100
_SHARE_LIVED = np.append(0.15, np.full(OPEN_AGE - 1, 0.5))
_HIGHEST_RATE = 2.0  # at which no one reaches the next age

_YOUNGEST_OPEN_AGE = 65
_FARTHEST_YEARS = 50
_MOST_BOYS_PER_GIRL = 3


class Run(NamedTuple):
    """People (year, age, sex) on each 1 January and after the last year, and yearly totals."""

    people: np.ndarray
    births: np.ndarray
    deaths: np.ndarray
    net_migration: np.ndarray


@dataclass(frozen=True)
class Components:
    """All that moves a population but its fertility. `people` is (age, sex) at the start."""

    year: int
    people: np.ndarray
    death_rates: Groups
    migrants: Groups
    boys_per_girl: Groups

    def run(
        self, births_per_woman: np.ndarray, mothers: range, fewer: np.ndarray | None = None
    ) -> Run:
        """Project the years of `births_per_woman` (year, age), whose ages are `mothers`.

        Each year has so many `fewer` births than those give, but not under none.
        """
        years = self.year + np.arange(len(births_per_woman))
        surviving = survival_by_age(self.death_rates, years)
        migrants = _migrants_by_age(self.migrants)[_last_given(self.migrants, years)]
        boys = self.boys_per_girl.values[_last_given(self.boys_per_girl, years), 0, 0]
        sex_shares = np.column_stack([np.ones(len(years)), boys]) / (1 + boys[:, None])

        people = np.empty((len(years) + 1, *self.people.shape))
        people[0] = self.people
        births, deaths, net_migration = np.empty((3, len(years)))
        for t in range(len(years)):
            births[t] = births_per_woman[t] @ people[t, mothers.start : mothers.stop, 0]
            if fewer is not None:
                births[t] = max(births[t] - fewer[t], 0)
            everyone = np.concatenate([births[t] * sex_shares[t, None], people[t]])
            survivors = everyone * surviving[t]
            deaths[t] = (everyone - survivors).sum()
            # With the babies in front, each row already stands at its next age.
            older = survivors[:-1]
            older[OPEN_AGE] += survivors[-1]
            moved = np.maximum(migrants[t], -older)
            net_migration[t] = moved.sum()
            people[t + 1] = older + moved
        return Run(people, births, deaths, net_migration)


def _last_given(table: Groups, years: np.ndarray) -> np.ndarray:
    """For each of `years`, the place of the table's latest year so far, or else of its first."""
    return np.maximum(np.searchsorted(table.years, years, side="right") - 1, 0)


def _migrants_by_age(migrants: Groups) -> np.ndarray:
    """(year given, age, sex), with each group spread evenly over its ages."""
    evenly = np.repeat(migrants.values / migrants.widths[:, None], migrants.widths, axis=1)
    by_age = np.zeros((len(evenly), OPEN_AGE + 1, 2))
    for place, age in enumerate(migrants.single_ages):
        by_age[:, min(age, OPEN_AGE)] += evenly[:, place]
    return by_age


def survival_by_age(death_rates: Groups, years: np.ndarray) -> np.ndarray:
    """(year, 102, sex): the chance of living to next 1 January, for babies and then ages 0-100."""
    rates = np.minimum(_single_ages(death_rates, _in_years(death_rates, years)), _HIGHEST_RATE)
    closed, oldest = rates[:, :-1], rates[:, -1:]
    lived = 1 / (1 + (1 - _SHARE_LIVED[:, None]) * closed)
    reach_next = np.maximum(1 - closed * lived, 0)
    # Ages 99 and 100+ share L(100) / (L(99) + L(100)), where all who reach 100 live 1 / m years.
    reach_open = reach_next[:, -1:]
    into_open = reach_open / np.where(reach_open > 0, reach_open + oldest * lived[:, -1:], 1)
    between = reach_next[:, :-1] * lived[:, 1:] / lived[:, :-1]
    return np.concatenate([lived[:, :1], between, into_open, into_open], axis=1)


def _in_years(death_rates: Groups, years: np.ndarray) -> np.ndarray:
    """(year, group, sex), with straight lines through the logs, continued past both ends."""
    if len(death_rates.years) < 2:
        return death_rates.values.repeat(len(years), axis=0)
    return _along_logs(death_rates.years, death_rates.values, years)


def _single_ages(death_rates: Groups, rates: np.ndarray) -> np.ndarray:
    """(year, age, sex), with straight lines through the logs at the middles of the groups."""
    ages = np.arange(OPEN_AGE + 1)
    single = rates[:, np.searchsorted(death_rates.ages, ages, side="right") - 1]
    # Death rates fall too steeply in childhood for a line, and the open group has no middle.
    smooth = ages[5 : death_rates.ages[-1]][: OPEN_AGE - 5]
    middles = death_rates.ages + death_rates.widths / 2
    single[:, smooth] = _along_logs(middles, rates.swapaxes(0, 1), smooth + 0.5).swapaxes(0, 1)
    return single


def _along_logs(knots: np.ndarray, values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """`values` (knot, ...) at `places`. Zero has no log, so beside one the values lie on a line."""
    left = np.clip(np.searchsorted(knots, places, side="right") - 1, 0, len(knots) - 2)
    share = ((places - knots[left]) / np.diff(knots)[left])[:, None, None]
    before, after = values[left], values[left + 1]
    with np.errstate(all="ignore"):
        along_logs = np.minimum(before * (after / before) ** share, _HIGHEST_RATE)
    return np.where(before * after > 0, along_logs, before + (after - before) * share.clip(0, 1))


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
    doubt_life_expectancy(survival_by_age(dying, np.array([year]))[0].mean(axis=1))
    if len(moving.single_ages) > 50:
        doubt_migrants(np.abs(moving.values.sum(axis=(1, 2))).max(), start.sum())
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
    remedy = phrase("Give deaths per person-year: a life table's column m(x).")
    if np.median(table.values[:, table.ages < 80]) > 0.5:
        raise InputError(f"death_rates are mostly over 0.5, like chances of surviving. {remedy}")
    # Over five years, the chance of dying is nearly five times the rate.
    if table.widths[-1] == 5 and (table.values[:, -1] == 1).all() and 0.1 < highest < 1:
        doubt(
            phrase(
                "death_rates end in exactly 1, like the chances of dying, q(x). {remedy}",
                remedy=remedy,
            )
        )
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
        doubt(
            phrase(
                "boys_per_girl is {ratio:.3g}, which looks like one sex's share of births. For "
                "105 boys to 100 girls, give 1.05.",
                ratio=ratios.mean(),
            )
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
        doubt(
            phrase(
                "people: age {age} is read as {age} and over, but it holds fewer than age "
                "{younger} alone. If the table was cut short, add the older people.",
                age=last,
                younger=last - 1,
            )
        )
    closed = people.ages < last
    alive = survival_by_age(death_rates, np.array([year]))[0, last + 1 : -1].cumprod(axis=0)
    alive = np.vstack([np.ones(2), alive])
    oldest = counts[~closed].sum(axis=0) * alive / alive.sum(axis=0)
    return np.vstack([split(counts[closed], people.widths[closed]), oldest])
