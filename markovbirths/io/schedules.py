"""Build: survival, marriage, earlier children and entrants, with one value for each age or year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths._base.series import check_series
from markovbirths.io.files.disk import FilePath, is_file
from markovbirths.io.life_tables import read_survival
from markovbirths.io.parse.words import AGE, YEAR
from markovbirths.io.records import Noted, Request
from markovbirths.io.sources.spreadsheet.cells import of_column, value_column
from markovbirths.io.sources.spreadsheet.meaning import schedule_values
from markovbirths.io.tables import read_table
from markovbirths.source import Source

MEANINGS = {
    "survival": "chances of surviving a year",
    "marriage": "chances of marrying in a year",
    "born": "children already born per woman",
    "entrants": "women who enter",
}


def read_schedules(
    given: Mapping[str, Any], sheets: Mapping[str, str], request: Request
) -> tuple[dict[str, Any], dict[str, Source]]:
    """The `given` arguments of `Model` with each file read, and the source of each file."""
    values = {name: value for name, value in given.items() if value is not None}
    sources = {}
    for name in [name for name, value in values.items() if is_file(value)]:
        read = read_survival if name == "survival" else _read
        series, found = read(values[name], request._replace(role=name, sheet=sheets.get(name)))
        found.warn()
        values[name] = series
        sources[name] = found.source(f"{MEANINGS[name]}; {series.index.name}s {runs(series.index)}")
    return values, sources


def _read(source: FilePath, request: Request) -> tuple[pd.Series, Noted]:
    role = request.role
    by, synonyms = ("year", YEAR) if role == "entrants" else ("age", AGE)
    columns = {by: synonyms}
    table = read_table(source, columns, sheet=request.sheet, decimal=request.decimal, role=role)
    column = value_column(table, role)
    table, values = schedule_values(of_column(table, column, role), column, role)
    table = table.noting_style(column)
    if role != "entrants" and np.isnan(values).any():
        table = table.noted(f"{np.isnan(values).sum()} blank cells counted as 0", warns=True)
        values = np.nan_to_num(values)
    return check_series(pd.Series(values, table.wholes(by)), table.name, by).rename(role), table
