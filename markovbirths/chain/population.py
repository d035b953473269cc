"""The women of a model: those at the start, their earlier children, and those who enter later."""

import warnings
from numbers import Real

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labels import runs
from markovbirths.chain import steps
from markovbirths.chain.tables import (
    UNMARRIED,
    check_by_age,
    check_match,
    check_series,
    check_table,
)
from markovbirths.errors import InputError, InputWarning

_COHORT_SIZE = 1000.0
_MOST_CHILDREN = 30
_LEAST_LIKELY_SURVIVAL = 0.1


def stationary_women(
    table: np.ndarray, kind: str, marriage: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Women, the unmarried and children born per woman, had all lived under `table`."""
    women, unmarried, births = steps.one_cohort(table, kind, marriage)
    born = np.append(0.0, births.sum(axis=1).cumsum()[:-1])
    return _COHORT_SIZE * women[:-1], _COHORT_SIZE * unmarried[:-1], born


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
            "Give marriage (--marriage), or remove the column."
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


def doubt_survival(survival: np.ndarray) -> None:
    """Warn if the chances of living look like chances of dying."""
    if (usual := np.median(survival)) < _LEAST_LIKELY_SURVIVAL:
        warnings.warn(
            f"survival is about {usual:.3g} a year, so nearly every woman dies. If these are "
            "chances of dying, subtract them from 1.",
            InputWarning,
            stacklevel=3,
        )


def check_born(born: object, ages: range, parities: range) -> pd.Series:
    """Children already born per woman, by age."""
    series = check_by_age(born, "born", ages)
    if series.max() > _MOST_CHILDREN + len(ages) + parities[-1]:
        raise InputError(
            f"born: age {series.idxmax()} is {series.max():,g}, too many children for one woman. "
            "If these are totals, divide each by the women of that age."
        )
    return series


def check_entrants(entrants: object, year: int, age: int) -> float | pd.Series:
    """One size for every later cohort, or sizes by the year in which they reach `age`."""
    if isinstance(entrants, Real):
        return check_number("entrants", entrants, least=0)
    series = check_series(entrants, "entrants", "year")
    if year + 1 not in series.index:
        raise InputError(
            f"entrants has years {runs(series.index)}, but the first later cohort enters in "
            f"{year + 1}. Label each size by the year in which those women reach age {age}."
        )
    return series
