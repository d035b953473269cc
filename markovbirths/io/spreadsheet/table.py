"""A table found in a document: its columns as text or numbers, and its cells as one long table."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labels import Span, parse_span, plain
from markovbirths.errors import InputError, argument
from markovbirths.io.files.text import VALUES, Row
from markovbirths.io.parse.numbers import (
    ParsedNumbers,
    is_blank,
    is_number,
    not_a_number,
    parse_numbers,
)
from markovbirths.io.parse.words import (
    ROLES,
    YEAR,
    country_name,
    is_same_country,
    is_total,
    is_unknown,
    key,
    roles_named,
    stated_unit,
    unit_name,
)
from markovbirths.io.records import ALL_PARITIES, UNKNOWN, Noted, Observations, Request

Column = str | int

LabelColumns = dict[str, list]

PLACES = {"year": YEAR, "country": ("country or area", "country name"), "code": ("country code",)}
_ASIDE = re.compile(r"notes?|remarks?|comments?|sources?|id|index|unnamed\d*|(mean|average).+")
FEMALE = re.compile(r"\b(f|females?|fmle|wom[ae]n|girls|femmes|mujeres|frauen|weiblich)\b")
MALE = re.compile(r"\b(males?|mle|men|boys|hommes|hombres|manner|mannlich)\b|^m$")

_VALUE = ("value", "values", "count", "number", "n", "obsvalue")
_YEAR_HEADER = re.compile(r"[xy]?((?:19|20|21)\d\d(?:-(?:\d\d){1,2})?)(?: year)?")


@dataclass(frozen=True, kw_only=True)
class Table(Noted):
    """A header and its rows of data. A column is asked for by its name or its position.

    Attributes
    ----------
    headers
        The header of each column, as written.
    named
        The positions of the columns that were asked for and found. ``name in table`` looks here.
    others
        The headers of the remaining columns by position, without totals and empty headers.
    above, below
        The rows of titles and the lines of notes.
    request
        What the user has said of it.
    """

    headers: list[str]
    named: dict[str, int]
    others: dict[int, str]
    rows: list[Row]
    above: list[Row]
    below: tuple[str, ...] = ()
    request: Request = Request("")  # noqa: RUF009

    def __contains__(self, name: str) -> bool:
        return name in self.named

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def titles(self) -> list[str]:
        return list(map(self.document.text, self.above))

    def header(self, column: Column) -> str:
        return self.headers[self._position(column)]

    def place(self, row: int, column: Column) -> str:
        """``couples.csv: line 7, column 'share'``, for the data row at position `row`."""
        shown = quoted(self.header(column)) if self.header(column) else self._position(column) + 1
        return f"{self.name}: {self.document.line(self.rows[row].line)}, column {shown}"

    def texts(self, column: Column) -> list[str]:
        position = self._position(column)
        return [row.cell(position) for row in self.rows]

    def holds_numbers(self, column: Column) -> bool:
        """Whether most of a column's filled cells are numbers."""
        cells = [cell for cell in self.texts(column) if not is_blank(cell)][:2000]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def refuse(self, column: Column, wrong: Iterable[object], fault: str) -> None:
        """Refuse the first cell of a column that is `wrong`. The `fault` ends the message."""
        for row, (cell, is_wrong) in enumerate(zip(self.texts(column), wrong, strict=True)):
            if is_wrong and cell.startswith("="):
                raise not_a_number(self.place(row, column), cell)
            if is_wrong:
                shown = quoted(cell) if cell else "empty"
                raise InputError(f"{self.place(row, column)} is {shown}, {fault}")

    def spans(self, column: Column, parse: Callable[[str], Span | None] = parse_span) -> list[Span]:
        """A column of labels such as ``23``, ``15-19`` or ``45+``."""
        spans = list(map(parse, self.texts(column)))
        fault = "but a whole number is needed. Mend it, or delete the row if it holds no data."
        if parse is parse_age:
            fault = "which is no age. Write one like 23 or 20-24, or 'unknown', or 'total'."
        self.refuse(column, [span is None for span in spans], fault)
        return list(filter(None, spans))

    def wholes(self, column: Column) -> list[int]:
        """A column of whole numbers, such as years or single ages."""
        spans = self.spans(column, _parse_whole)
        fault = "a range. Give one row for each single value."
        self.refuse(column, [span.last > span.first for span in spans], fault)
        return [span.first for span in spans]

    def unit(self, column: Column) -> float | None:
        """The factor that a column's signs or header state, such as 0.01 for "(%)", or None."""
        per = self._parsed([column]).per
        return 1 / per if per else stated_unit(self.header(column))

    def numbers(self, column: Column, *, blank: float | None = None) -> np.ndarray:
        """A column of plain numbers: ``35%``, or 350 under "per 1,000", is 0.35.

        Blank cells are refused, unless `blank` gives their value, such as ``np.nan``.
        """
        values = self.matrix([column])[:, 0]
        self.refuse(column, values < 0, "below zero. Give 0 or more.")
        is_missing = np.isnan(values)
        if blank is None and is_missing.any():
            place = self.place(int(is_missing.argmax()), column)
            raise InputError(f"{place} is blank. Write a number there.")
        return np.where(is_missing, blank or 0, values)

    def matrix(self, columns: Sequence[Column]) -> np.ndarray:
        """Several columns of plain numbers in one style, as rows by columns. Blanks are NaN."""
        read = self._parsed(columns)
        units = [1 if read.per else stated_unit(self.header(at)) or 1 for at in columns]
        return read.values.reshape(len(self), len(columns)) * units

    def noting_style(self, column: Column) -> Self:
        """A copy with notes on how the numbers of a column are written."""
        table, unit = self.noted(self._parsed([column]).style), self.unit(column) or 1
        return table if unit == 1 else table.noted(f"numbers {unit_name(unit)}")

    def parse(self, cells: Sequence[str], place: Callable[[int], str]) -> ParsedNumbers:
        """Any of the table's cells as numbers. `place` names the cell at a position."""
        separator, said = self.document.separator, self.request
        return parse_numbers(
            cells, place, separator=separator, decimal=said.decimal, has_flag=said.has_options
        )

    def _parsed(self, columns: Sequence[Column]) -> ParsedNumbers:
        positions = [self._position(column) for column in columns]
        return self.parse(
            [row.cell(position) for row in self.rows for position in positions],
            lambda at: self.place(at // len(positions), positions[at % len(positions)]),
        )

    def _position(self, column: Column) -> int:
        return self.named[column] if isinstance(column, str) else column


def _parse_whole(cell: str) -> Span | None:
    """As `parse_span`, but for years: one may be negative or long, or a period like 2020-22."""
    if re.fullmatch("-?[0-9]{1,9}", cell):
        return Span(int(cell), int(cell))
    return parse_span(re.sub(r"^(\d\d)(\d\d)[-/\u2013](\d\d)$", r"\1\2-\1\3", cell))


def parse_age(cell: str) -> Span | None:
    """As `parse_span`, but an age may be unknown, or the middle of a group, like 22.5."""
    if re.fullmatch(r"[1-5][27][.,]5", cell):
        return Span(int(cell[:2]) - 2, int(cell[:2]) + 2)
    return Span(UNKNOWN, UNKNOWN) if is_unknown(cell) else parse_span(cell)


def is_age(header: str) -> bool:
    """Whether a label is too high to be a parity, and too low to be a year."""
    span = parse_span(header)
    return span is not None and 8 <= span.first < 100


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
    years = [at for at, text in table.others.items() if _YEAR_HEADER.fullmatch(plain(text))]
    return [] if "year" in table else years


def value_column(table: Table, role: str) -> int:
    """The position of the values in a table with one value a row."""
    others = table.others
    numeric = [at for at in others if not is_aside(others[at]) and table.holds_numbers(at)]
    exact = [at for at, text in others.items() if key(text) in map(key, (role, *ROLES[role]))]
    mentioned = [at for at in numeric if role in roles_named(others[at])]
    general = [at for at, text in others.items() if key(text) in _VALUE]
    if role != "rates" and len(numeric) == 2:  # a count beside its percentage
        numeric = [at for at in numeric if stated_unit(others[at]) != 0.01] or numeric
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


def observations(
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
    across: LabelColumns = {"header": [table.header(at) for at in columns]}
    if "age" in table:
        down["ages"] = table.spans("age", parse_age)
    else:
        across["ages"] = list(map(parse_age, across["header"]))
    way = down if "parity" in table or "order" in table else across
    way["parities"] = list(parities) or [Span(ALL_PARITIES, ALL_PARITIES)] * len(columns)
    way["label"] = list(labels) or across["header"]
    if columns == year_columns(table):
        periods = [_parse_whole(_YEAR_HEADER.sub(r"\1", plain(text))) for text in across["header"]]
        across["year"] = [span.first for span in periods if span]
        across["last_year"] = [span.last for span in periods if span]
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


def _places(table: Table) -> LabelColumns:
    """The country and the year of each row, if the table has columns for them."""
    labels: LabelColumns = {}
    if places := [table.texts(name) for name in ("code", "country") if name in table]:
        labels["code"] = [code or name for code, name in zip(places[0], places[-1], strict=True)]
        labels["country"] = list(map(country_name, places[-1]))
    if "year" in table:
        years = table.spans("year", _parse_whole)
        labels["year"] = [span.first for span in years]
        labels["last_year"] = [span.last for span in years]
    return labels


def _parts(table: Table, values: Sequence[int]) -> list[str]:
    """What each row says in its other columns of text, which may tell two rows apart."""
    columns = [at for at in table.others if at not in values and not table.holds_numbers(at)]
    columns = [at for at in columns if len(set(table.texts(at))) > 1]
    return [", ".join(row.cell(at) for at in columns) for row in table.rows]
