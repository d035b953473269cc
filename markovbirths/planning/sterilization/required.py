"""The inverse question: what yearly effort brings the birth rate down to a goal?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import number
from markovbirths.planning.inputs import MOST_YEARS, Numbers, amount
from markovbirths.planning.sterilization.couples import checked_couples
from markovbirths.planning.sterilization.effort import Effort
from markovbirths.planning.sterilization.impact import SterilizationImpact, course, impact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HALVINGS = 48


@dataclass(frozen=True, eq=False, repr=False)
class RequiredEffort(Displayed):
    """The least constant effort that reaches a birth rate, if any does.

    Attributes
    ----------
    birth_rate, year
        The goal, per 1,000 people, and the year by which to reach it.
    per_thousand, fraction
        The effort in each of its two forms, either of which is enough. None if out of reach.
    lowest_birth_rate
        The rate in that year if every eligible couple is sterilized every year.
    impact
        The program at `per_thousand`, or at full effort if the goal is out of reach.
    """

    birth_rate: float
    year: int
    per_thousand: float | None
    fraction: float | None
    lowest_birth_rate: float
    impact: SterilizationImpact

    @property
    def reachable(self) -> bool:
        """Whether any effort reaches the goal."""
        return self.fraction is not None

    def plot(self) -> "Figure":
        """The panels of `impact`, with the goal marked."""
        figure = self.impact.plot()
        ax = figure.axes[0]
        ax.plot(self.year, self.birth_rate, "kD", clip_on=False)
        ax.annotate(
            "Goal", (self.year, self.birth_rate), (-4, -16), textcoords="offset points", ha="right"
        )
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.08 * self.birth_rate))
        return figure

    def _parts(self) -> list[Part]:
        goal = f"a birth rate of {self.birth_rate:g} by year {self.year}"
        lowest = (
            f"The lowest rate that can be reached is {self.lowest_birth_rate:.2f}, "
            "with every eligible couple sterilized."
        )
        if self.per_thousand is None or self.fraction is None:
            answer = ["No effort reaches it. Only wider eligibility lowers the limit.", lowest]
        elif self.fraction == 0:
            answer = ["It needs no program: the birth rate is that low already."]
        else:
            answer = [
                f"It takes {number(self.per_thousand)} operations per 1,000 people a year, or "
                f"else {number(100 * self.fraction)}% of the couples still available each year.",
                lowest,
            ]
        return [f"The effort needed for {goal}", *answer, "", *self.impact._parts()]


def required_effort(
    birth_rate: float,
    year: int,
    *,
    couples: pd.DataFrame | None = None,
    eligible: str | Numbers | None = None,
    convention: str = "carried",
    wives_share: float | None = None,
    correction: float | None = None,
) -> RequiredEffort:
    """The least constant yearly effort that brings the birth rate down to a goal.

    Parameters
    ----------
    birth_rate
        The goal, in births per 1,000 people.
    year
        The year of the program, counted from 0, by which to reach it.
    couples, eligible, convention, wives_share, correction
        As in `sterilization_impact`.
    """
    goal = amount("birth_rate (--goal)", birth_rate)
    year = check_whole("year (--years), counted from 0,", year, least=1, most=MOST_YEARS)
    checked = checked_couples(couples, eligible, wives_share, correction)

    def constant(kind: str, value: float) -> Effort:
        return Effort(kind, np.full(year + 1, value))

    def reaches(kind: str, value: float) -> bool:
        return course(checked, constant(kind, value), convention)[-1, 0] <= goal + 1e-12

    utmost = impact(checked, constant("fraction", 1.0), convention)
    lowest = float(utmost.table["birth_rate"].iloc[-1])
    if not reaches("fraction", 1.0):
        return RequiredEffort(goal, year, None, None, lowest, utmost)
    fraction = _least(lambda value: reaches("fraction", value), 1.0)
    per_thousand = _least(lambda value: reaches("per_thousand", value), 1000 * checked.wives_share)
    program = impact(checked, constant("per_thousand", per_thousand), convention)
    return RequiredEffort(goal, year, per_thousand, fraction, lowest, program)


def _least(enough: Callable[[float], bool], high: float) -> float:
    # A root finder would do if the rate never leveled off, but it does once the pool is empty.
    low = 0.0
    if enough(low):
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
