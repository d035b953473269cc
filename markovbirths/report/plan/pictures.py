"""The charts of a plan's page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup

from markovbirths.planning import Program
from markovbirths.report.parts.charts import bars, columns
from markovbirths.report.parts.heat_map import heat_map
from markovbirths.report.parts.words import percent
from markovbirths.report.plan import phrases
from markovbirths.report.plan.phrases import brief, whole

PREVENTED, POSTPONED = "Prevented for good", "Postponed"
_BIRTH_COLORS = ("blue", "sky", "orange")
GROUPS_AT_A_GLANCE = 6
_TOO_FEW = 0.002  # of the largest cell, to be written out


def _bars(values: pd.Series | pd.DataFrame, about: str, texts: Sequence[str], **how: Any) -> Markup:
    """Bars that end in `texts`, which also make their text alternative."""
    rows = "; ".join(f"{name}: {text}" for name, text in zip(values.index, texts, strict=True))
    return bars(values, f"{about}. {rows}.", texts=texts, **how)


def women_map(program: Program, column: str = "women_served") -> Markup:
    """The women served, or those with `unmet` need, by age and number of children."""
    table = phrases.by_age_and_children(program.table[column])
    fewest = max(_TOO_FEW * table.to_numpy().max(), 0.5)
    texts = table.map(lambda women: brief(women) if women >= fewest else "")
    alt = f"Women by age and number of children: {phrases.who(program.table[column])}."
    return heat_map(table, alt, x_title="Her age", y_title="Her children", texts=texts)


def women_by_group(program: Program, column: str) -> Markup:
    """A column of women for each group or, of many groups, for those that have the most."""
    women = phrases.by_group(program.need, program.table[column])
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
    return columns(
        table, alt, x_title="Year of the program", y_title="Births", colors=_BIRTH_COLORS
    )
