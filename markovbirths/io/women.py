"""The starting population from a file."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, InputWarning
from markovbirths.io.by_parity import ByParity, arrange
from markovbirths.io.files.text import FilePath
from markovbirths.io.layouts import find_by_parity
from markovbirths.io.select import Place, of_country, of_year, years_of
from markovbirths.io.sources import hfd
from markovbirths.io.units import amounts_of
from markovbirths.source import Source


@dataclass(frozen=True)
class Women:
    """Women by age and parity, the cells that they came from, and their country and year."""

    values: pd.DataFrame
    found: ByParity
    place: Place

    def source(self) -> Source:
        when = f" in {self.place.year}" if self.place.year else ""
        return self.found.source(f"{self.values.to_numpy().sum():,.0f} women{when}")


def read_women(
    source: FilePath, wanted: Place, likely_year: int | None, sheet: str | None, decimal: str | None
) -> Women:
    """Read women. Of several years, the `wanted` one is taken, or else `likely_year`."""
    table, country = of_country(find_by_parity(source, "women", sheet, decimal), wanted)
    if "kind" in table:
        raise InputError(
            f"{table.name} has a column 'kind', so it holds rates and not women. Give it as rates "
            "(--rates)."
        )
    years = years_of(table)
    if len(years) == 1 and not hfd.content(table):
        year: int | None = years[0]
        if wanted.year is not None and years[0] not in (0, wanted.year):
            text = f"the women of {year} start in {wanted.year} as asked"
            table.remark(text)
            warnings.warn(f"{table.name}: {text}.", InputWarning, stacklevel=3)
    else:
        chosen = likely_year if wanted.year is None else wanted.year
        table, year = of_year(table, Place(country, chosen))
    found = arrange(table, "women")
    values = amounts_of(found, "women")
    if hfd.content(table):
        values = _at_birthdays(values)
        table.remark("woman-years turned into women at the start of each age")
    return Women(values, found, Place(country, year))


def _at_birthdays(exposure: pd.DataFrame) -> pd.DataFrame:
    """Women at exact ages. Their parities lie halfway between those of the ages on either side.

    Woman-years describe the middle of an age, when half of its births have already happened. The
    oldest ages, whose parities the database does not know, are left out.
    """
    sizes = exposure.sum(axis=1)
    known = np.flatnonzero(sizes)
    exposure = exposure.iloc[: known.max(initial=len(sizes) * (not len(known))) + 1]
    shares = exposure.div(exposure.sum(axis=1), axis=0)
    halfway = (shares + shares.shift().fillna(shares)) / 2
    return halfway.mul(exposure.sum(axis=1), axis=0).fillna(0.0)


def refuse_same_cells(first: ByParity, second: ByParity, roles: tuple[str, str]) -> None:
    """Refuse two tables that are one and the same part of one file."""
    grids = first.table.grid, second.table.grid
    is_same_sheet = grids[0].path.samefile(grids[1].path) and grids[0].sheet == grids[1].sheet
    if is_same_sheet and first.headers == second.headers:
        raise InputError(
            f"{first.table.name} is given both as {roles[0]} and as {roles[1]}, but holds one "
            f"table. Give {roles[1]} (--{roles[1]}) a file or a sheet of its own."
        )
