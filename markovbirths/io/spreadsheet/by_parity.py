"""A table of ages by parities: wide, long, or with ages across the top."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths._base.labels import Span, plain
from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.parse.numbers import is_number
from markovbirths.io.parse.words import (
    AGE,
    ORDER,
    PARITY,
    is_total,
    is_unknown,
    is_unmarried,
    key,
    parse_label,
    to_parities,
)
from markovbirths.io.records import NOT_MARRIED, SCHEDULES, UNKNOWN, Observations, Request
from markovbirths.io.spreadsheet.header import TOTALS, Layout, find_header, with_body
from markovbirths.io.spreadsheet.meaning import marked, schedule_values, with_meaning
from markovbirths.io.spreadsheet.table import (
    PLACES,
    Table,
    is_age,
    is_aside,
    narrowed,
    observations,
    of_column,
    parse_age,
    value_column,
    year_columns,
)

_SAVED = ("kind", "per", "caveats", "caveat_kinds", *SCHEDULES)
_OPTIONAL = {**PLACES, **dict.fromkeys(("cohort", *_SAVED), ())}
_NUMBER_OF_WOMEN = re.compile(
    r"(weighted|total)?(numberof|noof|number|n)(women|births)?|(all|total)?women"
)
_TOTAL = re.compile(r"(grand)?total|all(parities|orders|births|birthorders)?|asfr")


def _is_early_parity(header: str) -> bool:
    label = parse_label(header)
    return label is not None and label.span.last <= 2


_LAYOUTS = (
    Layout({"age": AGE}, others=2, fits=_is_early_parity),
    Layout({"age": AGE, "parity": PARITY}, others=1),
    Layout({"age": AGE, "order": ORDER}, others=1),
    Layout({"parity": PARITY}, others=2, fits=is_age),
    Layout({"order": ORDER}, others=2, fits=is_age),
    Layout({"age": AGE}, others=1, fits=_is_early_parity),
    Layout({"age": AGE}, others=2, fits=_is_early_parity, labels=is_age),
)
header_of = partial(find_header, layouts=_LAYOUTS, optional=_OPTIONAL)


def recognizes(document: Document, request: Request) -> bool:
    return request.role != "survival" and header_of(document) is not None


def _is_label(text: str) -> bool:
    return parse_label(text) is not None or is_unmarried(text) or is_unknown(text)


def adapt(document: Document, request: Request, header: Table | None = None) -> Observations:
    """The values by age and parity. Another adapter may pass the `header` that it has found."""
    header = header_of(document) if header is None else header
    assert header is not None
    table = with_body(header, request)
    column = next((name for name in ("parity", "order") if name in table), None)
    table = narrowed(table, ["age", column] if column else [])
    if column is None:
        columns = [at for at, text in table.others.items() if _is_label(text)]
        labels = [table.others[at] for at in columns]
        if {"parity", "order"} <= {
            label.counts for label in filter(None, map(parse_label, labels))
        }:
            to_parities(labels, "", table.name)  # which names the two tables
        table = _set_aside(table, columns, "a parity such as 0, P1 or 7+")
    else:
        table = _with_labels(table, column)
        labels = table.texts(column)
        if "age" not in table:
            columns = [at for at, text in table.others.items() if parse_age(text)]
            table = _set_aside(table, columns, "an age")
        elif not (columns := year_columns(table)):
            columns = [value_column(table, request.role)]
            table = of_column(table, columns[0], request.role)

    parity_of, by_order = _parities(table, column, set(labels))
    table = table.noted("birth order 1 read as parity 0" if by_order else "")
    parities = [parity_of[text] for text in labels]
    found = replace(observations(table, columns, parities, labels), by_order=by_order)
    return _with_columns_beside(with_meaning(found, table), table)


def _with_labels(table: Table, column: str) -> Table:
    """`table` less the totals among its parities, all of which must be labels."""
    rows = [row for row in table.rows if not is_total(row.cell(table.named[column]))]
    if not rows:
        raise InputError(
            f"{table.name} has only the total of all birth orders or parities. Download it again "
            "with each order chosen, or give a row to each."
        )
    if len(rows) < len(table):
        table = table.noted(TOTALS, rows=rows)
    fault = "which is no parity. Write one like 0, 3 or 7+, or 'unknown', or 'total' for a sum."
    table.refuse(column, [not _is_label(text) for text in table.texts(column)], fault)
    return table


def _parities(table: Table, column: str | None, labels: set[str]) -> tuple[dict[str, Span], bool]:
    """The parities of each label. The header or the title says what a bare number counts."""
    has_zero = any(label.span.first == 0 for label in filter(None, map(parse_label, labels)))
    words = plain(" ".join([*table.titles[-5:], *table.headers]))
    counts = "order" if not has_zero and re.search(r"\b(orders?|asfr)\b", words) else ""
    if column and table.header(column):
        counts = column
    spans, by_order = to_parities(sorted(labels), counts, table.name)
    for text in labels - spans.keys():
        code = NOT_MARRIED if is_unmarried(text) else UNKNOWN
        spans[text] = Span(code, code)
    return spans, by_order


def _number_column(table: Table) -> int | None:
    """Where a table of shares gives the number of women in each row."""
    if table.request.role == "rates" or "age" not in table:
        return None
    fitting = [at for at, text in enumerate(table.headers) if _NUMBER_OF_WOMEN.fullmatch(key(text))]
    return min(fitting, key=lambda at: "unweighted" in table.header(at).lower(), default=None)


def _set_aside(table: Table, used: Collection[int], expected: str) -> Table:
    """Pass over columns of text. A column of numbers may be data under a mistyped header."""
    number = _number_column(table)
    for at, header in enumerate(table.headers):
        is_other = at in table.others or not (header or at in table.named.values())
        if at in used or at == number or not is_other or not any(table.texts(at)):
            continue
        is_row_number = not header and at < min(table.named.values())
        is_no_data = is_aside(header) or key(header) == "asfr" or is_row_number
        if table.holds_numbers(at) and not is_no_data:
            which = f"the column {quoted(header)}" if header else f"the unnamed column {at + 1}"
            raise InputError(
                f"{table.name}: {which} holds numbers, but is not headed with {expected}. Mend its "
                "header; or head it 'unknown' to have its numbers spread over the others, or "
                "'note' if they are no part of the table."
            )
        table = table.noted(f"column {quoted(header)} not used" if header else "")
    return table


def _with_columns_beside(found: Observations, table: Table) -> Observations:
    """`found` with the columns that hold for a whole age, as those of a saved model do."""
    beside: dict[str, object] = {}
    width = len(found.data) // len(table)
    for name in [name for name in SCHEDULES if name in table and any(table.texts(name))]:
        if table.request.role != "women" or (name != "entrants" and "age" not in table):
            found = found.noted(f"column {name!r} not used")
        elif name == "entrants":
            beside[name] = _entrants(table)
        else:
            table, values = schedule_values(table, name, name)
            beside[name] = values.repeat(width)
    if width > 1 and (number := _number_column(table)) is not None:
        values = table.numbers(number, blank=np.nan).repeat(width)
        beside["number"] = values if table.unit(number) else values / (found.per or 1)
    totals = [at for at, text in enumerate(table.headers) if _TOTAL.fullmatch(key(text))]
    if totals and {"parity", "order"}.isdisjoint(table.named):
        with suppress(InputError):  # they only serve as a check
            read = table.parse(table.texts(totals[0]), str)
            beside["total"] = (read.values * (read.per or 1)).repeat(width)
    return replace(found, data=found.data.assign(**beside), notes={**found.notes, **table.notes})


def _entrants(table: Table) -> float | Path:
    """One size for every cohort, or the file beside this one that has a size for each year."""
    text = marked(table, "entrants") or ""
    if is_number(text):
        return float(np.nanmax(table.numbers("entrants", blank=np.nan)))
    return Path(text)
