"""Checks of the tables by age that users give to Sarma's model."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number, check_share
from markovbirths.errors import InputError, either
from markovbirths.estimation.age_groups import age_span, row_ages
from markovbirths.microsim.sarma.loop_arrays import TOP_AGE

AgeTable: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame
Cell = TypeVar("Cell")
Check = Callable[[str, object], float]

_MOST_PEOPLE = 1e11


def check_weight(name: str, value: object) -> float:
    """`value` as a count or share of women."""
    if (weight := check_number(name, value, least=0)) > _MOST_PEOPLE:
        raise InputError(f"{name} is {weight:g}, more than there are people. Give a lower count.")
    return weight


def _labeled(table: object, name: str, example: str) -> list[tuple[Any, Any]]:
    """The labels and rows of a dict, a Series or a DataFrame."""
    if isinstance(table, pd.DataFrame):
        rows = list(table.iterrows())
    else:
        rows = list(table.items()) if isinstance(table, Mapping | pd.Series) else []
    if not rows:
        shown = "empty" if isinstance(table, pd.Series | pd.DataFrame) else repr(table)
        raise InputError(f"{name} is {shown}, which is not a filled table. Give, say, {example}.")
    return rows


def named(table: object, name: str, known: Sequence[str], example: str) -> dict[str, Any]:
    """The rows of `table` by their names, which must be `known` in any letter case."""
    rows = {}
    for label, row in _labeled(table, name, example):
        word = str(label).strip().lower()
        if word not in known:
            raise InputError(f"{name}: {label!r} is not known. Choose from {', '.join(known)}.")
        if word in rows:
            raise InputError(f"{name}: {word} is given twice. Keep one.")
        rows[word] = row
    return rows


def numbers(
    row: object, place: str, unit: str, *, first: int = 0, check: Check = check_share
) -> list[float]:
    """One number, or a list of them counted in `unit` from `first`, or those by their labels."""
    if isinstance(row, Mapping | pd.Series):
        # The last label may be open, like "5+", and a spreadsheet may have written 2 as "2.0".
        labels = [re.sub(r"(\.0*)?\+?$", "", str(label).strip()) for label, _ in row.items()]
        cells = dict(zip(labels, (cell for _, cell in row.items()), strict=True))
        wanted = range(first, first + len(labels))
        for count in wanted:
            if str(count) not in cells:
                raise InputError(
                    f"{place}: {unit} {count} has no value, and gaps are not interpolated. "
                    f"Label the values {first}, {first + 1}, {first + 2} and so on."
                )
        row = [cells[str(count)] for count in wanted]
    if isinstance(row, np.ndarray):
        row = row.tolist()
    if not isinstance(row, list | tuple) or not row:
        return [check(place, row)]
    return [check(f"{place}, {unit} {count}", cell) for count, cell in enumerate(row, first)]


def checked_by_age(
    table: object, name: str, read: Callable[[Any, str], list[float]], *, open_ended: bool = False
) -> pd.DataFrame:
    """`table` with a row for each single age, in order and without a gap.

    Parameters
    ----------
    read
        Makes the numbers of one row from the row and its place. A row shorter than the others is
        continued with its last number.
    open_ended
        Whether a last label like ``"40+"`` may stand for every later age.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``age`` and ``width``, the number of ages in the row it came from.
    """
    example = either('{"15-29": 0.2, "30-44": 0.1}', '{ "15-29" = 0.2, "30-44" = 0.1 }')
    rows = _labeled(table, name, example)
    groups = row_ages([label for label, _ in rows], name)
    last = max(group.start for group in groups)
    values = {}
    for (label, row), group in zip(rows, groups, strict=True):
        span = age_span(label, name)
        if span.open or span.open_below:
            if not open_ended or group.start < last:
                raise InputError(f'{name}: {label!r} has no last age. Write it like "40-44".')
            group = range(group.start, max(TOP_AGE, group.stop))
        if group.stop > TOP_AGE:
            raise InputError(f"{name}: {label!r} is too old. End the table at age {TOP_AGE - 1}.")
        cells = read(row, f"{name}, age {label}")
        values.update({(age, len(group)): cells for age in group})
    width = max(len(cells) for cells in values.values())
    index = pd.MultiIndex.from_tuples(sorted(values), names=["age", "width"])
    return pd.DataFrame([padded(values[key], width) for key in index], index)


def padded(cells: Sequence[Cell], length: int) -> list[Cell]:
    """`cells` cut to `length`, or continued with the last of them."""
    return [*cells, *[cells[-1]] * (length - len(cells))][:length]
