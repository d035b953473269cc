"""Births and woman-years from files."""

import re
from collections.abc import Mapping

import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.io.by_parity import ByParity, arrange
from markovbirths.io.files.text import FilePath
from markovbirths.io.layouts import find_by_parity
from markovbirths.io.origins import joined, naming_files
from markovbirths.io.parse.words import plain
from markovbirths.io.schedules import carried
from markovbirths.io.select import (
    Place,
    check_place,
    of_country,
    of_year,
    refuse_unused_country,
    sheets_by_role,
    years_of,
)
from markovbirths.io.table import Table
from markovbirths.io.units import amounts_of
from markovbirths.io.women import read_women, refuse_same_cells

_UNITS = {"births": "births", "exposure": "woman-years"}


def read_counts(
    births: FilePath,
    exposure: FilePath,
    women: FilePath | None = None,
    *,
    year: int | None = None,
    country: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    dispersion: float = 1.0,
) -> Counts:
    """Read births and woman-years from CSV, TSV, xlsx or Human Fertility Database files.

    Parameters
    ----------
    births, exposure
        Tables by age and by parity or birth order, laid out as for `read_model`. Ages may be in
        groups, like ``20-24``. One file may hold both, as two sheets or two columns.
    women
        The starting population. By default, 1,000 a cohort who have lived under the rates.
    year, country
        Which to take from files that hold several. What one file settles holds for the others.
    sheet
        The sheet to read in both workbooks, or a sheet for each file, like ``{"births": "B"}``.
    decimal
        ``"point"`` or ``"comma"``, for files whose numbers, like 1.234, do not show which.
    dispersion
        For births that are weighted or grossed up, as in `Counts`.
    """
    files = {"births": births, "exposure": exposure}
    sheets = sheets_by_role(sheet, files, [*files, *["women"] * (women is not None)])
    tables = {
        role: find_by_parity(file, role, sheets.get(role), decimal) for role, file in files.items()
    }
    tables, place = _same_place(tables, check_place(country, year))
    found = {role: arrange(table, role) for role, table in tables.items()}
    refuse_same_cells(found["births"], found["exposure"], ("births", "exposure"))
    values, sources, names = {}, [], {}
    held = " ".join(str(part) for part in (place.country, place.year) if part)
    for role, table in found.items():
        table.refuse_unmarried("Counts have no such state: add it to parity 0, or delete it.")
        values[role] = _with_groups(amounts_of(table, _UNITS[role]), table)
        if role == "exposure" and _is_in_months(table):
            values[role] /= 12
            table.table.remark("woman-months turned into years")
        total = f"{values[role].to_numpy().sum():,.0f} {_UNITS[role]}"
        sources.append(table.source(f"{total}, {held}" if held else total))
        names[role] = table.table.name
    born = None
    if women is not None:
        read = read_women(women, place, None, sheets.get("women"), decimal)
        refuse_same_cells(found["births"], read.found, ("births", "women"))
        values["women"] = _with_groups(read.values, read.found)
        unused = ("survival", "marriage", "entrants")
        born = carried(read.found.table, unused).get("born")
        sources.append(read.source())
        names["women"] = read.found.table.name
        place = Place(place.country or read.place.country, place.year or read.place.year)
    refuse_unused_country(country, place.country, tables["births"])
    source = joined(place.country or tables["births"].grid.path.name, sources)
    with naming_files(names):
        return Counts(
            **values, year=place.year or 0, born=born, source=source, dispersion=dispersion
        )


def _is_in_months(found: ByParity) -> bool:
    words = plain(" ".join([*found.table.above, *found.headers]))
    units = set(re.findall(r"(?:wom[ae]n|person)[ -](month|year)", words))
    if len(units) > 1:
        raise InputError(
            f"{found.table.name} speaks both of woman-months and of woman-years. Leave it the one "
            "that its numbers are in."
        )
    return units == {"month"}


def _same_place(tables: dict[str, Table], wanted: Place) -> tuple[dict[str, Table], Place]:
    """The rows of one country and year. A file that holds only one settles it for the other."""
    tables, country, year = dict(tables), None, wanted.year
    for role in sorted(tables, key=lambda role: _countries(tables[role])):
        tables[role], own = of_country(tables[role], Place(country or wanted.country, year))
        country = country or own
    held = {role: years_of(table) for role, table in tables.items()}
    births, exposure = held.values()
    if births and exposure and not set(births) & set(exposure):
        raise InputError(
            f"{tables['births'].name} holds {runs(births)}, but {tables['exposure'].name} holds "
            f"{runs(exposure)}. Give births and woman-years of the same year."
        )
    for role in sorted(tables, key=lambda role: len(held[role])):
        tables[role], own_year = of_year(tables[role], Place(country, year))
        year = own_year if year is None else year
    return tables, Place(country, year)


def _countries(table: Table) -> int:
    return len(set(table.texts("country"))) if "country" in table else 0


def _with_groups(values: pd.DataFrame, found: ByParity) -> pd.DataFrame:
    """`values` with rows labeled like ``20-24``, so that no width is left to be guessed."""
    labels = [f"{span.first}-{span.last}" for span in found.spans[: len(values)]]
    return values.set_axis(labels)
