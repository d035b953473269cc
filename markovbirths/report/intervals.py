"""Intervals for a report's headline figures, when its rates are estimated from counts."""

import math
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

import markovbirths as mb
from markovbirths.report.analysis import Analysis


class Intervals:
    """The headline figures of `analysis` in draws from `counts`, keyed by a figure and a label.

    Every draw keeps the targets that the estimate chose, and notes whether they still come first.
    """

    def __init__(
        self, counts: mb.Counts, analysis: Analysis, demography: Mapping[str, Any], draws: int
    ) -> None:
        self._analysis, self._demography = analysis, demography
        self._sector = analysis.targeting.best(analysis.budget).name
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mb.InputWarning)  # the estimate has given them already
            self.result = mb.uncertainty(counts, self._figures, draws=draws)

    def _figures(self, model: mb.Model) -> pd.Series:
        analysis = self._analysis
        if self._demography:
            model = model.replace(**self._demography)
        completed = mb.sensitivity(model)
        short = mb.sensitivity(model, measure="births", years=analysis.short.years).columns
        parts = {
            "half": mb.Drop(parities=analysis.parity, by=0.5),
            "late": mb.Drop(parities=analysis.parity, delay=analysis.longest_delay),
        }
        sectors = mb.targeting(model).sectors
        averted, cost = sectors.loc[self._sector, ["births_averted", "client_years"]]
        # A draw may put the sector just over the budget, which does not make another one better.
        rivals = sectors.loc[
            sectors["client_years"] <= max(analysis.budget, cost), "births_averted"
        ]
        cell = completed.points.loc[analysis.cell]
        figures = {
            "base": {"completed": completed.base},
            "cell": {"best": cell},
            "age": completed.rows,
            "parity": completed.columns,
            "short": short,
            "share": mb.aggregation(model, parts).parts / completed.columns[analysis.parity],
            "sector": {"best": averted},
            "first": {
                "cell": cell == completed.points.max(axis=None),
                "age": completed.rows.idxmax() == analysis.age,
                "parity": completed.columns.idxmax() == analysis.parity,
                "short": short.idxmax() == analysis.short.columns.idxmax(),
                "sector": math.isclose(averted, rivals.max()),
            },
        }
        return pd.Series(
            {
                f"{figure} {label}": float(value)
                for figure, values in figures.items()
                for label, value in values.items()
            }
        )

    def limits(self, figure: str, label: Hashable) -> tuple[float, float]:
        """The interval of one figure."""
        low, high = self._table().loc[f"{figure} {label}", ["low", "high"]]
        return low, high

    def comes_first(self, figure: str) -> float:
        """The share of draws in which the estimate's best target is still the best."""
        return float(self.result.draws[f"first {figure}"].mean())

    def _table(self) -> pd.DataFrame:
        result = self.result
        return pd.DataFrame({"estimate": result.estimate, "low": result.low, "high": result.high})

    def table(self) -> pd.DataFrame:
        """The estimate and limits of the base run, and of the drop at each age and each parity."""
        model, label = self._analysis.model, self._analysis.label
        names = {
            "base completed": "mean completed fertility",
            **{f"age {age}": f"drop at age {age}" for age in model.ages},
            **{f"parity {one}": f"drop at parity {label(one)}" for one in model.parities},
        }
        return self._table().loc[list(names)].rename(index=names).rename_axis("figure")
