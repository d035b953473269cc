"""What the method would have said from each earlier year, beside what happened."""

import warnings
from typing import Any

import pandas as pd
from markupsafe import Markup

import markovbirths as mb
from markovbirths.forecasting.backtesting import DRAWS, possible_origins
from markovbirths.forecasting.cohorts import YOUNG_AGE
from markovbirths.report.forecast.charts import BIRTH_YEAR, from_origin, padded, ranges
from markovbirths.report.parts.charts import Line, lines
from markovbirths.report.parts.frame import Span, span_of
from markovbirths.report.parts.page import macros
from markovbirths.report.parts.what_if import Slider, WhatIf

# The slider starts where women aged 30 have since finished, whatever the result from there.
_YEARS_BACK = 15
_YEARS_AHEAD = 10


def earlier_forecasts(forecast: mb.Forecast) -> dict[int, mb.Forecast]:
    """The same method's forecast from each origin of a backtest."""
    series, draws = forecast.series, DRAWS if len(forecast.paths) else 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mb.InputWarning)  # the page prints each one's caveats
        return {
            origin: mb.forecast(series.until(origin), method=forecast.method, draws=draws)
            for origin in possible_origins(series)
        }


def slider(forecast: mb.Forecast, earlier: dict[int, mb.Forecast], record: mb.Backtest) -> WhatIf:
    """A slider over the origins, which redraws a sentence, a table and the charts."""
    origins, last = list(earlier), forecast.series.years[-1]
    fertility = forecast.series.total_fertility
    families = forecast.completed["completed"].drop(forecast.remaining.index)
    years, cohorts = {}, {}
    for origin, then in earlier.items():
        years[origin] = _by_year(then).loc[: min(origin + _YEARS_AHEAD, last)]
        cohorts[origin] = _by_cohort(then).loc[forecast.completed.index[0] :]
    year_frame = _frame(fertility, list(years.values()))
    cohort_frame = _frame(families, list(cohorts.values()))
    pieces = macros("forecast/templates/hindsight.html")

    def draw(position: int) -> dict[str, object]:
        origin = origins[position]
        cases = record.cases[record.cases["origin"] == origin].set_index("measure")
        year, said = years[origin].index[-1], years[origin].iloc[-1]
        doubts = [doubt for doubt in earlier[origin].caveats if doubt not in forecast.caveats]
        by_year = _chart(fertility, years[origin], "Total fertility", "", *year_frame)
        by_cohort = Markup()
        if len(families) > 1 and len(cohorts[origin]):
            by_cohort = _chart(families, cohorts[origin], "Family size", BIRTH_YEAR, *cohort_frame)
        return {
            "sentence": f"In {origin} it would have forecast {said['forecast']:.2f} children per "
            f"woman for {year}. The outcome was {fertility[year]:.2f}.",
            "scores": pieces.scores(year, fertility[year], said, cases, doubts),
            "charts": pieces.charts(by_year, by_cohort),
        }

    start = max(len(origins) - _YEARS_BACK, 0)
    return WhatIf("origin", [Slider("Forecast from", list(map(str, origins)), start)], draw)


def _by_year(then: mb.Forecast) -> pd.DataFrame:
    table = from_origin(then).rename(columns={"total_fertility": "forecast"})
    table["frozen"] = table["forecast"].iloc[0]
    return table.filter(["forecast", "frozen", "low_80", "high_80"])


def _by_cohort(then: mb.Forecast) -> pd.DataFrame:
    """Completed fertility of the women then aged 25 or more, who are those a backtest scores."""
    ages = then.remaining["age"]
    ages = ages[ages >= min(YOUNG_AGE, ages.max())]
    table = then.completed.loc[ages.index].rename(columns={"completed": "forecast"})
    rates_from_age = then.series.age_specific.iloc[-1, ::-1].cumsum()
    table["frozen"] = table["born"] + ages.map(rates_from_age)
    return table.filter(["forecast", "frozen", "low_80", "high_80"])


def _frame(happened: pd.Series, tables: list[pd.DataFrame]) -> tuple[Span, Span]:
    """The spans of the two axes, which hold every origin's lines."""
    drawn: list[Any] = [happened, *tables]
    return span_of(*(one.index for one in drawn)), padded(span_of(*drawn))


def _chart(
    happened: pd.Series, said: pd.DataFrame, name: str, x_title: str, x_span: Span, y_span: Span
) -> Markup:
    end = said.iloc[-1]
    outcome = f"{happened[end.name]:.2f}" if end.name in happened.index else "not yet known"
    return lines(
        [
            Line("What happened", happened, "ink"),
            Line("Forecast", said["forecast"], style="dashed"),
            Line("Frozen rates", said["frozen"], "red", "dotted"),
        ],
        f"{name} for {end.name}: the forecast was {end['forecast']:.2f}, frozen rates gave "
        f"{end['frozen']:.2f}, and the outcome is {outcome}.",
        x_title=x_title,
        bands=ranges(said),
        x_span=x_span,
        y_span=y_span,
    )
