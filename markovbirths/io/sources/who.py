"""Life tables from the World Health Organization's Global Health Observatory."""

from markovbirths.io.files.document import Document
from markovbirths.io.files.rows import Row
from markovbirths.io.records import Observations, Request
from markovbirths.io.sources.spreadsheet.relabel import adapt_rows, header_with, renamed

_LONG = {
    **{"Indicator": "indicator", "Location": "country", "SpatialDimValueCode": "code"},
    **{"Period": "year", "Dim1": "sex", "Dim2": "age", "FactValueNumeric": "value"},
}


def recognizes(document: Document, request: Request) -> bool:
    is_long = header_with(document, "Dim2", "FactValueNumeric") == 0
    return is_long or header_with(document, "Indicator", "Age Group", "Female") == 1


def adapt(document: Document, request: Request) -> Observations:
    if header_with(document, "FactValueNumeric") == 0:
        return adapt_rows(renamed(document.rows, _LONG), document, request, "WHO")
    # A country's table has years over its columns, and sexes under the years.
    years, header, *body = document.rows
    women = [at for at, text in enumerate(header.cells) if text.lower() == "female"]
    over = [next(filter(None, years.cells[at::-1]), "") for at in women]
    rows = [Row(row.line, [*row.cells[:2], *map(row.cell, women)]) for row in body]
    header = Row(header.line, [*header.cells[:2], *over])
    return adapt_rows([header, *rows], document, request, "WHO")
