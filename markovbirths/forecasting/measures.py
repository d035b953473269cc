"""What a backtest scores. Each measure is a weighted sum of age-specific rates by year and age."""

import numpy as np

NAMES = {
    "from_25": "Births to come, from age 25",
    "from_30": "Births to come, from age 30",
    "from_35": "Births to come, from age 35",
    "tfr_1": "Total fertility, 1 year on",
    "tfr_5": "Total fertility, 5 years on",
    "tfr_10": "Total fertility, 10 years on",
    "births_5": "All births in 5 years",
}
LAST_AGE = 44


def weights(ages: range, women: np.ndarray) -> dict[str, np.ndarray]:
    """Each measure's weights (year, age), for the measures that the years of `women` reach.

    `women` is the woman-years (year, age) that were observed after the origin.
    """
    found = {}
    for age in (25, 30, 35):
        if age in ages:
            years = min(LAST_AGE, ages[-1]) - age + 1
            found[f"from_{age}"] = np.eye(years, len(ages), k=ages.index(age))
    for years in (1, 5, 10):
        found[f"tfr_{years}"] = np.zeros((years, len(ages)))
        found[f"tfr_{years}"][-1] = 1.0
    if len(women) >= 5:
        found["births_5"] = women[:5]
    return {measure: table for measure, table in found.items() if len(table) <= len(women)}
