"""Estimated rates, and estimates with their intervals."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from markovbirths.plots.canvas import COLORS, GRAY, axes, panels, plain, thousands, with_caveats

_MOST_NAMED = 30


def raw_against_smooth(
    raw: pd.DataFrame,
    exposure: np.ndarray,
    smooth: pd.DataFrame,
    label: str,
    caveats: tuple[str, ...],
) -> Figure:
    """A panel for each parity: `raw` rates as dots sized by `exposure`, and the `smooth` curve."""
    count = raw.shape[1]
    columns = min(count, 3 if count in (5, 6, 9) else 4)
    rows = math.ceil(count / columns)
    figure, grid = panels(rows, columns)
    figure.set_size_inches(max(7.0, 2.8 * columns), 2.4 * rows + 1)
    # A cell with a woman or two can have any rate, and must not flatten all the others.
    solid = raw.to_numpy()[exposure >= np.median(exposure[exposure > 0])]
    top = 1.15 * max(smooth.to_numpy().max(), solid.max()) or 1.0
    for position, (ax, parity) in enumerate(zip(grid, raw.columns, strict=False)):
        xlabel = "Age" if position + columns >= count else ""
        axes(ax, f"Parity {parity}", xlabel, "" if position % columns else "Births per woman-year")
        rates = raw[parity].to_numpy()
        areas = 4 + 60 * exposure[:, position] / exposure.max()
        for marker, shown in (("o", rates <= top), ("^", rates > top)):
            points = raw.index[shown], rates[shown].clip(max=top)
            size = areas[shown] if marker == "o" else 16
            ax.scatter(*points, size, GRAY, marker=marker, alpha=0.6, linewidths=0, clip_on=False)
        ax.plot(smooth.index, smooth.iloc[:, position], color=COLORS[0], linewidth=2)
        ax.set_ylim(0, top)
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", color="#E5E5E5")
    for ax in grid[count:]:
        ax.remove()
    keys = {
        plain(label): Line2D([], [], color=COLORS[0], linewidth=2),
        "Raw (larger with more woman-years)": Line2D([], [], color=GRAY, marker="o", linestyle=""),
    }
    if (raw > top).any(axis=None):
        keys["Raw, above the scale"] = Line2D([], [], color=GRAY, marker="^", linestyle="")
    padding = 0.4 + len(caveats)  # they are printed below the legend
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=3, frameon=False, borderpad=padding
    )
    title = f"Raw and {label.lower()} birth rates by age and parity"
    figure.suptitle(plain(title), fontweight="bold")
    return with_caveats(figure, caveats)


def spread(
    draws: pd.Series, estimate: float, limits: tuple[float, float], *, level: str, ax: Axes | None
) -> Axes:
    """A histogram of the `draws` of one number, with its estimate and interval."""
    ax = axes(ax, f"{draws.name}, with its {level} interval", str(draws.name), "Draws")
    ax.axvspan(*limits, color=COLORS[5], alpha=0.2, linewidth=0, label=f"{level} interval")
    ax.hist(draws[np.isfinite(draws)].round(12), bins=20, color=COLORS[0])
    ax.axvline(estimate, color=COLORS[1], linewidth=2, label="Estimate")
    ax.margins(y=0.25)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(thousands())
    ax.legend(frameon=False, loc="upper right")
    return ax


def intervals(
    estimate: pd.DataFrame,
    low: pd.DataFrame,
    high: pd.DataFrame,
    *,
    name: str,
    level: str,
    ax: Axes | None,
) -> Axes:
    """Each column against the index: a band along many numbered rows, or else a bar at each."""
    index = estimate.index
    xlabel = ", ".join(str(part).replace("_", " ") for part in index.names if part)
    ax = axes(ax, f"{name}, with {level} intervals", xlabel.capitalize(), name)
    is_numbered = pd.api.types.is_numeric_dtype(index)
    is_curve = is_numbered and len(index) > 12 and index.is_monotonic_increasing
    places = index.to_numpy() if is_curve else np.arange(len(index))
    count = estimate.shape[1]
    for position, label in enumerate(estimate.columns):
        color = COLORS[position % len(COLORS)]
        middle, lower, upper = (table.iloc[:, position] for table in (estimate, low, high))
        if is_curve:
            ax.fill_between(places, lower, upper, color=color, alpha=0.2, linewidth=0)
            ax.plot(places, middle, color=color, label=plain(label))
        else:
            beside = places + 0.6 * (position - (count - 1) / 2) / count
            ax.vlines(beside, lower, upper, color=color, linewidth=2)
            ax.plot(beside, middle, "o", color=color, label=plain(label))
    if not is_curve:
        step = math.ceil(len(index) / _MOST_NAMED)
        labels = [plain(label) for label in index[::step]]
        is_long = sum(len(label) + 1 for label in labels) > 50
        ax.set_xticks(places[::step], labels, rotation=90 * is_long)
        ax.set_xlim(-0.5, len(index) - 0.5)
    ax.yaxis.set_major_formatter(thousands())
    ax.grid(axis="y", color="#E5E5E5")
    if count > 1:
        title = estimate.columns.name and plain(estimate.columns.name).capitalize()
        ax.legend(title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return ax
