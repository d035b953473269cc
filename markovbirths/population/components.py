"""The cohort-component method: a year's births, deaths, birthdays and migrants, in that order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markovbirths.population.groups import Groups
from markovbirths.population.mortality import OPEN_AGE, survival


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

    def run(self, births_per_woman: np.ndarray, mothers: range) -> Run:
        """Project the years of `births_per_woman` (year, age), whose ages are `mothers`."""
        years = self.year + np.arange(len(births_per_woman))
        surviving = survival(self.death_rates, years)
        migrants = _migrants_by_age(self.migrants)[_last_given(self.migrants, years)]
        boys = self.boys_per_girl.values[_last_given(self.boys_per_girl, years), 0, 0]
        sex_shares = np.column_stack([np.ones(len(years)), boys]) / (1 + boys[:, None])

        people = np.empty((len(years) + 1, *self.people.shape))
        people[0] = self.people
        births, deaths, net_migration = np.empty((3, len(years)))
        for t in range(len(years)):
            births[t] = births_per_woman[t] @ people[t, mothers.start : mothers.stop, 0]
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
