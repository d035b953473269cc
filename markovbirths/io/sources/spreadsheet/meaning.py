"""What the words around a table say of its numbers: their quantity and their unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markovbirths.errors import InputError, argument, setting
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.statements import stated_units, statements
from markovbirths.io.parse.words import key, roles_named, unit_name
from markovbirths.io.records import KINDS, PER, Note, Observations, Quantity, Request, any_per
from markovbirths.io.sources.spreadsheet.table import Column, Table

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
_PERIOD = re.compile(r"(?:wom[ae]n|person)[ -](?:month|year)")


def with_meaning(found: Observations, table: Table, request: Request) -> Observations:
    """`found` with the quantity and unit that the words of `table` give it."""
    headers = list(dict.fromkeys(found.data["header"]))
    kind = marked(table, "kind")
    if kind is not None:
        if key(kind) not in KINDS:
            raise InputError(
                f"{table.name}: kind is {quoted(kind)}. Write 'probability' or 'rate'."
            )
        found = replace(found, quantity=KINDS[key(kind)], is_saved=True)
    if request.role != "rates":
        return _as_amounts(found, table, headers, request.role)
    if kind is None:
        found = replace(found, quantity=_kind(table, headers, request.kind, found.by_order))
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
    values = found.data["value"].to_numpy()
    return replace(found, per=stated_per(table, table.headers, values, can_be_given=True))


def marked(table: Table, column: str) -> str | None:
    """The one value of a column that describes the whole table, such as ``kind``."""
    texts = table.texts(column) if column in table else []
    first = next(filter(None, texts), None)
    for row, text in enumerate(texts):
        if first and text and key(text) != key(first):
            raise InputError(
                f"{table.place(row, column)} is {quoted(text)}, but an earlier row has "
                f"{quoted(first)}. Give the whole column one value."
            )
    return first


def _kind(table: Table, headers: list[str], given: str | None, by_order: bool) -> Quantity | None:
    around = [*table.titles, *headers], table.below
    forms = [_ANY_PARITY, _OF_AN_AGE] if by_order else [_ANY_PARITY]
    if any(said.is_plain for form in forms for said in statements(form, *around)):
        return Quantity.RATE_OF_ANY_PARITY
    rates = list(statements(_RATE, *around))
    if given or not rates:
        return None
    if any(statements(_PROBABILITY, *around)):
        doubt = f"speaks both of probabilities and of {quoted(rates[0].words)}"
    elif not any(said.is_plain for said in rates):
        doubt = f"mentions {quoted(rates[0].words)}, but does not say that it holds such rates"
    else:
        return Quantity.RATE
    raise InputError(
        f"{table.name} {doubt}. Give {setting('kind', 'probability')} for the chance of a birth "
        f"in a year, or {setting('kind', 'rate')} for births per woman-year."
    )


def stated_per(
    table: Table, headers: Sequence[str], values: np.ndarray, *, can_be_given: bool = False
) -> int | None:
    """What chances or rates are out of, by the title, notes and `headers`."""
    units = stated_units([*table.titles, *headers], list(table.below))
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
    if can_be_given:
        remedy = f"Say which unit holds with {any_per()}"
    raise InputError(f"{table.name} says {quoted(text)}, but {doubt}. {remedy}.")


def stated_scale(table: Table, headers: Sequence[str] = ()) -> tuple[float, Note]:
    """What amounts are counted in, such as 1,000, by the title, notes and `headers`."""
    units = stated_units([*table.titles, *headers], list(table.below))
    scales = {unit: said for unit, said in units.items() if unit > 1}
    stated = {unit: said for unit, said in scales.items() if said.is_plain}
    if len(stated) > 1:
        first, second, *_ = (quoted(said.text) for said in stated.values())
        raise InputError(f"{table.name} says both {first} and {second}. Leave it one unit.")
    if not scales:
        return 1.0, Note("")
    scale, said = (stated or scales).popitem()
    if said.is_title and not said.is_plain:
        raise InputError(
            f"{table.name} says {quoted(said.text)}, which may or may not be the unit of its "
            f"numbers. Write '{unit_name(scale)}' there if it is, or take the word out if not."
        )
    if not said.is_plain:
        remedy = f"if the numbers are {unit_name(scale)}, write 'Figures {unit_name(scale)}'"
        return 1.0, Note(f"the note {quoted(said.text)} is not taken as a unit; {remedy}", True)
    has_several = sum(bool(roles_named(text)) for text in table.others.values()) > 1
    is_shared = has_several and len({*headers} & {*table.others.values()}) == 1
    if is_shared and said.text not in headers and roles_named(said.text):
        raise InputError(
            f"{table.name} says {quoted(said.text)}, which may hold for some of its columns or "
            "for all. Move the unit into the header of each column that has it."
        )
    return scale, Note(f"numbers {unit_name(scale)}")


def _as_amounts(found: Observations, table: Table, headers: list[str], role: str) -> Observations:
    """Women, births or woman-years, unless the cells or the words say that they are shares."""
    titles = [*table.titles, *headers]
    if found.per or (0.01 in stated_units(titles, []) and found.data["value"].max() <= 100):
        found = replace(found, quantity=Quantity.SHARES)
    corner = [table.header(name) for name in ("age", "parity", "order") if name in table]
    scale, note = stated_scale(table, [*corner, *headers])
    found = found.noted(note.text, warns=note.warns, per=1 / scale)
    periods = {said.words[-4:] for said in statements(_PERIOD, titles, []) if role == "exposure"}
    if len(periods) > 1:
        raise InputError(
            f"{table.name} speaks both of woman-months and of woman-years. Leave it the one that "
            "its numbers are in."
        )
    if periods and periods != {"year"}:
        return found.noted("woman-months turned into years", per=12 / scale)
    return found


def schedule_values(table: Table, column: Column, role: str) -> tuple[np.ndarray, Note]:
    """A column of one of the `SCHEDULES`, in the unit of its header or title. Blanks are NaN."""
    values, note = table.numbers(column, blank=np.nan), Note("")
    is_chance = role in ("survival", "marriage")
    if role == "entrants" and not table.unit(column):
        scale, note = stated_scale(table)
        values = values * scale
    elif is_chance and not table.unit(column) and (per := stated_per(table, [], values)):
        values, note = values / per, Note(f"numbers {unit_name(1 / per)}")
    wrong = (values < 0) | (is_chance & (values > 1))
    if wrong.any():
        row = int(wrong.argmax())
        start = f"{table.place(row, column)} is {table.texts(column)[row]}"
        raise InputError(f"{start}, {out_of_range(values[row], role)}")
    return values, note


def out_of_range(value: float, header: str) -> str:
    """The end of the message for a chance that is negative or above 1."""
    if value < 0:
        return "which is negative. Give 0 or more."
    return (
        "but a chance is at most 1. Mend that cell, or put the unit in the header, like "
        f"'{header} (%)' or '{header} per 1,000'."
    )
