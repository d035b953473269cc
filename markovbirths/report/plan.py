"""A program as a page, beside other budgets, goals and assumptions, and its tables."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

import markovbirths as mb
from markovbirths._base.checks import check_whole
from markovbirths._base.formats import percent, rounded, whole
from markovbirths.chain.arrays import ratio
from markovbirths.errors import InputError, argument
from markovbirths.io.saving import Record, check_folder, csv_bytes, save
from markovbirths.planning import Program
from markovbirths.planning.need.intervals import Interval
from markovbirths.planning.need.ledger import GOALS
from markovbirths.planning.need.methods import COSTS, as_bundled, offer
from markovbirths.report import plan_exhibits
from markovbirths.report.plan_exhibits import GOAL_NAMES, Money, who, women_by_group, women_map
from markovbirths.report.render import PAGE, Slider, Switch, WhatIf, macros, render

AS_GIVEN = "given"  # the goal of a program whose reach was chosen, not found

_ROUND = (1, 1.5, 2, 3, 5, 7)
_SMALLEST_BUDGET = 0.01  # of the cost of serving everyone
_USUAL_UPTAKE = 0.5

_METHODS = "methods.csv"
_TOTALS = ["women_served", "user_years", "cost", "unspent", *GOALS, "cost_per_birth"]
_SEGMENTS_LISTED = 30


class Alternatives:
    """A `program` with its `budget` and `goal`, and what other ones would do.

    `everyone` serves every segment up to the `uptake`.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        given = dict(program.arguments)
        self.goal = given.get("goal", AS_GIVEN)
        self.budget = given.get("budget", program.cost)
        self.uptake = given.get("uptake", max(_USUAL_UPTAKE, program.table["reach"].max()))
        self._best = program
        if self.goal == AS_GIVEN:
            del given["reach"]
            self._best = mb.planning.allocate(program.need, 0, uptake=self.uptake, **given)
        self._made = {(self.budget, self.goal): program}
        self.everyone = self._best.replace(budget=np.finfo(float).max)

    def at(self, budget: float, goal: str) -> Program:
        """The program with another budget or goal."""
        if (budget, goal) not in self._made:
            self._made[budget, goal] = self._make(budget, goal)
        return self._made[budget, goal]

    def _make(self, budget: float, goal: str) -> Program:
        if goal != AS_GIVEN:
            return self._best.replace(budget=budget, goal=goal)
        scale = budget / self.budget if self.budget else 0
        reach = (scale * self.program.table["reach"]).clip(upper=self.uptake)
        return self.program.replace(reach=reach)

    def evenly(self, cost: float, measure: str) -> float:
        """The births `averted` or `prevented` if `cost` met the same share of everyone's need."""
        share = cost / self.everyone.cost if self.everyone.cost else 1
        return share * getattr(self.everyone, measure)

    def budgets(self) -> list[float]:
        """Round budgets up to the one that serves everyone, with the program's own among them."""
        if not (most := self.everyone.cost):
            return [self.budget]
        floor = most * self._best.arguments["minimum"] / self.uptake
        least = max(floor, _SMALLEST_BUDGET * most)
        powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
        stops = [step * 10.0**power for power in powers for step in _ROUND]
        enough = next(stop for stop in stops if stop >= most)
        apart = [stop for stop in stops if not math.isclose(stop, self.budget, rel_tol=0.05)]
        return sorted([self.budget, *(stop for stop in apart if least <= stop <= enough)])

    def assumptions(self) -> dict[str, Program]:
        """The program made again with one assumption changed, by a few words on each."""
        program, given = self.program, self.program.arguments
        changes: dict[str, dict[str, Any]] = {}
        if not given["childless_as_mothers"]:
            changes["Cautious about childless women"] = {"childless_as_mothers": True}
        if given["service_cost"]:
            changes["Services cost double"] = {"service_cost": 2 * given["service_cost"]}
            changes["Services cost half"] = {"service_cost": given["service_cost"] / 2}
        else:
            supplies = program.cost / program.user_years
            changes["Services add 3 times the supplies"] = {"service_cost": 3 * supplies}
        if self.goal != AS_GIVEN:
            for uptake in {self.uptake / 2, min(1.5 * self.uptake, 1)} - {self.uptake}:
                changes[f"Uptake is {percent(uptake)}"] = {"uptake": uptake}
        for rate in (0.2, 0.44):
            if rate != given["pregnancy_rate"]:
                changes[f"{rounded(100 * rate)}% conceive each year"] = {"pregnancy_rate": rate}
        methods = program.need.methods
        sooner = methods.assign(discontinuation=1 - (1 - methods["discontinuation"]) ** 2)
        changes["Users stop twice as fast"] = {"need": replace(program.need, methods=sooner)}

        programs = {name: self._changed(change) for name, change in changes.items()}
        return dict(sorted(programs.items(), key=lambda item: item[1].averted))

    def _changed(self, change: dict[str, Any]) -> Program:
        """The program after a change, with its minimum lowered if that is then out of reach."""
        if minimum := self.program.arguments.get("minimum"):
            all_need = self.everyone.replace(**change | {"uptake": 1}).cost
            affordable = self.budget / all_need if all_need else 1
            change = change | {"minimum": min(minimum, affordable, change.get("uptake", 1))}
        return self.program.replace(**change)


