"""Life tables from the World Health Organization's Global Health Observatory."""

from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.publishers.relabel import adapt_rows, from_header, renamed
from markovbirths.io.records import Observations, Request

_LONG = {
    **{"Indicator": "indicator", "Location": "country", "SpatialDimValueCode": "code"},
    **{"Period": "year", "Dim1": "sex", "Dim2": "age", "FactValueNumeric": "value"},
}


def _is_header(keys: set[str]) -> bool:
    return {"dim2", "factvaluenumeric"} <= keys or {"indicator", "agegroup", "female"} <= keys


def recognizes(document: Document, request: Request) -> bool:
    return bool(from_header(document, _is_header))


def adapt(document: Document, request: Request) -> Observations:
    header, *body = rows = from_header(document, _is_header)
    if "Dim2" in header.cells:
        return adapt_rows(renamed(rows, _LONG), document, request)
    if len(rows) == len(document.rows):
        return adapt_rows(rows, document, request)
    # A country's table has years over its columns, and sexes under the years.
    years = document.rows[-len(rows) - 1]
    women = [at for at, text in enumerate(header.cells) if text.lower() == "female"]
    over = [next(filter(None, years.cells[at::-1]), "") for at in women]
    rows = [Row(row.line, [*row.cells[:2], *map(row.cell, women)]) for row in body]
    header = Row(header.line, [*header.cells[:2], *over])
    return adapt_rows([header, *rows], document, request)
