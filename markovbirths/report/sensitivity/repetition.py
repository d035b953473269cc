"""A report's findings, worked out again in draws from its counts, and the intervals that follow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import markovbirths as mb
from markovbirths._base.formats import count
from markovbirths.chain.arrays import Arrays
from markovbirths.chain.backward import Backward
from markovbirths.chain.changes import Changes, describe, schedule
from markovbirths.chain.measures import Cohorts, measure_cohorts, starting_cohorts
from markovbirths.chain.model import arrays_of
from markovbirths.estimation.bootstrap import Draws
from markovbirths.estimation.rates import Estimator
from markovbirths.estimation.uncertainty import limits
from markovbirths.report.sensitivity.analysis import CONFIDENCE, LEVELS, Analysis

_ROUNDING = 1e-9  # relative
_RIVALS_AT_ONCE = 6  # ranges of parities
# A range of parities is a rival if, in the estimate, it averts this share of what the best does.
# A draw in which a weaker one won would all but surely be won by a stronger one too.
_RIVAL = 0.85


class Repetition:
    """Repeats `analysis` under other rates and women, with the targets that it chose.

    Attributes
    ----------
    labels
        The name of each figure, and the labels of its entries.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        model, groups, best = analysis.model, analysis.groups, analysis.groups[analysis.group]
        ones = mb.Model(pd.DataFrame(1.0, model.ages, model.parities))

        def factors(scenarios: Iterable[Changes], years: int = 1) -> np.ndarray:
            """(scenario, year, age, parity): what each multiplies the rates by, after no change."""
            return np.array([schedule(ones, changes, years) for changes in [(), *scenarios]])

        self._groups = factors(groups.values())
        self._levels = factors(replace(best, by=level) for level in LEVELS)
        self._joint = factors([[groups[label] for label in analysis.combined]])
        delayed = [replace(best, delay=delay) for delay in analysis.delays]
        self._delays = factors(delayed, years=analysis.delays[-1] + 1)
        self._sectors = factors(
            mb.Drop(range(one.age_from, one.age_to + 1), range(one.parity_from, one.parity_to + 1))
            for one in analysis.ladder.itertuples()
        )
        self._rivals = _ranges_of_parities(analysis)
        self.labels: dict[str, Any] = {
            "base": ["all"],
            "cell": ["best"],
            "age": model.ages,
            "group": list(groups),
            "starting": list(groups),
            "short": list(groups),
            "level": LEVELS,
            "share": LEVELS,
            "retained": analysis.delays,
            "sums": ["summed", "joint"],
            "sector": analysis.ladder.index,
        }

    def of(self, arrays: Arrays) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Each figure as (label, draw), and by draw whether each best target still comes first."""
        analysis, tables = self._analysis, arrays.tables
        model, labels = analysis.model, list(analysis.groups)
        completed = measure_cohorts(arrays, "completed", len(model.ages))
        short = measure_cohorts(arrays, "births", analysis.short.years).merged_for(tables)
        starting = starting_cohorts(arrays).merged_for(tables)
        merged = completed.merged_for(tables)
        base = Backward(merged, tables)
        cells = base.at_one_age(1 - np.eye(len(model.parities)))  # (parity, draw, age)
        age, parity = analysis.cell
        groups = _deflections(merged, tables, self._groups)
        levels = _deflections(merged, tables, self._levels)
        delayed = _deflections(completed, tables, self._delays)
        summed = sum(groups[labels.index(label)] for label in analysis.combined)
        with np.errstate(invalid="ignore", divide="ignore"):  # a draw may have no births to avert
            shares, retained = levels / levels[-1], delayed / delayed[0]
        values = {
            "base": np.array([base.measure]),
            "cell": cells[[parity], :, model.ages.index(age)],
            "age": base.at_one_age(np.zeros((1, len(model.parities))))[0].T,
            "group": groups,
            "starting": _deflections(starting, tables, self._groups),
            "short": _deflections(short, tables, self._groups),
            "level": levels,
            "share": shares,
            "retained": retained,
            "sums": np.array([summed, *_deflections(merged, tables, self._joint)]),
            "sector": _deflections(starting, tables, self._sectors),
        }
        firsts = {
            "cell": values["cell"][0] == cells.max(axis=(0, -1)),
            "age": values["age"].argmax(axis=0) == model.ages.index(analysis.age),
            "group": groups.argmax(axis=0) == labels.index(analysis.group),
            "short": values["short"].argmax(axis=0) == analysis.effects["short"].argmax(),
            "sector": self._sector_is_first(arrays),
        }
        return values, firsts

    def _sector_is_first(self, arrays: Arrays) -> np.ndarray:
        """By draw: whether the best sector for the quoted budget still beats its rivals.

        Rivals come a few at a time, the strongest first, and a draw leaves once one has won.
        """
        analysis = self._analysis
        target = analysis.targeting.best(analysis.budget)
        first, last = (analysis.model.ages.index(target[end]) for end in ("age_from", "age_to"))
        is_first = np.ones(len(arrays.tables), bool)
        for start in range(1, max(len(self._rivals), 2), _RIVALS_AT_ONCE):
            if not is_first.any():
                break
            some = arrays.select(is_first)
            chosen = np.vstack([self._rivals[:1], self._rivals[start : start + _RIVALS_AT_ONCE]])
            averted, costs = Backward(starting_cohorts(some), some.tables).sectors(chosen, by=1.0)
            # A draw may put the sector just over the budget, which makes no other one better.
            budget = np.maximum(analysis.budget, costs[0, :, first, last])
            most = (averted * (costs <= budget[:, None, None])).max(axis=(0, 2, 3))
            is_first[is_first] = most <= averted[0, :, first, last] * (1 + _ROUNDING)
        return is_first


def _ranges_of_parities(analysis: Analysis) -> np.ndarray:
    """(range, parity): those of the best sector at the quoted budget, and then of its rivals."""
    every = np.arange(len(analysis.model.parities))
    if analysis.modeled:
        return np.ones((1, len(every)), bool)
    sectors, ends = analysis.targeting.sectors, ["parity_from", "parity_to"]
    within = sectors["births_averted"].where(sectors["client_years"] <= analysis.budget, 0)
    ranked = within.groupby([sectors[end] for end in ends]).max().sort_values(ascending=False)
    own = tuple(analysis.targeting.best(analysis.budget)[ends])
    ranges = [own, *ranked[ranked >= _RIVAL * ranked.max()].index.drop(own)]
    return np.array([(first <= every) & (every <= last) for first, last in ranges])


def _deflections(cohorts: Cohorts, tables: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """(scenario, draw): the measure under the first of `factors`, less that under each other."""
    changed = np.multiply(tables, factors[:, None], order="F")
    counted = cohorts.counted(changed)
    return (counted[0] - counted[1:]).sum(axis=-1)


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
