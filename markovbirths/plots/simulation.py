"""Estimates with their sampling error."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from markovbirths.plots.canvas import COLORS, GRAY, axes, plain, thousands
from markovbirths.plots.charts import lines

ERRORS_95 = 1.96  # standard errors on either side of a 95% interval
_TITLE_WIDTH = 38  # letters that fit over a panel with wide labels beside it


def shade(values: pd.Series, errors: pd.Series, ax: Axes) -> None:
    """Shade the 95% interval of each value, from its standard error."""
    low, high = values - ERRORS_95 * errors, values + ERRORS_95 * errors
    ax.fill_between(values.index, low, high, color=COLORS[0], alpha=0.2, linewidth=0)
    if not ax.get_autoscaley_on():
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.03 * high.max()))


def by_year(
    ax: Axes,
    values: pd.Series | pd.DataFrame,
    title: str,
    unit: str,
    errors: pd.Series | None = None,
) -> None:
    """A line by year for each column, or one line with the 95% interval that `errors` give."""
    if errors is not None:
        shade(values, errors, ax)
    _titled(lines(values, title="", xlabel="Year", ylabel=unit, ax=ax), title)


def against(
    ax: Axes, table: pd.DataFrame, baseline: str, title: str, unit: str, *, legend: bool = True
) -> None:
    """A line by year for each column, with a broad gray one for the `baseline`."""
    others = table.drop(columns=baseline)
    ax.plot(table[baseline], color="#BBBBBB", linewidth=4, label=plain(baseline))
    _titled(lines(others, title="", xlabel="Year", ylabel=unit, from_zero=False, ax=ax), title)
    labels = [plain(textwrap.fill(label, 18, max_lines=2)) for label in (baseline, *others)]
    key = ax.legend(
        ax.lines, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9
    )
    key.set_visible(legend)


def intervals(
    ax: Axes | None,
    values: pd.Series,
    margins: pd.Series | float,
    title: str,
    unit: str,
    *,
    zero: bool = True,
) -> Axes:
    """One dot a label, with a level bar to `margins` on either side and perhaps a line at zero."""
    ax = _titled(axes(ax, "", unit, ""), title)
    rows = range(len(values))
    ax.errorbar(values, rows, xerr=margins, fmt="o", color=COLORS[0], markersize=4, capsize=4)
    ax.set_yticks(rows, [plain(textwrap.fill(label, 24, max_lines=2)) for label in values.index])
    ax.set_ylim(len(values) - 0.5, -0.5)
    if zero:
        ax.axvline(0, color=GRAY, linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(thousands())
    ax.grid(axis="x", color="#E5E5E5")
    return ax


def _titled(ax: Axes, title: str) -> Axes:
    wrapped = textwrap.fill(title, _TITLE_WIDTH, max_lines=3)
    ax.set_title(plain(wrapped), loc="left", fontsize=11, fontweight="bold")
    return ax
