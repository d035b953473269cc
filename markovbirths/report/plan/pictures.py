"""The charts of a plan's page."""

from collections.abc import Mapping

import pandas as pd
from markupsafe import Markup

from markovbirths.planning import Program
from markovbirths.report.parts.charts import bars, columns
from markovbirths.report.parts.heat_map import heat_map
from markovbirths.report.parts.words import percent
from markovbirths.report.plan.phrases import (
    brief,
    by_age_and_children,
    group_names,
    method_name,
    who,
    whole,
)

PREVENTED, POSTPONED = "Prevented for good", "Postponed"
_BIRTH_COLORS = ("blue", "sky", "orange")
GROUPS_AT_A_GLANCE = 6
_TOO_FEW = 0.002  # of the largest cell, to be written out


def _women_map(women: pd.Series, alt: str) -> Markup:
    """A column of a program's table, by age and number of children."""
    table = by_age_and_children(women)
    fewest = max(_TOO_FEW * table.to_numpy().max(), 0.5)
    texts = table.map(lambda women: brief(women) if women >= fewest else "")
    return heat_map(table, alt, x_title="Her age", y_title="Her children", texts=texts)


def served_map(program: Program) -> Markup:
    """The women whom a program serves."""
    served = program.table["women_served"]
    return _women_map(served, f"Women served, by age and number of children: {who(served)}.")


def need_map(program: Program) -> Markup:
    """The women with unmet need whom a program is open to."""
    unmet = program.table["unmet"]
    return _women_map(unmet, f"Women with unmet need, by age and number of children: {who(unmet)}.")


def by_group(program: Program, *names: str) -> pd.DataFrame:
    """Columns of a program's table, summed by group."""
    table = program.table[list(names)]
    summed = table.to_numpy().reshape(len(program.need.groups), -1, len(names)).sum(axis=1)
    return pd.DataFrame(summed, list(group_names(program.need).values()), list(names))


def women_by_group(program: Program, column: str) -> Markup:
    """A column of women for each group or, of many groups, for those that have the most."""
    women = by_group(program, column)[column]
    if len(women) > GROUPS_AT_A_GLANCE:
        women = women.nlargest(GROUPS_AT_A_GLANCE)
    alt = "; ".join(f"{group}: {whole(number)}" for group, number in women.items())
    return bars(women, f"Women in an average year. {alt}.", show=whole)


def need_by_group(groups: pd.DataFrame) -> Markup:
    """Each group's women with unmet need, served and not."""
    table = pd.DataFrame(
        {"Served": groups["women_served"], "Not served": groups["unmet"] - groups["women_served"]}
    )
    texts = [
        f"{percent(served / unmet if unmet else 0)} of {brief(unmet)}"
        for served, unmet in zip(groups["women_served"], groups["unmet"], strict=True)
    ]
    alt = "; ".join(f"{group}: {text}" for group, text in zip(groups.index, texts, strict=True))
    return bars(
        table.clip(lower=0),
        f"Unmet need that is served. {alt}.",
        colors=("blue", "gray pale"),
        texts=texts,
    )


def births_of(plans: Mapping[str, tuple[float, float]]) -> Markup:
    """The births averted, and the part of them prevented, under each of some plans."""
    table = pd.DataFrame(
        [(prevented, averted - prevented) for averted, prevented in plans.values()],
        list(plans),
        [PREVENTED, POSTPONED],
    )
    texts = [f"{brief(averted)} ({brief(prevented)})" for averted, prevented in plans.values()]
    alt = "; ".join(f"{name}: {text}" for name, text in zip(plans, texts, strict=True))
    alt = f"Births averted, and in brackets those prevented for good. {alt}."
    return bars(table, alt, colors=_BIRTH_COLORS, texts=texts)


def users_by_method(users: pd.Series) -> Markup:
    """The users of each method in an average year."""
    users = users.rename(method_name)
    alt = "; ".join(f"{method}: {whole(women)}" for method, women in users.items())
    return bars(users, f"Users in an average year. {alt}.", show=whole)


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
