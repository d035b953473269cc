"""The chances of a birth that acceptors would have had, by age and year since acceptance."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.series import check_values
from markovbirths.errors import InputError, either
from markovbirths.planning.averted.acceptors import checked_method
from markovbirths.planning.inputs import age_groups

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_YEARS = 60


@dataclass(frozen=True, eq=False, repr=False)
class BirthMatrices(Displayed):
    """Each year's chance of a birth, had the couple not accepted the method.

    Both tables have the wife's age at acceptance (single ages or five-year groups) as rows and the
    years 1, 2, ... as columns, where year 1 is the year of acceptance. A row that stops early, or
    ends in blanks, is completed: `naive` from other rows at the same age, and `true` from `naive`.

    Parameters
    ----------
    true
        Given her state at acceptance, such as just after a birth: Venkatacharya's phi.
    naive
        The ordinary marital fertility of her age: his A.
    method
        The method that `true` was made for, or None if that is not known.
    modeled
        Whether `true` comes from the monthly model, wholly or in part.
    notes
        Where the tables came from.

    References
    ----------
    K. Venkatacharya, "On the time trend of averted births due to various methods of family
    planning", a sequel to his article in *Demography* 8 (1971). The copy used names no journal.

    Examples
    --------
    >>> import markovbirths as mb
    >>> import pandas as pd
    >>> true = pd.DataFrame({1: [0.0], 2: [0.2]}, index=["20-24"])
    >>> naive = pd.DataFrame({1: [0.3], 2: [0.3]}, index=["20-24"])
    >>> matrices = mb.planning.BirthMatrices(true, naive)
    >>> averted = mb.planning.averted_births([100], ages={22: 1}, matrices=matrices, death_rate=0)
    >>> averted.per_acceptor
    0.2
    """

    true: pd.DataFrame
    naive: pd.DataFrame
    _: KW_ONLY
    method: str | None = None
    modeled: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.method is not None:
            object.__setattr__(self, "method", checked_method(self.method))
        true, naive = _checked("true", self.true), _checked("naive", self.naive)
        if not true.index.equals(naive.index):
            raise InputError(
                f"The true matrix has the ages {true.index.tolist()} and the naive one "
                f"{naive.index.tolist()}. Give both the same ages."
            )
        completed = _along_diagonals(naive, max(true.shape[1], naive.shape[1]))
        true = true.reindex(columns=completed.columns)
        if (true.isna() & (completed > 0)).any(axis=None):
            note = "Where the matrices stop, both go on at the ordinary fertility of each age."
            object.__setattr__(self, "notes", (*self.notes, note))
        object.__setattr__(self, "true", true.fillna(completed))
        object.__setattr__(self, "naive", completed)

    def plot(self) -> Figure:
        """Draw the two matrices, with a line for each age group or every fifth single age.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots import canvas, charts

        figure, axes = canvas.panels(1, 2)
        top = 1.05 * max(self.true.max(axis=None), self.naive.max(axis=None)) or 1
        titles = ("True: given the state at acceptance", "Naive: ordinary marital fertility")
        for ax, title, matrix in zip(axes, titles, (self.true, self.naive), strict=True):
            charts.lines(
                matrix[(matrix.index - matrix.index[0]) % 5 == 0].T,
                title=title,
                xlabel="Year since acceptance",
                ylabel="Chance of a birth in the year",
                legend="From age",
                ax=ax,
            ).set_ylim(top=top)
        return figure

    def _parts(self) -> list[Part]:
        return [
            "The chance of a birth without the method, in the first ten years",
            *self.notes,
            "True, given the state at acceptance:",
            self.true.iloc[:, :10].round(3).map("{:.3f}".format),
            "Naive, from ordinary marital fertility:",
            self.naive.iloc[:, :10].round(3).map("{:.3f}".format),
        ]


def _checked(which: str, matrix: object) -> pd.DataFrame:
    name = f"The {which} matrix" + either("", " in --matrices")
    if not isinstance(matrix, pd.DataFrame) or matrix.empty:
        raise InputError(f"{name} is no table. Give a DataFrame of ages by years since acceptance.")
    ages, _ = age_groups(name, matrix.index)
    years = pd.to_numeric(pd.Series(matrix.columns.to_flat_index()), errors="coerce")
    if sorted(years) != list(range(1, len(years) + 1)) or len(years) > _MOST_YEARS:
        raise InputError(
            f"{name} has the years {', '.join(map(str, matrix.columns))}. Number them 1, 2, ... "
            f"without a gap, up to {_MOST_YEARS} at most, where 1 is the year of acceptance."
        )
    table = matrix.set_axis(ages).set_axis(pd.Index(years.astype(int), name="year"), axis=1)
    table = check_values(table.sort_index().sort_index(axis=1), name, blanks=True, chance=True)
    # A row may end in blanks, but it has a first year and no hole.
    holes = table.isna() & (table.bfill(axis=1).notna() | (table.columns == 1))
    if holes.any(axis=None):
        age, year = holes.stack().idxmax()
        raise InputError(f"{name}: age {age}, year {year} is blank. Give a chance of birth, or 0.")
    return table


def _along_diagonals(naive: pd.DataFrame, least_years: int) -> pd.DataFrame:
    """`naive` carried to the oldest age with births, from the cells that reach the same age."""
    cells = naive.stack().dropna()
    reached = cells.index.get_level_values("age") + cells.index.get_level_values("year") - 1
    by_age = cells.groupby(reached).mean()
    oldest = max(by_age.index[by_age > 0], default=0)
    count = max(least_years, oldest - naive.index[0] + 1)
    years = pd.Index(range(1, count + 1), name="year")
    ages = naive.index.to_numpy()[:, None] + np.arange(count)
    filled = np.interp(ages, by_age.index, by_age, right=0.0)
    return naive.reindex(columns=years).fillna(pd.DataFrame(filled, naive.index, years))
