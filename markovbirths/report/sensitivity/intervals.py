"""Intervals for a report's headline figures, when its rates are estimated from counts."""

import math
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

import markovbirths as mb
from markovbirths._base.labels import count
from markovbirths.report.sensitivity.analysis import Analysis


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
        """Each figure's estimate and limits, and how often each best target comes first."""
        analysis, label = self._analysis, self._analysis.label
        model, (age, parity) = analysis.model, analysis.cell
        within = f"births averted within {count(analysis.short.years, 'year')}"
        names = {
            "base completed": "mean completed fertility",
            "cell best": f"drop at age {age} and parity {label(parity)}",
            **{f"age {one}": f"drop at age {one}" for one in model.ages},
            **{f"parity {one}": f"drop at parity {label(one)}" for one in model.parities},
            **{f"short {one}": f"{within} at parity {label(one)}" for one in model.parities},
            "share half": "share of the effect from half the drop",
            "share late": f"share of the effect after {analysis.longest_delay} years of delay",
            "sector best": f"births averted by the best sector for {analysis.budget:.10g}",
        }
        leaders = {
            "cell best": "cell",
            f"age {analysis.age}": "age",
            f"parity {analysis.parity}": "parity",
            f"short {analysis.short.columns.idxmax()}": "short",
            "sector best": "sector",
        }
        first = pd.Series({row: self.comes_first(figure) for row, figure in leaders.items()})
        table = self._table().assign(comes_first=first).loc[list(names)]
        return table.rename(index=names).rename_axis("figure")
