"""The result of simulating the chain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.display import Part
from markovbirths._base.labels import number, runs
from markovbirths.chain.projection import Projection
from markovbirths.estimation.counts import Counts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ModelSimulation(Projection):
    """A `Projection` made by chance, as `simulate_model` returns it.

    Attributes
    ----------
    women, births, completed_fertility, mean_completed_fertility, born_earlier, accounts, caveats
        As in a `Projection`, scaled to the model's population.
    annual
        As in a projection, and ``births_averted``: what the same women bear without the changes,
        less what they bear with them.
    standard_errors
        For each cell of `annual`. Those of ``births_averted`` are paired, woman by woman.
    women_errors, births_errors, completed_fertility_errors, mean_completed_fertility_error
        The standard errors of the attributes so named.
    counts
        Births and woman-years of the simulated women in all years, not scaled, with the model's
        starting population. The unmarried count at parity 0.
    histories
        If asked for, one row for each event of each woman, with her parity after it and the
        number of the model's women for whom she stands.
    cohort_sizes
        The women simulated, by year of birth.
    seed
        The seed of the run.

    Examples
    --------
    >>> import markovbirths as mb
    >>> khanna, drop = mb.datasets.khanna(), mb.Drop(parities=3, by=0.5)
    >>> run = mb.microsim.simulate_model(khanna, drop, women=20_000, seed=1, histories=True)
    >>> run.histories.query("woman == 15_000 and event == 'birth'")["age"].tolist()
    [17, 23, 24, 30]
    """

    standard_errors: pd.DataFrame
    women_errors: pd.DataFrame
    births_errors: pd.DataFrame
    completed_fertility_errors: pd.Series
    mean_completed_fertility_error: float
    counts: Counts
    histories: pd.DataFrame | None
    cohort_sizes: pd.Series
    seed: int

    def plot(self) -> Figure:
        """Draw births by year and completed fertility by cohort, with 95% intervals.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.simulation import shade

        figure = super().plot()
        births, completed = figure.axes
        shade(self.annual["births"], self.standard_errors["births"], births)
        shade(self.completed_fertility, self.completed_fertility_errors, completed)
        figure.suptitle(f"{self.cohort_sizes.sum():,} simulated women, with 95% intervals")
        return figure

    def _parts(self) -> list[Part]:
        return [
            f"Simulation of the chain, years {runs(self.annual.index)}",
            f"{self.cohort_sizes.sum():,} women (seed {self.seed}), scaled to the model's. Mean "
            f"completed fertility: {number(self.mean_completed_fertility)} children per woman "
            f"(standard error {number(self.mean_completed_fertility_error, 2)}).",
            self.annual,
        ]
