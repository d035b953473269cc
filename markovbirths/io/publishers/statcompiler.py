"""The DHS Program's rates by age, from STATcompiler or from its API.

Each rate is an indicator of its own, in a column or in a row, and is per 1,000 women.
"""

import re

from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.parse.words import is_total, key
from markovbirths.io.publishers.relabel import adapt_rows, from_header
from markovbirths.io.records import Observations, Request

_RATE = re.compile(
    r"[\W_]*".join(["age", "specific", "fertility", "rate", r"(\d\d)", r"(\d\d)"]), re.IGNORECASE
)
_COUNTRY, _YEAR = ("countryname", "country"), ("surveyyear", "survey", "surveyname", "year")
_GROUP = ("characteristiclabel", "characteristic", "location")


def _is_header(keys: set[str]) -> bool:
    in_columns = sum(name.startswith("agespecificfertilityrate") for name in keys) > 1
    return in_columns or {"indicator", "value"} <= keys


def recognizes(document: Document, request: Request) -> bool:
    rows = from_header(document, _is_header) if request.role == "rates" else []
    return any(_RATE.fullmatch(cell) for row in rows for cell in row.cells)


def adapt(document: Document, request: Request) -> Observations:
    header, *body = from_header(document, _is_header)
    keys = list(map(key, header.cells))

    def cell(row: Row, names: tuple[str, ...]) -> str:
        return next((row.cell(keys.index(name)) for name in names if name in keys), "")

    rates = []
    for row in body:
        year, group = re.search(r"\d{4}", cell(row, _YEAR)), cell(row, _GROUP)
        values = [(cell(row, ("indicator",)), cell(row, ("value",)))]
        for name, value in values + list(zip(header.cells, row.cells, strict=False)):
            if ages := _RATE.fullmatch(name):
                cells = [
                    cell(row, _COUNTRY),
                    year[0] if year else "",
                    group,
                    "-".join(ages.groups()),
                    value,
                ]
                rates.append(Row(row.line, cells))
    whole = [row for row in rates if is_total(row.cells[2])]
    if not whole and len({row.cells[2] for row in rates}) > 1:
        raise InputError(
            f"{document.name} has rates for several groups, but none for the total. Download it "
            "again with the total, or keep the rows of one group."
        )
    rows = [
        Row(header.line, ["country", "year", "group", "age", "ASFR per 1,000"]),
        *(whole or rates),
    ]
    filled = [at for at in range(5) if any(row.cell(at) for row in rows[1:])]
    return adapt_rows(
        [Row(row.line, [row.cell(at) for at in filled]) for row in rows], document, request
    )
