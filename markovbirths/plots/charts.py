"""Lines and bars."""

import textwrap
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from markovbirths._base.labels import number
from markovbirths.plots.canvas import COLORS, DASHES, axes, plain, thousands, with_caveats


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
    count = frame.shape[1]
    colors = (
        COLORS if count <= len(COLORS) else mpl.colormaps["viridis"](np.linspace(0, 0.9, count))
    )
    for position, (name, column) in enumerate(frame.items()):
        ax.plot(
            frame.index,
            column,
            label=plain(name),
            color=colors[position],
            linestyle=DASHES[position % len(DASHES)],
            marker="o" if markers or len(frame) == 1 else None,
            markersize=4,
        )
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
        ax.bar([plain(label) for label in values.index], values, color=colors)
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
    ax.set_yticks(range(len(values)), [plain(name) for name in names], fontsize=9)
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
