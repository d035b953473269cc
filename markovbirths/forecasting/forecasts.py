"""A forecast of rates by age and parity, with its intervals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice, check_seed, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count, runs
from markovbirths.chain.model import Model
from markovbirths.errors import InputError, argument, warn
from markovbirths.forecasting import cohorts
from markovbirths.forecasting import method as arithmetic
from markovbirths.forecasting.measures import LAST_AGE
from markovbirths.forecasting.series import (
    RateSeries,
    arrays_of,
    by_year_and_age,
    check_is_series,
    stacked,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("damped", "frozen")
QUANTILES = {"low_80": 0.1, "high_80": 0.9, "low_95": 0.025, "high_95": 0.975}
TRUSTED_TOTALS = (1.1, 2.7)

_MOST_YEARS, _MOST_DRAWS = 200, 20_000
_FEW_BIRTHS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayed):
    """Future birth rates, and what they mean for years and for cohorts.

    The bounds of the 80% and 95% intervals are the columns ``low_80``, ``high_80``, ``low_95`` and
    ``high_95``. A forecast without draws has no such columns.

    Attributes
    ----------
    model
        The central rates by (year, age) and parity, with the women at the start of the first
        year. It takes any change and any experiment. However short the forecast, it holds all 20
        years in which the rates move.
    age_specific
        Central births per woman-year of any parity, year by age.
    paths
        The same for each draw, indexed (draw, year). Any statistic gets an interval from them.
    annual
        By year, ``total_fertility`` in children per woman, and its bounds.
    remaining
        By cohort (year minus age), for the women of childbearing age in the first year: their
        ``age`` then, their ``remaining`` births per woman through the last age, and its bounds.
    completed
        For the same cohorts, and finished ones that were seen from age 25 or younger: children
        ``born`` so far per woman, ``completed`` fertility and its bounds, and ``seen_from``, the
        age at which the series first shows them. Earlier children are counted from their
        parities at that age, which misses any beyond the open parity.
    change
        By age, the log change in the rates over the last observed year, smoothed.
    pace
        The rise in the mean age at first birth, in years a year, over the last five years.
    excess
        The log of the last parity table's total over 1.9 children, held between 0 and 0.25.
    series
        The past that the forecast starts from.
    method
        ``"damped"`` or ``"frozen"``.
    caveats
        What the forecast rests on, and where this series lies outside the method's experience.

    Examples
    --------
    >>> import markovbirths as mb
    >>> result = mb.forecast(mb.datasets.simulated_series())
    >>> list(result.annual)
    ['total_fertility', 'low_80', 'high_80', 'low_95', 'high_95']
    >>> in_ten_years = result.paths.sum(axis=1).xs(2034, level="year")
    >>> chance_of_a_rise = (in_ten_years > result.series.total_fertility[2024]).mean()
    """

    model: Model
    age_specific: pd.DataFrame
    paths: pd.DataFrame
    annual: pd.DataFrame
    remaining: pd.DataFrame
    completed: pd.DataFrame
    change: pd.Series
    pace: float
    excess: float
    series: RateSeries
    method: str
    caveats: tuple[str, ...] = ()

    def plot(self) -> Figure:
        """Draw total fertility after its past, and completed fertility by cohort, as fans.

        Returns
        -------
        matplotlib.figure.Figure
            The two panels.
        """
        from markovbirths.plots.forecasts import fans

        return fans(self.series.total_fertility, self.annual, self.completed, self.caveats)

    def _parts(self) -> list[Part]:
        name, last = self.series.source.name, self.series.years[-1]
        return [
            f"Forecast of {name}" if name else "Forecast",
            f"Years {runs(self.annual.index)}, by the method {self.method!r}. Total fertility was "
            f"{self.series.total_fertility[last]:.2f} children per woman in {last}.",
            self.annual,
        ]


def forecast(
    series: RateSeries,
    *,
    years: int = 20,
    method: str = "damped",
    draws: int = 1000,
    seed: int | None = 0,
) -> Forecast:
    """Forecast birth rates by age and parity from the last five years of a series.

    Last year's change goes on and fades quickly, a move to later births goes on and fades slowly,
    and fertility above 1.9 children falls. In past decades this halved the error of frozen rates
    in a cohort's remaining births. It does little for total fertility, and did worse than frozen
    rates in the Nordic countries after 2010. `backtest` gives its record on your own series.

    Parameters
    ----------
    series
        Five or more years of rates and exposure.
    years
        How many years to forecast. The central rates move for 20 years and then hold.
    method
        ``"damped"``, or ``"frozen"``: the last year's rates by age and parity, with no intervals.
    draws
        How many random paths of rates give the intervals; 0 for none.
    seed
        The same seed gives the same paths. None gives new ones each time.

    Returns
    -------
    Forecast
        A `Model` with the future rates, and fertility by year and by cohort with its intervals.

    Warns
    -----
    InputWarning
        If the last year's parity table totals under 1.1 or over 2.7 children, which is beyond the
        fertility that the method was fitted on.

    References
    ----------
    Human Fertility Database. Max Planck Institute for Demographic Research and Vienna Institute of
    Demography. The method's constants were fitted to ten of its countries.

    Examples
    --------
    >>> import markovbirths as mb
    >>> result = mb.forecast(mb.datasets.simulated_series(), years=10)
    >>> result.annual.index
    RangeIndex(start=2025, stop=2035, step=1, name='year')
    >>> program = mb.compare(result.model, mb.Drop(ages=range(15, 20), by=0.2))
    """
    check_is_series(series)
    check_choice(argument("method"), method, METHODS)
    years = check_whole(argument("years"), years, least=1)
    if years > _MOST_YEARS:
        raise InputError(
            f"{argument('years')} is {years}, but it counts the years to forecast, and is not the "
            f"last of them. Give {_MOST_YEARS} or less."
        )
    draws, seed = check_draws(draws), check_seed(seed)
    if len(series.years) < arithmetic.YEARS_NEEDED:
        raise InputError(
            f"The series has {count(len(series.years), 'year')}, {runs(series.years)}, but a "
            f"forecast needs {arithmetic.YEARS_NEEDED} in a row. Add earlier years."
        )
    rates, exposure = arrays_of(series)
    ages, first_year = series.ages, series.years[-1] + 1
    caveats = (*series.source.caveats, *_doubts(series, method))

    # The run goes on until the youngest cohort has finished, however few years are asked for.
    future = range(first_year, first_year + max(years, len(ages), arithmetic.MOVING_YEARS))
    shifts, central, paths = future_rates(series, method, len(future), draws, seed)
    tables = arithmetic.shifted(rates[-1], shifts[: max(years, arithmetic.MOVING_YEARS)])
    past = cohorts.born_so_far(series)
    living = pd.Index(first_year - np.array(ages), name="cohort")
    model = Model(
        stacked(tables, year=future[: len(tables)], age=ages, parity=series.parities),
        pd.DataFrame(arithmetic.starting_women(rates[-1], exposure[-1]), ages),
        year=first_year,
        kind="rate",
        born=past["born"].loc[living].to_numpy(),
        source=replace(series.source, notes=_notes(series, method), caveats=caveats),
    )

    age_specific = by_year_and_age(central[:years], first_year, ages)
    annual = pd.DataFrame(
        {"total_fertility": age_specific.sum(axis=1), **bounds(paths[:, :years].sum(axis=2))}
    )
    remaining = pd.DataFrame(
        {
            "age": ages,
            "remaining": cohorts.still_to_come(central),
            **bounds(cohorts.still_to_come(paths)),
        },
        living,
    ).sort_index()
    signals = arithmetic.read_signals(rates, exposure, np.array(ages))
    return Forecast(
        model=model,
        age_specific=age_specific,
        paths=stacked(paths[:, :years], draw=range(len(paths)), year=future[:years], age=ages),
        annual=annual,
        remaining=remaining,
        completed=_completed(past, remaining),
        change=pd.Series(signals.change, age_specific.columns, name="change"),
        pace=signals.pace,
        excess=signals.excess,
        series=series,
        method=method,
        caveats=caveats,
    )


def future_rates(
    series: RateSeries, method: str, years: int, draws: int, seed: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The central shifts and age-specific rates (year, age), and the paths (draw, year, age)."""
    rates, exposure = arrays_of(series)
    ages = np.array(series.ages)
    shifts = np.zeros((1, years, len(ages)))  # the first path is the central one
    if method == "damped":
        signals = arithmetic.read_signals(rates, exposure, ages)
        shifts = np.concatenate([shifts, arithmetic.random_shifts(ages, years, draws, seed)])
        shifts += arithmetic.central_shifts(signals, ages, years)
    women = arithmetic.starting_women(rates[-1], exposure[-1])
    age_specific = arithmetic.run_paths(women, rates[-1], shifts)
    return shifts[0], age_specific[0], age_specific[1:]


