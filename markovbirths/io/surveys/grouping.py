"""A survey's women in groups, such as regions, under the labels that the file gives them."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, argument, setting
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns, column_key
from markovbirths.phrases import phrase, together
from markovbirths.planning.need.survey_fit import Grouping
from markovbirths.source import doubt

# The usual groupings: their columns in DHS, IPUMS-DHS and MICS. Each has its own all-women factor.
_USUAL = {
    "region": r"v024|v101|geo_\w+|hh7",
    "residence": "v025|v102|urban|hh6",
    "education": "v106|educlvl|welevel",
    "wealth": "v190|wealthq|windex5",
}
_FACTORS = dict(zip(_USUAL, ["awfactr", "awfactu", "awfacte", "awfactw"], strict=True))
# What a woman answers on her age, children, union, wishes and use changes as years are projected.
_PASSING = (
    r"v01[23]|v[2-6]\d\d[a-z]?|(m|b)\d\d?[a-z]?_\d+|(cp|un|db|sb|mn|cm)\d\d?[a-z]?|w?age"
    r"|ch?eb|currmarr|marstat|mstatus|unmetneed3|fp(meth|typ)now|chdesire_\d+"
)
_MEASURED = r"v0(0[58]|11)|(per|wm)?weight"
_MANY_GROUPS, _FEW_WOMEN = 50, 100
_MOST_GROUPS = 1000
_BLANK = phrase("not stated")


def group_columns(by: str | None) -> list[str]:
    """Patterns for the columns that grouping `by` this name may need."""
    if by is None:
        return []
    if not isinstance(by, str):
        raise InputError(f"by is {by!r}. Give the name of one column, such as 'v024' or 'region'.")
    key = column_key(by)
    return [re.escape(key), _USUAL.get(key, re.escape(key)), *_FACTORS.values()]


def read_groups(
    columns: Columns, histories: Histories, by: str | None, *, for_good: bool
) -> tuple[Grouping, Histories]:
    """Each woman's group, and the histories with the all-women factor that suits the groups.

    If the women will stay in them `for_good`, as in a plan, groups that change are doubted.
    """
    if by is None:
        return Grouping("", ["all"], np.zeros(len(histories.weight), dtype=int)), histories
    key = _column(columns, by)
    labels, place = _labeled(columns, key)
    if len(labels) > _MOST_GROUPS:
        raise InputError(
            f"{columns.name}: the column {quoted(columns.header(key))} has {len(labels):,} values, "
            f"past the limit of {_MOST_GROUPS:,} groups. For {argument('by')}, choose a column "
            "such as the region."
        )
    is_numbered = all(re.fullmatch(r"[-\d.,]+", label) for label in labels if label != _BLANK)
    is_fine = len(labels) > _MANY_GROUPS and np.median(np.bincount(place)) < _FEW_WOMEN
    if re.fullmatch(_MEASURED, key) or (is_numbered and is_fine):
        text = phrase(
            "{file}: {header} makes {groups:,} groups, and looks like a continuous measure or a "
            "serial number. Group by something broad, such as the region.",
            file=columns.name,
            header=quoted(columns.header(key)),
            groups=len(labels),
        )
        doubt(text)
    elif for_good and (re.fullmatch(_PASSING, key) or _follows_births(place, histories)):
        doubt(
            phrase(
                "{file}: a plan keeps each woman in her group for good, but {header} changes with "
                "her age or her births, so its figures will mislead. Every plan is by age and "
                "parity already; group by something lasting.",
                file=columns.name,
                header=quoted(columns.header(key)),
            )
        )
    usual = next((name for name in _USUAL if re.fullmatch(_USUAL[name], key)), key)
    if len(labels) > 1 and (histories.all_women_factor > 1).any():
        histories = _with_own_factor(columns, histories, usual)
    return Grouping(usual if usual in _USUAL else columns.header(key), labels, place), histories


def _follows_births(place: np.ndarray, histories: Histories) -> bool:
    """Whether nearly every woman of some large group has had a birth of late, or none has."""
    is_recent = histories.interview - histories.latest_birth < 60
    women, mothers = np.bincount(place), np.bincount(place, is_recent)
    is_odd = (women >= _FEW_WOMEN) & ((mothers == 0) | (mothers > 0.98 * women))
    return len(women) > 1 and bool(is_odd.any())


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
    codes, texts = columns.distinct(key, is_name=True)
    cells = columns.cells[key]
    listed = list(map(str, cells.cat.categories)) if cells.dtype == "category" else []
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").fillna(np.inf)

    def order(code: int) -> tuple[bool, float, str]:
        text = texts[code]
        return not text, listed.index(text) if text in listed else numbers[code], text.casefold()

    def tidy(label: str) -> str:
        return unicodedata.normalize("NFC", " ".join(label.split()))

    given = columns.labels.get(key, {})
    value_labels = {number: tidy(given[number]) for number in numbers if number in given}
    shared = Counter(label.casefold() for label in value_labels.values())
    for number, label in value_labels.items():
        if shared[label.casefold()] > 1:  # two places may have one name
            value_labels[number] = f"{label} ({number:g})"
    labels: dict[str, str] = {}  # by their lower case, so that Urban and urban are one group
    places = np.zeros(len(texts), dtype=int)
    for code in sorted(np.unique(codes), key=order):
        label = value_labels.get(numbers[code], tidy(texts[code])) or _BLANK
        labels.setdefault(label.casefold(), label)
        places[code] = list(labels).index(label.casefold()) if len(labels) <= _MOST_GROUPS else 0
    return list(labels.values()), places[codes]


def _with_own_factor(columns: Columns, histories: Histories, usual: str) -> Histories:
    """In a sample of ever-married women, each group has its own share of the never-married."""
    key = _FACTORS.get(usual, "")
    if key not in columns or np.isnan(factors := columns.numbers(key)).all():
        text = phrase(
            "{file} is a sample of ever-married women, and every group is taken to have the "
            "same share of never-married women at each age.",
            file=columns.name,
        )
        remedy = phrase("For each group's own, add the column {key}.", key=key) if key else ""
        doubt(together([text, remedy]))
        return histories
    unit = 100 if np.nanmedian(factors) >= 100 else 1  # IPUMS-DHS has divided by 100 already
    columns.refuse(key, ~(factors >= unit), f"An all-women factor is {unit} or more. Mend it.")
    return replace(histories, all_women_factor=factors / unit)
