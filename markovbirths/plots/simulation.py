"""Estimates with their sampling error."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from markovbirths.plots.canvas import COLORS, GRAY, axes, plain, thousands
from markovbirths.plots.charts import lines


def bands(values: pd.Series, margins: pd.Series, *, title: str, ylabel: str, ax: Axes) -> Axes:
    """A line by year, shaded to `margins` on either side."""
    ax.fill_between(
        values.index, values - margins, values + margins, color=COLORS[0], alpha=0.2, linewidth=0
    )
    return lines(values, title=title, xlabel="Year", ylabel=ylabel, ax=ax)


def intervals(
    values: pd.Series,
    margins: pd.Series | float,
    *,
    title: str,
    xlabel: str,
    zero: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """One dot a label, with a level bar to `margins` on either side and perhaps a line at zero."""
    ax = axes(ax, title, xlabel, "")
    rows = range(len(values))
    ax.errorbar(values, rows, xerr=margins, fmt="o", color=COLORS[0], markersize=4, capsize=4)
    ax.set_yticks(rows, [plain(label) for label in values.index])
    ax.set_ylim(len(values) - 0.5, -0.5)
    if zero:
        ax.axvline(0, color=GRAY, linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(thousands())
    ax.grid(axis="x", color="#E5E5E5")
    return ax
