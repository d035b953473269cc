"""One scenario beside the base run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths.chain.changes import Changes, as_list, describe
from markovbirths.chain.model import Model
from markovbirths.chain.projection import Projection
from markovbirths.chain.projector import project

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """A base run beside a changed one, as `compare` returns them.

    Each table has the columns `base`, `changed` and `deflection`, which is base minus changed.

    Attributes
    ----------
    base, changed
        The two projections.
    summary
        `mean_completed_fertility`; `births`, `births_initial` and `births_later` within the span;
        and the mean of the yearly `general_fertility_rate`.
    births
        Births by year.
    completed_fertility
        Children per woman, by cohort.
    description
        The changes in words.

    Examples
    --------
    >>> import markovbirths as mb
    >>> result = mb.compare(mb.datasets.khanna(), mb.Drop(parities="4+", by=0.5))
    >>> result.description
    'parities 4-7+, by 50%'
    >>> result.summary.loc["mean_completed_fertility"].round(2).tolist()
    [6.89, 5.76, 1.13]
    """

    base: Projection
    changed: Projection
    summary: pd.DataFrame
    births: pd.DataFrame
    completed_fertility: pd.DataFrame
    description: str

    def plot(self) -> Figure:
        """Draw births by year and completed fertility by cohort, in both runs.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.projections import births_and_families

        names = {"base": "Base", "changed": "Changed"}
        return births_and_families(
            self.births[list(names)].rename(columns=names),
            self.completed_fertility[list(names)].rename(columns=names),
            self._caveats(),
        )

    def _caveats(self) -> tuple[str, ...]:
        return self.changed.caveats

    def _parts(self) -> list[Part]:
        years = self.births.index
        names = {
            "mean_completed_fertility": "Mean completed fertility",
            "births": "Births",
            "births_initial": "Births to starting cohorts",
            "births_later": "Births to later cohorts",
            "general_fertility_rate": "Mean births a year per 1,000 women",
        }
        return [
            f"Base and changed runs, years {years[0]} to {years[-1]}: {self.description}",
            self.summary.rename(index=names),
        ]


def compare(model: Model, changes: Changes, *, years: int | None = None) -> Comparison:
    """Project a model with and without some changes.

    Parameters
    ----------
    model
        The women and their rates.
    changes
        A `Drop`, a `Shift`, or a list of them, which apply in order.
    years
        How many years to project, up to 1,000. By default as many as there are ages, so that every
        starting cohort finishes childbearing.

    Returns
    -------
    Comparison
        Both projections, and their difference in all, by year and by cohort.

    Examples
    --------
    >>> import markovbirths as mb
    >>> result = mb.compare(mb.datasets.khanna(), mb.Drop(parities=3), years=10)
    >>> round(result.summary.loc["births", "deflection"])
    21949
    """
    changes = as_list(changes)
    base, changed = project(model, years=years), project(model, changes, years=years)
    return Comparison(
        base=base,
        changed=changed,
        summary=_beside(_summary(base), _summary(changed)),
        births=_beside(base.annual["births"], changed.annual["births"]),
        completed_fertility=_beside(base.completed_fertility, changed.completed_fertility),
        description=describe(model, changes),
    )


def _summary(run: Projection) -> pd.Series:
    measures = {"mean_completed_fertility": run.mean_completed_fertility}
    measures |= run.annual[["births", "births_initial", "births_later"]].sum().to_dict()
    measures["general_fertility_rate"] = run.annual["general_fertility_rate"].mean()
    return pd.Series(measures)


def _beside(base: pd.Series, changed: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"base": base, "changed": changed, "deflection": base - changed})
