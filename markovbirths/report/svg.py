"""A page's charts. Each takes `alt`, a sentence for those who cannot see it.

Marks are SVG, stretched to fill the frame. Words are HTML laid over it, so that they keep their
size on a phone. Positions are percentages of the frame, from its left and from its bottom.

A color is one of `COLOR_NAMES`, the palette of Okabe and Ito, or ``"ink"`` or ``"gray"``. Where a
slider redraws a chart, fix its scale, so that only the marks move.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import ArrayLike

from markovbirths._base.formats import rounded, short

Format: TypeAlias = Callable[[float], str]
Extent: TypeAlias = tuple[float, float]

_MOST_TICKS = 6

COLOR_NAMES = ("blue", "red", "green", "orange", "purple", "sky", "ink", "gray")

# From nearly white to dark blue. Only lightness carries the value, so every eye reads it alike.
_RAMP = np.array([[244, 248, 251], [158, 202, 232], [38, 132, 192], [8, 48, 96]])
_SHADES = 32


@dataclass(frozen=True)
class Axis:
    """The values at the two ends of an axis, the words at its ticks, and its title."""

    low: float
    high: float
    ticks: dict[float, str]
    title: str = ""

    def place(self, values: ArrayLike) -> np.ndarray:
        """How far along the axis `values` lie, in percent."""
        return 100 * (np.asarray(values, float) - self.low) / (self.high - self.low)


def extent_of(*values: ArrayLike) -> Extent:
    """The lowest and highest of the finite numbers among `values`."""
    numbers = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
    finite = numbers[np.isfinite(numbers)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def value_axis(span: Extent, title: str, show: Format = short) -> Axis:
    """An axis that holds `span`, widened to round numbers."""
    low, high = span[0], span[1] if span[1] > span[0] else span[0] + 1
    step = _round_step(high - low)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = {count * step: show(count * step) for count in range(first, last + 1)}
    return Axis(first * step, last * step, ticks, title)


def _time_axis(span: Extent, title: str, show: Format | None = None) -> Axis:
    """An axis that ends where `span` does. Without `show`, its ticks are whole years or ages."""
    low, high = span if span[1] > span[0] else (span[0] - 0.5, span[0] + 0.5)
    step = _round_step(high - low) if show else max(_round_step(high - low), 1)
    places = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(low, high, {at: show(at) if show else f"{at:.0f}" for at in places}, title)


def _round_step(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length / _MOST_TICKS))
    return next(step * power for step in (1, 2, 5, 10) if length / (step * power) <= _MOST_TICKS)


def path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path through places in the frame, broken wherever one is missing."""
    steps, command = [], "M"
    for across, up in zip(x.tolist(), y.tolist(), strict=True):
        if math.isfinite(across + up):
            steps.append(f"{command}{10 * across:.0f} {1000 - 10 * up:.0f}")
        command = " " if math.isfinite(across + up) else "M"
    return "".join(steps)


def _rectangle(left: float, right: float, bottom: float, top: float) -> str:
    """An SVG path around a rectangle in the frame."""
    x, y, x_end, y_end = 10 * left, 1000 - 10 * bottom, 10 * right, 1000 - 10 * top
    return f"M{x:.0f} {y:.0f}H{x_end:.0f}V{y_end:.0f}H{x:.0f}Z"


def mark(style: str, outline: str) -> Markup:
    """One drawn shape. `style` names classes of the style sheet."""
    return Markup('<path class="{}" d="{}"/>').format(style, outline)


def word_at(text: object, x: float, y: float, style: str) -> Markup:
    """Words laid over the frame."""
    html = Markup('<span class="{}" style="left:{:.1f}%;bottom:{:.1f}%">{}</span>')
    return html.format(style, x, y, text)


def legend(entries: Iterable[tuple[object, str]]) -> Markup:
    """Names, each beside a swatch in its style."""
    entry = Markup('<span><i class="{}"></i>{}</span>')
    items = Markup().join(entry.format(style, name) for name, style in entries if name != "")
    return Markup('<div class="legend">{}</div>').format(items) if items else items


def chart(kind: str, alt: str, *content: Markup) -> Markup:
    """A picture, which a screen reader replaces by `alt`."""
    html = Markup('<div class="chart {}" role="img" aria-label="{}">{}</div>')
    return html.format(kind, alt, Markup().join(content))


def framed(
    x: Axis, y: Axis, marks: Sequence[Markup], over: Sequence[Markup] = (), *, grid: bool = True
) -> Markup:
    """`marks` between two axes, with the HTML of `over` on top."""
    rules = "".join(path(np.array([0, 100]), y.place([at, at])) for at in y.ticks if grid)
    ticks = [word_at(text, float(x.place(at)), 0, "x") for at, text in x.ticks.items()]
    ticks += [word_at(text, 0, float(y.place(at)), "y") for at, text in y.ticks.items()]
    return Markup(
        '<div class="y-title">{y_title}</div><div class="area" style="--tick:{letters}ch">'
        '<svg viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true">{marks}</svg>'
        '{words}</div><div class="x-title">{x_title}</div>'
    ).format(
        x_title=x.title,
        y_title=y.title,
        letters=max(map(len, y.ticks.values()), default=0),
        marks=Markup().join([mark("rule", rules), *marks]),
        words=Markup().join([*ticks, *over]),
    )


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


