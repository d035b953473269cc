"""Headers and labels that name a parity or a birth order: ``P0``, ``7 or more``, ``2nd``."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import InputError
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.words import key, parse_span, without_unit

PARITY = (
    *("parities", "children", "children ever born", "ceb", "number of children"),
    *("previous births", "previous live births", "birth parity", "parity of mother"),
    *("paridad", "parite", "paritat"),
)
ORDER = (
    *("orders", "birth order", "birth orders", "order of birth", "live birth order", "bo"),
    *("rang", "orden"),
)
NOT_MARRIED = (UNMARRIED, "never married", "not married", "single")

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_NUMBERS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_STARTS_NUMBER = re.compile("[\\d>\u2265']|over|more than")
# Each way to write a label, and what its number counts. "m3x" and "E2x" are the HFD's.
_FORMS = {
    r"(?:parity|paridad|parite|paritat|par|p|ceb|children)[ .:=-]*(.+)": "parity",
    r"(.+?) ?(?:child|children|kids)( or more)?": "parity",
    r"e(\d+p?)x": "parity",
    r"(?:birth order|order|birth|rang|orden|bo|b|o)[ .:=-]*(.+)": "order",
    r"m(\d+p?)x": "order",
    r"(\d+)(?:st|nd|rd|th)(?: births?| order| child)?(.*?)(?: births?| orders?)?": "order",
    r"x?(.+)": "",
    r"(?:rate|prob|probability|value|women|births|exposure)[ .]?(?:p(?=\d))?(.+)": "",
}


class Label(NamedTuple):
    """A `number` that `counts` "parity", "order", or "" if the label does not say which."""

    number: int
    counts: str
    open: bool


@lru_cache(maxsize=16_384)
def parse_label(text: str) -> Label | None:
    """What a header or cell says of parity or birth order; None if it is something else."""
    text = without_unit(text)
    if text in ("none", "childless", "no children"):
        return Label(0, "parity", False)
    text = re.sub("|".join(_ORDINALS), lambda word: f"{_ORDINALS.index(word[0]) + 1}th", text)
    text = re.sub(rf"\b({'|'.join(_NUMBERS)})\b", lambda word: str(_NUMBERS.index(word[0])), text)
    text = re.sub(r"^(x\d+)\.$", r"\1+", text)  # what R makes of a header like 7+
    for form, counts in _FORMS.items():
        found = re.fullmatch(form, text)
        digits = "".join(found.groups("")) if found else ""
        span = parse_span(digits) if _STARTS_NUMBER.match(digits) else None
        if span and span.first == span.last and not span.open_below:
            return Label(span.first, counts, span.open)
    return None


def is_unmarried(text: str) -> bool:
    """Whether a header or cell names the women who are not yet married."""
    return key(text) in map(key, NOT_MARRIED)


def to_parities(texts: Collection[str], counts: str, name: str) -> tuple[dict[str, int], str]:
    """The parity of each of `texts`, and a remark on how they were read.

    `counts` is what bare numbers count, if a header or title says so. Order 1 is parity 0.
    """
    labels = {text: label for text in texts if (label := parse_label(text))}
    said = {label.counts: text for text, label in labels.items() if label.counts}
    if len(said) > 1:
        raise InputError(
            f"{name}: {quoted(said['parity'])} is a parity, but {quoted(said['order'])} is a "
            "birth order. Label them all in one way; order 1 is parity 0."
        )
    numbers = {label.number for label in labels.values()}
    if not numbers:
        raise InputError(f"{name} has no parities. Give the values for parity 0 and upward.")
    counts = next(iter(said), counts)
    first = int(counts == "order")
    if min(numbers) == 1 and not counts:
        raise InputError(
            f"{name}: the labels start at 1. They may be birth orders, or parities that lack "
            "parity 0. Add a title line that says 'by birth order', or add parity 0."
        )
    if min(numbers) < first:
        raise InputError(
            f"{name} has birth order 0, but orders start at 1. If these are parities, say 'parity'."
        )
    word = "birth order" if first else "parity"
    lacking = min(set(range(first, max(numbers))) - numbers, default=None)
    if lacking is not None:
        after = min(
            (label.number, text) for text, label in labels.items() if label.number > lacking
        )
        raise InputError(
            f"{name}: {word} {lacking} is missing, before {quoted(after[1])}. Add it, or mend the "
            "label that is mistyped."
        )
    for text, label in labels.items():
        if label.open and label.number < max(numbers):
            raise InputError(
                f"{name}: {quoted(text)} is open, but {word} {max(numbers)} follows it. Leave "
                "only the last one open."
            )
    remarks = ["birth order 1 read as parity 0"] * first
    if not any(label.open for label in labels.values()):
        remarks.append(f"parity {max(numbers) - first} taken to hold all higher ones")
    return {text: label.number - first for text, label in labels.items()}, "; ".join(remarks)
