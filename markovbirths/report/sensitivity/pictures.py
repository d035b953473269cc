"""The charts of the page. Each carries its intervals, if the rates are estimated."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from markupsafe import Markup

from markovbirths._base.labels import show_open
from markovbirths.report.parts.charts import Band, Line, bars, columns, lines
from markovbirths.report.parts.frame import Axis, short, span_of
from markovbirths.report.parts.heat_map import heat_map
from markovbirths.report.parts.words import percent
from markovbirths.report.sensitivity.analysis import CONFIDENCE, Analysis
from markovbirths.report.sensitivity.phrases import Phrases

if TYPE_CHECKING:
    from markovbirths.report.sensitivity.intervals import Intervals

_FEWER = "Fewer children per woman"
_PARITY = "Children already born (parity)"


class Pictures:
    """The charts of one analysis."""

    def __init__(self, analysis: Analysis, intervals: Intervals | None, say: Phrases) -> None:
        self._analysis, self._intervals, self._say = analysis, intervals, say
        self._best = say.women(analysis.group)

    def _limits(self, figure: str) -> tuple[pd.Series, pd.Series] | None:
        return None if self._intervals is None else self._intervals[figure]

    def _bands(self, figure: str) -> list[Band]:
        limits = self._limits(figure)
        return [] if limits is None else [Band(f"{CONFIDENCE:.0%} interval", *limits)]

    def map(self) -> Markup:
        """The effect of each age and parity alone, with a bar for each whole parity beside it."""
        analysis = self._analysis
        age, parity = analysis.cell
        return heat_map(
            show_open(analysis.sensitivity.points),
            f"A map of the effect of stopping births, by age and parity. The darkest square is age "
            f"{age}, parity {analysis.label(parity)}. Of whole rows, {self._best} count most.",
            x_title="Age",
            y_title=_PARITY,
            key=f"{_FEWER} if one square had no births",
            over=self._row_totals(),
        )

    def _row_totals(self) -> Markup:
        effects, limits = self._analysis.effects["completed"], self._limits("group")
        scale = Axis(0, span_of(effects, *(limits or ()))[1] or 1, {})
        rows = []
        for label, effect in effects.items():
            style = "red" if label == self._analysis.group else "gray pale"
            row = Markup('<i class="fill {}" style="width:{:.0f}%"></i>')
            row = row.format(style, max(scale.place(effect), 0))
            if limits:
                low, high = scale.place([edge[label] for edge in limits]).clip(0, 100)
                whisker = Markup('<i class="whisker" style="left:{:.0f}%;width:{:.0f}%"></i>')
                row += whisker.format(low, high - low)
            rows.append(Markup("<div>{}</div>").format(row))
        return Markup('<div class="totals">{}<b>Whole row</b></div>').format(Markup().join(rows))

    def ages(self) -> Markup:
        """The effect of each age."""
        analysis = self._analysis
        return columns(
            analysis.sensitivity.rows,
            f"The effect of stopping births at each age. It is largest at age {analysis.age}.",
            x_title="Age",
            y_title=f"{_FEWER} if one age had no births",
            interval=self._limits("age"),
            strong=[analysis.age],
        )

    def groups(self, measure: str) -> Markup:
        """The effect of each group, by one of the measures of `Analysis.effects`."""
        effects = self._analysis.effects[measure]
        best = effects.idxmax()
        return bars(
            effects.rename(self._say.heading),
            f"The effect of each group. It is largest among {self._say.women(best)}.",
            interval=self._limits("group" if measure == "completed" else measure),
            strong=[self._say.heading(best)],
            show=self._say.amount,
        )

    def linearity(self) -> Markup:
        """The best group's effect by the size of the drop."""
        table = self._analysis.linearity["group"].table
        return lines(
            [
                Line("Projected", table["deflection"]),
                Line("If in proportion", table["linear"], "gray", "dashed"),
            ],
            f"The effect of lowering the birth rates of {self._best} by 0 to 100 percent.",
            x_title="Size of the drop",
            y_title=_FEWER,
            bands=self._bands("level"),
            show_x=percent,
        )

    def aggregation(self) -> Markup:
        """Some groups alone, the sum of those effects, and all of them together."""
        analysis = self._analysis
        together, names = analysis.together, [*map(self._say.heading, analysis.combined)]
        values = pd.Series(
            [*together.parts, together.summed, together.joint],
            [*names, "Their sum", "All at once"],
        )
        limits = None
        if self._intervals is not None:
            edges = zip(self._intervals["group"], self._intervals["sums"], strict=True)
            low, high = (pd.concat([parts[analysis.combined], sums]) for parts, sums in edges)
            limits = low, high
        return bars(
            values,
            "The effect of some groups one at a time, the sum of those effects, and all at once.",
            interval=limits,
            strong=values.index[-2:],
            show=self._say.amount,
        )

    def delay(self) -> Markup:
        """The share of the best group's effect that each delay keeps."""
        retained = self._analysis.diffusion["group"].table["retained"]
        return bars(
            retained.rename(self._say.delay),
            f"The share of the effect among {self._best} that is kept, by years to full force.",
            interval=self._limits("retained"),
            show=percent,
        )

    def frontier(self) -> Markup:
        """The most births that each budget averts."""
        analysis = self._analysis
        averted = analysis.ladder["births_averted"]
        return lines(
            [Line("The best sector", averted)],
            "Births averted by the best sector, against the budget.",
            x_title="Budget (client-years)",
            y_title="Births averted",
            bands=self._bands("sector"),
            x_span=(0, averted.index[-1]),
            show_x=short,
            flags={analysis.budget: "This budget"},
        )

    def rates(self) -> Markup:
        """The first year's rates."""
        model = self._analysis.model
        rates = model.rates
        if rates.index.nlevels == 2:
            rates = rates.loc[min(model.year, rates.index[-1][0])]
        unit = "Births per woman-year" if model.kind == "rate" else "Chance of a birth in a year"
        alt = "The birth rates behind this page, by age and parity."
        return heat_map(show_open(rates), alt, x_title="Age", y_title=_PARITY, key=unit)
