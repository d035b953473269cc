"""The page of a forecast, and the tables beside it."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

import markovbirths as mb
from markovbirths._base.labels import count
from markovbirths.forecasting.cohorts import YOUNG_AGE
from markovbirths.forecasting.measures import NAMES
from markovbirths.io.model_files import model_files
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.report.forecast import charts, hindsight
from markovbirths.report.parts.page import PAGE, render
from markovbirths.report.parts.words import listed

# The damped method's error in births to come from age 30, as a ratio to that of frozen
# age-specific rates. The manual has these figures in full.
ELSEWHERE = {
    "Ten countries it was fitted on": 0.45,
    "Ten other countries": 0.38,
    "Russia": 1.14,
    "Bulgaria": 1.20,
    "Nordic, after 2010 (from age 35)": 3.1,
}
# The first screen names each caveat that holds these words.
_BADGES = {
    "made up": "Made-up data",
    "Do not rely": "Outside the method's range",
    "too narrow": "Few births",
    "only ages": "Ages missing",
    "interpolated": "Ages interpolated",
}
# Errors within this share of each other are called about the same.
_A_TIE = 0.05


def write(forecast: mb.Forecast, folder: str | os.PathLike[str]) -> Path:
    """Write the page and its tables into `folder`, and return the page's path."""
    check_folder(folder)
    series = forecast.series
    tables = {
        "annual.csv": forecast.annual,
        "remaining.csv": forecast.remaining,
        "completed.csv": forecast.completed,
        "age_specific.csv": forecast.age_specific,
    }
    own_record: dict[str, Any] = {"record": None}
    if earlier := hindsight.earlier_forecasts(forecast):
        record = mb.backtest(series, lambda past: earlier[past.years[-1]])
        tables["record.csv"] = record.table
        tables["record_cases.csv"] = record.cases.set_index("series")
        own_record = _record(record) | {"origin": hindsight.slider(forecast, earlier, record)}
    caution = {"caution": " ".join(forecast.caveats)} if forecast.caveats else {}
    files = {name: csv_bytes(table.assign(**caution)) for name, table in tables.items()}
    files |= {f"model_{name}": content for name, content in model_files(forecast.model).items()}

    # The headline speaks of ten years on and of women aged 30, where the method has a record.
    year = forecast.annual.index[:10][-1]
    cohort = (forecast.remaining["age"] - 30).abs().idxmin()
    html = render(
        "forecast/templates/page.html",
        title=f"Fertility forecast: {series.source.name}".removesuffix(": "),
        caveats=forecast.caveats,
        badges=[badge for words, badge in _BADGES.items() if words in " ".join(forecast.caveats)],
        files=list(files),
        forecast=forecast,
        series=series,
        names=NAMES,
        year=year,
        cohort=cohort,
        seen_late=forecast.completed.index[forecast.completed["seen_from"] > YOUNG_AGE],
        fertility_fan=charts.fertility_fan(forecast, year),
        family_fan=charts.family_fan(forecast, cohort),
        elsewhere=charts.error_bars(pd.Series(ELSEWHERE)),
        **own_record,
    )
    return (
        save(folder, {PAGE: html, **files}, command="forecast", inputs=series.source.files) / PAGE
    )


def _record(record: mb.Backtest) -> dict[str, Any]:
    """What the page says of the method's record on this series."""
    table = record.table
    ratios = table["ratio"].dropna()
    return {
        "record": record,
        "verdict": _verdict(ratios),
        "record_bars": charts.error_bars(ratios.rename(NAMES)),
        "covered": round((table["coverage_80"] * table["cases"]).sum()),
        "outcomes": table["cases"].sum(),
    }


def _verdict(ratios: pd.Series) -> str:
    """The record in a sentence."""
    if ratios.empty:
        return "Here frozen rates made no error, so there was nothing to gain."
    better, worse = (ratios < 1 - _A_TIE).sum(), (ratios > 1 + _A_TIE).sum()
    tally = {"better": better, "about the same": len(ratios) - better - worse, "worse": worse}
    clauses = [f"{word} on {measures}" for word, measures in tally.items() if measures]
    return f"Against frozen rates, it did {listed(clauses)} of {count(len(ratios), 'measure')}."
