"""A file with a row for each birth, joined to the file of women."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from markovbirths.errors import InputError
from markovbirths.io.files.columns import Columns
from markovbirths.io.sources.surveys.names import Names, Notes


def join(
    women: Columns, births: Columns, names: Names, notes: Notes
) -> tuple[Columns, Columns, np.ndarray]:
    """The women, once each, the births whose mother is among them, and her row for each."""
    if not births.matches(births.find(names.birth), ".+").any():
        raise InputError(f"{births.name} has a header but no dates. Give a row to each birth.")
    shared = shared_identifiers(women, births, names)
    last, listed = shared[-1:], ", ".join(shared)
    own = identities(women, shared)
    if own.has_duplicates:
        # Her dates tell a copy of her row from another woman, as in pooled surveys.
        dates = (women.find(names.interview), women.find(names.born))
        copies = identities(women, shared + dates).duplicated()
        cause = f"An earlier row has the same {listed} and dates, so this one is left out."
        notes.doubt("repeated women left out", women.about(women.find(last), copies, cause))
        women = women.select(~copies)
        shared += tuple(key for key in dates if key in births)
        own = identities(women, shared)
        cause = (
            f"An earlier row has the same {listed}, so her births cannot be told. Give each woman "
            "her own, in both files."
        )
        women.refuse(women.find(last), own.duplicated(), cause)
    mother = own.get_indexer(identities(births, shared))
    key, orphans = births.find(last), mother < 0
    cause = f"No woman in {women.name} has that row's {listed}"
    if orphans.all():
        births.refuse(key, orphans, f"{cause}. Give two files of one survey.")
    warning = births.about(key, orphans, f"{cause}, so the birth is left out.")
    notes.doubt(f"{orphans.sum():,} births of other women left out", warning)
    births, mother = births.select(~orphans), mother[~orphans]
    if key := births.find(names.birth_number):
        cells = [births.distinct(each)[0] for each in (key, births.find(names.birth))]
        copies = pd.MultiIndex.from_arrays([mother, *cells]).duplicated()
        copies &= births.matches(key, ".+")
        cause = "An earlier birth of hers has that number and date, so this one is left out."
        notes.doubt("repeated births left out", births.about(key, copies, cause))
        births, mother = births.select(~copies), mother[~copies]
    notes.remarks.append(f"{len(births):,} births")
    return women, births, mother


def shared_identifiers(women: Columns, births: Columns, names: Names) -> tuple[str, ...]:
    """The columns that tell whose each birth is."""
    for identifiers in names.identifiers:
        if all(women.find([name]) and births.find([name]) for name in identifiers):
            return identifiers
    raise InputError(
        f"{women.name} and {births.name} share no columns that tell whose each birth is. Give "
        f"both of them {', '.join(names.identifiers[0])}."
    )


def identities(columns: Columns, names: Sequence[str]) -> pd.MultiIndex:
    """The identifiers of each row, in a form that does not depend on the program that saved it."""
    levels = []
    for key in (columns.find([name]) for name in names):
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
    children = np.full((women, column.max(initial=0) + 1), np.nan, dtype=dates.dtype, order="F")
    children[mother, column] = dates
    return children
