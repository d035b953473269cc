"""Build: survival, marriage, earlier children and entrants, with one value for each age or year.

Survival comes from any column of a life table.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labeled import check_series
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.io import select
from markovbirths.io.files.disk import FilePath, is_file
from markovbirths.io.parse.words import AGE, YEAR, is_same_country
from markovbirths.io.reading import observe, read_table
from markovbirths.io.records import UNKNOWN, Noted, Observations, Quantity, Request
from markovbirths.io.select import age_rows, refuse_repeats, without_subtotals
from markovbirths.io.spreadsheet.meaning import above_one, schedule_values
from markovbirths.io.spreadsheet.table import of_column, value_column
from markovbirths.source import Source, keeps_doubts, with_doubts

MEANINGS = {
    "survival": "chances of surviving a year",
    "marriage": "chances of marrying in a year",
    "born": "children already born per woman",
    "entrants": "women who enter",
}

_OLD = 60  # from here on, a life table is cut off at its first blank, or death rate above 1
_HEADERS = "'qx' for chances of dying, 'mx' for death rates, or 'lx' for survivors from birth"
_WITH_UNIT = "with any unit, as in 'qx per 1,000'"
_SYMBOLS: dict = {Quantity.SURVIVAL: "px", Quantity.DEATHS: "qx", Quantity.DEATH_RATE: "mx"}


@keeps_doubts
def read_schedules(
    given: Mapping[str, Any], sheets: Mapping[str, str], request: Request
) -> tuple[dict[str, Any], dict[str, Source]]:
    """The `given` arguments of `Model` with each file read, and the source of each file."""
    values = {name: value for name, value in given.items() if value is not None}
    sources = {}
    for name in [name for name, value in values.items() if is_file(value)]:
        read = _read_survival if name == "survival" else _read
        series, found = read(values[name], request._replace(role=name, sheet=sheets.get(name)))
        found.warn()
        values[name] = series
        summary = f"{MEANINGS[name]}; {series.index.name}s {runs(series.index)}"
        sources[name] = with_doubts(found.source(summary))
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


def _read_survival(source: FilePath, request: Request) -> tuple[pd.Series, Observations]:
    """Survival by single age, and what it was made from."""
    found = _chosen(observe(source, request), request)
    ages = age_rows(found)
    values = found.data["value"].to_numpy() / (found.per or 1)
    widths = np.array([len(row) for row in ages])
    header = found.data["header"].iloc[0]
    is_yearly = bool(re.search(r"annual|yearly|(per|a|one) year", header.lower()))
    found = _with_quantity(found, values, header, widths.max() > 1 and not is_yearly)
    if found.quantity == Quantity.SURVIVORS:
        rises = np.diff(values, prepend=np.inf) > 0
        _refuse(found, rises, "is {}, above the survivors of the age before. Mend that cell.")
        widths = widths[: np.count_nonzero(values[:-1])]
        yearly = (values[1 : len(widths) + 1] / values[: len(widths)]) ** (1 / widths)
    else:
        _refuse(found, values > 1, f"is {{}}, {above_one(_SYMBOLS[found.quantity])}")
        alive = values if found.quantity == Quantity.SURVIVAL else 1 - values
        yearly = alive if is_yearly else alive ** (1 / widths)
    if found.quantity == Quantity.DEATH_RATE:
        yearly = 1 - values / (1 + values / 2)  # those who die live half the year
    index = pd.Index(ages[0].start + np.arange(widths.sum()), name="age")
    survival = pd.Series(np.repeat(yearly, widths), index, name="survival")

    if found.quantity != Quantity.SURVIVAL:
        found = found.noted(f"from {found.quantity}")
    if (widths > 1).any():
        found = found.noted("level within each group of ages")
    fertile = survival.loc[15:49]
    if fertile.prod() < 0.5 < fertile.median():  # the model itself doubts anything lower
        note = f"only {fertile.prod():.0%} of women live through ages {runs(fertile.index)}"
        found = found.noted(f"{note}; head the column {_HEADERS}, {_WITH_UNIT}", warns=True)
    return survival, found


def _chosen(found: Observations, request: Request) -> Observations:
    """A row for each age, in order. A country and a year choose only where there are several."""
    if len(select.countries_of(found)) > 1:
        found = select.of_country(found, request.country)
    elif found.country and request.country:
        names = found.country, found.data["code"].iloc[0]
        if not any(is_same_country(name, request.country) for name in names):
            found = found.noted(f"it is for {found.country}, not {request.country}", warns=True)
    if found.data["first_age"].duplicated().any():
        found = select.of_nearest_year(found, request.year)
    if len(found.years) == 1:
        period = range(found.years[0], found.data["last_year"].max() + 1)
        found = found.noted(f"year {runs(period)}")
    found = without_subtotals(found)
    data = found.data[found.data["first_age"] != UNKNOWN].sort_values("first_age")
    highest = np.inf if found.quantity == Quantity.SURVIVORS else found.per or 1
    is_beyond = (~data["value"].between(0, highest) & (data["first_age"] >= _OLD)).cummax()
    found = select.sound(replace(found, data=data if is_beyond.all() else data[~is_beyond]))
    refuse_repeats(found)
    _refuse(found, found.data["value"].isna().to_numpy(), "is blank. Write a number there.")
    return found


def _with_quantity(
    found: Observations, values: np.ndarray, header: str, is_grouped: bool
) -> Observations:
    """Where the words are silent, or say only "survival", the numbers tell."""
    if found.quantity not in (None, Quantity.SURVIVAL):
        return found
    only_fall = len(values) > 2 and (np.diff(values) <= 0).all() and values[-1] < values[0]
    starts_at_birth = found.data["first_age"].iloc[0] == 0 and values[0] in (1, 100, 1000)
    if only_fall and (starts_at_birth or values[0] > 1000):
        note = "taken as survivors from birth, since the numbers start whole and only fall"
        return found.noted(note, warns=True, quantity=Quantity.SURVIVORS)
    if found.quantity is None and np.median(values) > 1:
        raise InputError(
            f"{found.name}: the column {quoted(header)} holds neither chances nor survivors. Give "
            f"one headed {_HEADERS}, {_WITH_UNIT}."
        )
    if found.quantity or np.median(values) >= 0.5:
        note = (
            "taken as the chance of living through a whole group of ages; head it 'npx' if so, "
            "and 'yearly survival' if not"
        )
        is_doubtful = is_grouped and not re.search(r"p\W?x", header)
        return found.noted(note if is_doubtful else "", warns=True, quantity=Quantity.SURVIVAL)
    if is_grouped:
        raise InputError(
            f"{found.name}: the column {quoted(header)} may hold deaths in a year or in a whole "
            f"group of ages. Head it {_HEADERS}."
        )
    note = f"taken as death rates, since the numbers are small; to be sure, head them {_HEADERS}"
    return found.noted(note, warns=True, quantity=Quantity.DEATH_RATE)


def _refuse(found: Observations, wrong: np.ndarray, fault: str) -> None:
    if wrong.any():
        cell = found.data[wrong].iloc[0]
        place = f"{found.line(cell)}, column {quoted(cell.header)}"
        raise InputError(f"{found.name}: {place} {fault.format(cell.text)}")
