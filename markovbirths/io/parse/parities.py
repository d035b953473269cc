"""Headers and labels that name a parity or a birth order: ``P0``, ``7 or more``, ``2nd``."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from markovbirths._base.formats import quoted
from markovbirths._base.labels import Span, parse_span
from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import InputError
from markovbirths.io.parse.words import key, without_unit

PARITY = (
    *("parities", "children", "children ever born", "ceb", "number of children"),
    *("previous births", "previous live births", "birth parity", "parity of mother"),
    *("paridad", "parite", "paritat"),
)
ORDER = (
    *("orders", "birth order", "birth orders", "order of birth", "live birth order", "bo"),
    "by birth order",
    *("rang", "orden", "order of live birth", "rang de naissance", "orden de nacimiento"),
)
NOT_MARRIED = (UNMARRIED, "never married", "not married", "single")

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_NUMBERS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_STARTS_NUMBER = re.compile("[\\d>\u2265']|over|more than|ge")
# Each way to write a label, and what its number counts. "m3x" and "E2x" are the HFD's.
_FORMS = {
    r"(?:parity|paridad|parite|paritat|par|p|ceb|children)[ .:=-]*(.+)": "parity",
    r"(.+?) ?(?:child|children|kids)( or more)?": "parity",
    r"e(\d+p?)x": "parity",
    r"(?:birth order|order|birth|rang|orden|bo|b|o)[ .:=-]*(.+)": "order",
    r"m(\d+p?)x|asfr ?(\d.*)": "order",
    r"(\d+)(?:st|nd|rd|th)? ?(?:and|to|-) ?(\d+)(?:nd|rd|th)(?: births?| orders?| child)?": "range",
    r"(\d+)(?:st|nd|rd|th)(?: births?| order| child)?(.*?)(?: births?| orders?)?": "order",
    r"x?(.+)": "",
    r"(?:rate|prob|probability|value|women|births|exposure)[ .]?(?:p(?=\d))?(.+)": "",
}


class Label(NamedTuple):
    """A `span` that `counts` "parity", "order", or "" if the label does not say which."""

    span: Span
    counts: str


@lru_cache(maxsize=16_384)
def parse_label(text: str) -> Label | None:
    """What a header or cell says of parity or birth order; None if it is something else."""
    text = without_unit(text)
    if text in ("none", "childless", "no children"):
        return Label(Span(0, 0), "parity")
    text = re.sub("|".join(_ORDINALS), lambda word: f"{_ORDINALS.index(word[0]) + 1}th", text)
    text = re.sub(rf"\b({'|'.join(_NUMBERS)})\b", lambda word: str(_NUMBERS.index(word[0])), text)
    text = re.sub(r"^(x\d+)\.$", r"\1+", text)  # what R makes of a header like 7+
    for form, counts in _FORMS.items():
        found = re.fullmatch(form, text)
        digits = ("-" if counts == "range" else "").join(found.groups("")) if found else ""
        span = parse_span(digits) if _STARTS_NUMBER.match(digits) else None
        if span and not span.open_below:
            return Label(span, "order" if counts == "range" else counts)
    return None


def is_unmarried(text: str) -> bool:
    """Whether a header or cell names the women who are not yet married."""
    return key(text) in map(key, NOT_MARRIED)


def to_parities(texts: Collection[str], counts: str, name: str) -> tuple[dict[str, Span], bool]:
    """The parities of those `texts` that are labels, and whether they were birth orders.

    `counts` is what bare numbers count, if a header or title says so. Order 1 is parity 0.
    """
    labels = {text: label for text in texts if (label := parse_label(text))}
    if not labels:
        raise InputError(f"{name} has no parities. Give the values for parity 0 and upward.")
    said = {label.counts: text for text, label in labels.items() if label.counts}
    if len(said) > 1:
        raise InputError(
            f"{name}: {quoted(said['parity'])} is a parity, but {quoted(said['order'])} is a "
            "birth order. If women and births stand side by side, give each table a file or a "
            "sheet of its own. Otherwise label them all in one way; order 1 is parity 0."
        )
    lowest = min(label.span.first for label in labels.values())
    # Some offices write par1 for the women at risk of a first birth.
    counts = counts if (lowest, counts) == (1, "order") else next(iter(said), counts)
    if lowest == 1 and (not counts or ("parity" in said and counts == "parity")):
        raise InputError(
            f"{name}: the labels start at 1. They may be birth orders, or else parity 0 is "
            "missing. Add a title line that says 'by birth order', or add parity 0."
        )
    by_order = counts == "order"
    if lowest == 0 and by_order:
        raise InputError(
            f"{name} has birth order 0, but orders start at 1. If these are parities, say 'parity'."
        )
    spans = {
        text: Span(span.first - by_order, span.last - by_order, span.open)
        for text, (span, _) in labels.items()
    }
    return spans, by_order
