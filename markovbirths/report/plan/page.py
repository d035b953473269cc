"""A program as a page, with its tables beside it."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths.errors import InputError, argument
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.planning import Program
from markovbirths.planning.need.budget import GOALS
from markovbirths.planning.need.intervals import Interval
from markovbirths.planning.need.methods import COSTS, as_bundled, offer
from markovbirths.report.parts.page import PAGE, render
from markovbirths.report.plan import phrases, pictures
from markovbirths.report.plan.alternatives import Alternatives
from markovbirths.report.plan.opening import opening

_METHODS = "methods.csv"
_TOTALS = [
    "women_served",
    "user_years",
    "cost",
    "unspent",
    "averted",
    "prevented",
    "cost_per_birth",
]
_SEGMENTS_LISTED = 30


def write(
    program: Program,
    folder: str | os.PathLike[str],
    *,
    draws: int = 200,
    currency: str | None = None,
) -> Path:
    """Write the page. With 0 `draws` it has no interval; `currency` names the money."""
    path = check_folder(folder)
    in_dollars = bool(as_bundled(program.methods, COSTS).all())
    money = phrases.Money(_currency(currency, in_dollars))
    is_drawn = check_whole(argument("draws"), draws, least=0) and program.averted
    interval = program.interval(draws) if is_drawn else None
    plans = Alternatives(program)
    goals = {goal: plans.at(plans.budget, goal) for goal in GOALS}
    assumptions = plans.assumptions() if program.averted else {}

    others = {f"Goal: {goal}": other for goal, other in goals.items()} | assumptions
    tables = {
        "totals.csv": _totals(program, interval, others),
        "segments.csv": program.table,
        "annual.csv": program.annual,
        "by_method.csv": program.by_method,
        "indicators.csv": program.need.indicators,
        _METHODS: program.methods.astype({"v312": "Int64"}),
    }
    html = render(
        "plan/templates/page.html",
        title=f"Family planning: {program.need.source.name}",
        caveats=program.caveats,
        files=list(tables),
        opening=opening(plans, interval, money),
        program=program,
        need=program.need,
        given=program.arguments,
        plans=plans,
        goals=goals,
        assumptions=assumptions,
        interval=interval,
        money=money,
        in_dollars=in_dollars,
        pictures=pictures,
        phrases=phrases,
        whole=phrases.whole,
        **_listings(program),
    )
    inputs = program.need.source.files
    if (path / _METHODS).exists() and any(
        file.exists() and file.samefile(path / _METHODS) for file in inputs
    ):
        del tables[_METHODS]  # it was given back, and stays as the planner left it
    files = {PAGE: html} | {name: csv_bytes(table) for name, table in tables.items()}
    return save(path, files, command="plan", inputs=inputs) / PAGE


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
    def totals(one: Program) -> pd.Series:
        return pd.Series({name: getattr(one, name) for name in _TOTALS})

    rows = {"As planned": totals(program)}
    if interval:
        rows |= {"Lower 95% limit": interval.low, "Upper 95% limit": interval.high}
    rows |= {name: totals(other) for name, other in others.items()}
    return pd.DataFrame(rows).T[_TOTALS].rename_axis("plan")


def _listings(program: Program) -> dict[str, Any]:
    """The tables that the page sets out: by group, by segment and by method."""
    groups = pictures.by_group(program, "unmet", "women_served", "averted", "prevented", "cost")
    by_group = program.table["women_served"].groupby("group", sort=False)
    groups["who"] = [phrases.who(served) for _, served in by_group]
    groups["in_need"] = program.need.groups["unmet_share"].to_numpy()
    served = program.table[program.table["women_served"] > 0]
    supplies = program.by_method.groupby("method").sum()
    supplies["users"] /= program.arguments["years"]
    offered = program.methods[program.methods["offered"] == 1]
    is_assumed = as_bundled(offered, ["discontinuation"]) & (offered.index != "implant")
    return {
        "groups": groups.sort_values(["women_served", "unmet"], ascending=False),
        "group_names": phrases.group_names(program.need),
        "segments": served.nlargest(_SEGMENTS_LISTED, "women_served").sort_values("rank"),
        "segments_served": len(served),
        "supplies": supplies[supplies["users"] > 0].sort_values("users", ascending=False),
        "offered": offered.assign(
            price=offer(offered, offered["mix"]).price, is_assumed=is_assumed
        ),
    }
