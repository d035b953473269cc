"""Immerwahr's schedules, interpolated into the arrays that his women's lives are drawn from."""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths.microsim.cohorts.schedules import METHODS, CohortSchedules

_MOST_CHILDREN, _MOST_SONS = 8, 5  # more do not raise the chance of sterilization


class Status(IntEnum):
    """Where a woman stands on 1 January. A sterilized wife is counted apart from the others."""

    SINGLE, MARRIED, STERILIZED, WIDOWED, DEAD = range(5)


class Event(IntEnum):
    """What can happen in a year, in the order in which it does."""

    DEATH, MARRIAGE, WIDOWHOOD, REMARRIAGE, SON_BORN, DAUGHTER_BORN = range(6)
    STERILITY, IUCD, SON_DIED, DAUGHTER_DIED, STERILIZATION = range(6, 11)


# The columns that the kernel tallies for each cohort and age.
EVENT_COLUMNS = (
    "deaths",
    "marriages",
    "widowhoods",
    "remarriages",
    "sterilizations",
    "iucd_insertions",
    "births",
    "births_parity_4_plus",
    "births_living_4_plus",
    "births_living_3_plus_sons_2_plus",
)
FAMILY_COLUMNS = ("women", "sons", "daughters", "dead_children")
OPEN_CHILDREN, OPEN_SONS = 6, 4  # the open categories of the tables of couples


class Chances(NamedTuple):
    """Chances by cohort and step. A step is a year of age, from the age of entry."""

    steps: np.ndarray  # by cohort: the years for which it is followed
    death: np.ndarray
    marriage: np.ndarray
    widowhood: np.ndarray
    birth: np.ndarray  # by step alone
    child_dead: np.ndarray  # boy or girl, cohort + step of the birth, age: dead by that year's end
    acceptance: np.ndarray  # living children by living sons: sterilization, before scaling
    primary_sterility: float
    secondary_sterility: float
    male_share: float
    remarriage_children: int
    remarriage_daughters: int


def mortality(table: pd.DataFrame, born: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The chance of dying, by year of birth and age: the diagonals of a period table."""
    by_age = _geometric(table.index, table.to_numpy(), ages, trend=True).clip(max=1)
    return np.column_stack(
        [_geometric(table.columns, row, born + age) for age, row in zip(ages, by_age, strict=True)]
    )


def first_marriage(table: pd.DataFrame, born: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The chance that a single woman marries, by year of birth and age."""
    staying = 1 - table.reindex(ages, fill_value=0).to_numpy().T
    return 1 - _geometric(table.columns, staying, born, trend=True).clip(max=1)


def entering(schedules: CohortSchedules) -> np.ndarray:
    """The girls of each cohort who reach the age of entry, unrounded."""
    born, ages = schedules.cohorts.index.to_numpy(), np.arange(schedules.entry_age + 1)
    dying = mortality(schedules.female_mortality, born, ages)[:, :-1]
    return schedules.cohorts.to_numpy() * (1 - dying).prod(axis=1)


def chances(schedules: CohortSchedules, last_year: int) -> Chances:
    """Everything but the program, for women who are followed through `last_year`."""
    born, ages = schedules.cohorts.index.to_numpy(), np.array(schedules.ages)
    older = schedules.husband_older
    birth_years = np.arange(born[0] + ages[0], born[-1] + ages[-1] + 1)
    child_dying = [
        mortality(table, birth_years, np.arange(len(ages)))
        for table in (schedules.male_mortality, schedules.female_mortality)
    ]
    children, sons = np.indices((_MOST_CHILDREN + 1, _MOST_SONS + 1))
    return Chances(
        steps=np.clip(last_year + 1 - born - ages[0], 0, len(ages)).astype(np.int64),
        death=mortality(schedules.female_mortality, born, ages),
        marriage=np.ascontiguousarray(first_marriage(schedules.marriage, born, ages)),
        widowhood=mortality(schedules.male_mortality, born - older, ages + older),
        birth=np.array(schedules.effective_fertility.reindex(ages, fill_value=0)),
        child_dead=1 - np.cumprod(1 - np.array(child_dying), axis=2),
        acceptance=schedules.sterilization_per_child * (children - 1)
        + schedules.sterilization_per_son * (sons - 1),
        primary_sterility=schedules.primary_sterility,
        secondary_sterility=schedules.secondary_sterility,
        male_share=schedules.male_share,
        remarriage_children=schedules.remarriage_children,
        remarriage_daughters=schedules.remarriage_daughters,
    )


def program(schedules: CohortSchedules, methods: Collection[str]) -> np.ndarray:
    """The factors of the `methods` in use, by cohort, step and method in the order of METHODS."""
    table = schedules.program
    years = np.add.outer(schedules.cohorts.index.to_numpy(), schedules.ages)
    factors = table.reindex(years.ravel(), method="ffill").fillna(0).to_numpy(copy=True)
    factors = factors.reshape(*years.shape, len(METHODS))
    of_age = np.isin(schedules.ages, list(schedules.sterilization_ages))
    factors[..., METHODS.index("sterilization")] *= of_age
    return np.ascontiguousarray(factors * [method in methods for method in METHODS])


def _geometric(
    labels: pd.Index, values: np.ndarray, at: np.ndarray, *, trend: bool = False
) -> np.ndarray:
    """The rows of `values` interpolated geometrically.

    The first row holds before its label, and the last after its own unless `trend` continues it.
    """
    if len(labels) == 1:
        return values[np.zeros(len(at), int)]
    known = labels.to_numpy()
    lower = (np.searchsorted(known, at, side="right") - 1).clip(0, len(known) - 2)
    weight = ((at - known[lower]) / np.diff(known)[lower]).clip(0, None if trend else 1)
    weight = weight.reshape(-1, *[1] * (values.ndim - 1))
    before, after = values[lower], values[lower + 1]
    inside = weight.clip(max=1)
    growth = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    with np.errstate(over="ignore"):  # callers cap a runaway trend at 1
        return before ** (1 - inside) * after**inside * growth ** (weight - inside)