def line_chart(
    curves: Sequence[Line],
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    bands: Sequence[Band] = (),
    x_span: Extent | None = None,
    y_span: Extent | None = None,
    show_x: Format | None = None,
    show_y: Format = short,
    flags: Mapping[float, str] | None = None,
) -> Markup:
    """Lines over `bands`, from zero unless `y_span` is given. `flags` name places along x."""
    drawn = [curve.values for curve in curves]
    drawn += [edge for band in bands for edge in (band.low, band.high)]
    x = _time_axis(x_span or extent_of(*(values.index for values in drawn)), x_title, show_x)
    y = value_axis(y_span or extent_of(0, *drawn), y_title, show_y)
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


def column_chart(
    values: pd.Series | pd.DataFrame,
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    colors: Sequence[str] = COLOR_NAMES,
    interval: tuple[pd.Series, pd.Series] | None = None,
    strong: Collection[object] | None = None,
    y_span: Extent | None = None,
    show_y: Format = short,
) -> Markup:
    """A column for each row, with a table's columns stacked. Rows not in `strong` are paler."""
    table = pd.DataFrame(values).fillna(0)
    rising, falling = table.clip(lower=0).cumsum(axis=1), table.clip(upper=0).cumsum(axis=1)
    ends = rising.where(table >= 0, falling)
    x = _label_axis(table.index, x_title)
    y = value_axis(y_span or extent_of(0, ends, *(interval or ())), y_title, show_y)
    middles = np.arange(len(table))
    lefts, rights = x.place(middles - 0.4), x.place(middles + 0.4)
    is_strong = np.ones(len(table), bool) if strong is None else table.index.isin(strong)
    marks = []
    for name, color in zip(table, colors, strict=False):
        sides = np.column_stack(
            [lefts, rights, y.place(ends[name] - table[name]), y.place(ends[name])]
        )
        for chosen, style in ((is_strong, color), (~is_strong, f"{color} pale")):
            marks.append(mark(f"fill {style}", "".join(_rectangle(*one) for one in sides[chosen])))
    for middle, low, high in zip(middles, *interval, strict=True) if interval else ():
        marks.append(mark("whisker", path(x.place([middle, middle]), y.place([low, high]))))
    return chart("columns", alt, _keys(values, colors), framed(x, y, marks))


def bar_chart(
    values: pd.Series | pd.DataFrame,
    alt: str,
    *,
    colors: Sequence[str] = COLOR_NAMES,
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
    scale = Axis(0, most or extent_of(totals, *(interval or ()))[1] or 1, {})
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


def _label_axis(labels: pd.Index, title: str, most: int = 9) -> Axis:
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


def heat_chart(
    table: pd.DataFrame,
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    key: str = "",
    most: float | None = None,
    show: Format = rounded,
    texts: pd.DataFrame | None = None,
    over: Markup | None = None,
) -> Markup:
    """`table` with its index across and its columns up, shaded from zero to `most`.

    `key` says what the shade means. `texts`, in the shape of `table`, are written in the cells,
    and `over` is laid on top. A missing value leaves its cell blank.
    """
    x, y = _label_axis(table.index, x_title), _label_axis(table.columns, y_title, most=12)
    values = table.to_numpy(float)
    most = most or max(extent_of(values)[1], 0) or 1
    shades = np.round((values / most).clip(0, 1) * _SHADES)
    across = x.place(np.arange(len(table.index) + 1) - 0.5)
    up = y.place(np.arange(len(table.columns) + 1) - 0.5)
    marks = []
    for shade in np.unique(shades[np.isfinite(shades)]):
        cells = np.argwhere(shades == shade)
        outline = "".join(_rectangle(*across[i : i + 2], *up[j : j + 2]) for i, j in cells)
        marks.append(Markup('<path fill="{}" d="{}"/>').format(_color(shade / _SHADES), outline))
    words = [] if over is None else [over]
    for (i, j), text in np.ndenumerate(texts.to_numpy()) if texts is not None else ():
        style = "cell on-dark" if shades[i, j] > 0.7 * _SHADES else "cell"
        words.append(word_at(text, float(x.place(i)), float(y.place(j)), style))
    ramp = ",".join(_color(share) for share in np.linspace(0, 1, len(_RAMP)))
    scale = Markup(
        '<div class="legend scale"><span>{}</span>'
        '<span>{}<i style="background:linear-gradient(90deg,{})"></i>{}</span></div>'
    ).format(key, show(0), ramp, show(most))
    return chart("heat-map", alt, framed(x, y, marks, words, grid=False), scale)


def _color(share: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(share, stops, channel)):02x}" for channel in _RAMP.T)
