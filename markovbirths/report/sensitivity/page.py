"""The sensitivity report: one self-contained page, with its tables and figures beside it."""

import base64
import os
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import markovbirths as mb
from markovbirths._base.labels import count
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.report.sensitivity import exhibits
from markovbirths.report.sensitivity.analysis import MOTHERS, Analysis, analyze
from markovbirths.report.sensitivity.intervals import Intervals
from markovbirths.report.sensitivity.phrases import Phrases, against, amount, listed, percent

if TYPE_CHECKING:
    import pandas as pd

_PAGE, _INTERVALS = "report.html", "intervals.csv"


def write(
    model: "mb.Model | mb.Counts",
    folder: str | os.PathLike[str],
    *,
    budgets: Iterable[float] | None = None,
    draws: int = 200,
    survival: "float | pd.Series | None" = None,
    marriage: "float | pd.Series | None" = None,
    entrants: "float | pd.Series | None" = None,
    born: "float | pd.Series | None" = None,
) -> Path:
    """Write the report. `write_report` describes the arguments."""
    check_folder(folder)
    given = {"survival": survival, "marriage": marriage, "entrants": entrants, "born": born}
    demography = {name: value for name, value in given.items() if value is not None}
    counts = None if isinstance(model, mb.Model) else model
    if counts is not None and not isinstance(counts, mb.Counts):
        raise mb.InputError(
            f"model is of type {type(model).__name__}, not a Model or Counts. Make one with "
            "mb.Model(rates), mb.read_model(file) or mb.read_histories(file)."
        )
    if counts is not None and counts.women is not None and marriage is not None:
        raise mb.InputError(
            "marriage needs to know the unmarried women, and these counts do not set them apart. "
            "Use mb.estimate(counts).replace(women=..., marriage=...), with a column 'unmarried'."
        )
    chain = model if isinstance(model, mb.Model) else mb.estimate(model)
    analysis = analyze(chain.replace(**demography), budgets)
    intervals = None if counts is None else Intervals(counts, analysis, demography, draws)
    figures, tables = exhibits.figures(analysis), exhibits.tables(analysis)
    if intervals is not None:
        tables[_INTERVALS] = csv_bytes(intervals.table())
    files = {_PAGE: _page(analysis, intervals, figures, tables).encode(), **figures, **tables}
    outdated = [_INTERVALS, f"{exhibits.MOTHERS_TABLE}.csv"]  # not every report has these
    return (
        save(folder, files, command="report", inputs=chain.source.files, outdated=outdated) / _PAGE
    )


def _page(
    analysis: Analysis,
    intervals: Intervals | None,
    figures: dict[str, bytes],
    tables: dict[str, bytes],
) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markovbirths.report.sensitivity"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Any] = {
        "amount": amount,
        "percent": percent,
        "listed": listed,
        "of": count,
        "against": against,
    }
    environment.filters |= filters
    environment.globals["images"] = {
        name: base64.b64encode(image).decode() for name, image in figures.items()
    }
    return environment.get_template(_PAGE).render(
        **vars(analysis),
        budget=analysis.budget,
        longest_delay=analysis.longest_delay,
        label=analysis.label,
        mothers_from=MOTHERS,
        say=Phrases(analysis, intervals),
        intervals=intervals,
        files=sorted(tables),
        version=version("markovbirths"),
    )
