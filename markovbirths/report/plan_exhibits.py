"""What a plan's page shows: money, women and methods in a planner's words, and the charts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.lib.stride_tricks import sliding_window_view

from markovbirths._base.formats import brief, listed, percent, rounded, whole
from markovbirths.planning import Need, Program
from markovbirths.report.svg import bar_chart, column_chart, heat_chart

GOAL_NAMES = {"given": "As given", "averted": "Most averted", "prevented": "Most prevented"}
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

PREVENTED, POSTPONED = "Prevented for good", "Postponed"
_BIRTH_COLORS = ("blue", "sky", "orange")
GROUPS_AT_A_GLANCE = 6
_TOO_FEW = 0.002  # of the largest cell, to be written out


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


def _bars(values: pd.Series | pd.DataFrame, about: str, texts: Sequence[str], **how: Any) -> Markup:
    """Bars that end in `texts`, which also make their text alternative."""
    rows = "; ".join(f"{name}: {text}" for name, text in zip(values.index, texts, strict=True))
    return bar_chart(values, f"{about}. {rows}.", texts=texts, **how)


def women_map(program: Program, column: str = "women_served") -> Markup:
    """The women served, or those with `unmet` need, by age and number of children."""
    table = by_age_and_children(program.table[column])
    fewest = max(_TOO_FEW * table.to_numpy().max(), 0.5)
    texts = table.map(lambda women: brief(women) if women >= fewest else "")
    alt = f"Women by age and number of children: {who(program.table[column])}."
    return heat_chart(table, alt, x_title="Her age", y_title="Her children", texts=texts)


def women_by_group(program: Program, column: str) -> Markup:
    """A column of women for each group or, of many groups, for those that have the most."""
    women = by_group(program.need, program.table[column])
    if len(women) > GROUPS_AT_A_GLANCE:
        women = women.nlargest(GROUPS_AT_A_GLANCE)
    return women_bars(women)


def women_bars(women: pd.Series) -> Markup:
    """Women in an average year, under any names."""
    return _bars(women, "Women in an average year", list(map(whole, women)))


def need_by_group(groups: pd.DataFrame) -> Markup:
    """Each group's women with unmet need, served and not."""
    served, unmet = groups["women_served"], groups["unmet"]
    table = pd.DataFrame({"Served": served, "Not served": (unmet - served).clip(lower=0)})
    texts = (served / unmet).fillna(0).map(percent) + " of " + unmet.map(brief)
    return _bars(table, "Unmet need that is served", list(texts), colors=("blue", "gray pale"))


def births_of(plans: Mapping[str, tuple[float, float]]) -> Markup:
    """The births averted, and the part of them prevented, under each of some plans."""
    table = pd.DataFrame(
        [(prevented, averted - prevented) for averted, prevented in plans.values()],
        list(plans),
        [PREVENTED, POSTPONED],
    )
    texts = [f"{brief(averted)} ({brief(prevented)})" for averted, prevented in plans.values()]
    about = "Births averted, and in brackets those prevented for good"
    return _bars(table, about, texts, colors=_BIRTH_COLORS)


def births_by_year(program: Program) -> Markup:
    """The change in each year's births: fewer while the program runs, and some of them later."""
    annual = program.annual.set_axis(range(1, len(program.annual) + 1))
    table = pd.DataFrame(
        {
            PREVENTED: -annual["prevented"],
            POSTPONED: -annual["postponed"],
            "Postponed births that come": annual["returned"],
        }
    )
    alt = (
        f"Births fall by {whole(annual['averted'].iloc[0])} in the first year. In all, "
        f"{whole(program.postponed)} postponed births come later."
    )
    return column_chart(
        table, alt, x_title="Year of the program", y_title="Births", colors=_BIRTH_COLORS
    )
