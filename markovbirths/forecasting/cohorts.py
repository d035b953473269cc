"""Births along the diagonals of a table by year and age: the lives of cohorts."""

import numpy as np
import pandas as pd

from markovbirths.forecasting.series import RateSeries, arrays_of

# Births before this age are too few to count.
FIRST_AGE = 15
# Few women have reached the open parity by this age, so their parities tell their children.
YOUNG_AGE = 25


def still_to_come(age_specific: np.ndarray) -> np.ndarray:
    """(..., age): the births per woman left to the cohort of each age in the first year.

    `age_specific` is (..., year, age), with at least as many years as ages.
    """
    ages = age_specific.shape[-1]
    diagonals = [np.trace(age_specific, place, axis1=-2, axis2=-1) for place in range(ages)]
    return np.stack(diagonals, axis=-1)


def born_so_far(series: RateSeries) -> pd.DataFrame:
    """By cohort, the children `born` per woman when the series ends, and the age `seen_from`.

    A cohort brings the children that its parities show when it is first seen, and adds its own
    observed rates. The last row is the cohort that enters in the year after the series.
    """
    rates, exposure = arrays_of(series)
    age_specific = series.age_specific.to_numpy()
    # Exposure is at mid-year, by when half of the year's births have raised a parity.
    at_start = exposure @ np.array(series.parities) - (rates * exposure)[:, :, :-1].sum(axis=2) / 2
    brought = np.maximum(at_start, 0.0) / exposure.sum(axis=2)
    if series.ages[0] <= FIRST_AGE:
        brought[:, 0] = 0.0

    first_year, first_age = series.years[0], series.ages[0]
    rows = {}
    for cohort in range(first_year - series.ages[-1], series.years[-1] + 2 - first_age):
        # Its diagonal starts in the table's top row if this is positive, else in its left column.
        offset = first_year - cohort - first_age
        year, age = min(max(-offset, 0), len(rates) - 1), max(offset, 0)
        rows[cohort] = brought[year, age] + np.trace(age_specific, offset), series.ages[age]
    table = pd.DataFrame(list(rows.values()), list(rows), ["born", "seen_from"])
    return table.rename_axis("cohort")
