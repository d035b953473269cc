"""What the numbers of a table by age and parity mean: their unit, and probabilities or rates."""

import re
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from markovbirths.chain.steps import KINDS
from markovbirths.chain.tables import ceilings
from markovbirths.errors import InputError, InputWarning
from markovbirths.io.by_parity import ByParity
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.words import key, plain, stated_unit, unit_name
from markovbirths.io.select import roles_named
from markovbirths.io.sources import hfd
from markovbirths.io.table import Table

PER = (1, 100, 1000)

_RATE = re.compile(
    r"occurrence ?[/-] ?exposure|\bkind ?[:=] ?rate"
    r"|per ([\d,. ]+|thousand |hundred )?(woman|women|person)[ -]years?"
)
_PROBABILITY = re.compile(r"probabilit|\bchances?\b")
# "A 10% sample" and "38 per 1,000" state figures, not the unit of the table. A year is no figure.
_FIGURE = re.compile(
    r"(?<![\d.,])(?<!table )(\d{1,3}|\d+[.,]\d+) ?(births )?(%|\u2030|per\b|percent)"
    r"|(?<![\d.,-])(?<!table )(\d{1,3}|\d+[.,]\d+) (thousands|lakhs|millions)"
)
# In the middle of a sentence, as in "a survey of thousands of women", such a word may be no unit.
_IN_PASSING = re.compile(r"\b(of|for|by|to|with|many|several|nearest) (thousands|lakhs|millions)")
_ANY_PER = "per=1, per=100 or per=1000 (--per)"


def marked(table: Table, column: str) -> str | None:
    """The one value of a column that describes the whole table, such as ``kind``."""
    texts = table.texts(column) if column in table else []
    values = {key(text): row for row, text in reversed(list(enumerate(texts))) if text}
    if len(values) > 1:
        first, second = sorted(values.values())[:2]
        raise InputError(
            f"{table.place(second, column)} is {quoted(texts[second])}, but {table.line(first)} "
            f"has {quoted(texts[first])}. Give the whole column one value."
        )
    return texts[next(iter(values.values()))] if values else None


def kind_of(found: ByParity, kind: str | None) -> str:
    """The user's `kind`, else the one that the file states, else "probability"."""
    table = found.table
    stated = "rate" if hfd.content(table) else marked(table, "kind")
    if stated is not None:
        if key(stated) not in KINDS:
            raise InputError(
                f"{table.name}: kind is {quoted(stated)}. Write 'probability' or 'rate'."
            )
        return _overruled(table, "kind", key(stated), kind)
    if kind is not None:
        return kind
    words = " ".join(map(plain, [*table.above, *found.headers, *table.below]))
    says_rate = _RATE.search(words)
    if says_rate and _PROBABILITY.search(words):
        raise InputError(
            f"{table.name} speaks both of probabilities and of {quoted(says_rate[0])}. Pass "
            "kind='probability' for the chance of a birth in a year, or kind='rate' for births "
            "per woman-year (--kind)."
        )
    return "rate" if says_rate else "probability"


def _overruled(table: Table, name: str, stated: str, given: object) -> str:
    if given is not None and str(given) != stated:
        text = f"marked as {name}={stated}, but read with {name}={given} as asked"
        table.remark(text)
        warnings.warn(f"{table.name}: {text}.", InputWarning, stacklevel=4)
    return stated if given is None else str(given)


def rates_of(found: ByParity, kind: str, per: int | None) -> tuple[pd.DataFrame, str]:
    """The table per woman, and in words what it held."""
    if found.signed:
        if per not in (None, found.signed):
            raise InputError(
                f"{found.table.name}: its cells are {unit_name(1 / found.signed)}, but per is "
                f"{per}. Leave out per (--per), or remove the signs."
            )
        per, divisor = found.signed, 1
    else:
        per = divisor = _per(found, kind, per)
    values = np.nan_to_num(found.values.to_numpy())
    too_high = values / divisor > ceilings(values.shape[1], kind)
    for row, column in np.argwhere(too_high):
        remedy = "Mend that cell."
        if not found.signed and 2 * too_high.sum() > np.count_nonzero(values):
            remedy = f"Say what the numbers are out of with {_ANY_PER}."
        elif kind == "probability" and values.max() <= 2 * divisor:
            remedy = "Mend that cell, or pass kind='rate' (--kind rate) for births per woman-year."
        raise InputError(f"{found.statement(row, column)}, but {_limit(kind, per)}. {remedy}")
    if _is_distribution(values / divisor):
        text = "every age adds up to the whole, as shares of women by parity would"
        found.table.remark(text)
        warnings.warn(
            f"{found.table.name}: {text}. Check that these are the rates.",
            InputWarning,
            stacklevel=3,
        )
    unit = unit_name(1 / per)
    meaning = f"birth probabilities {unit}"
    if kind == "rate":
        unit = {1: "per woman-year", 100: "per 100 woman-years"}.get(per, f"{unit} woman-years")
        meaning = f"occurrence/exposure rates {unit}"
    return found.filled() / divisor, meaning


