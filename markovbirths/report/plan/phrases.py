"""Money, women and methods in a planner's words."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from markovbirths.planning import Need
from markovbirths.report.parts.words import listed, rounded

GOALS = {"given": "As given", "averted": "Most averted", "prevented": "Most prevented"}
INDICATORS = {
    "any_method": "Use any method",
    "modern_method": "Use a modern method",
    "unmet": "Have unmet need",
    "unmet_spacing": "Unmet need, want to wait",
    "unmet_limiting": "Unmet need, want no more",
    "demand_satisfied": "Demand satisfied",
    "demand_satisfied_modern": "Demand satisfied by modern methods",
}
_LARGEST_BLOCK = 8  # cells of age and family size, past which naming them says little


@dataclass(frozen=True)
class Money:
    """Writes amounts in a `currency`: a sign like ``$``, a code like ``KES``, or nothing."""

    currency: str

    def __call__(self, amount: float, digits: int = 2) -> str:
        if pd.isna(amount):
            return "-"
        return f"{self.currency}{' ' if self._is_word else ''}{rounded(amount, digits)}"

    @property
    def _is_word(self) -> bool:
        return self.currency[-1:].isalpha()

    def large(self, amount: float, meaning: str) -> tuple[str, str]:
        """An amount for large type, and its meaning. A currency's name goes with the meaning."""
        if self._is_word:
            return rounded(amount), f"{self.currency} {meaning}"
        return self(amount), meaning

    def exact(self, amount: float) -> str:
        """An amount that someone chose, with a third figure if it has one."""
        return self(amount, 2 if float(f"{amount:.2g}") == float(f"{amount:.3g}") else 3)


def whole(people: float) -> str:
    """Women or births, rounded, and never with a fraction."""
    if 1e-3 < people < 0.5:
        return "under 1"
    return f"{people:z.0f}" if abs(people) < 10 else rounded(people)


def brief(people: float) -> str:
    """Women in the few letters that fit a cell: ``640``, ``6.4k``, ``1.2M``."""
    people = float(f"{people:.2g}")
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if people >= size:
            return rounded(people / size) + letter
    return f"{people:.0f}"


def method_name(method: str) -> str:
    """``Female sterilization`` for ``female_sterilization``."""
    return "IUD" if method == "iud" else method[:1].upper() + method[1:].replace("_", " ")


def group_names(need: Need) -> dict[str, str]:
    """Each group's label as a page shows it. A bare code gets its column, a small group a star."""
    names = {}
    for label, is_small in need.groups["small"].items():
        name = f"{need.by} {label}" if label.isdecimal() else label
        names[label] = name[:1].upper() + name[1:] + ("*" if is_small else "")
    return names


def by_group(need: Need, values: pd.Series) -> pd.Series:
    """A column of a program's table summed by group, under the names that a page shows."""
    summed = values.to_numpy().reshape(len(need.groups), -1).sum(axis=1)
    return pd.Series(summed, list(group_names(need).values()))


def where(need: Need, women: pd.Series) -> str:
    """The fewest groups that hold over half of a column of women, with two named if many."""
    most_first = by_group(need, women).sort_values(ascending=False)
    needed = 1 + (most_first.cumsum() <= women.sum() / 2).sum()
    names = list(most_first.index[:needed])
    return listed(names if needed <= 3 else [*names[:2], f"{needed - 2} others"])


def by_age_and_children(values: pd.Series) -> pd.DataFrame:
    """A column of a program's table summed over the groups: ages by numbers of children."""
    _, ages, children = values.index.levels
    summed = values.to_numpy().reshape(-1, len(ages), len(children)).sum(axis=0)
    return pd.DataFrame(summed, ages, children)


def who(women: pd.Series, most: float = 0.5) -> str:
    """A column of women in words, like ``mostly aged 15-24 with no children``.

    That is the smallest block of ages and numbers of children that holds the share `most` of them.
    """
    table = by_age_and_children(women)
    cells = table.to_numpy()
    if not cells.any():
        return "none"
    sizes = product(range(1, len(table.index) + 1), range(1, len(table.columns) + 1))
    for ages, children in sorted(sizes, key=math.prod):
        held = sliding_window_view(cells, (ages, children)).sum(axis=(2, 3))
        if held.max() > most * cells.sum():
            break
    if ages * children > _LARGEST_BLOCK:
        return "of many ages and family sizes"
    row, column = np.unravel_index(held.argmax(), held.shape)
    family = _run(table.columns[column : column + children])
    family = "no" if family == "0" else family.replace("+", " or more")
    about_children = "" if family == "0 or more" else f" with {family} children"
    return f"mostly aged {_run(table.index[row : row + ages])}{about_children}"


def _run(labels: pd.Index) -> str:
    """Labels in a row as one: ``1-4`` for 1-2 and 3-4, and ``3+`` for 3-4 and 5+."""
    first, last = labels[0].split("-")[0], labels[-1].split("-")[-1]
    if first == last:
        return first
    return f"{first}+" if last.endswith("+") else f"{first}-{last}"
