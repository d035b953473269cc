"""A report's table in panels, which repeats its ages for married women or for each sex."""

import re

from markovbirths._base.labels import plain
from markovbirths.io.files.document import Document
from markovbirths.io.publishers.relabel import adapt_rows
from markovbirths.io.records import Observations, Publisher, Request

_WANTED = re.compile(r"all women|women|females?")
_OTHER = re.compile(r"(currently |ever[ -])?married women( in union)?|males?|men|both sexes")


def _panels(document: Document) -> dict[int, str]:
    """The heading of each panel, by its position among the rows."""
    rows = enumerate(document.rows[:400])
    texts = {at: plain(document.text(row)) for at, row in rows if not row.cells[-1][0].isdigit()}
    return {
        at: text for at, text in texts.items() if _WANTED.fullmatch(text) or _OTHER.fullmatch(text)
    }


def recognizes(document: Document, request: Request) -> bool:
    panels = _panels(document).values()
    return len(panels) > 1 and sum(bool(_WANTED.fullmatch(text)) for text in panels) == 1


def adapt(document: Document, request: Request) -> Observations:
    panels, rows = _panels(document), document.rows
    start = next(at for at, text in panels.items() if _WANTED.fullmatch(text))
    stop = next((at for at in panels if at > start), None)
    found = adapt_rows(rows[: min(panels)] + rows[start + 1 : stop], document, request)
    return found.noted(f"the panel of {panels[start]}", publisher=Publisher.NONE)
