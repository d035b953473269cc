"""The pair of panels that shows a projection."""

import pandas as pd
from matplotlib.figure import Figure

from markovbirths.plots.canvas import panels
from markovbirths.plots.charts import lines


def births_and_families(births: pd.DataFrame, completed: pd.DataFrame | pd.Series) -> Figure:
    """`births` by year beside `completed` fertility by cohort, a line for each column."""
    figure, (left, right) = panels(1, 2)
    lines(births, title="Births each year", xlabel="Year", ylabel="Births", ax=left)
    lines(
        completed,
        title="Completed fertility of each cohort",
        xlabel="Women's year of birth",
        ylabel="Children per woman",
        ax=right,
    )
    return figure
