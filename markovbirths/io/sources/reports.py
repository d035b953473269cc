"""A survey report's table of children ever born, which repeats its ages for married women."""

import re
from dataclasses import replace

from markovbirths.io.files.document import Document
from markovbirths.io.parse.words import plain
from markovbirths.io.records import Observations, Request
from markovbirths.io.sources.spreadsheet import by_parity

_PANEL = re.compile(r"(all|(currently |ever[ -])?married) women( in union)?")


def _panels(document: Document) -> dict[int, str]:
    texts = enumerate(plain(document.text(row)) for row in document.rows[:200])
    return {at: text for at, text in texts if _PANEL.fullmatch(text)}


def recognizes(document: Document, request: Request) -> bool:
    panels = list(_panels(document).values())
    return len(panels) == 2 and "all women" in panels and by_parity.recognizes(document, request)


def adapt(document: Document, request: Request) -> Observations:
    panels, rows = _panels(document), document.rows
    first, second = panels
    kept = rows[first + 1 : second] if panels[first] == "all women" else rows[second + 1 :]
    found = by_parity.adapt(replace(document, rows=rows[:first] + kept), request)
    return found.noted("the panel of all women")
