"""The program calculators' inputs from files: couples, acceptors, shares by age and matrices.

Each reader takes CSV, TSV or xlsx. A table keeps one line on how it was read in ``attrs["note"]``.
"""

import re
import warnings
from collections.abc import Collection
from typing import TypeVar

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, InputWarning
from markovbirths.io.columns import read_table
from markovbirths.io.files.text import FilePath
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.words import AGE, YEAR, plain, unit_name
from markovbirths.io.table import Table
from markovbirths.io.units import scale_of
from markovbirths.planning import BirthMatrices
from markovbirths.planning.averted.acceptors import METHODS, checked_method
from markovbirths.planning.inputs import age_groups, by_year

Labeled = TypeVar("Labeled", pd.DataFrame, pd.Series)

_FLAGS = ("sheet", "decimal")
_AGE = (*AGE, "age from", "central age", "age at acceptance")
_SHARE = ("shares", "proportion", "share of wives", "share of couples", "percent")
_WIVES = ("couples", "women", "married women", "number of wives", "number of couples")
_FERTILITY = (
    *("marital fertility", "fertility rate", "marital fertility rate", "rate", "asfr", "asmfr"),
    *("fertility wives", "births wives"),  # what is left of "births per 1,000 wives"
)
_ELIGIBLE = ("eligibility", "share eligible", "proportion eligible", "eligible share")
_ACCEPTORS = ("new acceptors", "number of acceptors", "adopters", "couples", "operations", "number")
_SINCE = (*YEAR, "year since acceptance", "years since acceptance", "duration")