def write(
    program: Program,
    folder: str | os.PathLike[str],
    *,
    draws: int = 200,
    currency: str | None = None,
) -> Path:
    """Write the page. With 0 `draws` it has no interval; `currency` names the money."""
    return write_plans(Alternatives(program), folder, draws=draws, currency=currency)


def write_plans(
    plans: Alternatives,
    folder: str | os.PathLike[str],
    *,
    draws: int = 200,
    currency: str | None = None,
) -> Path:
    """As `write`, for a caller that goes on to use the alternatives."""
    path, program = check_folder(folder), plans.program
    in_dollars = bool(as_bundled(program.methods, COSTS).all())
    money = plan_exhibits.Money(_currency(currency, in_dollars))
    methods = csv_bytes(program.methods.astype({"v312": "Int64"}))
    is_given_back = _is_given_back(path / _METHODS, methods, program)
    is_drawn = check_whole(argument("draws"), draws, least=0) and program.averted
    interval = program.interval(draws) if is_drawn else None
    goals = {goal: plans.at(plans.budget, goal) for goal in GOALS}
    assumptions = plans.assumptions() if program.averted else {}

    others = {f"Goal: {goal}": other for goal, other in goals.items()} | assumptions
    tables = {
        "totals.csv": _totals(program, interval, others),
        "segments.csv": program.table,
        "annual.csv": program.annual,
        "by_method.csv": program.by_method,
        "indicators.csv": program.need.indicators,
    }
    html = render(
        "plan/page.html",
        title=f"Family planning: {program.need.source.name}",
        caveats=program.caveats,
        files=[*tables, _METHODS],
        opening=_opening(plans, interval, money),
        program=program,
        need=program.need,
        given=program.arguments,
        plans=plans,
        goals=goals,
        assumptions=assumptions,
        interval=interval,
        money=money,
        in_dollars=in_dollars,
        show=plan_exhibits,
        whole=whole,
        **_listings(program, "prevented" if plans.goal == "prevented" else "averted"),
    )
    files = {PAGE: html} | {name: csv_bytes(table) for name, table in tables.items()}
    if not is_given_back:
        files[_METHODS] = methods
    return save(path, files, command="plan", inputs=program.need.source.files) / PAGE


