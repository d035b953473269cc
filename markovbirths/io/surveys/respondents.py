"""From columns under any layout's names to birth histories.

The children's dates stand beside their mother, or in a second file with a row for each birth.
"""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, either
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns, Remedy, same_columns
from markovbirths.io.parse.dates import AS_CODES, UNREADABLE, Dates, read_dates, year_of
from markovbirths.io.surveys.design import (
    all_women_factors,
    clusters_and_strata,
    doubt_repeats,
    sample_weights,
    waves,
)
from markovbirths.io.surveys.names import WOMEN_TO_A_SLIP, Names, Notes
from markovbirths.phrases import phrase, together

_AGES_AT_INTERVIEW = range(8, 100)
_FAR_FROM_THE_OTHERS = 60  # months between one interview and the middle one
_NO_DATE = phrase("That is no date. Mend it.")
_MOST_CHILDREN = 40
_YOUNGEST_MOTHER = 8


def read_respondents(
    names: Names, women: Columns, births: Columns | None, day_first: bool | None, notes: Notes
) -> tuple[Columns, Histories]:
    """The women and their histories, from the children's dates beside them or in `births`."""
    if not len(women):
        raise InputError(f"{women.name} has a header but no women with dates. Give a row to each.")
    if births is None:
        table, keys, mother = women, _numbered_columns(women, names), np.arange(len(women))
    else:
        women, table, mother = _join_births(women, births, names, notes)
        keys = [table.find(names.birth)]
    own_keys = [women.find(names.interview), women.find(names.born)]
    columns = [(women, key) for key in own_keys] + [(table, key) for key in keys]
    (interview, born, *dates), style = read_dates(
        (Dates(*of.texts(key), partial(of.place, key=key)) for of, key in columns),
        day_first,
        late_codes=names.late_codes,
        spare=len(women) // WOMEN_TO_A_SLIP,
    )
    slips = _Slips(women, notes)
    slips.find_in_her_dates(own_keys[0], own_keys[1], interview, born)
    for key, months in zip(keys, dates, strict=True):
        slips.find_in_births(table, key, months, mother, interview, born)
    if slips.left_out.any():
        kept, kept_rows = ~slips.left_out, ~slips.left_out[mother]
        women, table, interview, born = (
            women.select(kept),
            table.select(kept_rows),
            interview[kept],
            born[kept],
        )
        dates, mother = (
            [months[kept_rows] for months in dates],
            (kept.cumsum() - 1)[mother[kept_rows]],
        )
    _doubt_young_mothers(table, keys, dates, born[mother], notes)
    interview, born = interview.astype(np.int64), born.astype(np.int64)

    if births is None:
        child_dates, listed = np.array(dates).T, None
    else:
        child_dates = _latest_first(mother, dates[0], len(women))
        listed = np.bincount(mother, minlength=len(women))
    undated, answered = _undated_children(women, names, child_dates, listed, notes)
    wave = waves(women, names, interview, notes)
    doubt_repeats(women, names, wave, notes)
    weight = sample_weights(women, names, notes) * answered
    factor = all_women_factors(women, names, notes)
    cluster, stratum = clusters_and_strata(women, names, wave, notes)
    if not (names.is_published and style == AS_CODES):
        notes.remarks.append(style)
    return women, Histories(interview, born, child_dates, undated, weight, factor, cluster, stratum)


def _numbered_columns(women: Columns, names: Names) -> list[str]:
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


