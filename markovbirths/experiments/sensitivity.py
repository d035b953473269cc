"""Sensitivity: where in the table of rates does a drop count most?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_share
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import number, parity_label, show_open
from markovbirths.chain.backward import Backward
from markovbirths.chain.cohorts import measure_cohorts
from markovbirths.chain.model import Model, age_index, arrays_of, labeled, parity_index, span
from markovbirths.experiments.wording import axis_label, heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Displayed):
    """Deflections from drops at every cell, age and parity.

    Attributes
    ----------
    points, rows, columns
        The deflection from a drop at one cell (age by parity), one age, or one parity.
    gradient
        The measure's derivative by each cell, moved in every year.
    elasticity
        The percent change in the measure for a change of one percent in each cell.
    base
        The measure with no drop.
    by, measure, years
        As asked.
    """

    points: pd.DataFrame
    rows: pd.Series
    columns: pd.Series
    gradient: pd.DataFrame
    elasticity: pd.DataFrame
    base: float
    by: float
    measure: str
    years: int

    def plot(self) -> "Figure":
        """The heat map of point drops, above the rows and the columns."""
        from markovbirths.plots.canvas import one_over_two

        figure, (top, left, right) = one_over_two()
        self.plot_points(top)
        self.plot_rows(left)
        self.plot_columns(right)
        return figure

    def plot_points(self, ax: "Axes | None" = None) -> "Axes":
        """A heat map of the point drops, with a star on the largest."""
        from markovbirths.plots.grids import heat_map

        unit = axis_label(self.measure, self.years)
        return heat_map(self.points, title=self._title("one age and parity"), unit=unit, ax=ax)

    def plot_rows(self, ax: "Axes | None" = None) -> "Axes":
        """The deflection from a drop at each age."""
        from markovbirths.plots.charts import bars

        unit = axis_label(self.measure, self.years)
        return bars(self.rows, title=self._title("one age"), xlabel="Age", ylabel=unit, ax=ax)

    def plot_columns(self, ax: "Axes | None" = None) -> "Axes":
        """The deflection from a drop at each parity."""
        from markovbirths.plots.charts import bars

        return bars(
            show_open(self.columns),
            title=self._title("one parity"),
            xlabel="Parity (children already born)",
            ylabel=axis_label(self.measure, self.years),
            ax=ax,
        )

    def _title(self, where: str) -> str:
        if self.by == 1:
            return f"Effect of stopping births at {where}"
        return f"Effect of a {100 * self.by:g}% drop at {where}"

    def _parts(self) -> list[Part]:
        age, parity = self.points.stack().idxmax()
        last = self.columns.index[-1]
        return [
            heading(f"Sensitivity to a {100 * self.by:g}% drop", self.measure, self.years),
            f"Best cell: age {age}, parity {parity_label(parity, last)} "
            f"({number(self.points.loc[age, parity])}). "
            f"Best age: {self.rows.idxmax()} ({number(self.rows.max())}). "
            f"Best parity: {parity_label(self.columns.idxmax(), last)} "
            f"({number(self.columns.max())}).",
            show_open(self.columns),
        ]


def sensitivity(
    model: Model, by: float = 1.0, *, measure: str = "completed", years: int | None = None
) -> Sensitivity:
    """Lower each cell, each age and each parity in turn (Bidwell, 1966).

    Parameters
    ----------
    by
        The share of the rate that each drop takes away, at once and for good.
    measure
        ``"completed"`` for mean completed fertility, or ``"births"`` for all births in the span.
    years
        The span; by default as many years as there are ages.
    """
    by, years = check_share("by", by), span(model, years)
    tables = arrays_of(model).tables[:years]
    base = Backward(measure_cohorts(arrays_of(model), measure, years), tables)
    one_parity = 1 - by * np.eye(len(model.parities))
    local = base.at_one_age(np.vstack([one_parity, np.full(len(one_parity), 1 - by)]))
    gradient, proportional = base.derivatives()
    return Sensitivity(
        points=labeled(model, local[:-1].T),
        rows=pd.Series(local[-1], age_index(model), name="deflection"),
        columns=pd.Series(base.at_every_age(one_parity), parity_index(model), name="deflection"),
        gradient=labeled(model, gradient),
        elasticity=labeled(model, proportional / (base.measure or np.inf)),
        base=float(base.measure),
        by=by,
        measure=measure,
        years=years,
    )
