"""Rates by age and parity that give back rates by age, found by following each cohort."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths.chain import steps
from markovbirths.chain.model import Model
from markovbirths.source import Source

_HIGHEST_RATE = 2.0
_TOLERANCE = 1e-12
_MOST_ROUNDS = 10_000


class Lives(NamedTuple):
    """Cohorts of one woman each, as arrays (cohort, age, parity)."""

    rates: np.ndarray
    women: np.ndarray  # at the start of each age
    woman_years: np.ndarray


def follow_cohorts(wanted: np.ndarray, risks: np.ndarray) -> Lives:
    """Scale `risks` (cohort, age, parity) at each age until its births are `wanted` (cohort, age).

    The births of an age depend on the parities that earlier ages left, so the youngest goes first.
    """
    lives = Lives(*(np.empty(risks.shape) for _ in Lives._fields))
    women = np.zeros_like(risks[:, 0])
    women[:, 0] = 1.0
    for age in range(wanted.shape[1]):
        rates, year = _meet_births(women, risks[:, age], wanted[:, age])
        lives.rates[:, age], lives.women[:, age] = rates, women
        lives.woman_years[:, age] = year.woman_years
        women = year.women
    return lives


def _meet_births(
    women: np.ndarray, risks: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, steps.Step]:
    factor = wanted / (women * risks).sum(axis=1)
    for _ in range(_MOST_ROUNDS):
        rates = np.minimum(factor[:, None] * risks, _HIGHEST_RATE)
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
    places = np.arange(len(ages))
    changing_years = max(first_year + len(rates) - 1 - year, 0)
    # Cohorts are numbered from the oldest in `year` to the first that lives under one set of rates.
    cohorts = np.arange(changing_years + len(ages))
    calendar = year + cohorts[:, None] + places - places[-1]
    rows = np.clip(calendar - first_year, 0, len(rates) - 1)
    wanted = rates[rows, places]
    lives = follow_cohorts(wanted, risks[rows, places])

    starting = places[::-1]
    if len(rates) == 1:
        table = pd.DataFrame(lives.rates[0], ages)
    else:
        elapsed = np.arange(len(cohorts))
        tables = lives.rates[np.minimum(elapsed[:, None] + starting, cohorts[-1]), places]
        index = pd.MultiIndex.from_product([year + elapsed, ages], names=["year", "age"])
        table = pd.DataFrame(tables.reshape(len(index), -1), index)
    return Model(
        table,
        pd.DataFrame(1000 * lives.women[starting, places], ages),
        year=year,
        kind="rate",
        born=np.maximum(wanted.cumsum(axis=1) - wanted, 0)[starting, places],
        source=source,
    )
