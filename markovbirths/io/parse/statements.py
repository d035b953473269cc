"""What the titles and notes around a table plainly state, as against what they mention or deny."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from markovbirths.io.parse.words import UNIT_FORMS, plain

_CLAUSE = re.compile(r";|[.,:](?=\s)|\s-\s|(?=\()|(?<=\))")
_FILLER = (
    r"(?:the|all|these|this|they|an?|is|are|be|been|in|as|here|above|female|live|annual|absolute"
    r"|given|shown|expressed|stated|reported|measured|counted|presented|age-specific|fertility)"
)
_SUBJECT = (
    r"(?:figures?|numbers?|values?|data|counts?|units?|cells?|entries|amounts?|table|population"
    r"|wom[ae]n|females|girls|births?|deaths?|rates?|probabilit\w+|chances?|exposures?|person"
    r"|acceptors|entrants|marriages?|mortality|survival|survivors|[qmlp]x|kind)"
)
_DENIAL = re.compile(
    rf"(?:\b(?:not|never|nor|neither|no longer|rather than|instead of)|n't)"
    rf"(?: (?:{_FILLER}|rates?|births))* ?$"
)
_ELSEWHERE = re.compile(
    r"separat|\bsee\b|elsewhere|\b(?:in|of) (?:the )?(?:table|annex|appendix|figure|sheet) \w"
)
_OPENING = re.compile(rf"\W*(?:{_FILLER} )*(?:{_SUBJECT}\b.*)?")
_HISTORY = re.compile(r"\b(?:from|rounded|converted|derived|original\w*|were|was|nearest)\b")
_ENDING = re.compile(rf"\W*(?:(?:of )?(?:{_FILLER} )*(?:{_SUBJECT}|years?|unless|except|not)\b.*)?")
_IS_NOTE = re.compile(r"\W*(?:notes?|sources?|nb)\b")
# "A 10% sample" and "38 per 1,000" state figures, not the unit of the table. A year is no figure.
_FIGURE = re.compile(
    r"(?<![\d.,])(?<!table )(\d{1,3}|\d+[.,]\d+) ?(births )?(%|\u2030|per\b|percent)"
    r"|(?<![\d.,-])(?<!table )(\d{1,3}|\d+[.,]\d+) (thousands|lakhs|millions)"
)
_PARITY_BEFORE_UNIT = re.compile(r"^(p|parity|order)? ?\d+\+? (?!thousands|lakhs|millions)")


class Statement(NamedTuple):
    """The `words` that were looked for, in a `text` that is a title or else a note."""

    words: str
    text: str
    before: str
    is_title: bool
    is_plain: bool


def statements(
    form: re.Pattern, titles: Iterable[str], notes: Iterable[str]
) -> Iterator[Statement]:
    """Where `form` occurs, unless it is denied or said of something else.

    A title speaks of its table. A note may speak of anything, so it is plain only if it is built
    like "Figures are in thousands".
    """
    for is_above, texts in ((True, titles), (False, notes)):
        for text in dict.fromkeys(texts):
            spelled = _FIGURE.sub("", _PARITY_BEFORE_UNIT.sub("", plain(text)))
            is_title = is_above and not _IS_NOTE.match(spelled)
            for clause in _CLAUSE.split(spelled):
                found = form.search(clause)
                before = clause[: found.start()] if found else ""
                if not found or _DENIAL.search(before) or _ELSEWHERE.search(clause):
                    continue
                is_plain = is_title or bool(
                    _OPENING.fullmatch(before)
                    and _ENDING.fullmatch(clause[found.end() :])
                    and not _HISTORY.search(before)
                )
                yield Statement(found[0], text, before, is_title, is_plain)


def stated_units(titles: list[str], notes: list[str]) -> dict[float, Statement]:
    """Each unit that is spoken of, as the factor to plain numbers, with its plainest statement."""
    units: dict[float, Statement] = {}
    for form, factor in UNIT_FORMS.items():
        for said in statements(form, titles, notes):
            # The "thousand" of "per 100 thousand" is no second unit.
            is_part = any(
                said.text == own.text and said.words in own.words for own in units.values()
            )
            if not is_part and (said.is_plain or factor not in units):
                units[factor] = said
    return units
