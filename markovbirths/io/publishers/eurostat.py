"""Eurostat's downloads: SDMX-CSV with codes, labels or both, and the bulk TSV."""

import re
from dataclasses import replace

from markovbirths._base.labels import parse_span
from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.publishers.relabel import adapt_rows, from_header
from markovbirths.io.records import Observations, Quantity, Request

_NAMES = {
    **{"geo": "country", "ref_area": "country", "ord_brth": "order"},
    **{"time_period": "year", "time": "year", "obs_value": "value"},
}
# Columns that describe a value or the download, and tell no two values apart.
_ATTRIBUTES = re.compile(
    r"dataflow|structure.*|action|last update|freq|obs_(?!value).*|conf_.*|flag.*"
)
_SERIES = re.compile(r"\\time(_period)?$", re.IGNORECASE)
_OPEN_AGE = re.compile(r"y_open|open-ended age class", re.IGNORECASE)
_PAST_CHILDBEARING = 55
_FLAGS = re.compile(r"(?<=[\d:]) +[a-z@]+$", re.IGNORECASE)


def _is_header(keys: set[str]) -> bool:
    has_values = (
        any(name.startswith("obsvalue") for name in keys) or {"geo", "time", "value"} <= keys
    )
    return any(re.search(r"age.*geotime(period)?$", name) for name in keys) or (
        has_values and not keys.isdisjoint({"age", "ageageclass", "ageage"})
    )


def recognizes(document: Document, request: Request) -> bool:
    return bool(from_header(document, _is_header))


def adapt(document: Document, request: Request) -> Observations:
    header, *rows = from_header(document, _is_header)
    header, *rows = (_of_bulk if _SERIES.search(header.cells[0]) else _of_sdmx)(header, rows)
    names = [_NAMES.get(name, name) for name in header.cells]
    rows = _with_open_age(rows, names.index("age")) if "age" in names else rows
    kept = [at for at, name in enumerate(names) if name and not _ATTRIBUTES.fullmatch(name)]
    if "agedef" in names:  # by age at the birth, where age reached in the year is given too
        at = names.index("agedef")
        rows = [row for row in rows if "complet" in row.cell(at).lower()] or rows
    units = {row.cell(names.index("unit")).lower() for row in rows} if "unit" in names else set()
    title = [Row(0, ["In thousands"])] if units and units <= {"ths", "thousand"} else []
    cut = [Row(row.line, [row.cell(at) for at in kept]) for row in [Row(header.line, names), *rows]]
    found = adapt_rows([*title, *cut], document, request)
    # What is not available is absent, so that a year or a grouping with no numbers is not held.
    data = found.data[found.data["value"].notna() | found.data["fault"]]
    if data.empty:
        whose = f" for {found.country}" if request.country else ""
        raise InputError(f"{document.name} has no numbers{whose}. Download other years or places.")
    is_births = "order" in names and (data["value"].dropna() % 1 == 0).all()
    return replace(found, data=data, quantity=Quantity.BIRTHS if is_births else found.quantity)


def _with_open_age(rows: list[Row], at: int) -> list[Row]:
    """The open age is all above the last that is given. Past childbearing it is left out."""
    closed = [row for row in rows if not _OPEN_AGE.fullmatch(row.cell(at))]
    spans = filter(None, map(parse_span, {row.cell(at) for row in closed}))
    last = max((span.last for span in spans), default=0)
    if len(closed) == len(rows) or last >= _PAST_CHILDBEARING:
        return closed
    label = f"{last + 1}+"
    return [
        Row(row.line, [label if _OPEN_AGE.fullmatch(cell) else cell for cell in row.cells])
        for row in rows
    ]


def _code(cell: str) -> str:
    """The code in a cell like ``Y15: 15 years``."""
    found = re.match(r"([\w-]+): ?\S", cell)
    return found[1] if found else cell


def _of_sdmx(header: Row, rows: list[Row]) -> list[Row]:
    """In a file with a column of labels after each column of codes, only the country's is kept."""
    names = [_code(cell) for cell in header.cells]
    has_labels = "Observation value" in names
    for at in range(len(names) - 1, 0, -1):
        is_label = has_labels and not (names[at].islower() or names[at].isupper())
        if is_label and names[at - 1] == "geo":
            names[at - 1 : at + 1] = "code", "country"
        elif is_label:
            names[at] = ""
    coded = [Row(row.line, [_code(c) if ":" in c else c for c in row.cells]) for row in rows]
    return [Row(header.line, [name.lower() for name in names]), *coded]


def _of_bulk(header: Row, rows: list[Row]) -> list[Row]:
    """The first cell holds every code, between commas. Flags follow the numbers."""
    names = [*_SERIES.sub("", header.cells[0]).lower().split(","), *header.cells[1:]]
    return [Row(header.line, names)] + [
        Row(line, [*cells[0].split(","), *(_FLAGS.sub("", cell) for cell in cells[1:])])
        for line, cells in rows
    ]
