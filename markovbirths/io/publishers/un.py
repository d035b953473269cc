"""The United Nations: the Demographic Yearbook on UNdata, and World Population Prospects."""

from itertools import takewhile

from markovbirths._base.labels import parse_span
from markovbirths.io.files.document import Document
from markovbirths.io.parse.words import key
from markovbirths.io.publishers.relabel import adapt_rows, from_header, renamed
from markovbirths.io.records import Observations, Request

_AREA = "Region, subregion, country or area"
_PROSPECTS = {
    **{_AREA: "country", "Location": "country", "ISO3_code": "code", "ISO3 Alpha-code": "code"},
    **{"Time": "year", "Year": "year", "Period": "year", "AgeGrp": "age", "Age (x)": "age"},
    **{"Sex": "sex", "Variant": "variant", "ASFR": "ASFR per 1,000"},
    **{"qx": "qx", "Probability of dying q(x,n)": "qx"},
}


def _is_header(keys: set[str]) -> bool:
    marks = (["Location", "AgeGrp"], [_AREA], ["Country or Area", "Value Footnotes"])
    return any(set(map(key, mark)) <= keys for mark in marks)


def recognizes(document: Document, request: Request) -> bool:
    return bool(from_header(document, _is_header))


def adapt(document: Document, request: Request) -> Observations:
    rows = from_header(document, _is_header)
    if "valuefootnotes" in map(key, rows[0].cells):
        rows = list(takewhile(lambda row: row.cell(0) != "footnoteSeqID", rows))
        return adapt_rows(rows, document, request)
    ages = {text: text for text in rows[0].cells if parse_span(text)}  # rates have them across
    rows = renamed(rows, _PROSPECTS | ages)
    if any("Medium" in row.cells for row in rows):
        rows = [rows[0], *(row for row in rows if {"Medium", "Estimates"} & {*row.cells})]
    # A heading among the regions has only its name.
    rows = [row for row in rows if "..." not in row.cells and row.cells[-1]]
    return adapt_rows(rows, document, request)
