"""A pattern adjusted to a table of women by age and children ever born."""

import numpy as np
import pandas as pd

from markovbirths.chain.tables import UNMARRIED, parity_columns
from markovbirths.errors import InputError, argument, warn
from markovbirths.population.cohorts import follow_cohorts
from markovbirths.population.groups import check_groups
from markovbirths.population.patterns import Pattern, relative_risks

# Younger women have had too few births to tell, and older ones leave out children.
_GROUPS = (25, 30, 35, 40)
_FITTED_PARITIES = [0, 2, 3, 4]  # the last stands for 4 and above
_ADDED_SHARE = 1e-4
_PENALTY = 0.01
_NUDGE = 1e-6
_WORST_LIKELY_FIT = 0.15


def census_multipliers(
    census: object, rates: np.ndarray, ages: range, pattern: Pattern
) -> np.ndarray:
    """What to multiply each parity's risk by, so that women under `rates` resemble the census.

    The women of each age group bore their children under earlier rates, so each group gets a
    multiple of `rates` of its own. Those are fitted too, and then dropped.
    """
    from scipy.optimize import least_squares

    name = argument("census", "--women")
    firsts, observed = _shares(census, name, ages)
    parities = relative_risks(pattern, rates[None], ages).shape[-1]
    columns = min(parities, observed.shape[1])
    observed = _close_at(observed, columns)
    fitted = len(_FITTED_PARITIES)
    in_group = np.array([[first <= age < first + 5 for age in ages] for first in firsts]) / 5

    def shares(trials: np.ndarray) -> np.ndarray:
        """(trial, group, parity) for trials of the log multipliers, then the log multiples."""
        wanted = np.minimum(np.exp(trials[:, fitted:]).reshape(-1, 1) * rates, 1.0)
        multipliers = _by_parity(trials[:, :fitted], parities).repeat(len(firsts), axis=0)
        risks = relative_risks(pattern, wanted, ages) * multipliers[:, None]
        _, _, woman_years = follow_cohorts(wanted, risks)
        mid_age = woman_years.reshape(len(trials), len(firsts), len(ages), parities)
        return _close_at((mid_age * in_group[..., None]).sum(axis=2), columns)

    def gaps(trials: np.ndarray) -> np.ndarray:
        misfit = np.sqrt(shares(trials) + _ADDED_SHARE) - np.sqrt(observed + _ADDED_SHARE)
        return np.hstack([misfit.reshape(len(trials), -1), np.sqrt(_PENALTY) * trials[:, :fitted]])

    def slopes(trial: np.ndarray) -> np.ndarray:
        """The gaps' derivatives. All nudges go through the ages together, to save time."""
        here, *nudged = gaps(np.vstack([trial, trial + _NUDGE * np.eye(len(trial))]))
        return (np.array(nudged) - here).T / _NUDGE

    start = np.zeros(fitted + len(firsts))
    best = least_squares(lambda trial: gaps(trial[None])[0], start, slopes, (-4, 4), ftol=1e-6).x
    misplaced = np.abs(shares(best[None])[0] - observed).sum(axis=1).mean() / 2
    if misplaced > _WORST_LIKELY_FIT:
        warn(
            f"{name} fits the rates badly: {misplaced:.0%} of its women aged {firsts[0]} to "
            f"{firsts[-1] + 4} are at another parity in the model. Check that it counts all women "
            "by children ever born."
        )
    return _by_parity(best[None, :fitted], parities)[0]


def _by_parity(logs: np.ndarray, parities: int) -> np.ndarray:
    """(trial, parity) from the log multipliers of the fitted parities."""
    up_to_four = np.zeros((len(logs), 5))
    up_to_four[:, _FITTED_PARITIES] = logs
    return np.exp(up_to_four[:, np.minimum(np.arange(parities), 4)])


def _close_at(shares: np.ndarray, columns: int) -> np.ndarray:
    """`shares` with the higher parities added into the last of `columns`."""
    return np.add.reduceat(shares, np.arange(columns), axis=-1)


def _shares(census: object, name: str, ages: range) -> tuple[list[int], np.ndarray]:
    """The first ages of the groups to fit, and their shares (group, parity)."""
    if not isinstance(census, pd.DataFrame) or census.index.nlevels > 1:
        raise InputError(
            f"{name} is not a table of age groups by parities. Give a pandas DataFrame with a row "
            "for each five-year group and a column for each number of children ever born."
        )
    columns = [column for column in census.columns if column != UNMARRIED]
    parities = parity_columns(columns, name)
    if len(parities) < 2:
        raise InputError(
            f"{name} has one column, so it says nothing of parities. Give a column for each "
            "number of children ever born, or leave the table out."
        )
    groups = check_groups(census, name)
    women = pd.DataFrame(groups.values[0], groups.ages, census.columns)
    table = women[columns].set_axis(parities, axis=1).sort_index(axis=1)
    table[0] += women.get(UNMARRIED, 0.0)
    totals = table.groupby(table.index // 5 * 5).sum()
    firsts = [
        first
        for first in _GROUPS
        if all(age in ages and age in groups.single_ages for age in (first, first + 4))
        and first in table.index
        and totals.loc[first].any()
    ]
    if not firsts:
        raise InputError(
            f"{name} and the rates share none of the age groups 25-29 to 40-44, to which the "
            "pattern is fitted. Give both tables those ages."
        )
    counts = totals.loc[firsts].to_numpy()
    return firsts, counts / counts.sum(axis=1, keepdims=True)
