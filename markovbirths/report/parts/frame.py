"""The frame that charts share: axes, ticks and a legend.

Marks are SVG, stretched to fill the frame. Words are HTML laid over it, so that they keep their
size on a phone. Positions are percentages of the frame, from its left and from its bottom.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

Format: TypeAlias = Callable[[float], str]
Span: TypeAlias = tuple[float, float]

_MOST_TICKS = 6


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


def short(value: float) -> str:
    """A tick's number in little room: ``2,500``, ``1.5M``, ``2B``."""
    for size, letter in ((1e9, "B"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:,.6g}{letter}"
    return f"{round(value, 10):z,.6g}"


def span_of(*values: ArrayLike) -> Span:
    """The lowest and highest of the finite numbers among `values`."""
    numbers = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
    finite = numbers[np.isfinite(numbers)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def value_axis(span: Span, title: str, show: Format = short) -> Axis:
    """An axis that holds `span`, widened to round numbers."""
    low, high = span[0], span[1] if span[1] > span[0] else span[0] + 1
    step = _round_step(high - low)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = {count * step: show(count * step) for count in range(first, last + 1)}
    return Axis(first * step, last * step, ticks, title)


def time_axis(span: Span, title: str, show: Format | None = None) -> Axis:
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


def rectangle(left: float, right: float, bottom: float, top: float) -> str:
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
