"""Build: the starting population."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from markovbirths.errors import InputError, argument, setting
from markovbirths.estimation.age_groups import split_women
from markovbirths.io import select
from markovbirths.io.align import regrouped
from markovbirths.io.amounts import as_amounts
from markovbirths.io.files.disk import FilePath
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.records import SCHEDULES, ByParity, Quantity, Request, single_ages
from markovbirths.io.schedules import MEANINGS
from markovbirths.io.tables import observe, refuse_ages_alone


def read_women(
    source: FilePath, request: Request, likely_year: int | None = None, *, as_census: bool = False
) -> ByParity:
    """Women in the year that is asked for, or else in `likely_year`.

    As a census they may be shares, or have no parities.
    """
    found = select.of_country(observe(source, request), request.country)
    years = found.years
    if len(years) != 1 or found.quantity == Quantity.EXPOSURE:
        found = select.of_year(found, likely_year if request.year is None else request.year)
    elif request.year is not None and years[0] not in (0, request.year):
        found = found.noted(f"the women of {years[0]} start in {request.year} as asked", warns=True)
    if not as_census:
        pattern = setting("pattern", "standard")
        refuse_ages_alone(
            found, "women", f"Give women by both, or rates by age alone and {pattern}."
        )
    table = as_amounts(select.sound(found), "women", allow_shares=as_census)
    if table.quantity == Quantity.EXPOSURE:
        table = _at_birthdays(table)
    total = f"{table.values.to_numpy().sum():,.0f} women"
    return table.described("shares of women" if table.quantity == Quantity.SHARES else total)


def _at_birthdays(table: ByParity) -> ByParity:
    """Women at exact ages. Their parities lie halfway between those of the ages on either side.

    Woman-years describe the middle of an age, when half of its births have already happened. The
    oldest ages, whose parities the database does not know, are left out.
    """
    known = np.flatnonzero(table.values.sum(axis=1))
    rows = known[-1] + 1 if len(known) else len(table.ages)
    exposure = table.values.iloc[:rows]
    sizes = exposure.sum(axis=1)
    shares = exposure.div(sizes, axis=0)
    halfway = (shares + shares.shift().fillna(shares)) / 2
    table = table.with_rows(halfway.mul(sizes, axis=0).fillna(0.0).to_numpy(), table.ages[:rows])
    return table.noted("woman-years turned into women at the start of each age")


def at_ages(table: ByParity, ages: range) -> ByParity:
    """Women by single age, less those outside `ages` if they have all of them."""
    if max(table.widths) > 1:
        split = split_women(table.values.to_numpy(), np.array(table.widths))
        table = table.with_rows(split, single_ages(table.every_age))
        table = table.noted("groups split into cohorts of equal size")
    has_all = set(ages) <= set(table.every_age)
    return regrouped(table, range(ages.start, ages.stop + 1)) if has_all else table


def with_carried(table: ByParity, unused: Collection[str]) -> tuple[ByParity, dict[str, Any]]:
    """The schedules that a table of women has as columns, but for the `unused` ones."""
    carried: dict[str, Any] = {}
    for name in [name for name in SCHEDULES if name in table.data]:
        values = table.beside(name)
        if name in unused:
            table = table.noted(f"column {name!r} not used")
        elif name == "entrants":
            carried[name] = _entrants(table, values.iloc[0])
            table = table.noted(f"with entrants: {values.iloc[0]}")
        else:
            carried[name] = values if name == "survival" else values.fillna(0.0)
            table = table.noted(f"with {MEANINGS[name]}")
            if name != "survival" and values.isna().any():
                table = table.noted(f"blanks in the column {name!r} counted as 0", warns=True)
    return table, carried


def _entrants(table: ByParity, value: float | Path) -> float | Path:
    if not isinstance(value, Path):
        return float(value)
    if value.name != str(value) or not table.document.path.with_name(value.name).is_file():
        raise InputError(
            f"{table.name}: entrants is {quoted(str(value))}, which is neither a number nor a file "
            f"in the same folder. Put that file there, or give {argument('entrants')}."
        )
    return table.document.path.with_name(value.name)


def refuse_same_cells(first: ByParity, second: ByParity, roles: tuple[str, str]) -> None:
    """Refuse two tables that are one and the same part of one file."""
    one, other = first.document, second.document
    is_same = (one.sheet, one.member) == (other.sheet, other.member)
    is_same &= set(first.data["header"]) == set(second.data["header"])
    if is_same and one.path.samefile(other.path):
        raise InputError(
            f"{first.name} is given both as {roles[0]} and as {roles[1]}, but holds one table. "
            f"Give {argument(roles[1])} a file or a sheet of its own."
        )
