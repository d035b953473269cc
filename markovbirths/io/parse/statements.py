"""What the titles and notes around a table plainly state, as against what they mention or deny."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from markovbirths.io.parse.words import UNIT_FORMS, plain

_CLAUSE = re.compile(r";|(?<!kind)(?<!unit)[.,:](?=\s)|\s-\s|(?=\()|(?<=\))")
_FILLER = (
    r"(?:the|all|these|this|they|an?|is|are|be|been|in|as|here|above|female|live|annual|absolute"
    r"|given|shown|expressed|stated|reported|measured|counted|presented|age-specific|fertility)"
)
_SUBJECT = (
    r"(?:figures?|numbers?|values?|data|counts?|units?|cells?|entries|amounts?|table|population"
    r"|wom[ae]n|females|girls|births?|deaths?|rates?|probabilit\w+|chances?|exposures?|people"
    r"|persons?|acceptors|entrants|marriages?|mortality|survival|survivors|[qmlp]x|kind)"
)
_DENIAL = re.compile(
    rf"(?:\b(?:not|never|nor|neither|no longer|rather than|instead of|unlike)|n't)"
    rf"(?: (?:{_FILLER}|rates?|births|per|wom[ae]n|of))* ?$|\bno $"
)
_ELSEWHERE = re.compile(r"separat|\bsee\b|elsewhere")
_IN_ANOTHER = re.compile(r"\bin (?:the )?(?:table|annex|appendix|figure|sheet) \w")
_MANY = r"(?:thousands|lakhs|millions)"
# As in "a survey of thousands" or "thousands of villages", where the word may be no unit.
_IN_PASSING = re.compile(
    rf"(?<!tens )(?<!hundreds )\b(?:of|for|by|to|with|many|several|nearest) {_MANY}"
    rf"|{_MANY} of (?!(?:\S+ )?(?:\S+ )?{_SUBJECT}(?:.years)?(?: (?:by|in|aged|at|of)\b|\W*$))"
)
# Even a title may tell of other tables, or of how this one was made.
_HISTORY = re.compile(
    r"\b(?:(?:converted|derived|computed|calculated) from|previously|formerly|original(?:ly|s)?"
    r"|(?:was|were)(?= in\b| per\b|\W*$)|table \w+ (?:is|gives|shows))\b"
)
_OPENING = re.compile(rf"\W*(?:{_FILLER} )*(?:{_SUBJECT}\b.*)?")
_STORY = re.compile(
    r"\b(?:from|rounded|converted|derived|original\w*|were|was|ha[sd]|have|table \d)"
)
_VERB = re.compile(r"\b(?:is|are|do|did)\b")
_ENDING = re.compile(rf"\W*(?:(?:of )?(?:{_FILLER} )*(?:{_SUBJECT}|years?|unless|except|not)\b.*)?")
_IS_NOTE = re.compile(r"\W*(?:notes?|sources?|nb)\b")
# "A 10% sample" and "38 per 1,000" state figures, not the unit of the table. A year is no figure.
_FIGURE = re.compile(
    r"(?<![\d.,])(?<!table )(\d{1,3}|\d+[.,]\d+) ?(births )?(%|\u2030|per\b|percent)"
    r"|(?<![\d.,-])(?<!table )(\d{1,3}|\d+[.,]\d+) (thousands|lakhs|millions)"
    r"|\([^()]*\): (\d{1,3}|\d+[.,]\d+)\.?$"
)
_PARITY_BEFORE_UNIT = re.compile(r"^(p|parity|order)? ?\d+\+? (?!thousands|lakhs|millions)")


class Statement(NamedTuple):
    """The `words` that were looked for, in a `text` that is a title or else a note."""

    words: str
    text: str
    is_title: bool
    is_plain: bool


def statements(
    form: re.Pattern, titles: Iterable[str], notes: Iterable[str]
) -> Iterator[Statement]:
    """Where `form` occurs, unless it is denied or said of something else.

    A title mostly speaks of its table. A note may speak of anything, so it is plain only if it is
    built like "Figures are in thousands".
    """
    for is_above, texts in ((True, titles), (False, notes)):
        for text in dict.fromkeys(texts):
            spelled = _FIGURE.sub("", _PARITY_BEFORE_UNIT.sub("", plain(text)))
            is_title = is_above and not _IS_NOTE.match(spelled)
            for clause in _CLAUSE.split(spelled):
                found = form.search(clause)
                if not found or _ELSEWHERE.search(clause):
                    continue
                before, after = clause[: found.start()], clause[found.end() :]
                if _DENIAL.search(before) or (_IN_ANOTHER.search(after) and not is_title):
                    continue
                is_built_so = (
                    _OPENING.fullmatch(before)
                    and _ENDING.fullmatch(after)
                    and not (_STORY.search(clause) or _VERB.search(after))
                    and not (spelled.startswith("source") and len(after.split()) > 2)
                )
                is_plain = bool(is_built_so or (is_title and not _HISTORY.search(before)))
                is_plain = is_plain and not _IN_PASSING.search(clause)
                yield Statement(found[0], text, is_title, is_plain)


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


def states(form: re.Pattern, titles: Iterable[str], notes: Iterable[str] = ()) -> bool:
    """Whether `form` is plainly stated."""
    return any(said.is_plain for said in statements(form, titles, notes))
