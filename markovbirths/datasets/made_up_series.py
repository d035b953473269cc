"""A made-up country's birth rates over fifty years, to try forecasts on."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_seed
from markovbirths.chain.model import Model
from markovbirths.chain.projection import project
from markovbirths.chain.steps import step
from markovbirths.forecasting.series import RateSeries
from markovbirths.source import Caveat, Kind, Source

_YEARS, _AGES = np.arange(1975, 2025), np.arange(15, 45)
_COHORT_SIZE = 40_000
# For parities 0 to 4+ in the first years: the highest rate, the age at which it falls, and the
# spread of the rates around that age.
_PEAK_RATES = np.array([0.185, 0.21, 0.085, 0.075, 0.11])
_PEAK_AGES = np.array([26.5, 26.0, 25.0, 25.0, 25.0])
_SPREADS = np.array([5.2, 6.0, 6.8, 7.2, 7.5])


def simulated_series(seed: int | None = 0) -> RateSeries:
    """A made-up series of birth rates for 1975 to 2024, which describes no real country.

    Births come later and later while families shrink, and good and bad years come in runs. Each
    cohort has 40,000 women, seen at ages 15 to 44 and parities 0 to 4+. How a method scores here
    says nothing about how it does on real rates.

    Parameters
    ----------
    seed
        The same seed gives the same series.

    Returns
    -------
    RateSeries
        Its source says that it is made up, and so does every result from it.

    Examples
    --------
    >>> import markovbirths as mb
    >>> mb.datasets.simulated_series().years
    range(1975, 2025)
    """
    rng = np.random.default_rng(check_seed(seed))
    # Both run from 0 to 1: the move to later births, and the fall in family size.
    later = 1 / (1 + np.exp(-(_YEARS - 2002) / 10))[:, None, None]
    smaller = 1 / (1 + np.exp(-(_YEARS - 1984) / 5))[:, None, None]
    runs_of_luck = np.convolve(rng.normal(0, 0.03, len(_YEARS) + 11), np.hanning(12), "valid")
    single_years = rng.normal(0, 0.015, len(_YEARS))
    level = (1.1 - 0.3 * smaller) * np.exp(runs_of_luck + single_years)[:, None, None]
    distance = (_AGES[:, None] - _PEAK_AGES - 5.5 * later) / _SPREADS
    rates = level * _PEAK_RATES * np.exp(-0.5 * distance**2)

    rows = pd.MultiIndex.from_product([_YEARS, _AGES], names=["year", "age"])
    truth = Model(pd.DataFrame(rates.reshape(len(rows), -1), rows), year=_YEARS[0], kind="rate")
    women = project(truth, years=len(_YEARS)).women
    women *= _COHORT_SIZE / truth.entrants
    expected = step(women.to_numpy(), truth.rates.to_numpy(), "rate")
    exposure = pd.DataFrame(expected.woman_years, rows)
    # Among very few women, chance could give a rate above 2, which would empty the parity.
    births = np.minimum(np.floor(2 * exposure), rng.poisson(expected.births))
    caveat = Caveat("The data are made up. They describe no country.", Kind.MADE_UP)
    source = Source("Made-up country", caveats=(caveat,))
    return RateSeries(births / exposure, exposure, source=source)
