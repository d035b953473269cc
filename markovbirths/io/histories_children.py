"""The children of a survey's women: which columns date them, and whether those are all."""

import re

import numpy as np

from markovbirths.errors import InputError
from markovbirths.io.histories_columns import Survey
from markovbirths.io.histories_sample import LARGE_SURVEY
from markovbirths.io.parse.numbers import quoted

_MOST_CHILDREN = 40
_YOUNGEST_MOTHER = 8
_WELL_FILLED = 0.05  # the share of women in the last column, past which others seem cut off


def child_columns(survey: Survey) -> list[str]:
    """The roles of the columns of children's dates, in order."""
    layout = survey.layout
    numbers = sorted(int(role.split()[1]) for role in survey.cells if role.startswith("child "))
    pattern = "b3_{:02}" if layout.is_recode else "child_{}"
    if layout.has("bidx") or (not numbers and layout.has("b3")):
        raise InputError(
            f"{survey.name} has one row a birth, so it leaves out childless women. Give the "
            "women's recode, whose file name has IR in it."
        )
    if absent := sorted(set(range(1, max(numbers, default=1) + 1)) - set(numbers)):
        raise InputError(
            f"{survey.name} lacks the column {pattern.format(absent[0])}. Give the children's "
            f"dates of birth in {pattern.format(1)}, {pattern.format(2)} and so on, with no gap."
        )
    roles = [f"child {number}" for number in numbers]
    after = layout.positions[roles[-1]] + 1
    for header in layout.headers[after : after + 1] if not layout.is_recode else ():
        if header in layout.unused and re.search(rf"(?<!\d)0?{len(roles) + 1}(?!\d)", header):
            raise InputError(
                f"{survey.name}: the column {quoted(header)} may hold more children's dates. Head "
                f"it {pattern.format(len(roles) + 1)} if so, and otherwise move or delete it."
            )
    return roles


def check_dates(
    survey: Survey, roles: list[str], children: np.ndarray, born: np.ndarray, interview: np.ndarray
) -> None:
    """Refuse births outside the mother's life so far, and point out unlikely ones."""
    too_young = (born + 12 * _YOUNGEST_MOTHER)[:, None]
    for at in np.flatnonzero((children > interview[:, None]).any(axis=0)):
        late = children[:, at] > interview
        survey.refuse(roles[at], late, "That is after the interview. Mend the date.")
    early = children < too_young
    columns = np.flatnonzero(early.any(axis=0))
    for at in columns:
        unborn = children[:, at] <= born
        survey.refuse(roles[at], unborn, "That is not after her own birth. Mend the date.")
    for at in columns[:1]:
        cause = f"She was under {_YOUNGEST_MOTHER} then. Check that date and her own."
        message = survey.about(roles[at], early[:, at], cause)
        survey.caution(f"births under age {_YOUNGEST_MOTHER}", message)
    first = children[~np.isnan(children[:, 0]), 0]
    if len(first) >= LARGE_SURVEY and len(np.unique(first % 12)) <= 4 < len(np.unique(first)):
        survey.caution(
            "births dated by year or quarter",
            f"{survey.name}: the children are all born in a few months of the calendar, as if only "
            "years or quarters were known. That distorts the rates. Give the true months.",
        )


def undated(survey: Survey, roles: list[str], children: np.ndarray) -> np.ndarray:
    """Children ever born who have no date, as in a history that goes back only some years.

    It is missing for a woman who gave no history: one with a blank where the childless have 0.
    """
    dated = (~np.isnan(children)).sum(axis=1)
    if "children" not in survey.cells:
        in_last = np.mean(~np.isnan(children[:, -1]))
        if survey.layout.is_recode and len(dated) >= LARGE_SURVEY and in_last > _WELL_FILLED:
            last = survey.header(roles[-1])
            survey.caution(
                f"no births after {last}",
                f"{survey.name}: {in_last:.0%} of the women have a birth in {last}, the last such "
                "column. If others were cut off, parities are too low. Add them, or v201.",
            )
        return np.zeros(len(dated))
    stated = survey.numbers("children")
    unasked = np.isnan(stated) & (dated == 0) & (stated == 0).any()
    stated = np.where(np.isnan(stated), dated, stated)
    survey.refuse(
        "children",
        (stated < dated) | (stated > _MOST_CHILDREN) | (stated != np.round(stated)),
        lambda row: f"The row has dates for {dated[row]} children. Mend the number or the dates.",
    )
    if unasked.any():
        cause = "She has no dates either, and is left out. Write 0 if she has had no children."
        survey.caution(
            f"{unasked.sum():,} with no history left out", survey.about("children", unasked, cause)
        )
    if total := int((stated - dated).sum()):
        survey.caution(
            f"{total:,} children without a date taken as born before those months",
            f"{survey.place(int((stated > dated).argmax()), 'children')} counts more children "
            f"than have dates. The {total:,} undated in the whole table are taken as born before "
            "the years that are counted. If some are recent, the rates are too low.",
        )
    return np.where(unasked, np.nan, stated - dated)
