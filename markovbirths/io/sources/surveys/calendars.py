"""The year of a survey. A country's own calendar changes that, and no rate."""

import re
from datetime import date

import numpy as np

from markovbirths.errors import either
from markovbirths.io.files.columns import Columns
from markovbirths.io.parse.dates import year_of
from markovbirths.io.sources.surveys.names import Names, Notes

# The months to add to a country's codes. Nepal's first survey left out the year's first two digits.
CALENDARS = {"ET": ("Ethiopian", [92]), "NP": ("Nepali", [-681, 519]), "AF": ("Afghan", [255])}
_FIRST_SURVEYS = 1970


def in_gregorian(
    women: Columns, names: Names, interview: np.ndarray, notes: Notes
) -> tuple[np.ndarray, list[str]]:
    """The months of interview in the Gregorian calendar, and any warnings about their year."""
    places, codes = np.zeros_like(interview), [names.country]
    if "v000" in women:
        places, codes = women.distinct("v000")
    months, causes = interview.copy(), []
    for place, code in enumerate(map(str.upper, codes)):
        if code[:2] not in CALENDARS:
            continue
        calendar, shifts = CALENDARS[code[:2]]
        middle = np.median(interview[places == place])
        shift = next((each for each in (*shifts, 0) if _fits(middle + each, code)), shifts[0])
        months[places == place] += shift
        if shift:
            notes.remarks.append(f"{shift:+} months from the {calendar} calendar")
        if shift != shifts[0]:
            causes.append(
                f"in the usual {calendar} month codes the interviews would be in "
                f"{year_of(middle + shifts[0])}, which cannot be right for {code}. The year is "
                f"taken as {year_of(middle + shift)}."
            )
    year = year_of(np.median(months))
    if year > date.today().year + 1 or (year < _FIRST_SURVEYS and names.is_published):
        causes.append(
            f"the interviews are in {year}, which cannot be right. The dates may be in another "
            "calendar, such as Nepal's."
        )
    remedy = f"That changes no rate. To overrule the year, give it as {either('year=', '--year')}."
    return months, [f"{women.name}: {cause} {remedy}" for cause in causes]


def _fits(month: float, code: str) -> bool:
    """Whether a month can lie in the phase of a code such as "ET7". One starts every five years."""
    phase = re.fullmatch(r"..(\d)", code)
    return not phase or 0 <= year_of(month) - (1977 + 5 * int(phase[1])) < 10
