"""The cells of a table as one long table of values, whatever its layout."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from markovbirths.errors import InputError, argument
from markovbirths.io.files.rows import (
    VALUES,
    Row,
)
from markovbirths.io.parse.countries import country_name, is_same_country
from markovbirths.io.parse.numbers import is_blank, is_number, quoted
from markovbirths.io.parse.words import ROLES, YEAR, Span, is_total, key, roles_named
from markovbirths.io.records import ALL_PARITIES, Observations
from markovbirths.io.sources.spreadsheet.table import Table, parse_age, parse_whole

Labels = dict[str, list]

PLACES = {"year": YEAR, "country": ("country or area", "country name"), "code": ("country code",)}
_ASIDE = re.compile(r"notes?|remarks?|comments?|sources?|id|index|unnamed\d*|(mean|average).+")
FEMALE = re.compile(r"\b(f|females?|fmle|wom[ae]n|girls|femmes|mujeres|frauen|weiblich)\b")
MALE = re.compile(r"\b(males?|mle|men|boys|hommes|hombres|manner|mannlich)\b|^m$")

_VALUE = ("value", "values", "count", "number", "n", "obsvalue")


def is_aside(header: str) -> bool:
    return bool(_ASIDE.fullmatch(key(header))) or "unweighted" in header.lower()


def narrowed(table: Table, labels: Sequence[str]) -> Table:
    """`table` with a row for each of its `labels`: of women, and of the whole and not its parts."""
    request = table.request
    place = "country" if "country" in table else "code"
    labels = [name for name in (place, "year", *labels) if name in table]
    table = _filled_down(table, labels)
    if request.country:  # only to save time, in a database of many countries
        places = [table.named[name] for name in ("country", "code") if name in table]
        held = {row.cell(at) for row in table.rows for at in places}
        same = {text for text in held if is_same_country(text, request.country)}
        rows = [row for row in table.rows if any(row.cell(at) in same for at in places)]
        table = replace(table, rows=rows or table.rows)
    for at, header in table.others.items():
        held = set(table.texts(at))
        if len(held) == 1 or len(held) > 100:
            continue
        kept = {text for text in held if is_total(text) or text == "T"}
        if key(header) in ("sex", "gender") and request.role not in ("births", "rates"):
            kept = {"2"} if {"1", "2"} <= held else kept  # the international code for women
            kept = {text for text in held if FEMALE.fullmatch(key(text))} or kept
        if len(kept) == 1 and _has_repeats(table, labels):
            rows = [row for row in table.rows if row.cell(at) in kept]
            table = table.noted(f"rows where {quoted(header)} is {quoted(min(kept))}", rows=rows)
    return table


def _filled_down(table: Table, columns: Sequence[str]) -> Table:
    """`table` with labels repeated into the empty cells below them, as merged cells leave them."""
    rows = list(table.rows)
    for position in (table.named[name] for name in columns if name not in ("parity", "order")):
        for at in range(1, len(rows)):
            if not rows[at].cell(position):
                cells = rows[at].cells + [""] * (position + 1 - len(rows[at].cells))
                cells[position] = rows[at - 1].cell(position)
                rows[at] = Row(rows[at].line, cells)
    return replace(table, rows=rows)


def _has_repeats(table: Table, labels: Sequence[str]) -> bool:
    columns = [table.texts(name) for name in {*labels, next(iter(table.named))}]
    return len(set(zip(*columns, strict=True))) < len(table)


def year_columns(table: Table) -> list[int]:
    """The positions of the values, if they stand in a column for each year."""
    years = [at for at, text in table.others.items() if re.fullmatch(r"(19|20|21)\d\d", text)]
    return [] if "year" in table else years


def value_column(table: Table, role: str) -> int:
    """The position of the values in a table with one value a row."""
    others = table.others
    numeric = [at for at in others if not is_aside(others[at]) and table.holds_numbers(at)]
    exact = [at for at, text in others.items() if key(text) in map(key, (role, *ROLES[role]))]
    mentioned = [at for at in numeric if role in roles_named(others[at])]
    general = [at for at, text in others.items() if key(text) in _VALUE]
    # Births per 1,000 women are rates, and women stand for the woman-years that they live.
    akin = {"rates": {"births"}, "exposure": {"women"}, "entrants": {"women"}}.get(role, set())
    free = [at for at in numeric if len(numeric) == 1 and roles_named(others[at]) <= akin]
    chosen = exact or mentioned or general or free
    if len(chosen) != 1:
        held = ", ".join(map(quoted, filter(None, table.headers)))
        names = repr(role)
        if role == "survival":
            names = "'qx' for chances of dying, 'mx' for death rates, 'lx' for survivors from "
            names += "birth, or 'survival' for chances of living through each age"
        raise InputError(
            f"{table.name} has the columns {held}, and it is not clear which holds {role}. Head "
            f"that column, and no other, {names}."
        )
    return chosen[0]


def of_column(table: Table, at: int, role: str) -> Table:
    """`table` with a note on the column that its values come from, unless that is plain."""
    is_plain = key(table.header(at)) in map(key, (role, *ROLES[role])) and len(table.others) == 1
    return table.noted("" if is_plain else f"values from the column {quoted(table.header(at))}")


def observe(
    table: Table, columns: list[int], parities: Sequence[Span] = (), labels: Sequence[str] = ()
) -> Observations:
    """The cells of `columns`, row after row, with any `parities` and their `labels` as written.

    Ages, parities and years each run down the table if it has a column of them, and else across.
    """
    size = len(table) * len(columns)
    if size > VALUES.most and ("country" in table or "code" in table):
        raise InputError(
            f"{table.name} is past the limit of {VALUES.words} for all its countries together. "
            f"Choose one that it holds with {argument('country')}."
        )
    VALUES.check(table.name, size)
    down = _places(table)
    down |= {"line": [row.line for row in table.rows], "part": _parts(table, columns)}
    across: Labels = {"header": [table.header(at) for at in columns]}
    if "age" in table:
        down["ages"] = table.spans("age", parse_age)
    else:
        across["ages"] = list(map(parse_age, across["header"]))
    way = down if "parity" in table or "order" in table else across
    way["parities"] = list(parities) or [Span(ALL_PARITIES, ALL_PARITIES)] * len(columns)
    way["label"] = list(labels) or across["header"]
    if columns == year_columns(table):
        across["year"] = across["last_year"] = list(map(int, across["header"]))
    data = {name: [label for label in own for _ in columns] for name, own in down.items()}
    data |= {name: own * len(table) for name, own in across.items()}
    data["first_age"] = [span.first for span in data["ages"]]
    data["parity"] = [span.first for span in data["parities"]]
    data["text"] = [row.cell(at) for row in table.rows for at in columns]
    data["fault"] = [not (is_blank(text) or is_number(text)) for text in data["text"]]
    found = Observations(data=pd.DataFrame(data), document=table.document, notes=table.notes)

    def place(at: int) -> str:
        cell = found.data.iloc[at]
        return f"{table.name}: {found.place(cell)} ({found.line(cell)})"

    read = table.parse([text if is_number(text) else "" for text in data["text"]], place)
    frame = found.data.assign(value=read.values * (read.per or 1))
    return found.noted(read.style, data=frame, per=read.per)


def _places(table: Table) -> Labels:
    """The country and the year of each row, if the table has columns for them."""
    labels: Labels = {}
    if places := [table.texts(name) for name in ("code", "country") if name in table]:
        labels["code"] = [code or name for code, name in zip(places[0], places[-1], strict=True)]
        labels["country"] = list(map(country_name, places[-1]))
    if "year" in table:
        years = table.spans("year", parse_whole)
        labels["year"] = [span.first for span in years]
        labels["last_year"] = [span.last for span in years]
    return labels


def _parts(table: Table, values: Sequence[int]) -> list[str]:
    """What each row says in its other columns of text, which may tell two rows apart."""
    columns = [at for at in table.others if at not in values and not table.holds_numbers(at)]
    columns = [at for at in columns if len(set(table.texts(at))) > 1]
    return [", ".join(row.cell(at) for at in columns) for row in table.rows]
