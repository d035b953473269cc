"""One scenario beside the base run."""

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
    """A base run and a changed one. Each table has `base`, `changed` and `deflection`.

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
        By cohort.
    description
        The changes in words.
    """

    base: Projection
    changed: Projection
    summary: pd.DataFrame
    births: pd.DataFrame
    completed_fertility: pd.DataFrame
    description: str

    def plot(self) -> "Figure":
        """Births by year and completed fertility by cohort, in both runs."""
        from markovbirths.plots.projections import births_and_families

        names = {"base": "Base", "changed": "Changed"}
        return births_and_families(
            self.births[list(names)].rename(columns=names),
            self.completed_fertility[list(names)].rename(columns=names),
        )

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
    """Project `model` with and without `changes`. A deflection is base minus changed."""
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
    return pd.Series(
        {
            "mean_completed_fertility": run.mean_completed_fertility,
            **run.annual[["births", "births_initial", "births_later"]].sum(),
            "general_fertility_rate": run.annual["general_fertility_rate"].mean(),
        }
    )


def _beside(base: pd.Series, changed: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"base": base, "changed": changed, "deflection": base - changed})
