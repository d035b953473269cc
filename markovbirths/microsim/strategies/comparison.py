"""Strategies measured against a baseline, on the same women."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count
from markovbirths.microsim.runner import standard_error
from markovbirths.microsim.strategies.indices import INDICES, WORDS
from markovbirths.microsim.strategies.result import METHOD_NAMES, StrategySimulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ["births", *INDICES]


@dataclass(frozen=True, eq=False, repr=False)
class StrategyComparison(Displayed):
    """Several strategies on the same women, as `compare_strategies` returns them.

    A reduction is the baseline less the strategy; in ``births`` it is the births averted a year.

    Attributes
    ----------
    runs
        Each strategy's own simulation by name, the baseline first.
    baseline
        The name of the strategy that the others are measured against.

    Examples
    --------
    >>> import markovbirths as mb
    >>> compared = mb.microsim.compare_strategies("111", women=20_000, seed=1)
    >>> compared.means["general_fertility_rate"].round().to_dict()
    {'control': 197.0, '111': 159.0}
    """

    runs: dict[str, StrategySimulation]
    baseline: str

    @property
    def annual(self) -> pd.DataFrame:
        """Every run's ``annual``, by strategy and year."""
        return pd.concat({name: run.annual for name, run in self.runs.items()}, names=["strategy"])

    @property
    def standard_errors(self) -> pd.DataFrame:
        """For each cell of `annual`. Differences have smaller, paired errors of their own."""
        errors = {name: run.standard_errors for name, run in self.runs.items()}
        return pd.concat(errors, names=["strategy"])

    @property
    def means(self) -> pd.DataFrame:
        """Yearly births and the five indices, averaged over the years, by strategy."""
        means = {name: run.annual[_COMPARED].mean(skipna=False) for name, run in self.runs.items()}
        return pd.DataFrame(means).T.rename_axis("strategy")

    @property
    def reductions(self) -> pd.DataFrame:
        """How far each strategy lowers `means` (Sarma's Table 6.10)."""
        return (self.means.loc[self.baseline] - self.means).drop(self.baseline)

    @property
    def reductions_errors(self) -> pd.DataFrame:
        """The paired standard error of each cell of `reductions`."""
        errors = {name: standard_error(gaps.mean(axis=2)) for name, gaps in self._left_out.items()}
        return pd.DataFrame(errors, self.reductions.index)

    @property
    def annual_reductions(self) -> pd.DataFrame:
        """How far each strategy lowers births and the five indices, by strategy and year."""
        base = self.runs[self.baseline].annual[_COMPARED]
        gaps = {name: base - run.annual[_COMPARED] for name, run in self._others.items()}
        return pd.concat(gaps, names=["strategy"])

    @property
    def annual_reductions_errors(self) -> pd.DataFrame:
        """The paired standard error of each cell of `annual_reductions`."""
        errors = {name: standard_error(gaps).ravel() for name, gaps in self._left_out.items()}
        return pd.DataFrame(errors, self.annual_reductions.index)

    def plot(self, index: str = "crude_birth_rate") -> Figure:
        """Draw one index by year, and each strategy's mean reduction in it.

        Parameters
        ----------
        index
            One of `INDICES`, such as ``"general_fertility_rate"``.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.simulation import ERRORS_95, against, intervals

        words, unit = WORDS[check_choice("index", index, INDICES)]
        figure, (left, right) = panels(1, 2)
        curves = pd.DataFrame({name: run.annual[index] for name, run in self.runs.items()})
        against(left, curves, self.baseline, f"{words} by strategy", unit)
        title = f"Mean reduction from {self.baseline}, with paired 95% intervals"
        margins = ERRORS_95 * self.reductions_errors[index]
        intervals(right, self.reductions[index], margins, title, unit)
        return figure

    def plot_workload(self) -> Figure:
        """Draw the nation's couples who take up each method, by year and strategy.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each method.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.simulation import against

        figure, axes = panels(1, len(METHOD_NAMES))
        for ax, (method, words) in zip(axes, METHOD_NAMES.items(), strict=True):
            couples = pd.DataFrame({name: run.workload[method] for name, run in self.runs.items()})
            title, is_last = f"{words}: yearly workload", ax is axes[-1]
            against(ax, couples, self.baseline, title, "Couples taking it up", legend=is_last)
            ax.set_ylim(bottom=0)
        figure.set_size_inches(12.5, 3.8)
        return figure

    @property
    def _others(self) -> dict[str, StrategySimulation]:
        return {name: run for name, run in self.runs.items() if name != self.baseline}

    @property
    def _left_out(self) -> dict[str, np.ndarray]:
        """Each column of `annual_reductions`, by group left out, strategy and year."""
        base, others = self.runs[self.baseline]._left_out, self._others.values()
        return {
            name: np.stack([base[name] - run._left_out[name] for run in others], axis=1)
            for name in _COMPARED
        }

    def _parts(self) -> list[Part]:
        base = self.runs[self.baseline]
        columns = {}
        for index in ("crude_birth_rate", "general_fertility_rate"):
            columns[index, "mean"] = self.means[index]
            columns[index, "reduction"] = self.reductions[index]
            columns[index, "error"] = self.reductions_errors[index]
        return [
            f"Simulated strategies against {self.baseline}",
            f"The same {count(base.women, 'female')} under each, seed {base.seed}. Rates per "
            f"1,000, averaged over {count(len(base.annual), 'year')}, with paired standard errors.",
            pd.DataFrame(columns).reindex(self.means.index),
        ]
