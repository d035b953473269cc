"""Intervals for a report's headline figures, when its rates are estimated from counts."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

import markovbirths as mb
from markovbirths.report.analysis import Analysis

_CORNERS = ["age_from", "age_to", "parity_from", "parity_to"]


class Intervals:
    """The headline figures of `analysis` in draws from `counts`, keyed by (figure, label).

    Every draw keeps the targets that the estimate chose, so that differences are paired.
    """

    def __init__(
        self, counts: mb.Counts, analysis: Analysis, demography: Mapping[str, Any], draws: int
    ) -> None:
        self._analysis, self._demography = analysis, demography
        sectors = analysis.targeting.sectors
        best = analysis.targeting.best(analysis.budget)
        others = sectors[sectors["client_years"] <= analysis.budget]
        # A sector that differs only by empty cells is the same target, not the next one.
        others = others[others["births_averted"] < best["births_averted"] * (1 - 1e-9)]
        #: The best sector within the quoted budget and, if there is one, the next best.
        self.sectors = pd.concat([sectors.loc[[best.name]], others.nlargest(1, "births_averted")])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mb.InputWarning)  # the estimate has given them already
            self.result = mb.uncertainty(counts, self._figures, draws=draws)

    def _figures(self, model: mb.Model) -> pd.Series:
        analysis = self._analysis
        if self._demography:
            model = model.replace(**self._demography)
        completed = mb.sensitivity(model)
        short = mb.sensitivity(model, measure="births", years=analysis.short.years)
        drop = analysis.drops["parity"]
        parts = {"half": mb.Drop(parities=drop.parities, by=0.5)}
        delay = analysis.diffusion["parity"].table.index[-1]
        parts["late"] = mb.Drop(parities=drop.parities, delay=delay)
        base = mb.project(model).annual["births_initial"].sum()
        figures = {
            "base": {"completed": completed.base},
            "cell": dict(enumerate(completed.points.to_numpy().ravel())),
            "age": completed.rows,
            "parity": completed.columns,
            "short": short.columns,
            "share": mb.aggregation(model, parts).parts / completed.columns[analysis.parity],
            "sector": {
                place: base - mb.project(model, _drop(*corners)).annual["births_initial"].sum()
                for place, corners in enumerate(self.sectors[_CORNERS].to_numpy())
            },
        }
        flat = {
            f"{figure} {label}": value
            for figure, values in figures.items()
            for label, value in values.items()
        }
        return pd.Series(flat)

    def _key(self, figure: str, label: Hashable) -> str:
        if isinstance(label, tuple):
            model = self._analysis.model
            label = model.ages.index(label[0]) * len(model.parities) + label[1]
        return f"{figure} {label}"

    def limits(self, figure: str, label: Hashable) -> tuple[float, float]:
        """The interval of one figure."""
        key = self._key(figure, label)
        return self.result.low[key], self.result.high[key]  # type: ignore[index]

    def tells_apart(self, figure: str, best: Hashable, other: Hashable) -> bool:
        """Whether the interval of the lead of `best` over `other` lies above zero."""
        draws = self.result.draws
        lead = draws[self._key(figure, best)] - draws[self._key(figure, other)]
        return bool(lead.quantile((1 - self.result.level) / 2) > 0)

    def table(self) -> pd.DataFrame:
        """The estimate and limits of the drop at each age and each parity, and of the base run."""
        result = self.result
        table = pd.DataFrame({"estimate": result.estimate, "low": result.low, "high": result.high})
        names = {
            "base completed": "mean completed fertility",
            **{f"age {age}": f"drop at age {age}" for age in self._analysis.model.ages},
            **{
                f"parity {parity}": f"drop at parity {self._analysis.label(parity)}"
                for parity in self._analysis.model.parities
            },
        }
        return table.loc[list(names)].rename(index=names).rename_axis("figure")


def _drop(age_from: int, age_to: int, parity_from: int, parity_to: int) -> mb.Drop:
    return mb.Drop(range(age_from, age_to + 1), range(parity_from, parity_to + 1))
