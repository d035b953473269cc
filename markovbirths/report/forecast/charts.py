"""The pictures of a forecast's page."""

import pandas as pd
from markupsafe import Markup

import markovbirths as mb
from markovbirths.report.parts.charts import Band, Line, bars, lines
from markovbirths.report.parts.frame import Span, span_of

CHILDREN, BIRTH_YEAR = "Children per woman", "Women's year of birth"


def ranges(table: pd.DataFrame, levels: tuple[int, ...] = (95, 80)) -> list[Band]:
    """The intervals that `table` has, widest first."""
    return [
        Band(f"{level}% range", table[f"low_{level}"], table[f"high_{level}"])
        for level in levels
        if f"low_{level}" in table
    ]


def from_origin(forecast: mb.Forecast) -> pd.DataFrame:
    """`annual`, led by the last observed year so that its lines join the past."""
    past = forecast.series.total_fertility
    return forecast.annual.reindex(
        [past.index[-1], *forecast.annual.index], fill_value=past.iloc[-1]
    )


def padded(span: Span) -> Span:
    """`span`, at least 0.4 children high, so that a level line is not drawn as a wild one."""
    spare = max(0.4 - (span[1] - span[0]), 0) / 2
    return max(span[0] - spare, 0), span[1] + spare


def fertility_fan(forecast: mb.Forecast, year: int) -> Markup:
    """Total fertility after its past, with `year` marked."""
    past, future = forecast.series.total_fertility, from_origin(forecast)
    central = future["total_fertility"]
    return lines(
        [Line("Observed", past, "ink"), Line("Forecast", central, style="dashed")],
        f"Total fertility was {past.iloc[0]:.1f} in {past.index[0]} and {past.iloc[-1]:.1f} in "
        f"{past.index[-1]}. It is forecast to be {central.iloc[-1]:.1f} in {central.index[-1]}.",
        y_title=CHILDREN,
        bands=ranges(future),
        y_span=padded(span_of(past, future)),
        flags={year: str(year)},
    )


def family_fan(forecast: mb.Forecast, cohort: int) -> Markup:
    """Completed fertility by cohort, over the children born so far, with `cohort` marked."""
    table = forecast.completed
    total, unfinished = table["completed"], table.loc[forecast.remaining.index[0] - 1 :]
    return lines(
        [
            Line("Children so far", table["born"], "ink"),
            Line("Forecast in all", unfinished["completed"], style="dashed"),
        ],
        f"Women born in {total.index[0]} end with {total.iloc[0]:.1f} children, and those born in "
        f"{total.index[-1]} are forecast to end with {total.iloc[-1]:.1f}.",
        x_title=BIRTH_YEAR,
        y_title=CHILDREN,
        bands=ranges(unfinished),
        flags={cohort: f"Born in {cohort}"},
    )


def error_bars(ratios: pd.Series) -> Markup:
    """Errors as ratios to that of frozen rates, below a bar for frozen rates themselves."""
    table = pd.DataFrame(
        {"Better than frozen rates": ratios[ratios <= 1], "Worse": ratios[ratios > 1]}
    )
    table = table.reindex(["Frozen rates", *ratios.index])
    table.loc["Frozen rates", ""] = 1.0
    texts = [_against_frozen(ratio) for ratio in ratios]
    told = "; ".join(f"{name}: {text}" for name, text in zip(ratios.index, texts, strict=True))
    alt = f"The error against that of frozen rates. {told}."
    return bars(table, alt, colors=("blue", "red", "gray"), texts=["", *texts])


def _against_frozen(ratio: float) -> str:
    if ratio >= 2:
        return f"{ratio:.1f} times"
    if abs(ratio - 1) < 0.005:
        return "the same"
    return f"{abs(ratio - 1):.0%} {'less' if ratio < 1 else 'more'}"
