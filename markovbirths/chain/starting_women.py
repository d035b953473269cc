"""The women of a model: those at the start, their earlier children, and those who enter later."""

from numbers import Real

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labeled import check_series
from markovbirths._base.labels import runs
from markovbirths.chain import steps
from markovbirths.chain.tables import UNMARRIED, check_by_age, check_match, check_table
from markovbirths.errors import InputError, argument
from markovbirths.source import Kind, doubt

_COHORT_SIZE = 1000.0
_MOST_CHILDREN = 30


def stationary_women(
    table: np.ndarray, kind: str, marriage: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Women, the unmarried and children born per woman, had all lived under `table`.

    It is (age, parity), or has further axes in front.
    """
    women, unmarried, births = steps.one_cohort(table, kind, marriage)
    by_age = births.sum(axis=-1)
    born = by_age.cumsum(axis=-1) - by_age
    return _COHORT_SIZE * women[..., :-1, :], _COHORT_SIZE * unmarried[..., :-1], born


def given_women(
    table: object, ages: range, parities: range, marries: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Women, the unmarried and the fewest children born per woman that their parities allow."""
    checked = check_table(table, "women", unmarried=True)
    check_match(checked, "women", ages, parities)
    if marries and UNMARRIED not in checked.columns:
        raise InputError(
            f"women has no column {UNMARRIED!r}, which marriage needs. Add it, and take those "
            "women out of parity 0; fill it with 0 if all are married."
        )
    if not marries and UNMARRIED in checked.columns:
        raise InputError(
            f"women has a column {UNMARRIED!r}, but no chances of marrying are given. "
            f"Give {argument('marriage')}, or remove the column."
        )
    values = checked.to_numpy()
    sizes = values.sum(axis=1)
    if not sizes.all():
        raise InputError(
            f"women: age {ages[int(sizes.argmin())]} has 0 women, so that cohort has no "
            "fertility per woman. Give every age some women, or shorten both tables."
        )
    women = values[:, : len(parities)]
    unmarried = values[:, -1] if marries else np.zeros(len(ages))
    return women, unmarried, women @ np.arange(len(parities)) / sizes


def check_born(born: object, ages: range, parities: range) -> pd.Series:
    """Children already born per woman, by age."""
    series = check_by_age(born, argument("born"), ages).rename("born")
    if series.max() > _MOST_CHILDREN + len(ages) + parities[-1]:
        raise InputError(
            f"{argument('born')}: age {series.idxmax()} is {series.max():,g}, too many children "
            "for one woman. If these are totals, divide each by the women of that age."
        )
    return series


def check_entrants(entrants: object, year: int, age: int, offset: int = 0) -> float | pd.Series:
    """One size for every later cohort, or sizes by the year in which they reach `age`.

    `offset` is the years by which the calendar of the model's survey, if any, is behind ours.
    """
    name = argument("entrants")
    if isinstance(entrants, Real):
        return check_number(name, entrants, least=0)
    series = check_series(entrants, name, "year").rename("entrants")
    years, ours, theirs = series.index, year + 1, year + 1 - offset
    # Ethiopia's years are so near ours that a series may hold both. Then its first label decides.
    if offset and theirs in years and (ours not in years or years[0] in (theirs - 1, theirs)):
        doubt(
            f"{name} seems to be labeled in the survey's own calendar, so {theirs} is taken as "
            f"{ours}. Label it from {ours} on.",
            Kind.ENTRANTS,
        )
        return series.set_axis(years + offset).loc[ours:]
    if ours not in years:
        raise InputError(
            f"{name} has years {runs(years)}, but the first later cohort enters in {ours}. "
            f"Label each size by the year in which those women reach age {age}."
        )
    return series
