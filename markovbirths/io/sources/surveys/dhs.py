"""The women's recode of the Demographic and Health Surveys (DHS)."""

import re
from dataclasses import replace

import numpy as np

from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns
from markovbirths.io.sources.surveys.children import refuse_row_a_birth
from markovbirths.io.sources.surveys.record import Names, Note, Survey, find
from markovbirths.io.sources.surveys.women import read_women
from markovbirths.source import Source

NAMES = Names(
    kind="DHS recode",
    interview=("v008",),
    born=("v011",),
    weight=("v005",),
    children=("v201",),
    factor=("awfactt",),
    child=r"b3(\d\d?)",
    child_header="b3_{:02}",
    birth=("b3",),
    birth_number=("bidx",),
    clusters=("v021", "v001"),
    strata=("v022", "v023"),
    identifiers=(("caseid",), ("v001", "v002", "v003")),
    survey=("v000",),
    others=("v020",),
)

# The months to add to a country's codes. Nepal's first survey left out the year's first two digits.
CALENDARS = {
    "ET": ("Ethiopian", [92]),
    "NP": ("Nepali", [-681, 519]),
    "AF": ("Afghan", [255]),
}


def adapt(women: Columns, births: Columns | None, day_first: bool | None) -> Survey:
    """The survey in a recode, with its dates in the Gregorian calendar."""
    refuse_row_a_birth(women, NAMES, "the women's recode, whose file name has IR in it")
    if not find(women, NAMES.weight):
        raise InputError(
            f"{women.name} lacks the column v005, the sample weight. Add it, with 1000000 in "
            "every row if all women are to count alike."
        )
    survey = read_women(women, births, NAMES, day_first, weight_unit=1e6, factor_unit=100)
    if "mv008" in women.keys:
        warning = (
            f"{women.name} is a couples' recode, so the rates leave out women with no partner. "
            "For all women, give the women's recode, whose file name has IR in it."
        )
        survey = survey.noting(Note("women in couples only", warning))
    is_ever_married = "v020" in women and women.matches("v020", "1.*|ever.*").any()
    if is_ever_married and (survey.histories.all_women_factor == 1).all():
        warning = (
            f"{women.name} is a sample of ever-married women (v020) with no all-women factor, so "
            "its rates are higher than those of all women. Add the column awfactt."
        )
        survey = survey.noting(Note("ever-married women only", warning))
    if "v000" not in women:
        return survey
    codes, texts = women.distinct("v000")
    for position, text in enumerate(texts):
        code = text.upper()
        if code[:2] in CALENDARS:
            survey = in_gregorian(survey, codes == position, code)
        elif code[:2] == "ZZ":
            caveat = "The DHS Program's model data describe no real country."
            survey = replace(survey, source=Source(caveats=(caveat,)))
    return survey


def in_gregorian(survey: Survey, rows: np.ndarray, code: str) -> Survey:
    """`survey` with the dates of some rows moved from the calendar of a code such as "ET7".

    The digit is the phase of the program, which lasts about five years. It shows when the codes
    count from another base, or have been converted already.
    """
    calendar, shifts = CALENDARS[code[:2]]
    histories = survey.histories
    middle = int(np.median(histories.interview[rows]))
    shift, warning = shifts[0], ""
    if phase := re.fullmatch(r"..(\d)", code):
        first_year = 1977 + 5 * int(phase[1])
        years = {months: 1900 + (middle + months - 1) // 12 for months in (*shifts, 0)}
        shift = next((each for each in years if 0 <= years[each] - first_year < 10), shift)
        if shift != shifts[0]:
            warning = (
                f"{survey.columns.name}: in the usual {calendar} month codes the interviews would "
                f"be in {years[shifts[0]]}, which cannot be right for {code}. The year is taken "
                f"as {years[shift]}. If that is wrong, give {either('year=', '--year')}."
            )
    months = np.where(rows, shift, 0)
    moved = replace(
        histories,
        interview=histories.interview + months,
        born=histories.born + months,
        children=histories.children + months[:, None].astype(np.float32),
    )
    remark = f"{shift:+} months from the {calendar} calendar" if shift else ""
    own_year = histories.year if shift else None
    survey = replace(survey, histories=moved, own_year=own_year)
    return survey.noting(Note(remark, warning, about_year=True))
