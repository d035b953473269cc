"""The arithmetic of a forecast: three signals, the paths of rates, and their run through the chain.

From the last observed year T, the log rate of every parity at age a moves in year T + 1 + j by::

    0.4 change(a) 0.5^j + (0.028 pace (a - 28) - 0.2 excess) 0.95^j        j = 0..19

and then holds. A random path adds 0.035 U + 0.0026 (a - 28) V to the log rates, where U and V are
the running sums of two independent series u_j = 0.5 u_(j-1) + a standard normal.

The constants were fitted to ten countries of the Human Fertility Database, which the manual names.
"""

from typing import NamedTuple

import numpy as np

from markovbirths.chain import steps
from markovbirths.chain.steps import HIGHEST_RATE

YEARS_NEEDED = 5
MOVING_YEARS = 20
PIVOT_AGE = 28  # later childbearing lowers the rates below this age and raises those above

CHANGE_WEIGHT, CHANGE_DAMPING = 0.4, 0.5
PACE_WEIGHT, EXCESS_WEIGHT, SLOW_DAMPING = 0.028, 0.2, 0.95
SMOOTHING_AGES = 2.0  # the standard deviation of the weights over neighboring ages
ADDED_BIRTHS = 20.0  # draws the change toward zero where births are few
USUAL_TOTAL, MOST_EXCESS = 1.9, 0.25
LEVEL_NOISE, TILT_NOISE, NOISE_MEMORY = 0.035, 0.0026, 0.5


class Signals(NamedTuple):
    """What the last five years say about the next: `change` by age, `pace` and `excess`."""

    change: np.ndarray
    pace: float
    excess: float


def read_signals(rates: np.ndarray, exposure: np.ndarray, ages: np.ndarray) -> Signals:
    """The signals at the end of `rates` and `exposure`, which are arrays (year, age, parity)."""
    total = max(table_total(rates[-1]), USUAL_TOTAL)
    return Signals(
        change=_last_change(rates, exposure, ages),
        pace=_pace(rates, exposure, ages),
        excess=min(float(np.log(total / USUAL_TOTAL)), MOST_EXCESS),
    )


def table_total(rates: np.ndarray) -> float:
    """The children of a woman who lives under one year's rates (age, parity) all her life."""
    _, _, births = steps.one_cohort(np.minimum(rates, HIGHEST_RATE), "rate")
    return float(births.sum())


def _last_change(rates: np.ndarray, exposure: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """By age, the log ratio of the births that the last two years' rates give the same women."""
    both = exposure[-1] + exposure[-2]
    women = exposure[-1] * exposure[-2] / np.where(both > 0, both, 1.0)
    nearness = np.exp(-0.5 * ((ages[:, None] - ages) / SMOOTHING_AGES) ** 2)
    before, after = (women * rates[-2:]).sum(axis=2) @ nearness + ADDED_BIRTHS
    return np.log(after / before)


def _pace(rates: np.ndarray, exposure: np.ndarray, ages: np.ndarray) -> float:
    """The yearly rise in the mean age at first birth; 0 if either end has no first births."""
    ends = [-YEARS_NEEDED, -1]
    first_births = rates[ends, :, 0] * exposure[ends, :, 0] / exposure[ends].sum(axis=2)
    if not first_births.sum(axis=1).all():
        return 0.0
    before, after = first_births @ ages / first_births.sum(axis=1)
    return float(after - before) / (YEARS_NEEDED - 1)


def central_shifts(signals: Signals, ages: np.ndarray, years: int) -> np.ndarray:
    """(year, age): how far the log rates have moved from those of the last observed year."""
    elapsed = np.arange(years)[:, None]
    fast = CHANGE_WEIGHT * signals.change
    slow = PACE_WEIGHT * signals.pace * (ages - PIVOT_AGE) - EXCESS_WEIGHT * signals.excess
    moves = fast * CHANGE_DAMPING**elapsed + slow * SLOW_DAMPING**elapsed
    moves[MOVING_YEARS:] = 0.0
    return moves.cumsum(axis=0)


def random_shifts(ages: np.ndarray, years: int, draws: int, seed: int | None) -> np.ndarray:
    """(draw, year, age): how far each path's log rates stray from the central ones."""
    # Drawn a year at a time, so that a longer forecast begins with the paths of a shorter one.
    shocks = np.random.default_rng(seed).standard_normal((years, 2, draws))
    for year in range(1, years):
        shocks[year] += NOISE_MEMORY * shocks[year - 1]
    walks = shocks.cumsum(axis=0).T
    level, tilt = walks[:, 0, :, None], walks[:, 1, :, None]
    return LEVEL_NOISE * level + TILT_NOISE * (ages - PIVOT_AGE) * tilt


def shifted(rates: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """(..., age, parity): `rates` with `shifts` (..., age) added to their logs, and capped."""
    # In Fortran order numpy works along the long first axis, not along the few parities.
    tables = np.multiply(rates, np.exp(shifts)[..., None], order="F")
    return np.minimum(tables, HIGHEST_RATE, out=tables)


def starting_women(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """(age, parity): the women at the start of the year after these tables."""
    # Exposure counts women at mid-year, when half of the year's births are still to come.
    at_year_end = steps.step(exposure, np.minimum(rates, HIGHEST_RATE) / 2, "probability").women
    return _a_year_older(at_year_end, exposure[0].sum())


def run_paths(women: np.ndarray, rates: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """(draw, year, age): age-specific rates, with all paths taken through the chain at once.

    `women` and `rates` are (age, parity), and `shifts` is (draw, year, age).
    """
    draws, years, _ = shifts.shape
    entrants = women[0].sum()
    batch = np.asfortranarray(np.tile(women, (draws, 1, 1)))
    age_specific = np.empty(shifts.shape)
    for year in range(years):
        step = steps.step(batch, shifted(rates, shifts[:, year]), "rate")
        age_specific[:, year] = step.births.sum(axis=2) / batch[0].sum(axis=1)
        batch = _a_year_older(step.women, entrants)
    return age_specific


def _a_year_older(women: np.ndarray, entrants: float) -> np.ndarray:
    nobody_unmarried = np.zeros(women.shape[-2])
    return steps.grow_older(women, nobody_unmarried, entrants, False)[0]
