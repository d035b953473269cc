"""A survey drawn from known rates."""

import numpy as np
import pandas as pd

from markovbirths.chain.model import Model, arrays_of
from markovbirths.errors import InputError

SURVEY_YEAR = 2020
_INTERVIEW = 12 * (SURVEY_YEAR - 1900) + 6  # June, in months since December 1899


def draw_survey(model: Model, women: int, rng: np.random.Generator) -> pd.DataFrame:
    """Birth histories in the columns of a DHS recode, of women spread evenly over the ages.

    In each month a woman bears a child with a twelfth of the rate of her age and parity, so
    births over woman-years estimate that very rate.
    """
    chances = arrays_of(model).tables[0] / 12
    if model.kind != "rate":
        raise InputError(
            "model holds probabilities, but a survey is drawn from births per woman-year. To take "
            'its table as such, pass model.replace(kind="rate").'
        )
    lived = rng.integers(0, 12 * len(chances), women)
    born = _INTERVIEW - 12 * model.ages[0] - lived
    parity = np.zeros(women, dtype=np.int64)
    events = []
    for month in range(12 * len(chances)):
        living = np.flatnonzero(lived > month)
        chance = chances[month // 12].take(parity[living], mode="clip")
        mothers = living[rng.random(len(living)) < chance]
        events.append((mothers, parity[mothers], _INTERVIEW - lived[mothers] + month))
        parity[mothers] += 1
    mother, earlier, date = map(np.concatenate, zip(*events, strict=True))
    dates = np.full((women, int(parity.max(initial=1))), np.nan)
    dates[mother, parity[mother] - 1 - earlier] = date  # the latest birth comes first
    return pd.DataFrame(
        {"v005": 1_000_000, "v008": _INTERVIEW, "v011": born, "v201": parity}
        | {f"b3_{slot:02}": column for slot, column in enumerate(dates.T, 1)}
    )
