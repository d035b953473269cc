"""From columns under any source's names to birth histories."""

from functools import partial

import numpy as np

from markovbirths.errors import InputError
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.io.parse.dates import Dates, month_name, read_dates
from markovbirths.io.sources.surveys import children, sample
from markovbirths.io.sources.surveys.births import join, latest_first
from markovbirths.io.sources.surveys.names import Names, Notes

_AGES_AT_INTERVIEW = range(8, 100)


def read_women(
    names: Names, women: Columns, births: Columns | None, day_first: bool | None, notes: Notes
) -> tuple[Columns, Histories]:
    """The women and their histories, from the children's dates beside them or in `births`."""
    if not len(women):
        raise InputError(f"{women.name} has a header but no women with dates. Give a row to each.")
    if births is None:
        table, keys, mother = women, children.numbered_columns(women, names), np.arange(len(women))
    else:
        women, table, mother = join(women, births, names, notes)
        keys = [table.find(names.birth)]
    own_keys = [women.find(names.interview), women.find(names.born)]
    columns = [(women, key) for key in own_keys] + [(table, key) for key in keys]
    (interview, born, *dates), style = read_dates(
        (Dates(*of.texts(key), partial(of.place, key=key)) for of, key in columns),
        day_first,
        late_codes=names.late_codes,
    )
    for key, months in zip(own_keys, (interview, born), strict=True):
        women.refuse(key, np.isnan(months), "Give the date, or delete the row.")
    ages = (interview - born).astype(np.int64) // 12
    women.refuse(
        own_keys[1],
        (ages < _AGES_AT_INTERVIEW.start) | (ages >= _AGES_AT_INTERVIEW.stop),
        lambda row: (
            f"That makes her {ages[row]} years old at her interview in "
            f"{month_name(interview[row])}. Mend one of the two dates."
        ),
    )
    children.check_dates(table, keys, dates, born[mother], interview[mother], notes)
    interview, born = interview.astype(np.int64), born.astype(np.int64)

    if births is None:
        child_dates, listed = np.array(dates).T, None
    else:
        child_dates = latest_first(mother, dates[0], len(women))
        listed = np.bincount(mother, minlength=len(women))
    undated, answered = children.undated(women, names, child_dates, listed, notes)
    wave = sample.waves(women, names, interview, notes)
    sample.doubt_repeats(women, names, wave, notes)
    weight = sample.weights(women, names, notes) * answered
    factor = sample.all_women_factors(women, names, notes)
    cluster, stratum = sample.design(women, names, wave, notes)
    if not (names.is_published and "codes" in style):
        notes.remarks.append(style)
    return women, Histories(interview, born, child_dates, undated, weight, factor, cluster, stratum)
