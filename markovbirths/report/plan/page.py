"""A program as a page, with its tables beside it."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths.errors import InputError, argument
from markovbirths.io.ownership import Record
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.planning import Program
from markovbirths.planning.need.budget import GOALS
from markovbirths.planning.need.intervals import Interval
from markovbirths.planning.need.ledger import ratio
from markovbirths.planning.need.methods import COSTS, as_bundled, offer
from markovbirths.report.parts.page import PAGE, render
from markovbirths.report.plan import phrases, pictures
from markovbirths.report.plan.alternatives import Alternatives
from markovbirths.report.plan.opening import opening

_METHODS = "methods.csv"
_TOTALS = ["women_served", "user_years", "cost", "unspent", *GOALS, "cost_per_birth"]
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
    methods = csv_bytes(program.methods.astype({"v312": "Int64"}))
    is_given_back = _is_given_back(path / _METHODS, methods, program)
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
    }
    html = render(
        "plan/templates/page.html",
        title=f"Family planning: {program.need.source.name}",
        caveats=program.caveats,
        files=[*tables, _METHODS],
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
    groups = summed.apply(lambda column: phrases.by_group(program.need, column))
    by_group = program.table["women_served"].groupby("group", sort=False)
    groups["who"] = [phrases.who(served) for _, served in by_group]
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
        "group_names": phrases.group_names(program.need),
        "segments": served.nlargest(_SEGMENTS_LISTED, "women_served").sort_values("rank"),
        "segments_served": len(served),
        "supplies": supplies[supplies["users"] > 0].sort_values("users", ascending=False),
        "offered": offered.assign(price=offer(offered, offered["mix"]).price, assumed=assumed),
    }
