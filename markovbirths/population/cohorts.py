"""Rates by age and parity that give back rates by age, found by following each cohort."""

import numpy as np
import pandas as pd

from markovbirths.chain import steps
from markovbirths.chain.model import Model
from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.source import Source

_TOLERANCE = 1e-12
_MOST_ROUNDS = 10_000


def follow_cohorts(wanted: np.ndarray, risks: np.ndarray) -> tuple[np.ndarray, ...]:
    """Scale `risks` (cohort, age, parity) at each age until its births are `wanted` (cohort, age).

    The births of an age depend on the parities that earlier ages left, so the youngest goes first.
    Returns the rates and, for one woman a cohort, the women who start each age and its woman-years.
    """
    rates, women, woman_years = np.zeros((3, *risks.shape))
    reached = np.zeros_like(risks[:, 0])
    reached[:, 0] = 1.0
    for age in range(wanted.shape[1]):
        women[:, age] = reached
        rates[:, age], year = _meet_births(reached, risks[:, age], wanted[:, age])
        woman_years[:, age], reached = year.woman_years, year.women
    return rates, women, woman_years


def _meet_births(
    women: np.ndarray, risks: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, steps.Step]:
    factor = wanted / (women * risks).sum(axis=1)
    for _ in range(_MOST_ROUNDS):
        rates = np.minimum(factor[:, None] * risks, HIGHEST_RATE)
        year = steps.step(women, rates, "rate")
        obtained = year.births.sum(axis=1)
        if np.abs(obtained - wanted).max() < _TOLERANCE:
            return rates, year
        factor = factor * wanted / np.where(obtained > 0, obtained, 1)
    raise ArithmeticError("The rates by parity did not settle on the rates by age.")


def model_by_year(
    rates: np.ndarray, risks: np.ndarray, ages: range, first_year: int, year: int, source: Source
) -> Model:
    """A model from `year` on, with 1,000 women a cohort, that gives back `rates` (year, age).

    `rates` and `risks` run yearly from `first_year`; their first year holds before it, and their
    last after. The model's tables go on until the cohorts alive in that last year have finished,
    for only then does one table keep giving the same rates by age.
    """
    lived = np.arange(len(ages))  # years since a cohort reached the first age
    changing_years = max(first_year + len(rates) - 1 - year, 0)
    # Cohorts are numbered from the oldest in `year` to the first that lives under one set of rates.
    cohorts = np.arange(changing_years + len(ages))
    cohort_at_start = lived[::-1]  # at each age in `year`
    calendar = year + cohorts[:, None] - cohort_at_start  # when each cohort is at each age
    rows = np.clip(calendar - first_year, 0, len(rates) - 1)
    wanted = rates[rows, lived]
    by_cohort, women, _ = follow_cohorts(wanted, risks[rows, lived])

    if len(rates) == 1:
        table = pd.DataFrame(by_cohort[0], ages)
    else:
        elapsed = np.arange(len(cohorts))
        by_year = by_cohort[np.minimum(cohort_at_start + elapsed[:, None], cohorts[-1]), lived]
        index = pd.MultiIndex.from_product([year + elapsed, ages], names=["year", "age"])
        table = pd.DataFrame(by_year.reshape(len(index), -1), index)
    starting = pd.DataFrame(1000 * women[cohort_at_start, lived], ages)
    born = np.maximum(wanted.cumsum(axis=1) - wanted, 0)[cohort_at_start, lived]
    return Model(table, starting, year=year, kind="rate", born=born, source=source)
