"""The pair of panels that shows a program for unmet need."""

import pandas as pd
from matplotlib.figure import Figure

from markovbirths.plots.canvas import COLORS, axes, panels, thousands
from markovbirths.plots.charts import lines


def served_and_averted(served: pd.DataFrame, annual: pd.DataFrame) -> Figure:
    """Women `served`, ages by parities, beside what becomes of the births in each year."""
    figure, (left, right) = panels(1, 2)
    axes(left, "Who is served", "Age", "Women served a year")
    below = served.cumsum(axis=1) - served
    for parities, color in zip(served, COLORS, strict=False):
        left.bar(
            served.index, served[parities], bottom=below[parities], color=color, label=parities
        )
    left.yaxis.set_major_formatter(thousands())
    left.legend(title="Children", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    names = {
        "averted": "Averted",
        "prevented": "Of those, prevented for good",
        "returned": "Postponed births that come",
    }
    births = annual[list(names)].rename(columns=names)
    lines(births, title="Unintended births by year", xlabel="Year", ylabel="Births", ax=right)
    right.legend(
        frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize=9
    )
    return figure
