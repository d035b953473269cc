"""Intervals for a report's figures, when its rates are estimated from counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import markovbirths as mb
from markovbirths._base.labels import count
from markovbirths.chain.changes import describe
from markovbirths.chain.model import arrays_of
from markovbirths.estimation.draws import Draws
from markovbirths.estimation.rates import Estimator
from markovbirths.estimation.uncertainty import limits
from markovbirths.report.sensitivity.analysis import CONFIDENCE, Analysis
from markovbirths.report.sensitivity.repetition import Repetition


class Intervals:
    """The figures of `analysis` in draws from `counts`, which go through the chain in batches.

    Every draw keeps the targets that the estimate chose, and notes whether they still come first.

    Attributes
    ----------
    comes_first
        For the best `cell`, `age`, `group`, `short` and `sector`, the share of such draws.
    note
        What the draws allow for.
    """

    def __init__(
        self,
        counts: mb.Counts,
        estimator: Estimator,
        analysis: Analysis,
        demography: Mapping[str, Any],
        draws: int,
    ) -> None:
        self._analysis = analysis
        drawing = Draws(counts, estimator, draws, seed=0, level=CONFIDENCE)
        repetition = Repetition(analysis)
        estimates, _ = repetition.of(arrays_of(analysis.model).select(np.newaxis))
        values, firsts = zip(*map(repetition.of, drawing.batches(**demography)), strict=True)
        self._tables = {}
        for name, labels in repetition.labels.items():
            drawn = np.concatenate([batch[name].T for batch in values])
            estimate = estimates[name][:, 0]
            low, high = limits(drawn, estimate, CONFIDENCE)
            columns = {"estimate": estimate, "low": low, "high": high}
            self._tables[name] = pd.DataFrame(columns, labels)
        self.comes_first = pd.concat(map(pd.DataFrame, firsts)).mean()
        self.note = drawing.note

    def __getitem__(self, figure: str) -> tuple[pd.Series, pd.Series]:
        """The lower and upper limits of one of the figures that `Repetition.labels` lists."""
        return self._tables[figure]["low"], self._tables[figure]["high"]

    def table(self) -> pd.DataFrame:
        """The main figures' estimates and limits, and how often each best target comes first."""
        analysis = self._analysis
        model, budget, delay = analysis.model, analysis.budget, analysis.delays[-1]
        within = f"births averted within {count(analysis.short.years, 'year')}"
        groups = {label: describe(model, drop) for label, drop in analysis.groups.items()}
        age, parity = analysis.cell
        names: dict[tuple[str, object], str] = {
            ("base", "all"): "mean completed fertility",
            ("cell", "best"): f"drop at age {age} and parity {analysis.label(parity)}",
            **{("age", one): f"drop at age {one}" for one in model.ages},
            **{("group", label): f"drop at {words}" for label, words in groups.items()},
            **{("short", label): f"{within} at {words}" for label, words in groups.items()},
            ("share", 0.5): "share of the effect from half the drop",
            ("retained", delay): f"share of the effect after {delay} years of delay",
            ("sector", budget): f"births averted by the best sector for {budget:.10g}",
        }
        if analysis.modeled:
            del names["cell", "best"]
        leaders = {
            "cell": "best",
            "age": analysis.age,
            "group": analysis.group,
            "short": analysis.effects["short"].idxmax(),
            "sector": budget,
        }
        table = pd.DataFrame([self._tables[figure].loc[label] for figure, label in names])
        table["comes_first"] = [
            self.comes_first[figure] if leaders.get(figure) == label else np.nan
            for figure, label in names
        ]
        return table.set_axis(pd.Index(names.values(), name="figure"))
