"""The record of a forecasting method: what it would have said, against what happened."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice, check_seed, check_several, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, warn
from markovbirths.forecasting import measures
from markovbirths.forecasting.forecasts import bounds, check_draws
from markovbirths.forecasting.method import YEARS_NEEDED
from markovbirths.forecasting.rivals import METHODS, Method, predict
from markovbirths.forecasting.series import RateSeries, arrays_of, check_is_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWS = 400
# A mean error below this is rounding, and no ratio is taken to it.
_NO_ERROR = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """A method's errors from past origins, beside those of frozen age-specific rates.

    The measures are ``from_25``, ``from_30`` and ``from_35``, the births per woman through age 44
    of the cohort of that age in the first forecast year; ``tfr_1``, ``tfr_5`` and ``tfr_10``,
    total fertility that many years on; and ``births_5``, five years' births to the women who were
    in fact there. Errors are in children per woman, but for ``births_5`` in percent of the truth.

    Attributes
    ----------
    cases
        A row for each ``series``, ``origin`` and ``measure`` whose outcome is known: the values
        ``observed``, ``forecast`` and ``frozen``; ``error`` and ``frozen_error``, which are
        positive when too high; and the bounds ``low_80`` to ``high_95``, if the method has them.
    table
        By measure: the number of ``cases``, the mean absolute ``error`` and ``frozen_error``,
        their ``ratio`` (under 1 beats frozen rates), the mean error or ``bias``, and the shares of
        outcomes within the intervals, ``coverage_80`` and ``coverage_95`` (missing without them).
    method
        The method's name.
    caveats
        What the series rest on.

    Examples
    --------
    >>> import markovbirths as mb
    >>> record = mb.backtest(mb.datasets.simulated_series(), "frozen_age", origins=[1990, 2000])
    >>> record.table.loc["from_30", ["cases", "ratio"]].tolist()
    [2.0, 1.0]
    """

    cases: pd.DataFrame
    table: pd.DataFrame
    method: str
    caveats: tuple[str, ...] = ()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each measure's error as a ratio to that of frozen age-specific rates.

        Parameters
        ----------
        ax
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            A bar for each measure.
        """
        from markovbirths.plots.forecasts import error_ratios

        ratios = self.table["ratio"].rename(measures.NAMES)
        return error_ratios(ratios, self.method, self.caveats, ax)

    def _parts(self) -> list[Part]:
        return [
            f"Backtest of {self.method!r}",
            f"{self.cases['series'].nunique()} series, origins {runs(self.cases['origin'])}. "
            "A ratio under 1 beats frozen age-specific rates. Errors are in children per woman, "
            "but for births_5 in percent.",
            self.table.dropna(axis=1, how="all"),
        ]


def backtest(
    series: RateSeries | Mapping[str, RateSeries],
    method: Method = "damped",
    *,
    origins: int | Iterable[int] | None = None,
    draws: int = DRAWS,
    seed: int | None = 0,
) -> Backtest:
    """Score a forecasting method from each past year, showing it nothing after that year.

    Parameters
    ----------
    series
        One series, or several by name, whose cases are pooled.
    method
        ``"damped"`` or ``"frozen"``, as in `forecast`. ``"frozen_age"`` holds the last
        age-specific rates. ``"trend"`` continues each age's mean yearly change over the last five
        years for five more, and stops at zero.

        Or your own function. It gets a `RateSeries` that ends at the origin, and returns births
        per woman-year by the following years and by age: a table either way round, a Series by
        both, or an array with a row for each year. Twenty years serve every measure; with fewer,
        the longer ones are left out. Rates (year, age) by parity are taken through the chain. If
        it returns a `Forecast`, the intervals are scored too.
    origins
        The last years that the method may see. By default every year that closes five observed
        years and has one after it.
    draws
        How many paths give the intervals of ``"damped"`` at each origin; 0 for none.
    seed
        The same seed gives the same paths.

    Returns
    -------
    Backtest
        Every case, and the errors by measure.

    References
    ----------
    Myrskylä, Goldstein and Cheng (2013), New cohort fertility forecasts for the developed world,
    *Population and Development Review* 39(1), for the five-year trend.

    Examples
    --------
    >>> import markovbirths as mb
    >>> import pandas as pd
    >>> def mean_of_three_years(past):
    ...     rates = past.age_specific.tail(3).mean()
    ...     return pd.DataFrame({past.years[-1] + n: rates for n in range(1, 21)}).T
    >>> record = mb.backtest(mb.datasets.simulated_series(), mean_of_three_years)
    >>> list(record.table.index)
    ['from_25', 'from_30', 'from_35', 'tfr_1', 'tfr_5', 'tfr_10', 'births_5']
    """
    named = _by_name(series)
    if not callable(method):
        check_choice("method", method, METHODS)
    draws, seed = check_draws(draws), check_seed(seed)
    rows = []
    for name, own_origins in _origins(named, origins).items():
        for origin in own_origins:
            try:
                central, paths = predict(method, named[name].until(origin), draws, seed)
            except Exception as error:
                error.add_note(f"The method saw {name or 'the series'} only up to {origin}.")
                raise
            for case in _cases(named[name], origin, central, paths):
                rows.append({"series": name, "origin": origin, **case})
    cases = pd.DataFrame(rows)
    caveats = dict.fromkeys(caveat for one in named.values() for caveat in one.source.caveats)
    label = method if isinstance(method, str) else getattr(method, "__name__", "your method")
    return Backtest(cases, _summary(cases), label, tuple(caveats))