def read_couples(
    source: FilePath, *, sheet: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A table of couples for `planning.sterilization_impact`.

    Parameters
    ----------
    source
        A file with the columns ``age``, ``fertility`` (births a year per 1,000 wives), either
        ``share`` or a count of ``wives``, and ``eligible`` if wished.
    sheet, decimal
        The sheet of a workbook, and ``"point"`` or ``"comma"``, where the file leaves them open.
    """
    table = read_table(
        source,
        {"age": _AGE, "fertility": _FERTILITY},
        optional={"share": _SHARE, "wives": _WIVES, "eligible": _ELIGIBLE},
        sheet=sheet,
        decimal=decimal,
        flags=_FLAGS,
    )
    column = _first_of(table, ["share", "wives"])
    couples = pd.DataFrame({"share": _shares(table, column, counts=column == "wives")})
    has_unit = table.unit("fertility") or table.parse(["fertility"]).per
    couples["fertility"] = _amounts(table, "fertility") * (1000 if has_unit else 1)
    if "eligible" in table:
        couples["eligible"] = _shares(table, "eligible")
    return _by_age(table, couples, "couples")


def read_shares(
    source: FilePath, *, sheet: str | None = None, decimal: str | None = None
) -> pd.Series:
    """Shares by the wife's age: who is eligible for sterilization, or how old acceptors are.

    Parameters
    ----------
    source
        A file with the column ``age`` and one of ``eligible``, ``share`` or a count of
        ``acceptors``, which is divided by its total. The Series is named after that column.
    sheet, decimal
        As in `read_couples`.
    """
    optional = {"eligible": _ELIGIBLE, "share": _SHARE, "acceptors": _ACCEPTORS}
    table = read_table(
        source, {"age": _AGE}, optional=optional, sheet=sheet, decimal=decimal, flags=_FLAGS
    )
    column = _first_of(table, optional)
    shares = pd.Series(_shares(table, column, counts=column == "acceptors"), name=column)
    return _by_age(table, shares, quoted(table.header(column)))


def read_acceptors(
    source: FilePath,
    *,
    method: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """New acceptors by year, for `planning.averted_births`.

    Parameters
    ----------
    source
        A file with the columns ``year`` and ``acceptors``. For several methods, it has a column
        ``method`` as well, or one column named after each. A unit in the header is applied.
    method
        Which method to read, if the file names several. The Series is named after the method
        if the file names it, and is otherwise named ``acceptors``.
    sheet, decimal
        As in `read_couples`.
    """
    headers = {
        name: [word for word in METHODS if METHODS[word] == name] for name in METHODS.values()
    }
    optional = {"acceptors": _ACCEPTORS, "method": (), **headers}
    table = read_table(
        source, {"year": YEAR}, optional=optional, sheet=sheet, decimal=decimal, flags=_FLAGS
    )
    years = np.array(table.wholes("year"))
    wide = [name for name in headers if name in table]
    if wide:
        name = _chosen_method(table, wide, method)
        values = _amounts(table, name, blank=np.nan)
        # A method that began later than the others has blanks before its first year.
        kept = years >= years[~np.isnan(values)].min(initial=years.max())
    else:
        values = _amounts(table, _first_of(table, ["acceptors"]))
        name, kept = "acceptors", np.ones(len(years), dtype=bool)
        if "method" in table:
            named = [METHODS.get(plain(text), plain(text)) for text in table.texts("method")]
            if "" in named:
                raise InputError(f"{table.place(named.index(''), 'method')} is blank. Fill it in.")
            name = _chosen_method(table, list(dict.fromkeys(named)), method)
            kept = np.array(named) == name
    acceptors = by_year(table.name, pd.Series(values[kept], index=years[kept])).rename(name)
    span = f"{acceptors.index[0]} to {acceptors.index[-1]}"
    return _noted(table, acceptors, f"{acceptors.sum():,.0f} acceptors from {span}")


def read_matrices(
    source: FilePath,
    naive: FilePath | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
) -> BirthMatrices:
    """The true and naive chances of birth, for `planning.averted_births`.

    Parameters
    ----------
    source
        A file with the columns ``age`` (at acceptance), ``year`` (since acceptance, from 1),
        ``true`` and ``naive``. With `naive`, it is the true matrix alone: ages down, years across.
    naive
        A second file with the naive matrix, ages down and years across.
    sheet, decimal
        As in `read_couples`.
    """
    columns: dict[str, Collection[str]] = {"age": _AGE}
    if naive is None:
        columns |= {"year": _SINCE, "true": ("phi",), "naive": ("a", "asmfr")}
    tables = [
        read_table(
            path, columns, others=int(naive is not None), sheet=sheet, decimal=decimal, flags=_FLAGS
        )
        for path in ([source] if naive is None else [source, naive])
    ]
    true, ordinary = _long(tables[0]) if naive is None else map(_wide, tables)
    notes = tuple(table.source("chances of birth").notes[0] for table in tables)
    try:
        return BirthMatrices(true, ordinary, notes=notes)
    except InputError as error:
        raise InputError(f"{' and '.join(table.name for table in tables)}: {error}") from None


def _long(table: Table) -> list[pd.DataFrame]:
    labels = pd.MultiIndex.from_arrays([_age_labels(table), table.wholes("year")])
    for row in np.flatnonzero(labels.duplicated()).tolist():
        age, year = labels[row]
        raise InputError(
            f"{table.place(row, 'age')}: age {age}, year {year} comes twice. Keep one."
        )
    cells = pd.DataFrame(table.matrix(["true", "naive"], blank=np.nan), index=labels)
    return [cells[column].unstack() for column in cells]


def _wide(table: Table) -> pd.DataFrame:
    years = []
    for header in table.others.values():
        found = re.fullmatch(r"(?:year|yr|y|v)? ?(\d+)(?:[.,]0)?\*?(?: \(.*\))?", plain(header))
        if not found:
            raise InputError(
                f"{table.name}: the column {quoted(header)} is no year since acceptance. Head the "
                "columns 1, 2, ..., and delete any others."
            )
        years.append(int(found[1]))
    return pd.DataFrame(table.matrix(list(table.others), blank=np.nan), _age_labels(table), years)


def _first_of(table: Table, names: Collection[str]) -> str:
    for name in names:
        if name in table:
            return name
    raise InputError(
        f"{table.name} has the columns {', '.join(map(quoted, filter(None, table.headers)))}. "
        f"Give it one named {' or '.join(map(repr, names))}."
    )


def _chosen_method(table: Table, held: list[str], method: str | None) -> str:
    if method is None and len(held) == 1:
        return held[0]
    if method is not None and checked_method(method) in held:
        return checked_method(method)
    raise InputError(
        f"{table.name} holds acceptors of {', '.join(map(quoted, held))}. "
        "Choose among them with method= (--method)."
    )


def _amounts(table: Table, column: str, blank: float | None = None) -> np.ndarray:
    """A column of numbers, none of them negative, in the unit that its header or title gives."""
    values = table.numbers(column, blank=blank)
    for row in np.flatnonzero(values < 0).tolist():
        cell = quoted(table.texts(column)[row])
        raise InputError(f"{table.place(row, column)} is {cell}, below zero. Give 0 or more.")
    if "year" in table and not table.unit(column):
        scale = scale_of(table)
        if scale > 1:
            text = f"{table.name}: numbers taken as {unit_name(scale)}, as its title or notes say."
            warnings.warn(text, InputWarning, stacklevel=3)
        return values * scale
    return values


def _shares(table: Table, column: str, *, counts: bool = False) -> np.ndarray:
    values = _amounts(table, column)
    if counts and values.any():
        return values / values.sum()
    for row in np.flatnonzero(values > 1).tolist():
        raise InputError(
            f"{table.place(row, column)} is {quoted(table.texts(column)[row])}, but a share is at "
            "most 1. If these are percentages, add (%) to the header."
        )
    return values


def _age_labels(table: Table) -> pd.Index:
    labels = []
    for row, span in enumerate(table.spans("age")):
        if span.open:
            raise InputError(
                f"{table.place(row, 'age')} is {quoted(table.texts('age')[row])}, which has no "
                "end. Write a single age or a five-year group, like 40-44."
            )
        labels.append(f"{span.first}-{span.last}" if span.last > span.first else str(span.first))
    return pd.Index(labels, name="age")


def _by_age(table: Table, values: Labeled, what: str) -> Labeled:
    """`values`, which are in the file's order, by the first age of each group."""
    labels = _age_labels(table)
    ages, width = age_groups(table.name, labels)
    span = f"ages {ages.min()} to {ages.max() + width - 1}"
    summary = f"{what} at {span}" + (", in five-year groups" if width > 1 else "")
    # One bare age would not say how wide its group is, and 17, 22, ... would pass for centers.
    plain_enough = len(ages) > 1 and age_groups(table.name, ages)[0].equals(ages)
    return _noted(table, values.set_axis(ages if plain_enough else labels).sort_index(), summary)


def _noted(table: Table, values: Labeled, summary: str) -> Labeled:
    values.attrs["note"] = table.source(summary).notes[0]
    return values
