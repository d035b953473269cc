"""The first screen, drawn for every budget and goal that the reader can choose."""

from markupsafe import Markup

from markovbirths.planning.need.intervals import Interval
from markovbirths.report.parts.page import macros
from markovbirths.report.parts.what_if import Slider, Switch, WhatIf
from markovbirths.report.plan.alternatives import AS_GIVEN, Alternatives
from markovbirths.report.plan.phrases import GOALS, Money, who, whole
from markovbirths.report.plan.pictures import women_by_group, women_map


def opening(plans: Alternatives, interval: Interval | None, money: Money) -> WhatIf:
    """The slots `answer`, `who` and `where`. Only the program's own answer has an `interval`."""
    budgets = plans.budgets()
    goals = [goal for goal in GOALS if goal != AS_GIVEN or plans.goal == AS_GIVEN]
    parts = macros("plan/templates/opening.html")
    figure = macros("parts/templates/macros.html").figure

    def draw(budget_place: int, goal_place: int) -> dict[str, Markup]:
        budget, goal = budgets[budget_place], goals[goal_place]
        program = plans.at(budget, goal)
        if program.user_years:
            column, women = "women_served", "Women served a year"
            measure = "prevented" if goal == "prevented" else "averted"
            own = interval if program is plans.program else None
            evenly = plans.evenly(program.cost, measure)
            answer = parts.answer(program, budget, measure, evenly, own, money, whole)
        else:
            column, women = "unmet", "Women with unmet need"
            unmet = whole(program.table["unmet"].sum())
            answer = parts.no_one(budget, unmet, plans.everyone.cost, money)
        picture = figure(women_map(program, column), f"{women}: {who(program.table[column])}")
        return {"answer": answer, "who": picture, "where": women_by_group(program, column)}

    controls: list[Slider | Switch] = [
        Slider("Budget", [money.exact(budget) for budget in budgets], budgets.index(plans.budget)),
        Switch("Goal", [GOALS[goal] for goal in goals], goals.index(plans.goal)),
    ]
    return WhatIf("plan", controls, draw)
