"""The inverse question: what yearly effort brings the birth rate down to a goal?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import number
from markovbirths._base.series import Numbers
from markovbirths.chain.model import MOST_YEARS
from markovbirths.errors import argument
from markovbirths.planning.inputs import amount
from markovbirths.planning.sterilization.couples import checked_couples
from markovbirths.planning.sterilization.effort import Effort
from markovbirths.planning.sterilization.impact import SterilizationImpact, impact_of, yearly_course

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

    Examples
    --------
    >>> import markovbirths as mb
    >>> effort = mb.planning.required_effort(20, 10)
    >>> effort.reachable, round(effort.lowest_birth_rate, 1)
    (False, 23.3)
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

    def plot(self) -> Figure:
        """Draw the course of `impact`, with the goal marked.

        Returns
        -------
        matplotlib.figure.Figure
            Four panels.
        """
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

    This is `sterilization_impact` run backward. It says how many couples would have to choose the
    operation, and sets no quota.

    Parameters
    ----------
    birth_rate
        The goal, in births per 1,000 people.
    year
        The year of the program, counted from 0, by which to reach it.
    couples
        Wives by single age or five-year group, with the columns ``share`` (of all wives),
        ``fertility`` (births a year per 1,000 wives) and, if wished, ``eligible``. The default is
        Gupta's rural India of 1961.
    eligible
        ``"all"``, or the share of wives who qualify by age; nobody does at an age left out. In
        India the default is wives with three or more births, and the program starts at age 20.
        In your own table it is the ``eligible`` column, or else everyone.
    convention
        Whether those sterilized in the youngest eligible five-year group stay so as they age
        (``"carried"``), or are forgotten (``"dropped"``) as in part of Gupta's Table 10.
    wives_share
        These wives as a share of the whole population. Required with `couples`; 0.2 for India.
    correction
        A factor on the birth rate for unreported births: 1.1 for India, otherwise 1.

    Returns
    -------
    RequiredEffort
        The effort, or the lowest rate that can be reached if the goal lies below it.

    References
    ----------
    P. B. Gupta, "A method of estimating the reduction in birth rate by sterilisation of married
    couples", *Sankhyā: The Indian Journal of Statistics*, Series B (received September 1964).

    Examples
    --------
    >>> import markovbirths as mb
    >>> round(mb.planning.required_effort(30, 10).per_thousand, 2)
    9.44
    """
    goal = amount(argument("birth_rate", "--goal"), birth_rate)
    year = check_whole(
        f"{argument('year', '--years')}, counted from 0,", year, least=1, most=MOST_YEARS
    )
    checked = checked_couples(couples, eligible, wives_share, correction)

    def constant(unit: str, value: float) -> Effort:
        return Effort(unit, np.full(year + 1, value))

    def reaches(unit: str, value: float) -> bool:
        last_year = yearly_course(checked, constant(unit, value), convention)[-1]
        return last_year.birth_rate <= goal + 1e-12

    utmost = impact_of(checked, constant("fraction", 1.0), convention)
    lowest = float(utmost.table["birth_rate"].iloc[-1])
    if not reaches("fraction", 1.0):
        return RequiredEffort(goal, year, None, None, lowest, utmost)
    fraction = _least(lambda value: reaches("fraction", value), 1.0)
    per_thousand = _least(lambda value: reaches("per_thousand", value), 1000 * checked.wives_share)
    program = impact_of(checked, constant("per_thousand", per_thousand), convention)
    return RequiredEffort(goal, year, per_thousand, fraction, lowest, program)


def _least(enough: Callable[[float], bool], high: float) -> float:
    """The least value from 0 to `high` that is `enough`, by bisection."""
    # A root finder would do if the rate never leveled off, but it does once the pool is empty.
    low = 0.0
    if enough(low):
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