def bounds(values: np.ndarray) -> dict[str, np.ndarray]:
    """The ends of the intervals of `values`, whose first axis is the draws; none without draws."""
    if len(values) == 0:
        return {}
    return dict(zip(QUANTILES, np.quantile(values, list(QUANTILES.values()), axis=0), strict=True))


def check_draws(draws: object) -> int:
    """A number of paths that fits in memory."""
    return check_whole(argument("draws"), draws, least=0, most=_MOST_DRAWS)


def _completed(past: pd.DataFrame, remaining: pd.DataFrame) -> pd.DataFrame:
    """Children born so far and in all, for the cohorts that were seen young or are unfinished."""
    past = past[(past["seen_from"] <= cohorts.YOUNG_AGE) | past.index.isin(remaining.index)]
    to_come = remaining.drop(columns="age").reindex(past.index, fill_value=0.0)
    completed = to_come.add(past["born"], axis=0).rename(columns={"remaining": "completed"})
    return pd.concat([past["born"], completed, past["seen_from"]], axis=1)


def _notes(series: RateSeries, method: str) -> tuple[str, ...]:
    last = series.years[-1]
    made = f"forecast from those up to {last}" if method == "damped" else f"frozen at {last}"
    return (*series.source.notes, f"The rates are {made}. No woman dies or migrates.")


def _doubts(series: RateSeries, method: str) -> list[str]:
    """Where the series lies outside what the method was fitted on. Fertility also warns."""
    rates, exposure = (table[-1] for table in arrays_of(series))
    total, births = arithmetic.table_total(rates), (rates * exposure).sum()
    last, doubts = series.years[-1], []
    if method == "damped" and not TRUSTED_TOTALS[0] <= total <= TRUSTED_TOTALS[1]:
        doubts.append(
            f"The rates of {last} give {total:.2f} children per woman, but the method was fitted "
            "on 1.3 to 2.6, and expects anything above 1.9 to fall. Do not rely on it here."
        )
        warn(doubts[-1])
    if method == "damped" and births < _FEW_BIRTHS:
        doubts.append(
            f"The forecast starts from only {births:,.0f} births in {last}. Its intervals leave "
            "out the chance in so few, and are too narrow."
        )
    if series.ages[0] > cohorts.FIRST_AGE or series.ages[-1] < LAST_AGE:
        doubts.append(
            f"The series has only ages {runs(series.ages)}. Births at other ages are not forecast, "
            f"and later cohorts are taken to reach {series.ages[0]} childless."
        )
    return doubts
