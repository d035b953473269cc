"""A whole population: its pyramid, and its growth."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from markovbirths.plots.canvas import COLORS, axes, panels
from markovbirths.plots.charts import lines


def pyramid(people: pd.DataFrame, name: str, year: int, ax: Axes | None = None) -> Axes:
    """People by single age, with males to the left and females to the right."""
    size, unit = _unit(people.to_numpy().max())
    title = f"{name or 'People'} on 1 January {year}"
    ax = axes(ax, title, f"People at each age{unit}", "Age")
    for sex, side, color in (("male", -1, COLORS[0]), ("female", 1, COLORS[3])):
        widths = side * people[sex] / size
        ax.barh(people.index, widths, 1, align="edge", color=color, label=f"{sex.capitalize()}s")
    widest = max(map(abs, ax.get_xlim()))
    ax.set(xlim=(-widest, widest), ylim=(0, len(people)))
    ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], symmetric=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.6g}"))
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
    return ax


def growth(annual: pd.DataFrame, name: str) -> Figure:
    """The population by year, beside its births and deaths."""
    figure, (left, right) = panels(1, 2)
    size, unit = _unit(annual["population"].max())
    title = f"Population of {name}" if name else "Population"
    lines(annual["population"] / size, title=title, xlabel="Year", ylabel=f"People{unit}", ax=left)
    events = annual[["births", "deaths"]].rename(columns=str.capitalize)
    size, unit = _unit(events.to_numpy().max())
    lines(events / size, title="Births and deaths", xlabel="Year", ylabel=f"A year{unit}", ax=right)
    right.set_ylim(top=1.25 * right.get_ylim()[1])  # room for the legend
    return figure


def _unit(largest: float) -> tuple[float, str]:
    """What to divide by so that ticks stay short, and the words that say so."""
    if largest >= 1e6:
        return 1e6, ", millions"
    return (1e3, ", thousands") if largest >= 1e4 else (1, "")
