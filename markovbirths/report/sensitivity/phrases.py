"""Results as the words of a planner, for the report's templates."""

import math
from collections.abc import Hashable, Iterable
from itertools import groupby

import pandas as pd

from markovbirths._base.labels import count, number, runs
from markovbirths.report.sensitivity.analysis import Analysis
from markovbirths.report.sensitivity.intervals import Intervals

_ROUNDING = 1e-9  # relative


def amount(value: float) -> str:
    """A deflection, or a count of births, to three figures or the nearest whole."""
    return number(value, 3)


def against(value: float, other: float) -> str:
    """``1.2 against 1.3``, with as many figures as it takes to tell unequal amounts apart."""
    digits = next((d for d in range(3, 9) if number(value, d) != number(other, d)), 3)
    return f"{number(value, digits)} against {number(other, digits)}"


def percent(share: float) -> str:
    """A share, never rounded to 0% or 100% unless it is that."""
    if pd.isna(share):
        return "-"
    near_an_end = any(_ROUNDING < abs(share - end) < 0.005 for end in (0, 1))
    return f"{share:z.{2 if near_an_end else 0}%}"


def listed(items: Iterable[object]) -> str:
    """Items as in a sentence: ``a, b and c``."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


class Phrases:
    """Phrases about one analysis, with its intervals if it has any."""

    def __init__(self, analysis: Analysis, intervals: Intervals | None) -> None:
        self._analysis, self._intervals = analysis, intervals
        self._open = analysis.model.parities[-1]

    def having(self, first: int, last: int | None = None) -> str:
        """Parities as children: ``with 3 children``, ``with 7 or more children``."""
        last = first if last is None else last
        if last == self._open:
            return f"with {first} or more children" if first else "with any number of children"
        if first == last:
            return {0: "with no children", 1: "with 1 child"}.get(first, f"with {first} children")
        return f"with {first} {'or' if last == first + 1 else 'to'} {last} children"

    def women(self, shape: str, label: Hashable) -> str:
        """The women of a cell, an age, a parity or a sector."""
        if isinstance(label, pd.Series):
            first, last = int(label["age_from"]), int(label["age_to"])
            ages = f"{first}" if first == last else f"{first} to {last}"
            parities = int(label["parity_from"]), int(label["parity_to"])
            return f"women aged {ages} {self.having(*parities)}"
        if isinstance(label, tuple):
            return f"women aged {label[0]} {self.having(label[1])}"
        return f"women aged {label}" if shape == "age" else f"women {self.having(label)}"  # type: ignore[arg-type]

    def span(self, sector: pd.Series, of: str) -> str:
        """A sector's ages or parities, like ``2-7+``."""
        labels = range(int(sector[f"{of}_from"]), int(sector[f"{of}_to"]) + 1)
        return runs(labels, self._open if of == "parity" else None)

    def apart(self, key: str) -> list[str]:
        """The `ages` or the `parities` whose drops are combined."""
        label = self._analysis.label if key == "parities" else str
        return [label(one) for one in self._analysis.apart[key]]

    def interval(self, figure: str, label: Hashable, share: bool = False) -> str:
        """`` (95% interval: 1.2 to 1.5)``, or nothing for a model that is taken as exact."""
        if self._intervals is None:
            return ""
        low, high = map(percent if share else amount, self._intervals.limits(figure, label))
        return f" ({self._intervals.result.level:.0%} interval: {low} to {high})"

    def next_best(self, shape: str, effects: pd.Series) -> str:
        """A sentence on the runner-up among `effects`, and whether it can be told from the best."""
        if len(effects) < 2:
            return ""
        (_, lead), (other, effect) = effects.nlargest(2).items()
        women = self.women(shape, other)
        if lead - effect <= _ROUNDING * lead:
            return f"It is a tie with {women}."
        size = "almost the same figure" if amount(effect) == amount(lead) else amount(effect)
        return f"Next come {women}, at {size}. {self.verdict(shape)}"

    def verdict(self, figure: str) -> str:
        """Whether the data single out the best target; nothing for a model taken as exact."""
        if self._intervals is None:
            return ""
        share = self._intervals.comes_first(figure)
        if share >= self._intervals.result.level:
            return "The lead is more than chance in the data would explain."
        return (
            "With these data the best target cannot be told from the next: it comes first in only "
            f"{math.floor(100 * share)}% of resamples."
        )

    def leaders_by_horizon(self) -> list[tuple[str, int]]:
        """Each stretch of horizons in words, with the parity that averts most births in it."""
        stretches = []
        leaders = self._analysis.by_horizon.idxmax(axis=1)
        for parity, group in groupby(leaders.index, leaders.get):
            first, *later = group
            years = f"{first} to {later[-1]} years" if later else count(first, "year")
            stretches.append((years, parity))
        return stretches

    def equal_at_once(self, effect: float) -> int | None:
        """Another parity whose immediate drop is within 5% of `effect`, if there is one."""
        columns = self._analysis.sensitivity.columns.drop(self._analysis.parity)
        gaps = (columns - effect).abs()
        return int(gaps.idxmin()) if (gaps < 0.05 * effect).any() else None

    @staticmethod
    def joint_against_sum(joint: float, summed: float) -> str:
        """How a joint effect compares with the sum of its parts."""
        if abs(joint - summed) <= _ROUNDING * abs(joint):
            return "exactly the sum"
        if abs(joint - summed) < 0.05 * abs(summed):
            return "nearly the sum"
        return "more than the sum" if joint > summed else "less than the sum"
