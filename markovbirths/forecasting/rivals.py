"""The methods that a backtest can score, each brought to age-specific rates by year and age."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths._base.series import check_values, whole_label
from markovbirths.chain.model import Model
from markovbirths.chain.projector import project
from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.errors import InputError
from markovbirths.forecasting import forecasts
from markovbirths.forecasting.method import MOVING_YEARS, YEARS_NEEDED, starting_women
from markovbirths.forecasting.series import RateSeries, arrays_of, by_year_and_age

Method: TypeAlias = str | Callable[[RateSeries], Any]

# For how many years each of these continues an age's recent trend.
_TREND_YEARS = {"trend": 5, "frozen_age": 0}
METHODS = (*forecasts.METHODS, *_TREND_YEARS)


def predict(
    method: Method, past: RateSeries, draws: int, seed: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Age-specific rates (year, age) after `past`, and their paths (draw, year, age) if any."""
    if callable(method):
        answer = method(past)
        if isinstance(answer, forecasts.Forecast):
            central = _checked(answer.age_specific, past)
            paths = answer.paths.loc[answer.paths.index.get_level_values("year") > past.years[-1]]
            return central, paths[list(past.ages)].to_numpy().reshape(-1, *central.shape)
        central = _checked(_as_table(answer, past), past)
    elif method in _TREND_YEARS:
        observed = past.age_specific.to_numpy()
        slope = (observed[-1] - observed[-YEARS_NEEDED]) / (YEARS_NEEDED - 1)
        elapsed = np.minimum(np.arange(1, MOVING_YEARS + 1), _TREND_YEARS[method])
        central = np.maximum(observed[-1] + elapsed[:, None] * slope, 0.0)
    else:
        return forecasts.future_rates(past, method, MOVING_YEARS, draws, seed)[1:]
    return central, np.empty((0, *central.shape))


def _as_table(answer: Any, past: RateSeries) -> pd.DataFrame:
    """What a user's method returned, as a table of years by ages."""
    first_year = past.years[-1] + 1
    if isinstance(answer, np.ndarray | list) and np.shape(answer)[1:] == (len(past.ages),):
        return by_year_and_age(np.array(answer), first_year, past.ages)
    if isinstance(answer, pd.Series):
        answer = answer.to_frame()
    if not isinstance(answer, pd.DataFrame):
        raise _refusal(f"an object of type {type(answer).__name__} that is not years by ages", past)
    if "year" in answer:
        answer = answer.set_index(["year", "age"] if "age" in answer else "year")
    if answer.index.has_duplicates or answer.columns.has_duplicates:
        raise _refusal("a year or an age twice", past)
    if answer.index.nlevels == 2:
        by_age = answer.iloc[:, 0] if answer.shape[1] == 1 else _through_chain(answer, past)
        answer = by_age.unstack()
    table = answer.rename(index=whole_label, columns=whole_label)
    if list(table.index) == list(range(len(table))):  # rows that were never labeled
        table.index += first_year
    return table.T if first_year in table.columns else table


def _through_chain(rates: pd.DataFrame, past: RateSeries) -> pd.Series:
    """Rates (year, age) by parity, as the age-specific rates that they give the women of `past`."""
    women = pd.DataFrame(starting_women(*(table[-1] for table in arrays_of(past))), past.ages)
    model = Model(rates, women, year=past.years[-1] + 1, kind="rate")
    run = project(model, years=model.rates.index[-1][0] - past.years[-1])
    return run.births.sum(axis=1) / run.women.sum(axis=1)


def _checked(table: pd.DataFrame, past: RateSeries) -> np.ndarray:
    """A table of years by ages as an array, from the year after `past`."""
    first_year = past.years[-1] + 1
    if first_year not in table.index:
        raise _refusal(f"no row for {first_year}", past)
    if lacking := set(past.ages) - set(table.columns):
        raise _refusal(f"no column for age {runs(lacking)}", past)
    years = range(first_year, int(table.index.dropna().max()) + 1)
    table = table.loc[table.index.isin(years), list(past.ages)].reindex(years)
    table = table.rename_axis(index="year", columns="age")
    rates = check_values(table, "The rates that method returned", signed=True).to_numpy()
    if rates.mean() > HIGHEST_RATE:
        raise _refusal(f"rates that average {rates.mean():.0f}", past)
    return rates


def _refusal(fault: str, past: RateSeries) -> InputError:
    origin = past.years[-1]
    return InputError(
        f"From the origin {origin}, method returned {fault}. Return a DataFrame of births per "
        f"woman-year, with the years from {origin + 1} as rows and ages {runs(past.ages)} as "
        "columns."
    )
