"""Lines, columns and bars for a page. Each takes `alt`, a sentence for those who cannot see it.

A color is one of `COLORS`, the palette of Okabe and Ito, or ``"ink"`` or ``"gray"``. Where a
slider redraws a chart, fix its scale, so that only the marks move.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup

from markovbirths.report.parts.frame import (
    Axis,
    Format,
    Span,
    chart,
    framed,
    legend,
    mark,
    path,
    rectangle,
    short,
    span_of,
    time_axis,
    value_axis,
    word_at,
)
from markovbirths.report.parts.words import rounded

COLORS = ("blue", "red", "green", "orange", "purple", "sky", "ink", "gray")


@dataclass(frozen=True)
class Line:
    """Values along their index. `style` is ``solid``, ``dashed``, ``dotted`` or ``dots``."""

    name: str
    values: pd.Series
    color: str = "blue"
    style: str = "solid"


@dataclass(frozen=True)
class Band:
    """The space between two series, such as an interval. Bands are darker where they overlap."""

    name: str
    low: pd.Series
    high: pd.Series
    color: str = "blue"


def lines(
    curves: Sequence[Line],
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    bands: Sequence[Band] = (),
    x_span: Span | None = None,
    y_span: Span | None = None,
    show_x: Format | None = None,
    show_y: Format = short,
    flags: Mapping[float, str] | None = None,
) -> Markup:
    """Lines over `bands`, from zero unless `y_span` is given. `flags` name places along x."""
    drawn = [curve.values for curve in curves]
    drawn += [edge for band in bands for edge in (band.low, band.high)]
    x = time_axis(x_span or span_of(*(values.index for values in drawn)), x_title, show_x)
    y = value_axis(y_span or span_of(0, *drawn), y_title, show_y)
    marks, over, keys = [], [], []
    for curve in curves:
        across, up = x.place(curve.values.index), y.place(curve.values)
        if curve.style == "dots" or np.isfinite(up).sum() == 1:
            dots = "".join(f"{path(across[[i]], up[[i]])}h0" for i in np.flatnonzero(up == up))
            marks.append(mark(f"line dots {curve.color}", dots))
        else:
            marks.append(mark(f"line {curve.style} {curve.color}", path(across, up)))
        keys.append((curve.name, f"line {curve.style} {curve.color}"))
    for position, band in enumerate(bands):
        around = pd.concat([band.low, band.high.iloc[::-1]]).dropna()
        marks.insert(0, mark(f"band {band.color}", path(x.place(around.index), y.place(around))))
        is_inner = any(other.color == band.color and other.name for other in bands[:position])
        keys.append((band.name, f"band {band.color}{' inner' if is_inner else ''}"))
    for at, text in (flags or {}).items():
        place = float(x.place(at))
        marks.append(mark("flag", path(np.array([place, place]), np.array([0, 100]))))
        over.append(word_at(text, place, 100, "flag before" if place > 60 else "flag"))
    return chart("lines", alt, legend(keys), framed(x, y, marks, over))


def columns(
    values: pd.Series | pd.DataFrame,
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    colors: Sequence[str] = COLORS,
    interval: tuple[pd.Series, pd.Series] | None = None,
    strong: Collection[object] | None = None,
    y_span: Span | None = None,
    show_y: Format = short,
) -> Markup:
    """A column for each row, with a table's columns stacked. Rows not in `strong` are paler."""
    table = pd.DataFrame(values).fillna(0)
    rising, falling = table.clip(lower=0).cumsum(axis=1), table.clip(upper=0).cumsum(axis=1)
    ends = rising.where(table >= 0, falling)
    x = label_axis(table.index, x_title)
    y = value_axis(y_span or span_of(0, ends, *(interval or ())), y_title, show_y)
    middles = np.arange(len(table))
    lefts, rights = x.place(middles - 0.4), x.place(middles + 0.4)
    is_strong = np.ones(len(table), bool) if strong is None else table.index.isin(strong)
    marks = []
    for name, color in zip(table, colors, strict=False):
        sides = np.column_stack(
            [lefts, rights, y.place(ends[name] - table[name]), y.place(ends[name])]
        )
        for chosen, style in ((is_strong, color), (~is_strong, f"{color} pale")):
            marks.append(mark(f"fill {style}", "".join(rectangle(*one) for one in sides[chosen])))
    for middle, low, high in zip(middles, *interval, strict=True) if interval else ():
        marks.append(mark("whisker", path(x.place([middle, middle]), y.place([low, high]))))
    return chart("columns", alt, _keys(values, colors), framed(x, y, marks))


def bars(
    values: pd.Series | pd.DataFrame,
    alt: str,
    *,
    colors: Sequence[str] = COLORS,
    interval: tuple[pd.Series, pd.Series] | None = None,
    strong: Collection[object] | None = None,
    most: float | None = None,
    show: Format = rounded,
    texts: Sequence[str] | None = None,
) -> Markup:
    """A named bar for each row, with a table's columns laid end to end. None may be negative.

    Each ends in its total, or in its entry of `texts`. Rows not in `strong` are paler.
    """
    table = pd.DataFrame(values)
    totals = table.sum(axis=1, min_count=1)
    scale = Axis(0, most or span_of(totals, *(interval or ()))[1] or 1, {})
    widths = np.nan_to_num(scale.place(table)).clip(0, 100)
    rows = []
    for row, name in enumerate(table.index):
        pale = "" if strong is None or name in strong else " pale"
        pieces = [
            Markup('<i class="fill {}" style="width:{:.1f}%"></i>').format(color + pale, width)
            for color, width in zip(colors, widths[row], strict=False)
        ]
        if interval:
            low, high = scale.place([edge.iloc[row] for edge in interval]).clip(0, 100)
            whisker = Markup('<i class="whisker" style="left:{:.1f}%;width:{:.1f}%"></i>')
            pieces.append(whisker.format(low, high - low))
        text = show(totals.iloc[row]) if texts is None else texts[row]
        html = Markup("<span>{}</span><div>{}</div><b>{}</b>")
        rows.append(html.format(name, Markup().join(pieces), text))
    body = Markup('<div class="rows">{}</div>').format(Markup().join(rows))
    return chart("bars", alt, _keys(values, colors), body)


def label_axis(labels: pd.Index, title: str, most: int = 9) -> Axis:
    """An axis with one unit for each label, naming up to `most`: round ones if it can."""
    every = next(step for step in (1, 2, 5, 10, 20, 50, len(labels)) if len(labels) <= most * step)
    counted = labels if pd.api.types.is_integer_dtype(labels) else range(len(labels))
    ticks: dict[float, str] = {
        at: str(labels[at]) for at, number in enumerate(counted) if number % every == 0
    }
    return Axis(-0.5, len(labels) - 0.5, ticks, title)


def _keys(values: pd.Series | pd.DataFrame, colors: Sequence[str]) -> Markup:
    names = values.columns if isinstance(values, pd.DataFrame) else ()
    return legend((name, f"fill {color}") for name, color in zip(names, colors, strict=False))
