"""Drawings on the grid of ages by parities."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from markovbirths._base.labels import parity_label
from markovbirths.plots.canvas import COLORS, DASHES, axes, plain, thousands, with_caveats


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
    ax.figure.colorbar(mesh, ax=ax, label=plain(unit), format=thousands())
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
        handles.append(Line2D([], [], color=color, lw=2, ls=dash, label=plain(name)))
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
