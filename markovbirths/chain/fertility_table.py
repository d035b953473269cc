"""The period fertility table: childless women taken through one year's rates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.formats import number
from markovbirths._base.labels import show_open
from markovbirths.chain import steps
from markovbirths.chain.model import Model, arrays_of, labeled, parity_index, tables_from

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class FertilityTable(Displayed):
    """What one year's rates would give a woman over her life, with no deaths and no marriage.

    Attributes
    ----------
    total
        Children per woman.
    by_order
        Children per woman by birth order, 1..k+1. The last order is open.
    mean_age, mean_age_by_order
        The mother's mean age at birth, counting each birth at mid-age; missing with no births.
    progression
        By parity 0..k-1, the share of the women who reach it that go on to the next.
    final_parity
        The share of women who end at each parity.
    women, births
        Age by parity, per woman: the share at each parity on each birthday, and their births.
    caveats
        What the model's source says that every result must repeat.

    Examples
    --------
    >>> import markovbirths as mb
    >>> table = mb.fertility_table(mb.datasets.khanna())
    >>> round(table.mean_age, 1)
    28.6
    """

    total: float
    by_order: pd.Series
    mean_age: float
    mean_age_by_order: pd.Series
    progression: pd.Series
    final_parity: pd.Series
    women: pd.DataFrame
    births: pd.DataFrame
    caveats: tuple[str, ...] = ()

    def plot(self) -> Figure:
        """Draw births by age and birth order, and the parities at which women end.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.canvas import panels, with_caveats
        from markovbirths.plots.charts import bars, lines

        figure, (left, right) = panels(1, 2)
        lines(
            show_open(self.births.set_axis(self.by_order.index, axis=1)),
            title="When the children are born",
            xlabel="Mother's age",
            ylabel="Births per woman",
            legend="Birth order",
            ax=left,
        )
        bars(
            100 * show_open(self.final_parity),
            title="How many children women end with",
            xlabel="Final parity",
            ylabel="Percent of women",
            ax=right,
        )
        return with_caveats(figure, self.caveats)

    def _parts(self) -> list[Part]:
        by_order = pd.DataFrame(
            {
                "births per woman": self.by_order,
                "mean age": self.mean_age_by_order,
                "progression to it": self.progression.set_axis(self.by_order.index[:-1]),
            }
        )
        return [
            "Fertility table",
            f"{number(self.total)} children per woman, born at a mean age of "
            f"{number(self.mean_age)}.",
            show_open(by_order, axis=0),
        ]


def fertility_table(model: Model, year: int | None = None) -> FertilityTable:
    """The period fertility table: childless women taken through one year's rates.

    Deaths and marriage are left out, even if the model has them.

    Parameters
    ----------
    model
        The model whose rates are used.
    year
        The calendar year of the rates. By default the first projected year.

    Returns
    -------
    FertilityTable
        Children per woman and mean ages, in all and by birth order, and parity progression.

    Examples
    --------
    >>> import markovbirths as mb
    >>> round(mb.fertility_table(mb.datasets.khanna()).total, 3)
    7.885
    """
    table = arrays_of(model).tables[0]
    if year is not None:
        table = tables_from(model.rates, check_whole("year", year))[0]
    women, _, births = steps.one_cohort(table, model.kind)
    by_order = births.sum(axis=0)
    sum_of_ages = (np.array(model.ages) + 0.5) @ births
    reached = np.append(1.0, by_order[:-1])  # the share of women who ever reach each parity
    with np.errstate(invalid="ignore"):
        mean_age, mean_ages = sum_of_ages.sum() / by_order.sum(), sum_of_ages / by_order
        progression = reached[1:] / reached[:-1]
    parities = parity_index(model)
    orders = (parities + 1).rename("order")
    return FertilityTable(
        total=float(by_order.sum()),
        by_order=pd.Series(by_order, orders, name="births"),
        mean_age=float(mean_age),
        mean_age_by_order=pd.Series(mean_ages, orders, name="mean_age"),
        progression=pd.Series(progression, parities[:-1], name="progression"),
        final_parity=pd.Series(women[-1], parities, name="final_parity"),
        women=labeled(model, women[:-1]),
        births=labeled(model, births),
        caveats=model.source.caveats,
    )
