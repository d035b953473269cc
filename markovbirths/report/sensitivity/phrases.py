"""Results as the words of a planner, for the report's templates."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import groupby
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.labels import count, runs
from markovbirths.report.parts.words import percent, rounded
from markovbirths.report.sensitivity.analysis import CONFIDENCE, Analysis

if TYPE_CHECKING:
    from markovbirths.report.sensitivity.intervals import Intervals

_ROUNDING = 1e-9  # relative
_CLOSE = 0.05  # relative


class Phrases:
    """Phrases about one analysis, with its intervals if it has any.

    Attributes
    ----------
    digits
        Significant figures: three from a table that is taken as exact, and otherwise two.
    """

    def __init__(self, analysis: Analysis, intervals: Intervals | None) -> None:
        self._analysis, self._intervals = analysis, intervals
        self._open = analysis.model.parities[-1]
        self.digits = 3 if intervals is None and not analysis.modeled else 2

    def amount(self, value: float) -> str:
        """A deflection, or a count of births or client-years."""
        return rounded(value, self.digits)

    def having(self, first: int, last: int) -> str:
        """Parities as children: ``with 3 children``, ``with 7 or more children``."""
        if last == self._open:
            return f"with {first} or more children" if first else "with any number of children"
        if first == last:
            return {0: "with no children", 1: "with 1 child"}.get(first, f"with {first} children")
        if last == 1:
            return "with at most 1 child"
        return f"with {first} {'or' if last == first + 1 else 'to'} {last} children"

    def women(self, group: Hashable) -> str:
        """The women of a group: ``women with 3 children``, ``women aged 20 to 24``."""
        if self._analysis.modeled:
            return f"women aged {str(group).replace('-', ' to ')}"
        parity = int(str(group).removesuffix("+"))
        return f"women {self.having(parity, parity)}"

    def heading(self, group: Hashable) -> str:
        """A group at the head of a row: ``Parity 3``, ``Ages 20-24``."""
        if not self._analysis.modeled:
            return f"Parity {group}"
        return f"Ages {group}" if "-" in str(group) else f"Age {group}"

    def sector(self, sector: pd.Series) -> str:
        """The women of a row of `Targeting.sectors`."""
        first, last = int(sector["age_from"]), int(sector["age_to"])
        women = f"women aged {first}" if first == last else f"women aged {first} to {last}"
        if self._analysis.modeled:
            return women
        return f"{women} {self.having(int(sector['parity_from']), int(sector['parity_to']))}"

    def span(self, sector: pd.Series, of: str) -> str:
        """A sector's ages or parities, like ``2-7+``."""
        labels = range(int(sector[f"{of}_from"]), int(sector[f"{of}_to"]) + 1)
        return runs(labels, self._open if of == "parity" else None)

    @staticmethod
    def budget(amount: float) -> str:
        """A budget, unrounded: ``50,000 client-years``, ``1.5 million client-years``."""
        if amount >= 1e6 and amount % 1e5 == 0:
            return f"{amount / 1e6:,.10g} million client-years"
        return count(amount, "client-year")

    @staticmethod
    def delay(years: float) -> str:
        """A time to full force."""
        return count(years, "year") if years else "At once"

    def interval(self, figure: str, label: Hashable, share: bool = False) -> str:
        """``1.2 to 1.5``, or nothing for a model that is taken as exact."""
        if self._intervals is None:
            return ""
        show = percent if share else self.amount
        return " to ".join(show(limit.loc[label]) for limit in self._intervals[figure])

    def aside(self, figure: str, label: Hashable, share: bool = False) -> str:
        """The interval in parentheses, to follow a number in a sentence."""
        interval = self.interval(figure, label, share)
        return f" ({interval})" if interval else ""

    def doubt(self) -> str:
        """The page's one sentence on best targets that are no clear winners, if there are any."""
        analysis = self._analysis
        if self._intervals is not None:
            names = {"group": analysis.group_name, "age": "age", "sector": "sector"}
            shares = self._intervals.comes_first
            unclear = [name for figure, name in names.items() if shares[figure] < CONFIDENCE]
            if not unclear:
                return ""
            targets = " or ".join(filter(None, [", ".join(unclear[:-1]), unclear[-1]]))
            return f"The data cannot tell the best {targets} from the next."
        others = analysis.effects["completed"].drop(analysis.group)
        if others.empty:
            return ""
        gap = 1 - others.max() / analysis.effects["completed"].max()
        if gap <= _ROUNDING:
            return f"It is a tie with {self.women(others.idxmax())}."
        return f"{self.women(others.idxmax()).capitalize()} come close." if gap < _CLOSE else ""

    def leaders_by_horizon(self) -> list[tuple[str, str]]:
        """Each stretch of horizons in words, with the group that averts most births in it."""
        stretches = []
        leaders = self._analysis.by_horizon.idxmax(axis=1)
        for group, horizons in groupby(leaders.index, leaders.get):
            first, *later = horizons
            years = f"{first} to {later[-1]} years" if later else count(first, "year")
            stretches.append((years, self.heading(group).lower()))
        return stretches

    @staticmethod
    def joint_against_sum(joint: float, summed: float) -> str:
        """How a joint effect compares with the sum of its parts."""
        if abs(joint - summed) <= _ROUNDING * abs(joint):
            return "exactly the sum"
        if abs(joint - summed) < _CLOSE * abs(summed):
            return "nearly the sum"
        return "more than the sum" if joint > summed else "less than the sum"
