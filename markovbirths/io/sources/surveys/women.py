"""From columns under any source's names to a survey. The helpers add to a list of `notes`."""

from functools import partial

import numpy as np

from markovbirths.errors import InputError
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.io.parse.dates import Dates, month_name, read_dates
from markovbirths.io.sources.surveys import children, sample
from markovbirths.io.sources.surveys.record import Names, Note, Survey, find

_AGES_AT_INTERVIEW = range(8, 100)


def read_women(
    women: Columns,
    births: Columns | None,
    names: Names,
    day_first: bool | None,
    *,
    late_codes: bool = True,
    weight_unit: float = 1,
    factor_unit: float = 1,
) -> Survey:
    """The survey in a table of women, with their children's dates beside them or in `births`.

    The units are what the source writes for a weight of 1 and for an all-women factor of 1.
    """
    if not len(women):
        raise InputError(f"{women.name} has a header but no women with dates. Give a row to each.")
    notes: list[Note] = []
    own_keys = [find(women, names.interview), find(women, names.born)]
    if births is None:
        table, keys = women, children.numbered_columns(women, names)
        mother = np.arange(len(women))
    else:
        table, mother = children.join(women, births, names, notes)
        keys = [find(table, names.birth)]
    columns = [(women, key) for key in own_keys] + [(table, key) for key in keys]
    (interview, born, *dates), style = read_dates(
        (Dates(*of.distinct(key), partial(of.place, key=key)) for of, key in columns),
        day_first,
        late_codes=late_codes,
    )
    _check_own_dates(women, own_keys, interview, born)
    children.check_dates(
        table, dict(zip(keys, dates, strict=True)), born[mother], interview[mother], notes
    )
    if births is None:
        child_dates, listed = np.column_stack(dates), None
    else:
        child_dates = children.latest_first(mother, dates[0], len(women))
        listed = np.bincount(mother, minlength=len(women))
    undated, answered = children.undated(women, names, child_dates, listed, notes)
    wave = sample.waves(women, names, interview, notes)
    sample.doubt_repeats(women, names, wave, notes)
    weight = sample.weights(women, names, weight_unit, notes)
    factor = sample.all_women_factors(women, names, factor_unit, notes)
    cluster, stratum = sample.design(women, names, wave, notes)
    if not (names.is_published and "codes" in style):
        notes.append(Note(style))
    interview, born = interview.astype(np.int64), born.astype(np.int64)
    histories = Histories(interview, born, child_dates, undated, weight, factor, cluster, stratum)
    return Survey(names, histories, women, answered, tuple(notes))


def _check_own_dates(
    women: Columns, keys: list[str], interview: np.ndarray, born: np.ndarray
) -> None:
    for key, dates in zip(keys, (interview, born), strict=True):
        women.refuse(key, np.isnan(dates), "Give the date, or delete the row.")
    ages = (interview - born) // 12
    women.refuse(
        keys[1],
        (ages < _AGES_AT_INTERVIEW.start) | (ages >= _AGES_AT_INTERVIEW.stop),
        lambda row: (
            f"That makes her {ages[row]:.0f} years old at her interview in "
            f"{month_name(interview[row])}. Mend one of the two dates."
        ),
    )
