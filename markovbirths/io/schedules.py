"""Survival, marriage, earlier children and entrants: one value for each age or year."""

import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain.tables import check_series
from markovbirths.errors import InputError
from markovbirths.io.columns import find_table
from markovbirths.io.files.text import FilePath
from markovbirths.io.layouts import FLAGS, SCHEDULES, value_column
from markovbirths.io.parse.numbers import is_number, quoted
from markovbirths.io.parse.words import AGE, YEAR, unit_name
from markovbirths.io.select import pick_sheet, roles_named
from markovbirths.io.table import Column, Table
from markovbirths.io.units import marked, scale_of, stated_units
from markovbirths.source import Source

_DYING = ("qx", "q", "mortality", "death", "deaths", "death probability", "probability of dying")
_MEANINGS = {
    "survival": "chances of surviving a year",
    "marriage": "chances of marrying in a year",
    "born": "children already born per woman",
    "entrants": "women who enter",
}


def is_file(value: object) -> bool:
    """Whether an argument names a file, and is not a number or a Series."""
    return isinstance(value, str | os.PathLike)


def read_schedules(
    given: Mapping[str, Any], sheets: Mapping[str, str], decimal: str | None
) -> tuple[dict[str, Any], dict[str, Source]]:
    """The `given` arguments of `Model` with each file read, and the source of each file."""
    values = {name: value for name, value in given.items() if value is not None}
    sources = {}
    for name in [name for name, value in values.items() if is_file(value)]:
        values[name], sources[name] = _read(values[name], name, sheets.get(name), decimal)
    return values, sources


def _read(
    source: FilePath, role: str, sheet: str | None, decimal: str | None
) -> tuple[pd.Series, Source]:
    by, synonyms = ("year", YEAR) if role == "entrants" else ("age", AGE)
    optional = {"dying": _DYING} if role == "survival" else {}
    find = partial(
        find_table, columns={by: synonyms}, optional=optional, decimal=decimal, flags=FLAGS
    )
    table = pick_sheet(source, role, sheet, find, f"a header with {by!r} and {role!r}")
    is_dying = "dying" in table and not any(
        role in roles_named(header) for header in table.others.values()
    )
    column: Column = "dying" if is_dying else value_column(table, role)
    values = _values(table, column, role)
    if is_dying:
        table.remark(f"1 minus the column {quoted(table.header(column))}")
    labels = table.wholes(by)
    series = check_series(pd.Series(1 - values if is_dying else values, labels), table.name, by)
    return series.rename(role), table.source(f"{_MEANINGS[role]}; {by}s {runs(labels)}")


def _values(table: Table, column: Column, role: str) -> np.ndarray:
    """A column in the unit of its header or title. A blank means zero only where zero is likely."""
    values = table.numbers(column, blank=0.0 if role in ("marriage", "born") else None)
    is_chance = role in ("survival", "marriage")
    if role != "born" and not table.unit(column) and not table.parse([column]).per:
        values = values * (_chance_unit(table, values) if is_chance else scale_of(table))
    for row in np.flatnonzero((values < 0) | (is_chance & (values > 1))).tolist():
        start = f"{table.place(row, column)} is {table.texts(column)[row]}"
        if values[row] < 0:
            raise InputError(f"{start}, which is negative. Give 0 or more.")
        raise InputError(
            f"{start}, but a chance is at most 1. Mend that cell, or put the unit in the header, "
            f"like '{role} (%)' or '{role} per 1,000'."
        )
    return values


def _chance_unit(table: Table, values: np.ndarray) -> float:
    """The unit that a title or note gives to chances."""
    stated = stated_units([*table.above, *table.below])
    units = {factor: text for factor, text in stated.items() if factor < 1}
    if not units:
        return 1.0
    factor, text = units.popitem()
    if units or (values > 1).sum() < min(2, len(values)):
        doubt = (
            f"also {quoted(next(iter(units.values())))}"
            if units
            else "its numbers may be per woman"
        )
        raise InputError(
            f"{table.name} says {quoted(text)}, but {doubt}. Put the unit in the header of the "
            f"values: '(per woman)' or '({unit_name(factor)})'."
        )
    table.remark(f"numbers {unit_name(factor)}")
    return factor


def carried(table: Table, unused: Collection[str]) -> dict[str, Any]:
    """The schedules that a table of women has as columns, but for the `unused` ones."""
    found: dict[str, Any] = {}
    for name in [name for name in SCHEDULES if name in table and any(table.texts(name))]:
        if name in unused:
            table.remark(f"column {name!r} not used")
        elif name == "entrants":
            found[name] = _entrants(table)
        elif "age" in table:
            found[name] = _one_an_age(table, name)
            table.remark(f"with {_MEANINGS[name]}")
    return found


def _one_an_age(table: Table, name: str) -> pd.Series:
    values = pd.Series(_values(table, name, name), table.wholes("age"))
    by_age = values.groupby(level=0)
    for age in by_age.nunique().loc[lambda count: count > 1].index:
        raise InputError(f"{table.name}: {name} has two values for age {age}. Give it one.")
    return by_age.first()


def _entrants(table: Table) -> float | Path:
    """One size for every cohort, or the file beside this one that has a size for each year."""
    text = marked(table, "entrants") or ""
    if is_number(text):
        table.remark(f"with {text} entrants a year")
        return float(np.nanmax(table.numbers("entrants", blank=np.nan)))
    if Path(text).name != text or not table.grid.path.with_name(text).is_file():
        raise InputError(
            f"{table.name}: entrants is {quoted(text)}, which is neither a number nor a file in "
            "the same folder. Put that file there, or give entrants= (--entrants)."
        )
    return table.grid.path.with_name(text)
