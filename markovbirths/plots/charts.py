"""Charts of one panel: lines, bars, grids of ages by parities, and estimates with their errors."""

import textwrap
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from markovbirths._base.formats import number
from markovbirths._base.labels import parity_label
from markovbirths.plots.canvas import COLORS, DASHES, GRAY, axes, literal, thousands, with_caveats

ERRORS_95 = 1.96  # standard errors on either side of a 95% interval
_TITLE_WIDTH = 38  # letters that fit over a panel with wide labels beside it


def lines(
    table: pd.DataFrame | pd.Series,
    *,
    title: str,
    xlabel: str,
    ylabel: str,
    legend: str | None = None,
    markers: bool = False,
    from_zero: bool = True,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """One line a column against the index, told apart by color and by dash."""
    frame = pd.DataFrame(table)
    ax = axes(ax, title, xlabel, ylabel)
    earlier = sum(line.get_gid() == "series" for line in ax.lines)  # of another result
    count = earlier + frame.shape[1]
    colors = (
        COLORS if count <= len(COLORS) else mpl.colormaps["viridis"](np.linspace(0, 0.9, count))
    )
    for position, (name, column) in enumerate(frame.items(), earlier):
        ax.plot(
            frame.index,
            column,
            label=literal(name),
            color=colors[position],
            linestyle=DASHES[position % len(DASHES)],
            marker="o" if markers or len(frame) == 1 else None,
            markersize=4,
            gid="series",
        )
    if earlier:
        ax.autoscale()
    if pd.api.types.is_integer_dtype(frame.index):
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        ax.ticklabel_format(axis="x", useOffset=False)
    if len(frame) == 1 and pd.api.types.is_numeric_dtype(frame.index):
        ax.set_xlim(frame.index[0] - 1, frame.index[0] + 1)
    if from_zero and not (frame < -1e-9).any(axis=None):
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(thousands())
    ax.grid(axis="y", color="#E5E5E5")
    if count > 3:
        ax.legend(
            title=legend,
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=1 + count // 13,
            fontsize=9,
        )
    elif count > 1:
        ax.legend(title=legend, frameon=False)
    return with_caveats(ax, caveats)


def bars(
    values: pd.Series,
    *,
    title: str,
    xlabel: str,
    ylabel: str,
    mark_best: bool = True,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """One upright bar a label, with the tallest picked out if `mark_best`."""
    ax = axes(ax, title, xlabel, ylabel)
    best = values.max() if mark_best else None
    colors = [COLORS[1] if value == best else COLORS[0] for value in values]
    if pd.api.types.is_integer_dtype(values.index):
        ax.bar(values.index, values, color=colors)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    else:
        ax.bar([literal(label) for label in values.index], values, color=colors)
        every = 1 + len(values) // 13
        ax.set_xticks(range(len(values) - 1, -1, -every))  # from the last, which may be open
    ax.yaxis.set_major_formatter(thousands())
    ax.grid(axis="y", color="#E5E5E5")
    return with_caveats(ax, caveats)


def ledger(
    parts: pd.Series,
    totals: pd.Series,
    *,
    title: str,
    xlabel: str,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """Level bars with their values written out: the `parts`, then the `totals` set off by color."""
    ax = axes(ax, title, xlabel, "")
    values = pd.concat([parts, totals])
    colors = [COLORS[0]] * len(parts) + [COLORS[3], COLORS[1]][: len(totals)]
    drawn = ax.barh(range(len(values)), values, color=colors)
    lines_each = max(1, 16 // len(values))
    names = [textwrap.fill(str(label), 24, max_lines=lines_each) for label in values.index]
    ax.set_yticks(range(len(values)), [literal(name) for name in names], fontsize=9)
    ax.bar_label(drawn, [number(value, 3) for value in values], padding=3, fontsize=9)
    ax.invert_yaxis()
    ax.margins(x=0.18)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.xaxis.set_major_formatter(thousands())
    return with_caveats(ax, caveats)


def frontier(
    points: pd.Series,
    best: pd.Series,
    *,
    names: tuple[str, str],
    title: str,
    xlabel: str,
    ylabel: str,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """A cloud of `points`, and the staircase of the `best` along its upper edge."""
    ax = axes(ax, title, xlabel, ylabel)
    ax.plot(points.index, points, ".", color="#B8B8B8", ms=2, label=names[0], rasterized=True)
    ax.step(best.index, best, where="post", color=COLORS[0], linewidth=2, label=names[1])
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(thousands())
    ax.yaxis.set_major_formatter(thousands())
    ax.legend(
        frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, markerscale=4
    )
    return with_caveats(ax, caveats)


def _grid(ax: Axes | None, title: str, ages: range, parities: range) -> Axes:
    ax = axes(ax, title, "Age", "Parity (children already born)")
    ax.set_xlim(ages[0] - 0.5, ages[-1] + 0.5)
    ax.set_ylim(-0.5, parities[-1] + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    shown = parities[:: -(1 + len(parities) // 17)]
    ax.set_yticks(shown, [parity_label(parity, parities[-1]) for parity in shown])
    return ax


def heat_map(
    table: pd.DataFrame,
    *,
    title: str,
    unit: str,
    mark_best: bool = True,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """A table of ages by parities in color, with a star on its highest cell if `mark_best`."""
    ages, parities = range(table.index[0], table.index[-1] + 1), range(table.shape[1])
    ax = _grid(ax, title, ages, parities)
    values = table.to_numpy().T
    reach = abs(values).max() or 1.0
    signed = values.min() < -0.01 * reach
    mesh = ax.pcolormesh(
        [age - 0.5 for age in range(ages.start, ages.stop + 1)],
        [parity - 0.5 for parity in range(len(parities) + 1)],
        values,
        cmap="RdBu" if signed else "Blues",
        vmin=-reach if signed else 0,
        vmax=reach,
    )
    ax.figure.colorbar(mesh, ax=ax, label=literal(unit), format=thousands())
    if mark_best and values.max() > 0:
        parity, age = divmod(int(values.argmax()), len(ages))
        ax.plot(ages[age], parity, "*", color="white", markeredgecolor="black", markersize=11)
    return with_caveats(ax, caveats)


def rectangles(
    sectors: Mapping[str, pd.Series],
    ages: range,
    parities: range,
    *,
    title: str,
    legend: str,
    caveats: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """Outlines, by name, of sectors with `age_from`, `age_to`, `parity_from` and `parity_to`."""
    ax = _grid(ax, title, ages, parities)
    ax.vlines([age + 0.5 for age in ages], *ax.get_ylim(), colors="#EBEBEB", lw=0.8, zorder=0)
    ax.hlines([one + 0.5 for one in parities], *ax.get_xlim(), colors="#EBEBEB", lw=0.8, zorder=0)
    handles = []
    for place, (name, sector) in enumerate(sectors.items()):
        # Each lies a little further inside its cells, so that shared edges all show.
        inset = 0.42 - 0.3 * (len(sectors) - 1 - place) / len(sectors)
        corner = (sector["age_from"] - inset, sector["parity_from"] - inset)
        width = sector["age_to"] - sector["age_from"] + 2 * inset
        height = sector["parity_to"] - sector["parity_from"] + 2 * inset
        color, dash = COLORS[place % len(COLORS)], DASHES[place % len(DASHES)]
        box = Rectangle(corner, width, height, fc=(color, 0.1), ec=color, lw=2, ls=dash)
        ax.add_patch(box)
        handles.append(Line2D([], [], color=color, lw=2, ls=dash, label=literal(name)))
    ax.legend(
        handles=handles,
        title=legend,
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.15),
        ncols=4,
        fontsize=9,
        columnspacing=1.2,
    )
    return with_caveats(ax, caveats)


def shade(values: pd.Series, errors: pd.Series, ax: Axes) -> None:
    """Shade the 95% interval of each value, from its standard error."""
    low, high = values - ERRORS_95 * errors, values + ERRORS_95 * errors
    ax.fill_between(values.index, low, high, color=COLORS[0], alpha=0.2, linewidth=0)
    if not ax.get_autoscaley_on():
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.03 * high.max()))


def yearly_estimates(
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
    ax.plot(table[baseline], color="#BBBBBB", linewidth=4, label=literal(baseline))
    _titled(lines(others, title="", xlabel="Year", ylabel=unit, from_zero=False, ax=ax), title)
    labels = [literal(textwrap.fill(label, 18, max_lines=2)) for label in (baseline, *others)]
    key = ax.legend(
        ax.lines, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9
    )
    key.set_visible(legend)


def interval_rows(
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
    ax.set_yticks(rows, [literal(textwrap.fill(label, 24, max_lines=2)) for label in values.index])
    ax.set_ylim(len(values) - 0.5, -0.5)
    if zero:
        ax.axvline(0, color=GRAY, linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(thousands())
    ax.grid(axis="x", color="#E5E5E5")
    return ax


def _titled(ax: Axes, title: str) -> Axes:
    wrapped = textwrap.fill(title, _TITLE_WIDTH, max_lines=3)
    ax.set_title(literal(wrapped), loc="left", fontsize=11, fontweight="bold")
    return ax
