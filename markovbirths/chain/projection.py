"""The result of a projection, as labeled tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import number, runs
from markovbirths._base.series import whole_label
from markovbirths.chain.model import Model, age_index, arrays_of, cohort_index, parity_index
from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Displayed):
    """Women and births, year by year, as `project` returns them.

    Attributes
    ----------
    women
        (year, age) by parity: women at the start of the year, and with marriage the unmarried.
    births
        (year, age) by the mother's parity before the birth.
    annual
        By year: `births`, those to the starting cohorts (`births_initial`) and to later ones
        (`births_later`), `women`, and the `general_fertility_rate` per 1,000 women.
    completed_fertility
        By cohort, for each that finishes within the span: children born earlier plus projected
        births, over its starting size.
    mean_completed_fertility
        Their plain mean.
    born_earlier
        By cohort, all children born before the first year.
    accounts
        By year, at its start: all women who have `entered` so far, and how many of them are
        `alive` at the model's ages, `dead` or `aged_out`.
    caveats
        What the model's source says that every result must repeat.

    Examples
    --------
    >>> import markovbirths as mb
    >>> run = mb.project(mb.datasets.khanna())
    >>> round(run.annual.loc[1959, "births"])
    7295
    >>> run.cohort(1944).loc[43:, "cumulative_births"].round(-1).tolist()
    [7830.0, 7870.0, 7890.0]
    """

    women: pd.DataFrame
    births: pd.DataFrame
    annual: pd.DataFrame
    completed_fertility: pd.Series
    mean_completed_fertility: float
    born_earlier: pd.Series
    accounts: pd.DataFrame
    caveats: tuple[str, ...] = field(default=(), kw_only=True)

    def cohort(self, birth_year: int) -> pd.DataFrame:
        """Follow one cohort through its ages.

        Parameters
        ----------
        birth_year
            The cohort: a projected year minus the women's age in it.

        Returns
        -------
        pandas.DataFrame
            By age: `year`; `women_0`, `women_1`, ... and `births_0`, `births_1`, ... by parity;
            `births` in the year; and `cumulative_births`, children born earlier included.
        """
        cohort = whole_label(birth_year)
        if cohort not in self.born_earlier.index:
            raise InputError(
                f"No cohort born in {birth_year} is in this projection. A cohort is named by "
                f"year minus age: choose from {self.born_earlier.index[0]} to "
                f"{self.born_earlier.index[-1]}."
            )
        index = self.births.index
        rows = index.get_level_values("year") - index.get_level_values("age") == cohort
        parities = [label for label in self.births.columns if whole_label(label) is not None]
        births = self.births.loc[rows, parities].sort_index()
        women = self.women.loc[births.index]
        table = pd.concat([women.add_prefix("women_"), births.add_prefix("births_")], axis=1)
        table["births"] = births.sum(axis=1)
        table["cumulative_births"] = self.born_earlier[cohort] + table["births"].cumsum()
        return table.reset_index("year").rename_axis(columns=None)

    def plot(self) -> Figure:
        """Draw births by year, and completed fertility by cohort.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.projections import births_and_families

        names = {
            "births": "All women",
            "births_initial": "Starting cohorts",
            "births_later": "Later cohorts",
        }
        births = self.annual[list(names)].rename(columns=names)
        return births_and_families(births, self.completed_fertility, self.caveats)

    def _parts(self) -> list[Part]:
        return [
            f"Projection, years {runs(self.annual.index)}",
            f"Births: {self.annual['births'].sum():,.0f}. Mean completed fertility: "
            f"{number(self.mean_completed_fertility)} children per woman.",
            self.annual,
        ]


def cohort_places(years: int, ages: int) -> np.ndarray:
    """(year, age): the place of those women's cohort among all the cohorts, oldest first."""
    return np.arange(years)[:, None] - np.arange(ages) + ages - 1


def tabulate(
    model: Model, women: np.ndarray, unmarried: np.ndarray, births: np.ndarray
) -> Projection:
    """Label and sum a run: `women` and `births` (year, age, parity), `unmarried` (year, age)."""
    arrays = arrays_of(model)
    years, ages, parities = births.shape
    calendar = pd.RangeIndex(model.year, model.year + years, name="year")
    rows = pd.MultiIndex.from_product([calendar, age_index(model)])
    women_table = pd.DataFrame(women.reshape(-1, parities), rows, parity_index(model))
    if arrays.marries:
        women_table[UNMARRIED] = unmarried.ravel()

    by_age, alive = births.sum(axis=2), women.sum(axis=2) + unmarried
    cohort = cohort_places(years, ages)  # the first `ages` cohorts are there at the start
    annual = {
        "births": by_age.sum(axis=1),
        "births_initial": by_age.sum(axis=1, where=cohort < ages),
        "births_later": by_age.sum(axis=1, where=cohort >= ages),
        "women": alive.sum(axis=1),
    }
    with np.errstate(invalid="ignore"):  # a closed population runs out of women
        annual["general_fertility_rate"] = 1000 * annual["births"] / annual["women"]

    sizes, cohorts = arrays.cohort_sizes(years), cohort_index(model, years)
    earlier = sizes * arrays.cohort_born(years)
    children = earlier + np.bincount(cohort.ravel(), weights=by_age.ravel())
    finished = np.flatnonzero(sizes[:years])  # one cohort finishes each year; skip empty ones
    completed = children[finished] / sizes[finished]

    dying, leaving = alive @ (1 - arrays.survival), alive[:, -1] * arrays.survival[-1]
    accounts = {
        "entered": sizes.cumsum()[ages - 1 :],
        "alive": annual["women"],
        "dead": np.append(0.0, dying[:-1].cumsum()),
        "aged_out": np.append(0.0, leaving[:-1].cumsum()),
    }
    return Projection(
        women=women_table,
        births=pd.DataFrame(births.reshape(-1, parities), rows, parity_index(model)),
        annual=pd.DataFrame(annual, calendar),
        completed_fertility=pd.Series(completed, cohorts[finished], name="completed_fertility"),
        mean_completed_fertility=float(completed.mean()),
        born_earlier=pd.Series(earlier, cohorts, name="born_earlier"),
        accounts=pd.DataFrame(accounts, calendar),
        caveats=model.source.caveats,
    )
