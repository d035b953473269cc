"""The pair of panels that shows a projection."""

import pandas as pd
from matplotlib.figure import Figure

from markovbirths.plots.canvas import panels, with_caveats
from markovbirths.plots.charts import lines


def births_and_families(
    births: pd.DataFrame, completed: pd.DataFrame | pd.Series, caveats: tuple[str, ...] = ()
) -> Figure:
    """`births` by year beside `completed` fertility by cohort, a line for each column."""
    figure, (left, right) = panels(1, 2)
    lines(births, title="Births each year", xlabel="Year", ylabel="Births", ax=left)
    lines(
        completed,
        title="Completed fertility of each cohort",
        xlabel=cohort_label(completed.index),
        ylabel="Children per woman",
        ax=right,
    )
    return with_caveats(figure, caveats)


def cohort_label(cohorts: pd.Index) -> str:
    """The label of an axis of cohorts, which explains the negative years of an undated model."""
    return "Women's year of birth" + (" (0 is the first projected year)" if cohorts[0] < 0 else "")
