"""A program as a page, beside its alternatives, with its workbook and its tables."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from markovbirths._base.checks import check_whole
from markovbirths.errors import InputError, argument, warn
from markovbirths.io.saving import Record, check_folder, csv_bytes, save
from markovbirths.planning.need.alternatives import AS_GIVEN, Alternatives
from markovbirths.planning.need.intervals import DRAWS
from markovbirths.planning.need.program import Program
from markovbirths.report import plan_exhibits
from markovbirths.report.language import ENGLISH, language_of
from markovbirths.report.plan_exhibits import GOAL_NAMES, Exhibits
from markovbirths.report.render import PAGE, Slider, Switch, WhatIf, macros, render
from markovbirths.report.workbook import workbook_bytes
from markovbirths.source import Kind, of_kind

WORKBOOK = "plan.xlsx"
_TOTALS = [
    "women_served",
    "user_years",
    "cost",
    "unspent",
    "averted",
    "prevented",
    "cost_per_birth",
    "net",
]


def write(
    program: Program,
    folder: str | os.PathLike[str],
    *,
    draws: int = DRAWS,
    currency: str | None = None,
    title: str | None = None,
    language: str = ENGLISH,
) -> Path:
    """Write the page, its workbook and its tables. `write_report` describes the arguments."""
    show = Exhibits(Alternatives(program), language_of(language), title, currency)
    return write_exhibits(show, folder, draws)


def write_exhibits(show: Exhibits, folder: str | os.PathLike[str], draws: int = DRAWS) -> Path:
    """As `write`, for a caller that goes on to use the alternatives."""
    path, program, basis = check_folder(folder), show.program, show.plans.own.options.basis
    editable = _editable(program, basis.table, path)
    if check_whole(argument("draws"), draws, least=0) not in (0, DRAWS) and basis.sample is None:
        warn(f"{argument('draws')} is not used: a plan with no survey has no interval.")
    show.draw_interval(draws)
    tables = {
        "totals.csv": _totals(show),
        "segments.csv": program.table,
        "annual.csv": program.annual,
        "by_method.csv": program.by_method,
        "indicators.csv": program.need.indicators,
    }
    html = render(
        "plan/page.html",
        program.caveats,
        show.language.code,
        title=show.title,
        files=[WORKBOOK, *tables, *editable],
        opening=_opening(show),
        show=show,
        words=plan_exhibits,
    )
    files = {PAGE: html, WORKBOOK: workbook_bytes(show)} | editable
    files |= {name: csv_bytes(table) for name, table in tables.items()}
    return save(path, files, command="plan", inputs=program.need.source.files) / PAGE


def _editable(program: Program, table: pd.DataFrame | None, folder: Path) -> dict[str, bytes]:
    """The files to edit and give back, but for any that was read from `folder`.

    Edits there that went unused are refused.
    """
    tables = {("methods.csv", "methods"): program.methods.astype({"v312": "Int64"})}
    if table is not None:
        tables["need.csv", "table"] = table
    files = {}
    for (name, role), own in tables.items():
        file, content = folder / name, csv_bytes(own)
        if file.is_file():
            if any(read.exists() and read.samefile(file) for read in program.need.source.files):
                continue
            if name not in Record(folder, "plan").own and file.read_bytes() != content:
                raise InputError(
                    f"{file} has been edited, but this plan does not use it and would overwrite "
                    f"it. To use it, give it as {argument(role)}. Otherwise move it, or save "
                    "elsewhere."
                )
        files[name] = content
    return files


def _totals(show: Exhibits) -> pd.DataFrame:
    rows = {"As planned": show.plans.own.totals}
    if interval := show.interval:
        rows |= {"Lower 95% limit": dict(interval.low), "Upper 95% limit": dict(interval.high)}
    goals = show.plans.by_goal()
    rows |= {f"Goal: {goal}": goals[goal].totals for goal in goals if goal != AS_GIVEN}
    by_effect = sorted(show.assumptions.items(), key=lambda item: item[1].totals["averted"])
    rows |= {str(name): other.totals for name, other in by_effect}
    if show.plans.own.options.basis.sample and show.program.averted:
        # Scripts look for this row. Every plan takes that view.
        rows["Cautious about childless women"] = show.plans.own.totals
    totals = [[row.get(name, np.nan) for name in _TOTALS] for row in rows.values()]
    return pd.DataFrame(totals, pd.Index(rows, name="plan"), _TOTALS)


def _opening(show: Exhibits) -> WhatIf:
    """The slots `answer`, `prevalence`, `cost` and `warning`, at each amount and goal."""
    plans, say = show.plans, show.say
    amounts, answer = plans.amounts(), macros("plan/opening.html", show.language.code).answer
    highest = max(plans.at(amounts[-1], goal).prevalence(plans.among).max() for goal in plans.goals)

    def draw(amount_place: int, goal_place: int) -> dict[str, Markup | str]:
        amount, goal = amounts[amount_place], plans.goals[goal_place]
        outcome = plans.at(amount, goal)
        even = None if goal == "even" else plans.at(amount, "even")
        slots: dict[str, Markup | str] = {
            "answer": answer(show, outcome, amount, even),
            "prevalence": show.prevalence_chart(outcome, highest),
        }
        if plans.is_target:
            # That of the program's own target stands among the page's caveats.
            beyond = of_kind(outcome.caveats, Kind.BEYOND_UPTAKE) if amount != plans.amount else ()
            slots["warning"] = "".join(map(show.language.translated, beyond))
            slots["cost"] = show.cost_chart(outcome)
        return slots

    slider = say("Target") if plans.is_target else say("Budget")
    goals = [show.language.translated(GOAL_NAMES[goal]) for goal in plans.goals]
    controls: list[Slider | Switch] = [
        Slider(slider, list(map(show.chosen, amounts)), amounts.index(plans.amount)),
        Switch(say("Goal"), goals, plans.goals.index(plans.goal)),
    ]
    return WhatIf("plan", controls, draw)
