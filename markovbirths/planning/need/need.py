"""What a survey says about need: who has it, and how many births were unintended."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import runs
from markovbirths.chain.model import Model
from markovbirths.estimation.histories import Histories
from markovbirths.planning.need.ledger import SHARES, Cells, Segments, entrants, every_combination
from markovbirths.planning.need.methods import default_mix
from markovbirths.planning.need.survey_fit import NO_METHOD, Answers, Grouping, Sample, indicators
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Need(Displayed):
    """Unmet need for family planning by group, age and parity, from `markovbirths.read_need`.

    Attributes
    ----------
    indicators
        Percent of `all` women and of the `married`, as survey reports print them: `any_method`,
        `modern_method`, each method by name, `unmet`, `unmet_spacing`, `unmet_limiting`,
        `demand_satisfied` and `demand_satisfied_modern`.
    shares
        Smooth shares from 0 to 1 by (group, age, parity): of births, the `unintended`; of those,
        the `unwanted`; of women, those with `unmet` need; of those, the `limiting`, who want no
        more children; and of women, the `failures` of their method in a year.
    mix
        The share of each offered method: that of the table of methods if it has a column `mix`,
        and otherwise that of the survey's current users.
    models
        A `Model` for each group, by its label. A survey that is not grouped has one, ``"all"``.
    groups
        By group: its `women`, the `unmet_share` of them before any smoothing, its `sampled_women`
        and `sampled_births`, and whether it is `small` and so borrows from the whole survey.
    by
        What the groups are, such as ``"region"``; empty if there are none.
    methods
        The table of methods, as in `markovbirths.datasets.methods`.
    year
        The first year of any program.
    source
        Where the survey came from, and how it was read.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), by="region")
    >>> list(need.models)
    ['Capital', 'Coast', 'Highlands', 'Plains']
    """

    indicators: pd.DataFrame
    shares: pd.DataFrame
    mix: pd.Series
    models: dict[str, Model]
    groups: pd.DataFrame
    by: str
    methods: pd.DataFrame
    year: int
    source: Source
    _cells: Cells
    _segments: Segments
    _sample: Sample

    def plot(self, ax: Axes | None = None) -> Axes:
        """Women with unmet need by age, who want to wait or want no more children.

        Parameters
        ----------
        ax
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        from markovbirths.plots.canvas import with_caveats
        from markovbirths.plots.charts import lines

        cells = self._cells
        unmet = cells.women * cells.unmet
        table = pd.DataFrame(
            {
                "Want to wait": (unmet * (1 - cells.limiting)).sum(axis=(0, 2)),
                "Want no more children": (unmet * cells.limiting).sum(axis=(0, 2)),
            },
            self._sample.ages,
        )
        ax = lines(
            table, title="Women with unmet need, by age", xlabel="Age", ylabel="Women", ax=ax
        )
        return with_caveats(ax, self.source.caveats)

    def _parts(self) -> list[Part]:
        parts: list[Part] = [
            f"Need for family planning: {self.source.name}",
            f"{self.groups['women'].sum():,.0f} women aged {runs(self._sample.ages)}.",
            *self.source.notes,
            "Percent of women:",
            self.indicators,
        ]
        return [*parts, self.groups] if len(self.groups) > 1 else parts


def parts_of(need: Need) -> tuple[Cells, Segments, Sample]:
    """The plain arrays behind `need`, its segments, and the sample that they were fitted to."""
    return need._cells, need._segments, need._sample


def estimate_need(
    histories: Histories,
    answers: Answers,
    groups: Grouping,
    methods: pd.DataFrame,
    population: float | None,
    year: int,
    source: Source,
) -> Need:
    """Fit the rates and shares of a survey that stands for `population` women, and label them."""
    failure = methods["failure"].to_numpy()[answers.method] * (answers.method != NO_METHOD)
    sample = Sample(histories, answers, groups, failure, population)
    cells = sample.cells
    ages = pd.RangeIndex(sample.ages.start, sample.ages.stop, name="age")
    parities = pd.RangeIndex(cells.rates.shape[-1], name="parity")
    models = {
        group: Model(
            pd.DataFrame(cells.rates[place], ages),
            pd.DataFrame(cells.women[place], ages),
            year=year,
            kind="rate",
            born=sample.born[place],
            entrants=float(entrants(cells.women[place])),
            source=source,
        )
        for place, group in enumerate(groups.labels)
    }
    shares = pd.DataFrame(
        {name: getattr(cells, name).ravel() for name in SHARES},
        every_combination(group=groups.labels, age=ages, parity=parities),
    )
    percents = indicators(histories, answers, methods)
    return Need(
        indicators=percents,
        shares=shares,
        mix=default_mix(methods, percents["all"]),
        models=models,
        groups=sample.groups,
        by=groups.by,
        methods=methods,
        year=year,
        source=source,
        _cells=cells,
        _segments=Segments(groups.labels, sample.ages, len(parities)),
        _sample=sample,
    )
