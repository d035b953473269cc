"""A model from files."""

from collections.abc import Mapping

import pandas as pd

from markovbirths._base.checks import check_choice
from markovbirths._base.labels import runs
from markovbirths.chain.model import ByAge, Model
from markovbirths.chain.steps import KINDS
from markovbirths.errors import InputError
from markovbirths.io.by_parity import ByParity, arrange
from markovbirths.io.files.text import FilePath
from markovbirths.io.layouts import SCHEDULES, find_by_parity
from markovbirths.io.origins import joined, naming_files
from markovbirths.io.schedules import carried, is_file, read_schedules
from markovbirths.io.select import (
    Place,
    check_place,
    of_country,
    of_year,
    refuse_unused_country,
    sheets_by_role,
    years_of,
)
from markovbirths.io.sources import hfd
from markovbirths.io.units import PER, kind_of, rates_of
from markovbirths.io.women import read_women, refuse_same_cells

_SINGLE_AGES = (
    "Give a row for each age, or have smooth rates made from births and exposure, which may be "
    "in groups: mb.read_counts (--births, --exposure)."
)


def read_model(
    rates: FilePath,
    women: FilePath | None = None,
    *,
    per: int | None = None,
    kind: str | None = None,
    year: int | None = None,
    country: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
    decimal: str | None = None,
    survival: FilePath | ByAge | None = None,
    marriage: FilePath | ByAge | None = None,
    entrants: FilePath | float | pd.Series | None = None,
    born: FilePath | ByAge | None = None,
) -> Model:
    """Read a model from CSV, TSV, xlsx or Human Fertility Database files.

    What is left out is read from the files. ``model.source.notes`` says how each was read.

    Parameters
    ----------
    rates
        Birth probabilities or rates: a row for each age and a column for each parity or birth
        order, or the columns ``age``, ``parity`` and ``value``. With a column ``year``, the rates
        change over time; from the Human Fertility Database, one year is taken.
    women
        Women at the start, laid out in either way, with ``unmarried`` as one more column if
        `marriage` is given. By default, 1,000 a cohort who have lived under the rates.
    per
        1, 100 or 1000: what the rates are out of. A table that does not say is per woman if no
        value exceeds 1, and per 1,000 if most nonzero values exceed 2 and several exceed 100.
    kind
        ``"probability"``, which a table that does not say is taken for, or ``"rate"``.
    year
        The first projected year, which also chooses among the years of a file. It is 0 if no file
        gives one.
    country
        A code or name, for a file that holds several countries.
    sheet
        The sheet that holds the rates, or a sheet for each file, like ``{"women": "2020"}``. It is
        needed only if several sheets hold tables and their names do not tell them apart.
    decimal
        ``"point"`` or ``"comma"``, for files whose numbers, like 1.234, do not show which.
    survival, marriage, born
        Files with a column ``age`` and a column of values, or anything that `Model` takes.
    entrants
        A file with a column ``year`` and a column of values, or anything that `Model` takes.
    """
    if per is not None and (isinstance(per, bool) or per not in PER):
        raise InputError(f"per is {per!r}. Give 1, 100 or 1000 (--per).")
    if kind is not None:
        check_choice("kind", kind, KINDS)
    wanted = check_place(country, year)
    given = {"survival": survival, "marriage": marriage, "entrants": entrants, "born": born}
    files = {name: file for name, file in {"women": women, **given}.items() if is_file(file)}
    sheets = sheets_by_role(sheet, ["rates"], ["rates", *files])

    found, place = _find_rates(rates, wanted, sheets.get("rates"), decimal)
    kind = kind_of(found, kind)
    table, meaning = rates_of(found, kind, None if per is None else int(per))
    if held := " ".join(filter(None, [place.country, runs(filter(None, years_of(found.table)))])):
        meaning += f", {held}"
    sources, names = [found.source(meaning)], {"rates": found.table.name}
    starting = None
    if women is not None:
        sought = Place(place.country or wanted.country, wanted.year)
        read = read_women(women, sought, place.year, sheets.get("women"), decimal)
        read.found.refuse_groups(_SINGLE_AGES)
        refuse_same_cells(found, read.found, ("rates", "women"))
        starting = read.values
        columns = carried(read.found.table, [name for name in given if given[name] is not None])
        if hfd.content(read.found.table) and starting.index[-1] < found.spans[-1].last:
            table = table[table.index.get_level_values("age") <= starting.index[-1]]
            read.found.table.remark(f"ages over {starting.index[-1]} left out of both tables")
        given |= columns
        names |= dict.fromkeys(["women", *columns], read.found.table.name)
        sources.append(read.source())
        start = place.year if read.place.year is None else read.place.year
        place = Place(place.country or read.place.country, start)
    refuse_unused_country(country, place.country, found.table)
    schedules, origins = read_schedules(given, sheets, decimal)
    names |= {name: str(given[name]) for name in origins}
    source = joined(place.country or found.table.grid.path.name, [*sources, *origins.values()])
    year = (place.year or 0) if wanted.year is None else wanted.year
    with naming_files(names):
        return Model(table, starting, year=year, kind=kind, source=source, **schedules)


def _find_rates(
    source: FilePath, wanted: Place, sheet: str | None, decimal: str | None
) -> tuple[ByParity, Place]:
    """The rates as written, with their country and first year."""
    table, country = of_country(find_by_parity(source, "rates", sheet, decimal), wanted)
    if hfd.content(table):
        table, _ = of_year(table, Place(country, wanted.year))
    years = years_of(table)
    # One year makes a plain table, unless the chain must refuse an earlier start. Beside `kind`,
    # as in a saved model, the year is only where the model started.
    is_early = bool(years) and wanted.year is not None and wanted.year < years[0]
    found = arrange(table, "rates", by_year=len(years) > 1 or (is_early and "kind" not in table))
    found.refuse_groups(_SINGLE_AGES)
    found.refuse_unmarried("They bear no children here, so it belongs in women (--women).")
    for name in SCHEDULES:
        if name in table:
            table.remark(f"column {name!r} not used")
    return found, Place(country, min(years, default=None))
