"""The sensitivity report: one self-contained page, with its tables and figures beside it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

import markovbirths as mb
from markovbirths.errors import argument, either
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.report.parts.page import PAGE, render
from markovbirths.report.sensitivity import exhibits, explorer
from markovbirths.report.sensitivity.analysis import MOTHERS, Analysis, analyze
from markovbirths.report.sensitivity.phrases import Phrases
from markovbirths.report.sensitivity.pictures import Pictures

if TYPE_CHECKING:
    from markovbirths.report.sensitivity.intervals import Intervals


def write(
    model: mb.Model | mb.Counts,
    folder: str | os.PathLike[str],
    *,
    budgets: Iterable[float] | None = None,
    draws: int = 200,
    survival: float | pd.Series | None = None,
    marriage: float | pd.Series | None = None,
    entrants: float | pd.Series | None = None,
    born: float | pd.Series | None = None,
) -> Path:
    """Write the report. `write_report` describes the arguments."""
    check_folder(folder)
    given = {"survival": survival, "marriage": marriage, "entrants": entrants, "born": born}
    demography = {name: value for name, value in given.items() if value is not None}
    if isinstance(model, mb.Model):
        analysis, intervals = analyze(model.replace(**demography), budgets), None
    else:
        # Only counts need scipy, which takes a while to load.
        from markovbirths.estimation.rates import Estimator
        from markovbirths.report.sensitivity.intervals import Intervals

        _check_counts(model, marries=marriage is not None)
        estimator = Estimator(model, smooth=True, ordered_peaks=False)
        estimator.warn()
        analysis = analyze(estimator.model.replace(**demography), budgets)
        intervals = Intervals(model, estimator, analysis, demography, draws)
    tables = exhibits.tables(analysis)
    if intervals is not None:
        tables["intervals.csv"] = csv_bytes(intervals.table())
    files = {PAGE: _page(analysis, intervals, tables), **exhibits.figures(analysis), **tables}
    return save(folder, files, command="report", inputs=analysis.model.source.files) / PAGE


def _check_counts(counts: mb.Counts, marries: bool) -> None:
    if marries and counts.women is not None:
        remedy = either(
            "Use mb.estimate(counts).replace(women=..., marriage=...)", "Give --rates, and --women"
        )
        raise mb.InputError(
            f"{argument('marriage')} needs to know the unmarried women, and these counts do not "
            f"set them apart. {remedy}, with a column 'unmarried'."
        )


def _page(analysis: Analysis, intervals: Intervals | None, files: Iterable[str]) -> bytes:
    name, say = analysis.model.source.name, Phrases(analysis, intervals)
    return render(
        "sensitivity/templates/page.html",
        **vars(analysis),
        title=f"Sensitivity report: {name}" if name else "Sensitivity report",
        caveats=analysis.sensitivity.caveats,
        files=sorted(files),
        modeled=analysis.modeled,
        group_name=analysis.group_name,
        budget=analysis.budget,
        delays=analysis.delays,
        label=analysis.label,
        mothers_from=MOTHERS,
        intervals=intervals,
        say=say,
        draw=Pictures(analysis, intervals, say),
        lookup=explorer.lookup(analysis, say),
    )
