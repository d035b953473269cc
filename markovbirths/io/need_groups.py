"""The groups of a survey's women, such as regions, under the file's own labels."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, argument, setting, warn
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns, column_key
from markovbirths.io.parse.numbers import quoted
from markovbirths.planning.need.answers import Groups

# The usual groupings: their columns in DHS, IPUMS-DHS and MICS. Each has its own all-women factor.
_USUAL = {
    "region": r"v024|v101|geo_\w+|hh7",
    "residence": "v025|v102|urban|hh6",
    "education": "v106|educlvl|welevel",
    "wealth": "v190|wealthq|windex5",
}
_FACTORS = dict(zip(_USUAL, ["awfactr", "awfactu", "awfacte", "awfactw"], strict=True))
# Age, children, union, use and need: what a woman answers changes as the years are projected.
_PASSING = r"v01[23]|age|v2(01|18)|cheb|v50[12]|currmarr|marstat|v31[23]|v626a?|unmetneed3"
_MOST_GROUPS = 1000
_BLANK = "not stated"


def group_columns(by: str | None) -> list[str]:
    """Patterns for the columns that grouping `by` this name may need."""
    if by is None:
        return []
    if not isinstance(by, str):
        raise InputError(f"by is {by!r}. Give the name of one column, such as 'v024' or 'region'.")
    key = column_key(by)
    return [re.escape(key), _USUAL.get(key, re.escape(key)), *_FACTORS.values()]


def read_groups(columns: Columns, histories: Histories, by: str | None) -> tuple[Groups, Histories]:
    """Each woman's group, and the histories with the all-women factor that suits the groups."""
    if by is None:
        return Groups("", ["all"], np.zeros(len(histories.weight), dtype=int)), histories
    key = _column(columns, by)
    labels, place = _labeled(columns, key)
    if len(labels) > _MOST_GROUPS:
        raise InputError(
            f"{columns.name}: the column {quoted(columns.header(key))} has {len(labels):,} values, "
            f"past the limit of {_MOST_GROUPS:,} groups. For {argument('by')}, choose a column "
            "such as the region."
        )
    if re.fullmatch(_PASSING, key):
        warn(
            f"{columns.name}: a plan keeps each woman in her group for good, but "
            f"{quoted(columns.header(key))} changes with her age or her births, so its figures "
            "will mislead. Every plan is by age and parity already; group by something lasting."
        )
    usual = next((name for name in _USUAL if re.fullmatch(_USUAL[name], key)), key)
    if len(labels) > 1 and (histories.all_women_factor > 1).any():
        histories = _with_own_factor(columns, histories, usual)
    return Groups(usual if usual in _USUAL else columns.header(key), labels, place), histories


def _column(columns: Columns, by: str) -> str:
    key = column_key(by)
    if key in columns:
        return key
    if key in _USUAL:
        for pattern in _USUAL[key].split("|"):
            found = [column for column in columns.cells if re.fullmatch(pattern, column)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{columns.name} has {len(found)} columns that may be the {key}. Name one, as "
                    f"in {setting('by', columns.header(found[0]))}."
                )
    near = get_close_matches(key, [header.lower() for header in columns.headers])
    raise InputError(
        f"{columns.name} has no column {quoted(by)} to group by. "
        + (f"The nearest are {', '.join(near)}. " if near and key not in _USUAL else "")
        + f"For {argument('by')}, name one of its columns; a DHS recode has the region in v024."
    )


def _labeled(columns: Columns, key: str) -> tuple[list[str], np.ndarray]:
    """The labels in the order of their codes or categories, and each woman's place among them."""
    codes, texts = columns.distinct(key)
    cells = columns.cells[key]
    listed = list(map(str, cells.cat.categories)) if cells.dtype == "category" else []
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").fillna(np.inf)

    def order(code: int) -> tuple[bool, float, str]:
        text = texts[code]
        return not text, listed.index(text) if text in listed else numbers[code], text.casefold()

    value_labels = columns.labels.get(key, {})
    labels: dict[str, str] = {}  # by their lower case, so that Urban and urban are one group
    places = np.zeros(len(texts), dtype=int)
    for code in sorted(np.unique(codes), key=order):
        label = " ".join(value_labels.get(numbers[code], texts[code]).split()) or _BLANK
        labels.setdefault(label.casefold(), label)
        places[code] = list(labels).index(label.casefold()) if len(labels) <= _MOST_GROUPS else 0
    return list(labels.values()), places[codes]


def _with_own_factor(columns: Columns, histories: Histories, usual: str) -> Histories:
    """In a sample of ever-married women, each group has its own share of the never-married."""
    key = _FACTORS.get(usual, "")
    if key not in columns or np.isnan(factors := columns.numbers(key)).all():
        warn(
            f"{columns.name} is a sample of ever-married women, and every group is taken to have "
            "the same share of never-married women at each age."
            + (f" For each group's own, add the column {key}." if key else "")
        )
        return histories
    unit = 100 if np.nanmedian(factors) >= 100 else 1  # IPUMS-DHS has divided by 100 already
    columns.refuse(key, ~(factors >= unit), f"An all-women factor is {unit} or more. Mend it.")
    return replace(histories, all_women_factor=factors / unit)
