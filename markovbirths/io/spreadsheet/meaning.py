"""What the words around a table say of its numbers: their quantity and their unit.

Only what titles and notes plainly state counts, and not what they mention or deny.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths._base.labels import plain
from markovbirths.errors import InputError, argument, setting
from markovbirths.io.parse.words import UNIT_FORMS, is_total, key, roles_named, unit_name
from markovbirths.io.records import (
    BETWEEN_CAVEATS,
    PER,
    QUANTITY_OF_KIND,
    Observations,
    Quantity,
    any_per,
)
from markovbirths.io.spreadsheet.table import FEMALE, MALE, Column, Table
from markovbirths.source import Caveat, Kind, as_caveats, stored_caveats

_RATE = re.compile(
    r"occurrence ?[/-] ?exposure|\bkind ?[:=] ?rate"
    r"|per ([\d,. ]+|thousand |hundred )?(woman|women|person)[ -]years?"
)
_PROBABILITY = re.compile(r"probabilit|\bchances?\b")
_ANY_PARITY = re.compile(
    r"(any|wom[ae]n of all|regardless of|irrespective of) parit"
    r"|unconditional|second kind|incidence rate"
)
_OF_AN_AGE = re.compile(
    r"per [\d,. ]*wom[ae]n (of|in|at) (that|each|the|the same|specified) (age|group)(?!.*parit)"
)
_CONDITIONAL = re.compile(
    r"\bconditional|occurrence ?[/-] ?exposure|not per woman of any parity"
    r"|(wom[ae]n|years?) (of|at) ((that|each|the preceding|the previous) parity|the parity before)"
)
_BIRTHS_PER = re.compile(r"(births?|rates?) per\b")
_DISTRIBUTION = re.compile(r"distribution|pasfr|^(shares?|percent(age)?|%)$")
_BOTH_SEXES = re.compile(r"both sexes|deux sexes|ambos sexos")
_PERIOD = re.compile(r"(?:wom[ae]n|person)[ -](?:month|year)")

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


def with_meaning(found: Observations, table: Table) -> Observations:
    """`found` with the quantity and unit that the words of `table` give it."""
    request, headers = table.request, list(found.data["header"].unique())
    kind = marked(table, "kind")
    if kind is not None:
        if key(kind) not in QUANTITY_OF_KIND:
            remedy = "Write 'probability' or 'rate'."
            raise InputError(f"{table.name}: kind is {quoted(kind)}. {remedy}")
        found = replace(
            found, quantity=QUANTITY_OF_KIND[key(kind)], is_saved=True, is_conditional=True
        )
    if "caveats" in table:
        found = replace(found, caveats=_caveats(table))
    if request.role != "rates":
        return _as_amounts(found, table, headers)
    if kind is None:
        is_conditional = _states(_CONDITIONAL, [*table.titles, *headers], table.below)
        found = replace(found, quantity=_kind(found, table, headers), is_conditional=is_conditional)
    if found.per:
        if request.per not in (None, found.per):
            raise InputError(
                f"{table.name}: its cells are {unit_name(1 / found.per)}, but {argument('per')} "
                f"is {request.per}. Leave that out, or remove the signs."
            )
        return found
    if (per := marked(table, "per")) is not None:
        digits = re.sub(r"[.,]0$|\D", "", per)
        if digits not in map(str, PER):
            raise InputError(f"{table.name}: per is {quoted(per)}. Write 1, 100 or 1000.")
        return replace(found, per=int(digits))
    if request.per:
        return found
    return replace(found, per=stated_per(table, table.headers, found.data["value"].to_numpy()))


def _caveats(table: Table) -> tuple[Caveat, ...]:
    """A saved model's caveats. One with no kind beside it is known by its words."""
    labels = table.texts("caveat_kinds") if "caveat_kinds" in table else [""] * len(table)
    caveats: list[Caveat] = []
    for cell, label in zip(table.texts("caveats"), labels, strict=True):
        text = re.sub(r"^'(?= *[-=+@])", "", cell)  # as saving marks what looks like a formula
        kinds = label.lower().split(BETWEEN_CAVEATS)
        if text and set(kinds) <= set(Kind):
            caveats += map(Caveat, text.split(BETWEEN_CAVEATS, len(kinds) - 1), map(Kind, kinds))
        elif text:
            caveats += stored_caveats(text)
    return as_caveats(caveats)


