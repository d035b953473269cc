"""A plain table of women, as someone would type it."""

import re
from dataclasses import replace

import pandas as pd

from markovbirths.errors import InputError
from markovbirths.io.files.columns import Columns, column_key
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.sources.surveys.names import Adapted, Names, Notes

NAMES = Names(
    kind="plain table",
    women_file="a table with one row a woman",
    interview=("interview", "interview_date", "date_of_interview"),
    born=("woman_born", "mother_born", "birth_date", "date_of_birth"),
    weight=("weight", "weights", "sample_weight"),
    children=("children", "children_ever_born"),
    factor=("all_women_factor",),
    child=r"(?:child|birth|dob)(\d\d?)(?:born|date|dob|birthdate)?",
    child_header="child_{}",
    birth=("child_born", "child_dob", "birth_date", "date_of_birth"),
    clusters=("cluster",),
    strata=("stratum", "strata"),
    identifiers=(("woman_id",), ("mother_id",), ("caseid",), ("id",)),
    is_published=False,
)
_USUAL_AGES = (12, 60)  # of the median woman


def adapt(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """A plain table, unless a header that is mistyped would lose children."""
    numbers = {number: key for key in women.cells if (number := NAMES.child_number(key))}
    if numbers and births is None:
        following = women.keys.index(numbers[max(numbers)]) + 1
        for header in women.headers[following : following + 1]:
            is_next = re.search(rf"(?<!\d)0?{max(numbers) + 1}(?!\d)", header)
            if is_next and column_key(header) not in women:
                raise InputError(
                    f"{women.name}: the column {quoted(header)} may hold more children's dates. "
                    f"Head it child_{max(numbers) + 1} if so, and otherwise move or delete it."
                )
    return replace(NAMES, late_codes=_has_late_codes(women)), women, births


def _has_late_codes(women: Columns) -> bool:
    """Whether numbers like 2050 count months, as in Nepal. As years they make the women infants."""
    interview, born = (
        pd.to_numeric(women.cells[women.find(names)].head(1000).astype(str), errors="coerce")
        for names in (NAMES.interview, NAMES.born)
    )
    ages = (interview - born)[interview >= 1900].dropna() / 12
    return len(ages) > 0 and _USUAL_AGES[0] <= ages.median() < _USUAL_AGES[1]
