"""How an adapter hands on a publisher's table, once its columns have our own names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from markovbirths.io.files.document import Document
from markovbirths.io.files.text import Row
from markovbirths.io.parse.words import key
from markovbirths.io.records import Observations, Publisher, Request
from markovbirths.io.spreadsheet import by_age, by_parity


def from_header(document: Document, is_header: Callable[[set[str]], object]) -> list[Row]:
    """The rows from the first whose cells, as keys, pass `is_header`; none if no early row does."""
    for at, row in enumerate(document.rows[:30]):
        if is_header({key(cell) for cell in row.cells if not cell[:1].isdigit()}):
            return document.rows[at:]
    return []


def renamed(rows: list[Row], names: Mapping[str, str]) -> list[Row]:
    """Only the columns whose headers are in `names`, under the headers that it gives them."""
    header, *body = rows
    ours = {key(theirs): name for theirs, name in names.items()}
    kept = {at: ours[key(text)] for at, text in enumerate(header.cells) if key(text) in ours}
    cut = [Row(row.line, [row.cell(at) for at in kept]) for row in body]
    return [Row(header.line, list(kept.values())), *cut]


def adapt_rows(rows: Iterable[Row], document: Document, request: Request) -> Observations:
    """What a spreadsheet of these `rows` would give."""
    tidy = replace(document, rows=[row for row in rows if any(row.cells)])
    layout = by_parity if by_parity.recognizes(tidy, request) else by_age
    return replace(layout.adapt(tidy, request), publisher=Publisher.OTHER)
