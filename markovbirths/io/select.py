"""Choosing a sheet, a country and a year from files that hold several."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from markovbirths._base.checks import check_whole
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.io.columns import only_table
from markovbirths.io.files.grid import Grid, Row, read_grids
from markovbirths.io.files.text import FilePath
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.words import key, without_unit
from markovbirths.io.sources import hfd
from markovbirths.io.table import Table

Sheets = str | Mapping[str, str] | None

# What each kind of table may be called, on its sheet or over its column of values.
ROLES = {
    "rates": ("rate", "birth rate", "birth rates", "probability", "probabilities", "fertility"),
    "women": ("population", "females", "number of women", "wives"),
    "births": ("live births", "number of births"),
    "exposure": (
        "exposures",
        "woman-years",
        "women-years",
        "person-years",
        "woman-months",
        "person-months",
    ),
    "survival": ("px", "survival probability", "life table"),
    "marriage": ("marriages", "marriage probability", "nuptiality"),
    "entrants": ("entrant", "cohort size"),
    "born": ("children ever born", "children born", "ceb", "mean parity"),
}


def roles_named(text: str) -> set[str]:
    """The kinds of table that a sheet's name or a header mentions."""
    words = f" {' '.join(re.findall('[a-z]+', without_unit(text)))} "
    return {
        role
        for role, synonyms in ROLES.items()
        if any(f" {name.replace('-', ' ')} " in words for name in (role, *synonyms))
    }


def sheets_by_role(sheet: Sheets, main: Collection[str], given: Collection[str]) -> dict[str, str]:
    """The user's choice of sheets by table. A single name is for the `main` tables."""
    if sheet is None:
        return {}
    if not isinstance(sheet, Mapping):
        return dict.fromkeys(main, str(sheet))
    for role in sheet:
        if role not in given:
            raise InputError(
                f"sheet names a sheet for {role!r}, but no such file is given. Name sheets only "
                f"for {', '.join(given)}."
            )
    return {role: str(name) for role, name in sheet.items()}


def pick_sheet(
    source: FilePath,
    role: str,
    sheet: str | None,
    find: Callable[[Grid], Table | None],
    wanted: str,
) -> Table:
    """The table that `find` sees in a file; of several, the one on a sheet named for `role`."""
    grids = read_grids(source, sheet)
    if sheet is not None and grids[0].sheet is None:
        raise InputError(
            f"{source} is a text file, and has no sheet {quoted(sheet)}. Leave out sheet "
            "(--sheet), or say which file it is for, as in sheet={'women': NAME} "
            "(--sheet women=NAME)."
        )
    named = [grid for grid in grids if roles_named(grid.sheet or "") == {role}]
    tables = list(filter(None, map(find, named))) or list(filter(None, map(find, grids)))
    if len(tables) > 1:
        sheets = ", ".join(quoted(table.grid.sheet or "") for table in tables)
        flag = "sheet=NAME (--sheet NAME)"
        if role != "rates":
            flag = f"sheet={{{role!r}: NAME}} (--sheet {role}=NAME)"
        raise InputError(
            f"{source} has tables on the sheets {sheets}. Choose the one for {role} with {flag}."
        )
    return only_table(source, grids, tables, wanted)


@dataclass(frozen=True)
class Place:
    """The country and the year that a file's rows are about, where known."""

    country: str | None = None
    year: int | None = None


def check_place(country: object, year: object) -> Place:
    """The user's `country` and `year`, either of which may be None."""
    if country is not None and not isinstance(country, str):
        raise InputError(f"country is {country!r}. Give a code or a name, like 'SWE' or 'Sweden'.")
    return Place(country, None if year is None else check_whole("year", year))


def filled_down(table: Table, columns: Collection[str]) -> Table:
    """`table` with labels repeated into the empty cells below them, as merged cells leave them."""
    rows = list(table.rows)
    for position in (table.named[column] for column in columns if column in table):
        for at in range(1, len(rows)):
            if not rows[at].cell(position):
                cells = rows[at].cells + [""] * (position + 1 - len(rows[at].cells))
                cells[position] = rows[at - 1].cell(position)
                rows[at] = Row(rows[at].line, cells)
    return replace(table, rows=rows)


def of_country(table: Table, wanted: Place) -> tuple[Table, str | None]:
    """The rows of one country, and its name if the file gives it."""
    if "country" in table:
        codes = table.texts("country")
    else:
        only = hfd.only_country(table) if hfd.content(table) else None
        if only is None:
            return table, None
        codes = [only] * len(table)
    names = {code: hfd.country_name(code) for code in dict.fromkeys(codes)}
    chosen = {code: name for code, name in names.items() if _is_meant(name, wanted.country)}
    if len({key(name) for name in chosen.values()}) == 1:
        rows = [row for row, code in zip(table.rows, codes, strict=True) if code in chosen]
        return replace(table, rows=rows), next(iter(chosen.values()))
    held = {quoted(code): "" for code in names}
    if "year" in table:
        years: dict[str, set[int]] = {code: set() for code in names}
        for code, year in zip(codes, table.wholes("year"), strict=True):
            years[code].add(year)
        held = {quoted(code): f" ({runs(years[code])})" for code in names}
    listed = ", ".join(code + span for code, span in list(held.items())[:60])
    lacks = f", but not {quoted(wanted.country)}" if wanted.country else ""
    also = " and year= (--year)" if "year" in table and wanted.year is None else ""
    raise InputError(f"{table.name} holds {listed}{lacks}. Choose with country= (--country){also}.")


def _is_meant(name: str, country: str | None) -> bool:
    return country is None or key(name) == key(hfd.country_name(country))


def years_of(table: Table) -> list[int]:
    """The years that a table holds, in order; none if it has no such column."""
    return sorted(set(table.wholes("year"))) if "year" in table else []


def of_year(table: Table, wanted: Place) -> tuple[Table, int | None]:
    """The rows of one year, and that year if the file gives it."""
    years = years_of(table)
    if not years:
        return table, None
    year = years[0] if wanted.year is None and len(years) == 1 else wanted.year
    if year not in years:
        whose = f" for {wanted.country}" if wanted.country else ""
        lacks = "" if year is None else f", but not {year}"
        raise InputError(
            f"{table.name} holds {runs(years)}{whose}{lacks}. Choose one of those years with "
            "year= (--year)."
        )
    rows = [row for row, own in zip(table.rows, table.wholes("year"), strict=True) if own == year]
    return replace(table, rows=rows), year


def refuse_unused_country(country: str | None, found: str | None, table: Table) -> None:
    """Refuse a country that chose nothing, since the user believes that it did."""
    if country is not None and found is None:
        raise InputError(
            f"{table.name} names no country, so {quoted(country)} chooses nothing. Leave out "
            "country (--country), or give the table a column 'country'."
        )
