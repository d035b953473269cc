"""What a survey's histories, taken together, show to be wrong with it."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from markovbirths.errors import either, setting
from markovbirths.io.sources.surveys.record import LARGE_SURVEY, Note, Survey, find

_THIN_COHORT = 0.05  # of the usual size
_LONG_GAP = 5  # years of age with no women
_WELL_FILLED = 0.05  # the share of women in the last column, past which others seem cut off
_SEVERAL = 20  # women, among whom some must be childless, or some have borne a child
_FIRST_SURVEYS = 1970


def doubts(survey: Survey) -> Iterator[Note]:
    """A note on each fault that would bias the results."""
    histories, name = survey.histories, survey.columns.name
    yield from _stray_ages(survey)
    if len(histories.born) >= _SEVERAL and histories.parity.min() > 0:
        yield Note(
            "mothers only",
            f"{name}: none of the {len(histories.born):,} women is childless, as in a file made "
            "from births. The rates are then far too high. Give a row to every woman.",
        )
    if not histories.undated.any():
        yield from _cut_off(survey)
    first = histories.children[~np.isnan(histories.children[:, 0]), 0]
    if len(first) >= LARGE_SURVEY and len(np.unique(first % 12)) <= 4 < len(np.unique(first)):
        yield Note(
            "births dated by year or quarter",
            f"{name}: the children are all born in a few months of the calendar, as if only "
            "years or quarters were known. That distorts the rates. Give the true months.",
        )
    is_early = histories.year < _FIRST_SURVEYS and survey.names.is_published
    if is_early or histories.year > date.today().year + 1:
        warning = (
            f"{name}: the interviews are in {histories.year}, which cannot be right. The dates "
            "may be in another calendar, such as Nepal's. That changes no rate, but give the "
            f"true year as {either('year=', '--year')}."
        )
        yield Note("", warning, about_year=True)


def _cut_off(survey: Survey) -> Iterator[Note]:
    """Signs that earlier births are missing, where no count of children makes up for them."""
    histories, columns, names = survey.histories, survey.columns, survey.names
    remedy = f"Add them, or the number of children ever born in a column {names.children[0]!r}."
    months_ago = histories.interview - np.fmin.reduce(histories.children, axis=1)
    longest = np.fmax.reduce(months_ago)
    if (histories.interview - longest - histories.born >= 12 * 25).sum() >= _SEVERAL:
        yield Note(
            "recent births only",
            f"{columns.name}: no birth is more than {np.ceil(longest / 12):.0f} years before the "
            "interview, though many women were over 25 by then. Without the earlier births, "
            f"parities and completed fertility are far too low. {remedy}",
        )
        return
    width = histories.children.shape[1]
    last = [key for key in columns.cells if names.child_number(key) == width]
    if not last or not names.is_published or find(columns, names.children):
        return
    share = np.mean(~np.isnan(histories.children[:, -1]))
    if len(columns) >= LARGE_SURVEY and share > _WELL_FILLED:
        header = columns.header(last[0])
        yield Note(
            f"no births after {header}",
            f"{columns.name}: {share:.0%} of the women have a birth in {header}, the last such "
            f"column. If others were cut off, parities are too low. {remedy}",
        )


def _stray_ages(survey: Survey) -> Iterator[Note]:
    """The oldest woman sets the model's last age, so a stray one, likely misdated, is named."""
    ages, columns = survey.histories.age, survey.columns
    if len(ages) < LARGE_SURVEY:
        return
    sizes = np.bincount(ages)
    last_full = int(np.flatnonzero(sizes >= _THIN_COHORT * np.median(sizes[ages]))[-1])
    seen = np.flatnonzero(sizes[last_full:]) + last_full
    if len(seen) == 1:
        return

    def remedy(row: int) -> str:
        return (
            f"That makes her {ages[row]}, but hardly any woman is over {last_full}, and each age "
            "counts equally in mean completed fertility. Mend the date, or leave out such women "
            f"with {setting('max_age', last_full)}."
        )

    born = find(columns, survey.names.born)
    beyond_gap = seen[1:][np.diff(seen) > _LONG_GAP]
    if len(beyond_gap):
        columns.refuse(born, ages >= beyond_gap[0], remedy)
    strays = ages > last_full
    yield Note(f"only {strays.sum():,} over {last_full}", columns.about(born, strays, remedy))
