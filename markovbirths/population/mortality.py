"""Chances of surviving a year, from death rates by age group in some years.

A life table with death rates m, where those who die at an age live the share a of it::

    years lived at an age, per person who reaches it:   e = 1 / (1 + (1 - a) m)
    chance of reaching the next age:                    p = 1 - m e
    years lived at age x, per birth:                    L(x) = p(0) ... p(x - 1) e(x)

A baby lives to 1 January with the chance L(0), and a person aged x on one 1 January lives to the
next with the chance L(x + 1) / L(x).
"""

import numpy as np

from markovbirths.population.groups import Groups

OPEN_AGE = 100
_SHARE_LIVED = np.append(0.15, np.full(OPEN_AGE - 1, 0.5))
_HIGHEST_RATE = 2.0  # at which no one reaches the next age


def survival(death_rates: Groups, years: np.ndarray) -> np.ndarray:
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