def _is_given_back(file: Path, content: bytes, program: Program) -> bool:
    """Whether the program's methods were read from `file`. Edits that went unused are refused."""
    if not file.is_file():
        return False
    if any(read.exists() and read.samefile(file) for read in program.need.source.files):
        return True
    if file.name not in Record(file.parent, "plan").own and file.read_bytes() != content:
        raise InputError(
            f"{file} has been edited, but this plan does not use it and would overwrite it. To "
            f"use it, give it as {argument('methods')}. Otherwise move it, or save elsewhere."
        )
    return False


def _currency(currency: str | None, in_dollars: bool) -> str:
    if currency is None:
        return "$" if in_dollars else ""
    if in_dollars and str(currency).strip().upper() not in ("$", "US$", "USD"):
        raise InputError(
            f"{argument('currency')} is {currency!r}, but the prices are the bundled ones, in US "
            f"dollars. Give prices in that currency with {argument('methods')}, or leave it out."
        )
    return str(currency).strip()


def _totals(
    program: Program, interval: Interval | None, others: dict[str, Program]
) -> pd.DataFrame:
    rows = {"As planned": vars(program)}
    if interval:
        rows |= {"Lower 95% limit": dict(interval.low), "Upper 95% limit": dict(interval.high)}
    rows |= {name: vars(other) for name, other in others.items()}
    totals = [[row.get(name, np.nan) for name in _TOTALS] for row in rows.values()]
    return pd.DataFrame(totals, pd.Index(rows, name="plan"), _TOTALS)


def _quarters(program: Program, measure: str) -> dict[str, tuple[pd.Series, float]]:
    """The women served in four equal parts, best value first, each with its cost a birth."""
    table, size = program.table, program.women_served / 4
    women = table["women_served"]
    ahead = table.sort_values("rank")["women_served"].cumsum().reindex(table.index) - women
    rows = {}
    for before, name in enumerate(["First", "Second", "Third", "Last"]):
        start = before * size - ahead
        part = (start + size).clip(0, women) - start.clip(0, women)
        share = ratio(part.to_numpy(), women.to_numpy())
        price = float(ratio(share @ table["cost"], share @ table[measure], np.nan))
        rows[name] = part, price
    return rows


def _listings(program: Program, measure: str) -> dict[str, Any]:
    """The tables that the page sets out: by turn, by group, by segment and by method."""
    summed = program.table[["unmet", "women_served", "averted", "prevented", "cost"]]
    groups = summed.apply(lambda column: plan_exhibits.by_group(program.need, column))
    by_group = program.table["women_served"].groupby("group", sort=False)
    groups["who"] = [plan_exhibits.who(served) for _, served in by_group]
    groups["in_need"] = program.need.groups["unmet_share"].to_numpy()
    served = program.table[program.table["women_served"] > 0]
    supplies = program.by_method.groupby("method").sum()
    supplies["users"] /= program.arguments["years"]
    offered = program.methods[program.methods["offered"] == 1]
    assumed = as_bundled(offered, ["discontinuation"]) & (offered.index != "implant")
    return {
        "measure": measure,
        "quarters": _quarters(program, measure),
        "groups": groups.sort_values(["women_served", "unmet"], ascending=False),
        "group_names": plan_exhibits.group_names(program.need),
        "segments": served.nlargest(_SEGMENTS_LISTED, "women_served").sort_values("rank"),
        "segments_served": len(served),
        "supplies": supplies[supplies["users"] > 0].sort_values("users", ascending=False),
        "offered": offered.assign(price=offer(offered, offered["mix"]).price, assumed=assumed),
    }


def _opening(plans: Alternatives, interval: Interval | None, money: Money) -> WhatIf:
    """The slots `answer`, `who` and `where`. Only the program's own answer has an `interval`."""
    budgets = plans.budgets()
    goals = [goal for goal in GOAL_NAMES if goal != AS_GIVEN or plans.goal == AS_GIVEN]
    parts = macros("plan/opening.html")
    figure = macros("macros.html").figure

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
        Switch("Goal", [GOAL_NAMES[goal] for goal in goals], goals.index(plans.goal)),
    ]
    return WhatIf("plan", controls, draw)