def _is_distribution(values: np.ndarray) -> bool:
    """Whether a table looks like women given in place of rates."""
    return len(np.unique(values, axis=0)) >= 10 and np.allclose(values.sum(axis=1), 1, atol=0.02)


def _limit(kind: str, per: int) -> str:
    most = ceilings(2, kind)[0] * per
    return f"a {kind}{'' if per == 1 else f' {unit_name(1 / per)}'} is at most {most:,.0f}"


def _per(found: ByParity, kind: str, per: int | None) -> int:
    table = found.table
    stated = "1" if hfd.content(table) else marked(table, "per")
    if stated is not None:
        digits = re.sub(r"[.,]0$|\D", "", stated)
        if digits not in map(str, PER):
            raise InputError(f"{table.name}: per is {quoted(stated)}. Write 1, 100 or 1000.")
        return int(_overruled(table, "per", digits, per))
    if per is not None:
        return per
    values = np.nan_to_num(found.values.to_numpy())
    units = stated_units([*table.above, *table.headers, *table.below])
    units = {factor: text for factor, text in units.items() if factor < 1}
    if not units:
        return _per_by_size(found, values, kind)
    factor, text = units.popitem()
    if units:
        raise InputError(
            f"{table.name} says both {quoted(units.popitem()[1])} and {quoted(text)}. Say which "
            f"unit holds with {_ANY_PER}."
        )
    per = round(1 / factor)
    if values.any() and (values > 1).sum() < min(2, np.count_nonzero(values)):
        raise InputError(
            f"{table.name} says {quoted(text)}, but its numbers are small enough to be per woman. "
            f"Pass per=1 (--per 1) if they are, or per={per} (--per {per}) if not."
        )
    return per


def stated_units(texts: Iterable[str]) -> dict[float, str]:
    """Each unit that titles, notes or headers state, as a factor, with the text that states it."""
    units = {stated_unit(_FIGURE.sub("", _spelled(text))): text for text in texts}
    return {factor: text for factor, text in units.items() if factor}


def _spelled(text: str) -> str:
    """`text` in plain form, less a parity before its unit, as in "3 (%)" or "P0 per 1,000"."""
    return re.sub(r"^(p|parity|order)? ?\d+\+? (?!thousands|lakhs|millions)", "", plain(text))


def _per_by_size(found: ByParity, values: np.ndarray, kind: str) -> int:
    """The unit of a table that states none. It never rests on one cell."""
    nonzero = np.count_nonzero(values)
    too_high = values > ceilings(2, kind)[0]
    if not too_high.any():
        return 1
    is_mostly_large = 2 * (values > 2).sum() > nonzero
    if is_mostly_large and (values > 100).sum() > 1:
        return 1000
    largest = found.statement(*map(int, np.unravel_index(values.argmax(), values.shape)))
    if not is_mostly_large:
        may_be_rates = kind != "rate" and values.max() <= 2
        rate = ", or kind='rate' (--kind rate) for births per woman-year" if may_be_rates else ""
        raise InputError(
            f"{largest}, but {_limit(kind, 1)}, and most of the table looks to be per woman. Mend "
            f"that cell, or pass {_ANY_PER}{rate}."
        )
    doubt = "the only value above 100" if values.max() > 100 else f"but {_limit(kind, 1)}"
    raise InputError(
        f"{largest}, {doubt}. If these are percentages, pass per=100 (--per 100); if they are per "
        "1,000 women, pass per=1000 (--per 1000)."
    )


def amounts_of(found: ByParity, what: str) -> pd.DataFrame:
    """A table of women, births or woman-years, with a stated "in thousands" applied."""
    table = found.table
    if found.signed:
        raise InputError(
            f"{table.name} holds percentages, but numbers of {what} are needed. Multiply each row "
            f"by its total of {what}."
        )
    corner = [table.header(name) for name in ("age", "parity", "order") if name in table]
    has_several = sum(bool(roles_named(text)) for text in table.others.values()) > 1
    if has_several and len(found.headers) == 1:
        for factor, text in stated_units([*table.above, *table.below]).items():
            if factor > 1 and roles_named(text):
                raise InputError(
                    f"{table.name} says {quoted(text)}, which may hold for some of its columns or "
                    "for all. Move the unit into the header of each column that has it."
                )
    return found.filled() * scale_of(table, [*corner, *found.headers])


def scale_of(table: Table, headers: Iterable[str] = ()) -> float:
    """What a table's amounts are counted in, such as 1,000, by its title, notes and `headers`."""
    units = stated_units([*table.above, *headers, *table.below])
    scales = {factor: text for factor, text in units.items() if factor > 1}
    if not scales:
        return 1.0
    if len(scales) > 1:
        first, second, *_ = map(quoted, scales.values())
        raise InputError(f"{table.name} says both {first} and {second}. Leave it one unit.")
    scale, text = scales.popitem()
    if stated_unit(_IN_PASSING.sub("", plain(text))) != scale:
        raise InputError(
            f"{table.name} says {quoted(text)}, which may or may not be the unit of its numbers. "
            f"Write '{unit_name(scale)}' there if it is, or take the word out if not."
        )
    table.remark(f"numbers {unit_name(scale)}")
    return scale
