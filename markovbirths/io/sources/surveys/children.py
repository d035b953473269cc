"""The children of a survey's women: where their dates are, and whether those are all."""

import re

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns
from markovbirths.io.files.wide import same_columns
from markovbirths.io.sources.surveys.record import Names, Note, among, find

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


def join(
    women: Columns, births: Columns, names: Names, notes: list[Note]
) -> tuple[Columns, np.ndarray]:
    """The births whose mother is among the women, and her row for each."""
    if not births.matches(find(births, names.birth), ".+").any():
        raise InputError(f"{births.name} has a header but no dates. Give a row to each birth.")
    shared = shared_identifiers(women, births, names)
    own, mothers = identities(women, shared), identities(births, shared)
    last, listed = shared[-1], ", ".join(shared)
    cause = f"An earlier row has the same {listed}, so her births cannot be told. Keep one row."
    women.refuse(find(women, [last]), own.duplicated(), cause)
    mother = own.get_indexer(mothers)
    if (orphans := mother < 0).any():
        cause = f"No woman in {women.name} has that row's {listed}"
        if orphans.all():
            births.refuse(find(births, [last]), orphans, f"{cause}. Give two files of one survey.")
        warning = births.about(find(births, [last]), orphans, f"{cause}, so the birth is left out.")
        notes.append(Note(f"{orphans.sum():,} births of other women left out", warning))
    births, mother = births.select(~orphans), mother[~orphans]
    if number := find(births, names.birth_number):
        repeated = pd.MultiIndex.from_arrays([mother, births.distinct(number)[0]]).duplicated()
        if (repeated := repeated & births.matches(number, ".+")).any():
            cause = "An earlier birth of hers has that number. Both count, so delete any copy."
            notes.append(Note("repeated births", births.about(number, repeated, cause)))
    notes.append(Note(f"{len(births):,} births"))
    return births, mother


def shared_identifiers(women: Columns, births: Columns, names: Names) -> tuple[str, ...]:
    """The columns that tell whose each birth is."""
    for identifiers in names.identifiers:
        if all(find(women, [name]) and find(births, [name]) for name in identifiers):
            return identifiers
    raise InputError(
        f"{women.name} and {births.name} share no columns that tell whose each birth is. Give "
        f"both of them {', '.join(names.identifiers[0])}."
    )


def identities(columns: Columns, names: tuple[str, ...]) -> pd.MultiIndex:
    """The identifiers of each row, in a form that does not depend on the program that saved it."""
    levels = []
    for key in (find(columns, [name]) for name in names):
        if columns.cells[key].dtype.kind in "iuf":
            levels.append(columns.cells[key].to_numpy())
        else:
            codes, texts = columns.distinct(key)
            levels.append(np.array([_identity(text) for text in texts], dtype=object)[codes])
    return pd.MultiIndex.from_arrays(levels)


def _identity(text: str) -> float | str:
    """The number 7 for 007, 7.00 or 7E+00. Other text loses its padding."""
    if text.isdecimal():
        return int(text)
    if re.fullmatch(r"\d+[.,]00?|\d([.,]\d+)?[eE]\+?\d\d?", text):
        return float(text.replace(",", "."))
    return " ".join(text.split())


def latest_first(mother: np.ndarray, dates: np.ndarray, women: int) -> np.ndarray:
    """The dates of a file of births, as a row for each woman."""
    order = np.lexsort((-dates, mother))
    mother, dates = mother[order], dates[order]
    column = np.arange(len(mother)) - np.searchsorted(mother, mother)
    children = np.full((women, column.max(initial=0) + 1), np.nan, dtype=dates.dtype)
    children[mother, column] = dates
    return children


def check_dates(
    table: Columns,
    dates: dict[str, np.ndarray],
    born: np.ndarray,
    interview: np.ndarray,
    notes: list[Note],
) -> None:
    """Refuse births outside the mother's life so far, and point out unlikely ones."""
    warnings = []
    for key, months in dates.items():
        table.refuse(key, months > interview, "That is after the interview. Mend the date.")
        table.refuse(key, months <= born, "That is not after her own birth. Mend the date.")
        if (early := months < born + 12 * _YOUNGEST_MOTHER).any():
            cause = f"She was under {_YOUNGEST_MOTHER} then. Check that date and her own."
            warnings.append(table.about(key, early, cause))
    if warnings:
        notes.append(Note(f"births under age {_YOUNGEST_MOTHER}", warnings[0]))


def undated(
    women: Columns, names: Names, children: np.ndarray, listed: np.ndarray | None, notes: list[Note]
) -> tuple[np.ndarray, np.ndarray]:
    """Each woman's children with no date, and whether she gave a history at all.

    `listed` counts her rows in the file of births, if there is one.
    """
    dated = (~np.isnan(children)).sum(axis=1)
    total = dated if listed is None else listed
    answered = np.ones(len(women), dtype=bool)
    place = f"{women.name}: a woman has"
    if key := find(women, names.children):
        stated = women.numbers(key)
        if listed is None:
            answered = ~(np.isnan(stated) & (dated == 0) & (stated == 0).any())
        stated = np.where(np.isnan(stated), total, stated)

        def remedy(row: int) -> str:
            return f"She has dates for {dated[row]} children. Mend the number or the dates."

        women.refuse(key, (stated < 0) | (stated > _MOST_CHILDREN) | (stated % 1 > 0), remedy)
        if listed is None:
            women.refuse(key, stated < dated, remedy)
        elif (stated < listed).any():
            cause = "The file of births has more rows for her, and all of them count."
            notes.append(Note("more births than stated", women.about(key, stated < listed, cause)))
        if not answered.all():
            cause = "She has no dates either, and is left out. Write 0 if she has had no children."
            remark = f"{(~answered).sum():,} with no history left out"
            notes.append(Note(remark, women.about(key, ~answered, cause)))
        total = np.maximum(stated, total).astype(np.int64)
        place = f"{women.place(int((total > dated).argmax()), key)} counts"
    if missing := int((total - dated).sum()):
        warning = (
            f"{place} more children than have dates. The {missing:,} undated in the whole table "
            "are taken as born before the years that are counted. If some are recent, the rates "
            "are too low."
        )
        remark = f"{missing:,} children without a date taken as born before those months"
        notes.append(Note(remark, warning))
    return total - dated, answered


def refuse_row_a_birth(women: Columns, names: Names, women_file: str) -> None:
    """Refuse a file of births that was given as the file of women."""
    has_columns = any(map(names.child_number, women.cells))
    if among(women.keys, names.birth_number) or (
        among(women.keys, names.birth) and not has_columns
    ):
        raise InputError(
            f"{women.name} has one row a birth, so it lacks childless women. Give {women_file}."
        )
