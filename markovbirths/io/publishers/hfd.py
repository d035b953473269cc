"""The Human Fertility Database (www.humanfertility.org).

Its files are known by their labels, so one that was saved again, or made long, is still known.
"""

import re
from dataclasses import replace

from markovbirths._base.labels import plain
from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.parse.words import COUNTRY_NAMES, country_name, key
from markovbirths.io.records import Observations, Publisher, Quantity, Request
from markovbirths.io.spreadsheet import by_age, by_parity

FILES = {
    **{"rates": "mi.txt", "births": "birthsRRbo.txt"},
    **dict.fromkeys(("exposure", "women"), "exposRRpa.txt"),
}
_LABELS = {
    Quantity.RATE: re.compile(r"m\d+p?x"),
    Quantity.EXPOSURE: re.compile(r"e\d+p?x"),
    Quantity.RATE_OF_ANY_PARITY: re.compile(r"asfr\d+p?"),
    Quantity.BIRTHS: re.compile(r"b\d+p?"),
}


def recognizes(document: Document, request: Request) -> bool:
    is_by_age = _is_dated(document) and any("ASFR" in row.cells for row in document.rows[:5])
    return request.role != "survival" and (is_by_age or _quantity(document) is not None)


def _is_dated(document: Document) -> bool:
    return any(plain(document.text(row)).startswith("last modified") for row in document.rows[:5])


def _quantity(document: Document) -> Quantity | None:
    labels = {key(cell) for row in document.rows[:200] for cell in row.cells if cell[:1].isalpha()}
    for quantity, form in _LABELS.items():
        fits = sum(bool(form.fullmatch(label)) for label in labels)
        # Anyone may head a column B1, but only the database dates its files in this way.
        if quantity == Quantity.BIRTHS and not (_is_dated(document) or {"year", "b5p"} <= labels):
            return None
        if fits > 1 or (fits and quantity == Quantity.RATE and "m1x" in labels):
            return quantity
    return None


def adapt(document: Document, request: Request) -> Observations:
    quantity, header = _quantity(document), by_parity.header_of(document)
    if header is not None and "cohort" in header:
        raise InputError(
            f"{document.name} is arranged by cohort. Give the file by year, {FILES[request.role]}."
        )
    as_asked = request._replace(per=1, kind="rate")
    if quantity is None or header is None:
        found = by_age.adapt(document, as_asked)
    else:
        # A fertility table has many other columns between those of the rates.
        kept = {at: h for at, h in header.others.items() if _LABELS[quantity].fullmatch(key(h))}
        header = replace(header, others=kept or header.others)
        found = replace(by_parity.adapt(document, as_asked, header), quantity=quantity)
    data = found.data
    if "country" not in data and (country := _only_country(document)):
        data = data.assign(country=country, code=country)
    # Others label their columns ASFR1 too, and may give them per 1,000.
    per = None if found.quantity == Quantity.RATE_OF_ANY_PARITY else 1
    found = replace(found, is_conditional=quantity == Quantity.RATE)
    return replace(found, data=data, per=per, publisher=Publisher.HFD)


def _only_country(document: Document) -> str | None:
    """The country of a file without a ``Code`` column, from its title or else its name."""
    subjects = "live|female|conditional|period|census|register|births|fertility"
    title = re.match(rf"(.+), *({subjects})", document.text(document.rows[0]), re.IGNORECASE)
    code = re.match(r"([A-Z_]{3,})[a-z]", (document.member or document.file).split("/")[-1])
    names = [found[1] for found in (title, code) if found and key(found[1]) in COUNTRY_NAMES]
    if names:
        return country_name(names[0])
    return title[1] if title else None
