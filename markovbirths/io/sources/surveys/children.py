"""The children of a survey's women: where their dates are, and whether those are all."""

import numpy as np

from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns, same_columns
from markovbirths.io.sources.surveys.names import Names, Notes

_MOST_CHILDREN = 40
_YOUNGEST_MOTHER = 8


def numbered_columns(women: Columns, names: Names) -> list[str]:
    """The keys of the columns of children's dates, in order."""
    keys: dict[int, str] = {}
    for key in women.cells:
        number = names.child_number(key)
        if number is not None and keys.setdefault(number, key) != key:
            raise same_columns(women.name, women.header(keys[number]), women.header(key))
    header = names.child_header.format
    if absent := set(range(1, max(keys, default=1) + 1)) - set(keys):
        raise InputError(
            f"{women.name} lacks the column {header(min(absent))}. Give the children's dates of "
            f"birth in {header(1)}, {header(2)} and so on, with no gap, or a file with a row for "
            f"each birth as {either('births=', '--births')}."
        )
    return [keys[number] for number in sorted(keys)]


def check_dates(
    table: Columns,
    keys: list[str],
    dates: list[np.ndarray],
    born: np.ndarray,
    interview: np.ndarray,
    notes: Notes,
) -> None:
    """Refuse births outside the mother's life so far, and point out unlikely ones."""
    warning, cause = "", f"She was under {_YOUNGEST_MOTHER} then. Check that date and her own."
    for key, months in zip(keys, dates, strict=True):
        table.refuse(key, months > interview, "That is after the interview. Mend the date.")
        table.refuse(key, months <= born, "That is not after her own birth. Mend the date.")
        warning = warning or table.about(key, months < born + 12 * _YOUNGEST_MOTHER, cause)
    notes.doubt(f"births under age {_YOUNGEST_MOTHER}", warning)


def undated(
    women: Columns, names: Names, children: np.ndarray, listed: np.ndarray | None, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """Each woman's children with no date, and whether she gave a history at all.

    `listed` counts her rows in the file of births, if there is one.
    """
    dated = (~np.isnan(children)).sum(axis=1)
    total = dated if listed is None else listed
    unasked = np.zeros(len(women), dtype=bool)
    place = f"{women.name}: a woman has"
    if key := women.find(names.children):
        stated = women.numbers(key)
        wrong = (stated < 0) | (stated > _MOST_CHILDREN) | (stated > np.floor(stated))
        if listed is None:
            wrong |= stated < dated
            unasked = np.isnan(stated) & (dated == 0) & (stated == 0).any()
        remedy = "She has dates for {} children. Mend the number or the dates."
        women.refuse(key, wrong, lambda row: remedy.format(dated[row]))
        cause = "The file of births has more rows for her, and all of them count."
        notes.doubt("more births than stated", women.about(key, stated < total, cause))
        cause = "She has no dates either, and is left out. Write 0 if she has had no children."
        notes.doubt(f"{unasked.sum():,} with no history left out", women.about(key, unasked, cause))
        total = np.fmax(stated, total).astype(np.int64)
        place = f"{women.place(int((total > dated).argmax()), key)} counts"
    if missing := int((total - dated).sum()):
        notes.doubt(
            f"{missing:,} children without a date taken as born before those months",
            f"{place} more children than have dates. The {missing:,} undated in the whole table "
            "are taken as born before the years that are counted. If some are recent, the rates "
            "are too low.",
        )
    return total - dated, ~unasked