def marked(table: Table, column: str) -> str | None:
    """The one value of a column that describes the whole table, such as ``kind``."""
    texts = table.texts(column) if column in table else []
    first = next(filter(None, texts), None)
    if first:
        fault = f"but an earlier row has {quoted(first)}. Give the whole column one value."
        table.refuse(column, [text and key(text) != key(first) for text in texts], fault)
    return first


def _kind(found: Observations, table: Table, headers: list[str]) -> Quantity | None:
    """What a table that is given as rates says that it holds."""
    around = [*table.titles, *headers], table.below
    if _states(_DISTRIBUTION, *around) and _adds_up_to_100(found):
        return Quantity.SHARES
    if _states(_ANY_PARITY, *around) or (found.by_order and _states(_OF_AN_AGE, *around)):
        return Quantity.RATE_OF_ANY_PARITY
    rates = list(_statements(_RATE, *around))
    if not rates and list(map(plain, headers)) == ["number of births"]:
        return None if table.request.per or _stated_units(table.titles, []) else Quantity.BIRTHS
    if table.request.kind:
        return None
    if not rates:
        return Quantity.PROBABILITY if _states(_PROBABILITY, *around) else None
    if any(_statements(_PROBABILITY, *around)):
        doubt = f"speaks both of probabilities and of {quoted(rates[0].words)}"
    elif not any(said.is_plain for said in rates):
        doubt = f"mentions {quoted(rates[0].words)}, but does not say that it holds such rates"
    else:
        return Quantity.RATE
    raise InputError(
        f"{table.name} {doubt}. Give {setting('kind', 'probability')} for the chance of a birth "
        f"in a year, or {setting('kind', 'rate')} for births per woman-year."
    )


def _adds_up_to_100(found: Observations) -> bool:
    """Whether the whole table does so, or else each of its ages or each of its parities."""
    data = found.data.assign(year=found.data.get("year", 0))
    sums = (data.groupby(["year", *by])["value"].sum() for by in ([], ["first_age"], ["parity"]))
    return any(abs(own.median() - 100) < 1 for own in sums)


def stated_per(table: Table, headers: Sequence[str], values: np.ndarray) -> int | None:
    """What chances or rates are out of, by the title, notes and `headers`."""
    units = _stated_units([*table.titles, *headers], list(table.below))
    pers = {
        round(1 / unit): said.text for unit, said in units.items() if unit < 1 and said.is_plain
    }
    if not pers:
        return None
    per, text = pers.popitem()
    if pers:
        doubt = f"also {quoted(pers.popitem()[1])}"
    elif (values > 1).sum() < min(2, (values > 0).sum()):
        doubt = "its numbers may be per woman"
    else:
        return per
    remedy = f"Put the unit in the header of the values: '(per woman)' or '({unit_name(1 / per)})'"
    if table.request.role == "rates":
        remedy = f"Say which unit holds with {any_per()}"
    raise InputError(f"{table.name} says {quoted(text)}, but {doubt}. {remedy}.")


def stated_scale(table: Table, headers: Sequence[str], warns: bool = False) -> tuple[Table, float]:
    """What amounts are counted in, such as 1,000, by the title, notes and `headers`.

    It comes after `table`, which has gained a note on it that `warns` or not.
    """
    units = _stated_units([*table.titles, *headers], list(table.below))
    scales = {unit: said for unit, said in units.items() if unit > 1}
    stated = {unit: said for unit, said in scales.items() if said.is_plain}
    if len(stated) > 1:
        first, second, *_ = (quoted(said.text) for said in stated.values())
        raise InputError(f"{table.name} says both {first} and {second}. Leave it one unit.")
    if not scales:
        return table, 1.0
    scale, said = (stated or scales).popitem()
    if said.is_title and not said.is_plain:
        raise InputError(
            f"{table.name} says {quoted(said.text)}, which may or may not be the unit of its "
            f"numbers. Write '{unit_name(scale)}' there if it is, or take the word out if not."
        )
    if not said.is_plain:
        remedy = f"if the numbers are {unit_name(scale)}, write 'Figures {unit_name(scale)}'"
        note = f"the note {quoted(said.text)} is not taken as a unit; {remedy}"
        return table.noted(note, warns=True), 1.0
    has_several = sum(bool(roles_named(text)) for text in table.others.values()) > 1
    is_shared = has_several and len({*headers} & {*table.others.values()}) == 1
    if is_shared and said.text not in headers and roles_named(said.text):
        raise InputError(
            f"{table.name} says {quoted(said.text)}, which may hold for some of its columns or "
            "for all. Move the unit into the header of each column that has it."
        )
    return table.noted(f"numbers {unit_name(scale)}", warns=warns), scale


