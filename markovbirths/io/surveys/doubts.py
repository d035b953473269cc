"""What a survey's dates, taken together, show: faults that would bias the rates, and its year.

A country's own calendar changes the year, and no rate.
"""

import re
from datetime import date

import numpy as np

from markovbirths.errors import either, setting
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns, Remedy, among
from markovbirths.io.parse.dates import year_of
from markovbirths.io.surveys.names import LARGE_SURVEY, WOMEN_TO_A_SLIP, Names, Notes
from markovbirths.phrases import about, phrase, together

_THIN_COHORT, _FULL_COHORT = 0.05, 0.6  # of the usual size
_USUAL_LAST_AGE = 49
_LONG_GAP = 5  # years of age with no women
_WELL_FILLED = 0.05  # the share of women in the last column, past which others seem cut off
_SEVERAL = 20  # women, among whom some must be childless, or some have borne a child
_EVER_MARRIED = r"[12]|(current|former|married|yes).*"

# The months to add to a country's codes. Nepal's first survey left out the year's first two digits.
CALENDARS = {
    "ET": (phrase("Ethiopian"), [92]),
    "NP": (phrase("Nepali"), [-681, 519]),
    "AF": (phrase("Afghan"), [255]),
}
_FIRST_SURVEYS = 1970


def doubt_histories(women: Columns, names: Names, histories: Histories, notes: Notes) -> None:
    """Note each fault that would bias the results."""
    if len(women) >= LARGE_SURVEY:
        _stray_ages(women, names, histories, notes)
    if len(women) >= _SEVERAL and histories.parity.min() > 0:
        notes.doubt(
            phrase("mothers only"),
            phrase(
                "{file}: none of the {women:,} women is childless, as in a file made from births. "
                "The rates are then far too high. Give a row to every woman.",
                file=women.name,
                women=len(women),
            ),
        )
    if (histories.all_women_factor == 1).all():
        _ever_married(women, names, notes)
    if not histories.undated.any():
        _cut_off(women, names, histories, notes)
    first = histories.children[~np.isnan(histories.children[:, 0]), 0]
    months = np.unique(first)
    if len(first) >= LARGE_SURVEY and len(np.unique(months % 12)) <= 4 < len(months):
        notes.doubt(
            phrase("births dated by year or quarter"),
            phrase(
                "{file}: the children are all born in a few months of the calendar, as if only "
                "years or quarters were known. That distorts the rates. Give the true months.",
                file=women.name,
            ),
        )


def _ever_married(women: Columns, names: Names, notes: Notes) -> None:
    """A sample with no single women, by its own word or by their answers."""
    signs = ["v020"] if "v020" in women and women.matches("v020", "1.*|ever.*").any() else []
    if len(women) >= LARGE_SURVEY:
        unions = among(women.cells, names.union)
        signs += [key for key in unions if women.matches(key, _EVER_MARRIED).all()]
    if signs:
        text = phrase(
            "{file} is a sample of ever-married women ({header}) with no all-women factor, so its "
            "rates are higher than those of all women. Give a row to every woman.",
            file=women.name,
            header=women.header(signs[0]),
        )
        remedy = (
            phrase("Or add the column {header}.", header=names.factor[0]) if names.factor else ""
        )
        notes.doubt(phrase("ever-married women only"), together([text, remedy]))


def _cut_off(women: Columns, names: Names, histories: Histories, notes: Notes) -> None:
    """Signs that earlier births are missing, where no count of children makes up for them."""
    remedy = phrase(
        "Add them, or the number of children ever born in a column {header}.",
        header=repr(names.children[0]),
    )
    longest = np.fmax.reduce(histories.interview - np.fmin.reduce(histories.children, axis=1))
    last = [key for key in women.cells if names.child_number(key) == histories.children.shape[1]]
    share = np.mean(~np.isnan(histories.children[:, -1]))
    may_be_cut = names.is_published and len(women) >= LARGE_SURVEY and share > _WELL_FILLED
    if (histories.interview - longest - histories.born >= 12 * 25).sum() >= _SEVERAL:
        notes.doubt(
            phrase("recent births only"),
            phrase(
                "{file}: no birth is more than {years:.0f} years before the interview, though "
                "many women were over 25 by then. Without the earlier births, parities and "
                "completed fertility are far too low. {remedy}",
                file=women.name,
                years=np.ceil(longest / 12),
                remedy=remedy,
            ),
        )
    elif last and may_be_cut and not women.find(names.children):
        header = women.header(last[0])
        notes.doubt(
            phrase("no births after {header}", header=header),
            phrase(
                "{file}: {share:.0%} of the women have a birth in {header}, the last such column. "
                "If others were cut off, parities are too low. {remedy}",
                file=women.name,
                share=share,
                header=header,
                remedy=remedy,
            ),
        )


