"""An export of births from CDC WONDER (wonder.cdc.gov)."""

from dataclasses import replace
from itertools import takewhile

from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.parse.words import key
from markovbirths.io.publishers.relabel import adapt_rows, from_header, renamed
from markovbirths.io.records import Observations, Quantity, Request


def _is_header(keys: set[str]) -> bool:
    return "births" in keys and any(f"{name}code" in keys and "age" in name for name in keys)


def recognizes(document: Document, request: Request) -> bool:
    return bool(from_header(document, _is_header))


def adapt(document: Document, request: Request) -> Observations:
    header, *body = takewhile(lambda row: "---" not in row.cells, from_header(document, _is_header))
    keys = list(map(key, header.cells))
    if "totalbirthorder" in keys and "livebirthorder" not in keys:
        raise InputError(
            f"{document.name} is by total birth order, which counts fetal deaths too. Export it "
            "again, grouped by Live Birth Order."
        )
    # Each grouping has a second column of codes, in which "15" is under 15 and "6" is 6 and over.
    names = {name: name for name in header.cells if f"{key(name)}code" in keys}
    names |= {name: "age" for name in names if "age" in key(name) and "mother" in key(name)}
    names |= {"State": "country", "Births": "births"}
    rows = renamed([header, *(row for row in body if "total" not in map(key, row.cells))], names)
    hidden = sum("Suppressed" in row.cells for row in rows)
    rows = [Row(row.line, [_plain(cell) for cell in row.cells]) for row in rows]
    found = adapt_rows(rows, document, request._replace(role="births"))
    note = f"{hidden:,} cells of 1 to 9 births are suppressed, and count as 0" if hidden else ""
    return replace(found.noted(note, warns=True), quantity=Quantity.BIRTHS)


def _plain(cell: str) -> str:
    return "0" if cell == "Suppressed" else cell.replace(" born alive to mother", "")
