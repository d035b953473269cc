"""Sarma's five indices of fertility, from the tallies of a run.

The intrinsic rates are those of the stable population that a year's birth rates and the female
life table imply. With m(a) the daughters born per woman-year at age a and l(a) the chance of living
to it, the net reproduction rate is the integral of l(a) m(a), the growth rate r solves Lotka's
equation, 1 = integral of exp(-r a) l(a) m(a), and the birth rate is 1 / integral of exp(-r a) l(a).
"""

import numpy as np

from markovbirths.microsim.runner import Arrays
from markovbirths.microsim.strategies.arrays import FEMALE, METHODS, OLDEST
from markovbirths.microsim.strategies.schedules import StrategySchedules

# Each index with its name and unit in words.
WORDS = {
    "crude_birth_rate": ("Crude birth rate", "Births per 1,000 people"),
    "general_fertility_rate": ("General fertility rate", "Births per 1,000 women of fertile age"),
    "intrinsic_growth_rate": ("Intrinsic growth rate", "Percent a year"),
    "intrinsic_birth_rate": ("Intrinsic birth rate", "Births per 1,000 in the stable population"),
    "net_reproduction_rate": ("Net reproduction rate", "Daughters per newborn girl"),
}
INDICES = tuple(WORDS)
_WIDTH = 5  # years in an age group; single ages would often be empty in a sample like Sarma's
_NEWTON_STEPS = 8


def annual(tallies: Arrays, schedules: StrategySchedules) -> dict[str, np.ndarray]:
    """Each column of a result's ``annual``, with the tallies' leading axes and then the year."""
    population = schedules._population
    births, women = tallies["births"].sum(axis=-1), tallies["women"]
    wives = tallies["wives"].sum(axis=-1)
    fertile = women[..., population.first_age : population.end_age].sum(axis=-1)
    growth, birth_rate, reproduction = _stable(age_specific(tallies, schedules), schedules)
    methods = list(enumerate(METHODS, 1))
    return {
        "births": births,
        "crude_birth_rate": 1000 * schedules.female_share * ratio(births, women.sum(axis=-1)),
        "general_fertility_rate": 1000 * ratio(births, fertile),
        "intrinsic_growth_rate": 100 * growth,
        "intrinsic_birth_rate": 1000 * birth_rate,
        "net_reproduction_rate": reproduction,
        "marital_fertility_rate": 1000 * ratio(births, wives),
        **{f"{name}_adopters": tallies["adopters"][..., state] for state, name in methods},
        **{f"{name}_users": tallies["wives"][..., state] for state, name in methods},
        "wives": wives,
        "women": women.sum(axis=-1),
        **{name: tallies[name] for name in ("marriages", "girls_born", "deaths", "women_at_end")},
    }


def age_groups(schedules: StrategySchedules) -> np.ndarray:
    """The first age of each group of childbearing ages."""
    first, end = schedules._population.first_age, schedules._population.end_age
    return np.array([first, *range(first + _WIDTH - first % _WIDTH, end, _WIDTH)])


def age_specific(tallies: Arrays, schedules: StrategySchedules) -> np.ndarray:
    """Births per mid-year woman, by year and age group."""
    firsts = age_groups(schedules)
    women = tallies["women"][..., firsts[0] : schedules._population.end_age]
    births = np.add.reduceat(tallies["births"], firsts - firsts[0], axis=-1)  # sums within groups
    return ratio(births, np.add.reduceat(women, firsts - firsts[0], axis=-1))


def ratio(events: np.ndarray, people: np.ndarray) -> np.ndarray:
    """`events` over `people`; missing where there is nobody."""
    return events / np.where(people > 0, people, np.nan)


def _stable(
    rates: np.ndarray, schedules: StrategySchedules
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The growth rate, birth rate and net reproduction rate of each set of `rates`."""
    population = schedules._population
    alive = np.exp(-population.deaths[FEMALE, : 12 * OLDEST + 1])
    lived = ((alive[1:] + alive[:-1]) / 2).reshape(OLDEST, 12).mean(axis=1)  # L(x) of a life table
    ages = np.arange(population.first_age, population.end_age)
    group = np.searchsorted(age_groups(schedules), ages, side="right") - 1
    daughters = rates[..., group] * (1 - population.male_share) * lived[ages]
    reproduction = daughters.sum(axis=-1)
    daughters[~(reproduction > 0)] = np.nan  # without births there is no stable population

    # The logarithm of Lotka's sum is convex and nearly straight in r, so Newton's method is quick.
    growth = np.zeros(reproduction.shape)
    for _ in range(_NEWTON_STEPS):
        terms = daughters * np.exp(-growth[..., None] * (ages + 0.5))
        total = terms.sum(axis=-1)
        growth += np.log(total) * total / (terms * (ages + 0.5)).sum(axis=-1)
    stable = (lived * np.exp(-growth[..., None] * (np.arange(OLDEST) + 0.5))).sum(axis=-1)
    return growth, 1 / stable, reproduction