def _as_amounts(found: Observations, table: Table, headers: list[str]) -> Observations:
    """Women, births or woman-years, unless the cells or the words say that they are shares."""
    titles = [*table.titles, *headers]
    if found.per or (0.01 in _stated_units(titles, []) and found.data["value"].max() <= 100):
        found = replace(found, quantity=Quantity.SHARES)
    role, values = table.request.role, found.data["value"]
    may_be_rates = values.max() < 1000 and (role == "births" or (values % 1 > 0).any())
    is_named = any(roles_named(header) == {role} for header in headers)
    if may_be_rates and not is_named and _states(_BIRTHS_PER, titles):
        return replace(found, quantity=Quantity.SOME_RATE)
    corner = [table.header(name) for name in ("age", "parity", "order") if name in table]
    table, scale = stated_scale(table, [*corner, *headers])
    found = replace(found, notes={**found.notes, **table.notes}, per=1 / scale)
    if role in ("women", "exposure") and (who := other_than_women(table, headers)):
        note = f"it counts {who}, who are all taken for women; give the figures for females"
        found = found.noted(note, warns=True)
    if role != "exposure":
        return found
    periods = {said.words[-4:] for said in _statements(_PERIOD, titles, [])}
    if len(periods) > 1:
        raise InputError(
            f"{table.name} speaks both of woman-months and of woman-years. Leave it the one that "
            "its numbers are in."
        )
    if periods and periods != {"year"}:
        return found.noted("woman-months turned into years", per=12 / scale)
    return found


def other_than_women(table: Table, headers: list[str]) -> str:
    """ "men" or "both sexes", if a column of sexes, the `headers` or the title says so."""
    columns = (at for at, text in table.others.items() if key(text) in ("sex", "gender", "sexe"))
    sexes = [plain(text) for at in columns for text in set(table.texts(at))]
    words = [*sexes, *map(plain, [*headers, *table.titles])]
    if any(_BOTH_SEXES.search(text) for text in words) or any(
        is_total(one) or one in ("t", "b") for one in sexes
    ):
        return (
            ""
            if any(
                FEMALE.search(text) and not MALE.search(text)
                for text in words[: len(sexes) + len(headers)]
            )
            else "both sexes"
        )
    return "men" if any(map(MALE.search, words)) and not any(map(FEMALE.search, words)) else ""


def schedule_values(table: Table, column: Column, role: str) -> tuple[Table, np.ndarray]:
    """A column of one of the `SCHEDULES`, in the unit of its header or title. Blanks are NaN."""
    values = table.numbers(column, blank=np.nan)
    if role == "entrants" and not table.unit(column):
        table, scale = stated_scale(table, [])
        return table, values * scale
    if role in ("survival", "marriage"):
        if not table.unit(column) and (per := stated_per(table, [], values)):
            table, values = table.noted(f"numbers {unit_name(1 / per)}"), values / per
        table.refuse(column, values > 1, above_one(role))
    return table, values


def above_one(header: str) -> str:
    """The end of the message for a chance that is too high."""
    return (
        "but a chance is at most 1. Mend that cell, or put the unit in the header, like "
        f"'{header} (%)' or '{header} per 1,000'."
    )


class Statement(NamedTuple):
    """The `words` that were looked for, in a `text` that is a title or else a note."""

    words: str
    text: str
    is_title: bool
    is_plain: bool


def _statements(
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


def _stated_units(titles: list[str], notes: list[str]) -> dict[float, Statement]:
    """Each unit that is spoken of, as the factor to plain numbers, with its plainest statement."""
    units: dict[float, Statement] = {}
    for form, factor in UNIT_FORMS.items():
        for said in _statements(form, titles, notes):
            # The "thousand" of "per 100 thousand" is no second unit.
            is_part = any(
                said.text == own.text and said.words in own.words for own in units.values()
            )
            if not is_part and (said.is_plain or factor not in units):
                units[factor] = said
    return units


def _states(form: re.Pattern, titles: Iterable[str], notes: Iterable[str] = ()) -> bool:
    """Whether `form` is plainly stated."""
    return any(said.is_plain for said in _statements(form, titles, notes))