def _by_name(series: object) -> dict[Any, RateSeries]:
    if not isinstance(series, Mapping):
        one = check_is_series(series)
        return {one.source.name: one}
    if not series:
        raise InputError("series is empty. Give at least one RateSeries.")
    return {name: check_is_series(one, f"series[{name!r}]") for name, one in series.items()}


def possible_origins(series: RateSeries) -> range:
    """The years that close five observed years and have one after them."""
    return series.years[YEARS_NEEDED - 1 : -1]


def _origins(named: dict[Any, RateSeries], origins: object) -> dict[Any, list[int]]:
    possible = {name: possible_origins(one) for name, one in named.items()}
    in_any = {year for years in possible.values() for year in years}
    needs = f"A backtest needs {YEARS_NEEDED} years to forecast from and one more to check."
    if not in_any:
        longest = max((one.years for one in named.values()), key=len)
        raise InputError(f"The series has only the years {runs(longest)}. {needs} Add years.")
    for name, years in possible.items():
        if not years:
            warn(f"{name} has only the years {runs(named[name].years)}, and is left out. {needs}")
    wanted = in_any
    if origins is not None:
        wanted = {check_whole("An origin", year) for year in check_several("origins", origins)}
    if wanted - in_any:
        raise InputError(
            f"origins has {runs(wanted - in_any)}. {needs} Choose from {runs(in_any)}."
        )
    return {name: [year for year in years if year in wanted] for name, years in possible.items()}


def _cases(
    series: RateSeries, origin: int, central: np.ndarray, paths: np.ndarray
) -> list[dict[str, Any]]:
    """One forecast's scores, on each measure that both it and the series reach."""
    seen = series.years.index(origin) + 1
    age_specific = series.age_specific.to_numpy()
    women = arrays_of(series)[1][seen:].sum(axis=2)[: len(central)]
    cases = []
    for measure, weights in measures.weights(series.ages, women).items():
        years = len(weights)
        observed = (weights * age_specific[seen : seen + years]).sum()
        predicted = (weights * central[:years]).sum()
        frozen = (weights * age_specific[seen - 1]).sum()
        unit = observed / 100 if measure == "births_5" else 1.0
        if unit > 0:
            values = {"observed": observed, "forecast": predicted, "frozen": frozen}
            error, frozen_error = (predicted - observed) / unit, (frozen - observed) / unit
            values |= {"error": error, "frozen_error": frozen_error}
            values |= bounds((weights * paths[:, :years]).sum(axis=(1, 2)))
            cases.append({"measure": measure, **values})
    return cases


def _summary(cases: pd.DataFrame) -> pd.DataFrame:
    """The cases' means by measure. Coverage is missing where there are no intervals."""
    scores = cases[["error", "frozen_error"]].abs().assign(bias=cases["error"])
    for level in (80, 95):
        ends = cases.reindex(columns=[f"low_{level}", f"high_{level}"])
        low, high = ends.iloc[:, 0], ends.iloc[:, 1]
        within = cases["observed"].between(low, high).astype(float)
        scores[f"coverage_{level}"] = within.where(low.notna())
    by_measure = scores.groupby(cases["measure"])
    table = by_measure.mean()
    table.insert(0, "cases", by_measure.size())
    frozen_error = table["frozen_error"].where(table["frozen_error"] > _NO_ERROR)
    table.insert(3, "ratio", table["error"] / frozen_error)
    return table.loc[[measure for measure in measures.NAMES if measure in table.index]]