def _oldest_usual_age(ages: np.ndarray) -> int:
    """The age at which a survey stops. Where its women only thin out, as in a part of one, 49."""
    sizes = np.bincount(ages)
    sizes = sizes / np.median(sizes[ages])
    last = int(np.flatnonzero(sizes >= _THIN_COHORT)[-1])
    return last if sizes[last - 4 : last + 1].mean() >= _FULL_COHORT else max(last, _USUAL_LAST_AGE)


def far_too_old(women: Columns, names: Names, ages: np.ndarray, notes: Notes) -> np.ndarray:
    """Who is left out for being years older than all the others. More than a few are refused."""
    if len(women) < LARGE_SURVEY:
        return np.full(len(women), False)
    oldest, born = _oldest_usual_age(ages), women.find(names.born)
    seen = np.unique(ages[ages >= oldest])
    too_old = ages >= min(seen[1:][np.diff(seen) > _LONG_GAP], default=np.inf)
    if too_old.sum() > len(women) // WOMEN_TO_A_SLIP:
        women.refuse(born, too_old, _about_age(ages, oldest))
    cause = phrase("Hardly any woman is over {oldest}, so she is left out.", oldest=oldest)
    remark = phrase("{women:,} with an impossible date left out", women=too_old.sum())
    notes.doubt(remark, women.about(born, too_old, cause))
    return too_old


def _about_age(ages: np.ndarray, oldest: int) -> Remedy:
    def remedy(row: int) -> str:
        return phrase(
            "That makes her {age}, but hardly any woman is over {oldest}, and each age counts "
            "equally in mean completed fertility. Mend the date, or leave out such women "
            "with {setting}.",
            age=ages[row],
            oldest=oldest,
            setting=setting("max_age", oldest),
        )

    return remedy


def _stray_ages(women: Columns, names: Names, histories: Histories, notes: Notes) -> None:
    """The oldest woman sets the model's last age, so a stray one, likely misdated, is named."""
    last_full = _oldest_usual_age(histories.age)
    # A woman who turns 50 later in the month of her interview belongs in a survey of ages to 49.
    strays = histories.interview - histories.born > 12 * (last_full + 1)
    notes.doubt(
        phrase("only {women:,} over {age}", women=strays.sum(), age=last_full),
        women.about(women.find(names.born), strays, _about_age(histories.age, last_full)),
    )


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
            notes.remarks.append(
                phrase(
                    "{shift:+} months from the {calendar} calendar", shift=shift, calendar=calendar
                )
            )
        if shift != shifts[0]:
            causes.append(
                phrase(
                    "in the usual {calendar} month codes the interviews would be in {usual}, "
                    "which cannot be right for {code}. The year is taken as {year}.",
                    calendar=calendar,
                    usual=year_of(middle + shifts[0]),
                    code=code,
                    year=year_of(middle + shift),
                )
            )
    year = year_of(np.median(months))
    if year > date.today().year + 1 or (year < _FIRST_SURVEYS and names.is_published):
        causes.append(
            phrase(
                "the interviews are in {year}, which cannot be right. The dates may be in another "
                "calendar, such as Nepal's.",
                year=year,
            )
        )
    remedy = phrase(
        "That changes no rate. To overrule the year, give it as {flag}.",
        flag=either("year=", "--year"),
    )
    return months, [together([about(women.name, cause), remedy]) for cause in causes]


def _fits(month: float, code: str) -> bool:
    """Whether a month can lie in the phase of a code such as "ET7". One starts every five years."""
    phase = re.fullmatch(r"..(\d)", code)
    return not phase or 0 <= year_of(month) - (1977 + 5 * int(phase[1])) < 10
