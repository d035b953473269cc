"""Finding a table of ages by parities in a file: wide, long, or with ages across the top."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from markovbirths.errors import InputError
from markovbirths.io.columns import find_table
from markovbirths.io.files.grid import Grid
from markovbirths.io.files.text import FilePath
from markovbirths.io.parse.numbers import is_blank, is_number, quoted
from markovbirths.io.parse.parities import ORDER, PARITY, is_unmarried, parse_label
from markovbirths.io.parse.words import AGE, YEAR, Span, is_total, key, parse_span, plain
from markovbirths.io.select import ROLES, filled_down, pick_sheet, roles_named
from markovbirths.io.sources import hfd
from markovbirths.io.table import Table

MOST_VALUES = 1_000_000
FLAGS = ("sheet", "decimal")
SCHEDULES = ("born", "survival", "marriage", "entrants")

_OPTIONAL = {
    "year": YEAR,
    "country": ("code", "country code"),
    **dict.fromkeys(("cohort", "kind", "per", *SCHEDULES), ()),
}
_VALUE = ("value", "values", "count", "number", "n")
_ASIDE = re.compile(r"(notes?|remarks?|comments?|sources?|id|index|unnamed\d*|asfr)")
_YOUNGEST = 8


class Cell(NamedTuple):
    """Where a value is in the table, with its ages and the label of its parity."""

    row: int
    column: int
    ages: Span
    label: str


def find_by_parity(source: FilePath, role: str, sheet: str | None, decimal: str | None) -> Table:
    """The table of a file that holds `role`, such as "rates", by age and parity."""
    wanted = (
        "a header with 'age' and the parities 0, 1, 2, ..., or with 'age', 'parity' and 'value'"
    )
    table = pick_sheet(source, role, sheet, partial(_find, decimal=decimal), wanted)
    hfd.check_content(table, role)
    table = filled_down(table, ["country", "year", *(["age"] if _is_long(table) else [])])
    if column := _label_column(table):
        rows = [row for row in table.rows if not is_total(row.cell(table.named[column]))]
        if 0 < len(rows) < len(table):
            table.remark("totals left out")
            return replace(table, rows=rows)
    return table


def _find(grid: Grid, decimal: str | None) -> Table | None:
    find = partial(find_table, grid, optional=_OPTIONAL, decimal=decimal, flags=FLAGS)
    return (
        find({"age": AGE}, others=2, fits=_is_early_parity)
        or find({"age": AGE}, others=1, fits=hfd.is_column)
        or find({"age": AGE, "parity": PARITY}, others=1)
        or find({"age": AGE, "order": ORDER}, others=1)
        or find({"parity": PARITY}, others=2, fits=_is_age)
        or find({"order": ORDER}, others=2, fits=_is_age)
        or find({"age": AGE}, others=1, fits=_is_early_parity)
        or find({"age": AGE}, others=2, fits=_is_early_parity, labels=_is_age)
    )


def _is_early_parity(header: str) -> bool:
    label = parse_label(header)
    return label is not None and label.number <= 2


def _is_age(header: str) -> bool:
    span = parse_span(header)
    return span is not None and _YOUNGEST <= span.first < 100


def _label_column(table: Table) -> str | None:
    return next((column for column in ("parity", "order") if column in table), None)


def _is_long(table: Table) -> bool:
    return "age" in table and _label_column(table) is not None


def bare_numbers_count(table: Table, labels: set[str]) -> str:
    """What labels such as ``1`` count, by the header or title: "parity", "order", or ""."""
    column = _label_column(table)
    if column and table.header(column):
        return column
    has_zero = any(label.number == 0 for label in filter(None, map(parse_label, labels)))
    words = plain(" ".join([*table.above[-5:], *table.headers]))
    return "order" if not has_zero and re.search(r"\borders?\b", words) else ""


def cells_of(table: Table, role: str) -> list[Cell]:
    """Every value of the table. A column of numbers that means nothing here is refused."""
    column = _label_column(table)
    refuse_size(table, len(table) * (1 if _is_long(table) else len(table.others)))
    if column is None:
        headers = (
            hfd.parity_columns(table)
            if hfd.content(table)
            else {at: text for at, text in table.others.items() if _is_label(text)}
        )
        _set_aside(table, headers, "a parity such as 0, P1 or 7+")
        spans = table.spans("age")
        return [
            Cell(row, at, ages, text)
            for row, ages in enumerate(spans)
            for at, text in headers.items()
        ]
    labels = list(_labels(table, column))
    if _is_long(table):
        at = value_column(table, role)
        return [Cell(row, at, ages, labels[row]) for row, ages in enumerate(table.spans("age"))]
    across = {at: span for at, text in table.others.items() if (span := parse_span(text))}
    _set_aside(table, across, "an age")
    return [
        Cell(row, at, ages, label)
        for row, label in enumerate(labels)
        for at, ages in across.items()
    ]


def refuse_size(table: Table, values: int) -> None:
    """Refuse a table that would have too many `values`, before any of them is read."""
    if values > MOST_VALUES:
        raise InputError(
            f"{table.name} is past the limit of {MOST_VALUES:,} values by age and parity. Check "
            "its labels, or save only the part that you need."
        )


def _is_label(text: str) -> bool:
    return parse_label(text) is not None or is_unmarried(text)


def _labels(table: Table, column: str) -> Iterator[str]:
    for row, text in enumerate(table.texts(column)):
        if not _is_label(text):
            raise InputError(
                f"{table.place(row, column)} is {quoted(text) if text else 'empty'}, which is no "
                "parity. Write one like 0, 3 or 7+, or delete the row if it holds no data."
            )
        yield text


def value_column(table: Table, role: str) -> int:
    """The position of the values in a table with one value a row."""
    numeric = {at: text for at, text in table.others.items() if _holds_numbers(table, at)}
    numeric = {at: text for at, text in numeric.items() if not _ASIDE.fullmatch(key(text))}
    exact = [at for at, text in table.others.items() if key(text) in map(key, (role, *ROLES[role]))]
    mentioned = [at for at, text in numeric.items() if role in roles_named(text)]
    general = [at for at, text in table.others.items() if key(text) in _VALUE]
    # Births per 1,000 women are rates, and women stand for the woman-years that they live.
    akin = {"rates": {"births"}, "exposure": {"women"}, "entrants": {"women"}}.get(role, set())
    free = [at for at, text in numeric.items() if roles_named(text) <= akin]
    chosen = exact or mentioned or general or (free if len(numeric) == 1 else [])
    if len(chosen) != 1:
        held = ", ".join(map(quoted, filter(None, table.headers)))
        raise InputError(
            f"{table.name} has the columns {held}, and it is not clear which holds {role}. Head "
            f"that column, and no other, {role!r}."
        )
    if len(numeric) > 1 or not exact:
        table.remark(f"values from the column {quoted(table.header(chosen[0]))}")
    return chosen[0]


def _holds_numbers(table: Table, position: int) -> bool:
    cells = [cell for cell in table.texts(position) if not is_blank(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _set_aside(table: Table, used: dict[int, str] | dict[int, Span], expected: str) -> None:
    """Pass over columns of text. A column of numbers may be data under a mistyped header."""
    if hfd.content(table):
        return
    for at, header in enumerate(table.headers):
        is_other = at in table.others or not (header or at in table.named.values())
        if at in used or not is_other or not any(table.texts(at)):
            continue
        is_row_number = not header and at < min(table.named.values())
        if _holds_numbers(table, at) and not is_row_number and not _ASIDE.fullmatch(key(header)):
            which = (
                f"the column {quoted(header)}" if header else f"column {at + 1}, with no header,"
            )
            raise InputError(
                f"{table.name}: {which} holds numbers, but is not headed with {expected}. Mend "
                "its header, or delete the column."
            )
        if header:
            table.remark(f"column {quoted(header)} not used")