class _Slips:
    """The women who are `left_out` for a date that cannot be. More than a few are refused."""

    def __init__(self, women: Columns, notes: Notes) -> None:
        self._women, self._notes = women, notes
        self.left_out = np.full(len(women), False)

    def _add(
        self, table: Columns, key: str, wrong: np.ndarray, woman: np.ndarray, remedy: Remedy
    ) -> None:
        """Leave out the `woman` of each row of `table` that is `wrong`."""
        wrong = wrong & ~self.left_out[woman]
        self.left_out[woman[wrong]] = True
        if self.left_out.sum() > len(self._women) // WOMEN_TO_A_SLIP:
            table.refuse(key, wrong, remedy)
        if fault := table.about(key, wrong, remedy):
            remark = phrase("{women:,} with an impossible date left out", women=wrong.sum())
            self._notes.doubt(remark, together([fault, phrase("Each such woman is left out.")]))

    def find_in_her_dates(
        self, interview_key: str, born_key: str, interview: np.ndarray, born: np.ndarray
    ) -> None:
        def add(key: str, wrong: np.ndarray, remedy: Remedy) -> None:
            self._add(self._women, key, wrong, np.arange(len(wrong)), remedy)

        def her_age(row: int) -> str:
            return phrase(
                "That makes her {age} years old at her interview in {year}. Mend one of the two "
                "dates.",
                age=int(ages[row]),
                year=year_of(interview[row]),
            )

        for key, months in ((interview_key, interview), (born_key, born)):
            add(key, np.isnan(months), phrase("Give the date, or delete the row."))
            add(key, months == UNREADABLE, _NO_DATE)
        ages = np.floor((interview - born) / 12)
        is_no_age = (ages < _AGES_AT_INTERVIEW.start) | (ages >= _AGES_AT_INTERVIEW.stop)
        usual = np.median(interview[~self.left_out])
        is_far = abs(interview - usual) > _FAR_FROM_THE_OTHERS
        # Many interviews that are far from the others are another survey, and no slip.
        if is_far.sum() <= max(1, len(is_far) // WOMEN_TO_A_SLIP):
            remedy = phrase("The other interviews are around {year}. Mend it.", year=year_of(usual))
            add(interview_key, is_far & (is_no_age | (len(is_far) >= WOMEN_TO_A_SLIP)), remedy)
        add(born_key, is_no_age, her_age)

    def find_in_births(
        self,
        table: Columns,
        key: str,
        months: np.ndarray,
        mother: np.ndarray,
        interview: np.ndarray,
        born: np.ndarray,
    ) -> None:
        for wrong, remedy in (
            (months == UNREADABLE, _NO_DATE),
            (months > interview[mother], phrase("That is after the interview. Mend the date.")),
            (months <= born[mother], phrase("That is not after her own birth. Mend the date.")),
        ):
            if wrong.any():
                self._add(table, key, wrong, mother, remedy)


def _doubt_young_mothers(
    table: Columns, keys: list[str], dates: list[np.ndarray], born: np.ndarray, notes: Notes
) -> None:
    warning = ""
    cause = phrase("She was under {age} then. Check that date and her own.", age=_YOUNGEST_MOTHER)
    for key, months in zip(keys, dates, strict=True):
        warning = warning or table.about(key, months < born + 12 * _YOUNGEST_MOTHER, cause)
    notes.doubt(phrase("births under age {age}", age=_YOUNGEST_MOTHER), warning)


def _undated_children(
    women: Columns, names: Names, children: np.ndarray, listed: np.ndarray | None, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """Each woman's children with no date, and whether she gave a history at all.

    `listed` counts her rows in the file of births, if there is one.
    """
    dated = (~np.isnan(children)).sum(axis=1)
    total = dated if listed is None else listed
    unasked = np.zeros(len(women), dtype=bool)
    place = phrase("{file}: a woman has", file=women.name)
    if key := women.find(names.children):
        stated = women.numbers(key)
        wrong = (stated < 0) | (stated > _MOST_CHILDREN) | (stated > np.floor(stated))
        if listed is None:
            wrong |= stated < dated
            unasked = np.isnan(stated) & (dated == 0) & (stated == 0).any()
        remedy = "She has dates for {} children. Mend the number or the dates."
        women.refuse(key, wrong, lambda row: remedy.format(dated[row]))
        cause = phrase("The file of births has more rows for her, and all of them count.")
        notes.doubt(phrase("more births than stated"), women.about(key, stated < total, cause))
        cause = phrase(
            "She has no dates either, and is left out. Write 0 if she has had no children."
        )
        notes.doubt(
            phrase("{women:,} with no history left out", women=unasked.sum()),
            women.about(key, unasked, cause),
        )
        total = np.fmax(stated, total).astype(np.int64)
        place = phrase("{place} counts", place=women.place(int((total > dated).argmax()), key))
    if missing := int((total - dated).sum()):
        notes.doubt(
            phrase(
                "{missing:,} children without a date taken as born before those months",
                missing=missing,
            ),
            phrase(
                "{place} more children than have dates. The {missing:,} undated in the whole "
                "table are taken as born before the years that are counted. If some are recent, "
                "the rates are too low.",
                place=place,
                missing=missing,
            ),
        )
    return total - dated, ~unasked


def _join_births(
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
        cause: str = phrase(
            "An earlier row has the same {identifiers} and dates, so this one is left out.",
            identifiers=listed,
        )
        notes.doubt(phrase("repeated women left out"), women.about(women.find(last), copies, cause))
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
    cause = phrase("No woman in {file} has that row's {keys}", file=women.name, keys=listed)
    if orphans.all():
        births.refuse(key, orphans, f"{cause}. Give two files of one survey.")
    warning = births.about(key, orphans, phrase("{cause}, so the birth is left out.", cause=cause))
    notes.doubt(phrase("{births:,} births of other women left out", births=orphans.sum()), warning)
    births, mother = births.select(~orphans), mother[~orphans]
    if key := births.find(names.birth_number):
        cells = [births.distinct(each)[0] for each in (key, births.find(names.birth))]
        copies = pd.MultiIndex.from_arrays([mother, *cells]).duplicated()
        copies &= births.matches(key, ".+")
        cause = phrase(
            "An earlier birth of hers has that number and date, so this one is left out."
        )
        notes.doubt(phrase("repeated births left out"), births.about(key, copies, cause))
        births, mother = births.select(~copies), mother[~copies]
    notes.remarks.append(phrase("{births:,} births", births=len(births)))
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


def _latest_first(mother: np.ndarray, dates: np.ndarray, women: int) -> np.ndarray:
    """The dates of a file of births, as a row for each woman."""
    order = np.lexsort((-dates, mother))
    mother, dates = mother[order], dates[order]
    column = np.arange(len(mother)) - np.searchsorted(mother, mother)
    children = np.full((women, column.max(initial=0) + 1), np.nan, dtype=dates.dtype, order="F")
    children[mother, column] = dates
    return children
