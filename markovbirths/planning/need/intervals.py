"""What sampling error leaves open about a program's effect.

A budget goes to the segments that look best, and some of them look so by luck. The estimate is
therefore too high, the more so with many small groups. Each draw measures this optimism, as in
Efron (1983), JASA 78, 316-331: it spends the budget by its own figures, and compares what it
expects of that plan with what the whole survey does. The draws are divided by the mean ratio.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_seed, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.long_work import progress
from markovbirths.chain.arrays import ratio
from markovbirths.errors import InputError, argument, either
from markovbirths.phrases import phrase
from markovbirths.planning.need.ledger import Funding, Ledger
from markovbirths.planning.need.need import Resampled
from markovbirths.planning.need.options import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEVEL = 0.95
DRAWS = 200
_MEASURES = ["averted", "prevented", "cost_per_birth"]


@dataclass(frozen=True, eq=False, repr=False)
class Interval(Displayed):
    """A program's effect with its 95% limits.

    Attributes
    ----------
    estimate, low, high
        Each holds births `averted`, births `prevented` and the `cost_per_birth` averted.
    draws
        The same three in every draw.
    optimism
        The share by which picking the segments that look best overstates `averted` and
        `prevented`. The limits and the draws allow for it; the estimate does not.
    note
        What the limits allow for.
    caveats
        Those of the program.
    """

    estimate: pd.Series
    low: pd.Series
    high: pd.Series
    draws: pd.DataFrame
    optimism: pd.Series
    note: str
    caveats: tuple[str, ...]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The draws of the births averted, with the estimate and its limits."""
        from markovbirths.plots.canvas import with_caveats
        from markovbirths.plots.figures import spread

        draws = self.draws["averted"].rename("Unintended births averted")
        limits = self.low["averted"], self.high["averted"]
        ax = spread(draws, self.estimate["averted"], limits, level=f"{LEVEL:.0%}", ax=ax)
        return with_caveats(ax, self.caveats)

    def _parts(self) -> list[Part]:
        table = pd.concat([self.estimate, self.low, self.high], axis=1)
        return [f"A program's effect, with {LEVEL:.0%} limits", table, self.note]


def interval(
    options: Options,
    reach: np.ndarray,
    funding: Funding | None,
    caveats: tuple[str, ...],
    draws: int,
    seed: int | None,
) -> Interval:
    """The limits of a program with this `reach` by segment.

    `funding` is the rule that chose it, unless that had money to spare.
    """
    if (sample := options.basis.sample) is None:
        remedy = either("mb.read_need(survey)", "--histories")
        raise InputError(
            "An interval holds the sampling error of a survey, and this plan rests on a country's "
            f"published figures, which come with none. Plan from a survey with {remedy}, or see "
            "what the assumptions do with replace."
        )
    from markovbirths.estimation.uncertainty import limits  # only a survey needs scipy

    draws = check_whole(argument("draws"), draws, least=2, most=100_000)
    rng = np.random.default_rng(check_seed(seed))
    survey = np.array(options.by_segment)
    held, hoped, found = [survey @ reach], [], []
    with progress(draws, "Intervals", "draws") as bar:
        for cells in sample.draws(draws, rng):
            for drawn in options.redrawn(cells):
                own = funding.reach(Ledger(*drawn)) if funding else reach
                held.append(drawn @ reach)
                hoped.append(drawn @ own)
                found.append(survey @ own)
            bar.update(len(cells.rates))
    totals = Ledger(*np.transpose(held))
    births = np.column_stack([totals.averted, totals.prevented])
    cost, optimism = totals.cost, np.ones(2)
    if funding and cost[0]:
        if funding.goal != "even":
            optimism = np.maximum(1, ratio(_per_cost(hoped), _per_cost(found)))
        # Each draw spends the same budget, or has the same users in the last year.
        sizes = getattr(totals, funding.entry)
        scale = ratio(sizes[0], sizes)
        births, cost = births * scale[:, None], cost * scale
        births[1:] /= optimism
    values = np.column_stack([births, ratio(cost, births[:, 0], np.nan)])
    low, high = limits(values[1:], values[0], LEVEL)
    return Interval(
        pd.Series(values[0], _MEASURES, name="estimate"),
        pd.Series(np.minimum(low.clip(min=0), values[0]), _MEASURES, name="low"),
        pd.Series(np.maximum(high, values[0]), _MEASURES, name="high"),
        pd.DataFrame(values[1:], columns=_MEASURES).rename_axis("draw"),
        pd.Series(optimism - 1, _MEASURES[:2], name="optimism"),
        _note(sample, draws),
        caveats,
    )


def _per_cost(totals: list[np.ndarray]) -> np.ndarray:
    """Births averted and prevented for a unit of cost, over all the draws' `totals`."""
    summed = Ledger(*np.sum(totals, axis=0))
    return ratio(np.array([summed.averted, summed.prevented]), summed.cost)


def _note(sample: Resampled, draws: int) -> str:
    drawn = phrase("clusters") if sample.clustered else phrase("women, as it names no clusters")
    if sample.stratified:
        drawn = phrase("{drawn} within its strata", drawn=drawn)
    return phrase(
        "The limits come from {draws:,} draws of the survey's {drawn}. They hold sampling error "
        "only, and no doubt about the assumptions.",
        draws=draws,
        drawn=drawn,
    )
