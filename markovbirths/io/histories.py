"""Birth histories from a DHS women's recode or a plain table."""

from pathlib import Path

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import FIRST_AGE, Histories, count_histories
from markovbirths.io.files.text import FilePath
from markovbirths.io.histories_children import check_dates, child_columns, undated
from markovbirths.io.histories_columns import Survey
from markovbirths.io.histories_files import load_survey
from markovbirths.io.histories_sample import all_women_factors, clusters, weights, within_ages
from markovbirths.io.parse.dates import month_name, read_dates
from markovbirths.source import Source

_AGES_AT_INTERVIEW = range(8, 100)


def read_histories(
    source: FilePath | pd.DataFrame,
    *,
    years: int = 3,
    max_parity: int = 7,
    max_age: int | None = None,
    day_first: bool | None = None,
) -> Counts:
    """Count births and woman-years in a survey's birth histories.

    Births and woman-years count from age 15, in the whole months before the month of interview,
    as in the reports of the Demographic and Health Surveys (DHS). Twins both count at the parity
    before delivery, which changes the next month.

    Parameters
    ----------
    source
        A DataFrame, or a Stata, SPSS, CSV or xlsx file, with one row a woman. It is either a DHS
        women's recode (``v005``, ``v008``, ``v011``, ``b3_01``, ..., and ``v021``, ``v201`` and
        ``awfactt`` if present), or a plain table of the dates ``interview``, ``woman_born``,
        ``child_1``, ``child_2``, ..., with ``weight``, ``cluster``, ``children`` and
        ``all_women_factor`` if wanted.
    years
        How many years before the interview to count.
    max_parity
        The open parity, which holds all higher ones.
    max_age
        Women who are older at interview are left out. By default, none are.
    day_first
        Whether 03/04/2015 is in April. It is needed only if the other dates do not show that.

    Returns
    -------
    Counts
        Weighted, with the women at interview as the starting population.
    """
    years = check_whole("years (--survey-years)", years, least=1, most=50)
    max_parity = check_whole("max_parity (--max-parity)", max_parity, least=1, most=20)
    if max_age is not None:
        max_age = check_whole("max_age (--max-age)", max_age, least=FIRST_AGE)
    if day_first not in (None, True, False):
        raise InputError(f"day_first is {day_first!r}. Give True, False or None.")
    survey = load_survey(source)
    histories = _histories(survey, day_first, max_age)
    form = "DHS recode" if survey.layout.is_recode else "plain table"
    summary = (
        f"{form}{f' ({survey.form})' if survey.form else ''} of {len(survey.cells):,} women; "
        f"births and woman-years from age {FIRST_AGE} in the {12 * years} months before "
        f"interview; {'; '.join(filter(None, survey.remarks))}."
    )
    if isinstance(source, pd.DataFrame):
        origin = Source("Survey", (f"Birth histories: {summary}",))
    else:
        path = Path(source).expanduser().absolute()
        origin = Source(path.stem, (f"{path.name}: {summary}",), (path,))
    return count_histories(histories, years=years, max_parity=max_parity, source=origin)


def _histories(survey: Survey, day_first: bool | None, max_age: int | None) -> Histories:
    roles = child_columns(survey)
    months, style = read_dates(survey, ["interview", "born", *roles], day_first)
    interview, born, children = months[:, 0], months[:, 1], months[:, 2:]
    for role, dates in (("interview", interview), ("born", born)):
        survey.refuse(role, np.isnan(dates), "Give the date, or delete the row.")
    ages = ((interview - born) // 12).astype(np.int64)
    survey.refuse(
        "born",
        (ages < _AGES_AT_INTERVIEW.start) | (ages >= _AGES_AT_INTERVIEW.stop),
        lambda row: (
            f"That makes her {ages[row]} years old at her interview in "
            f"{month_name(interview[row])}. Mend one of the two dates."
        ),
    )
    check_dates(survey, roles, children, born, interview)
    survey.remarks.append(
        f"interviewed in {runs(np.unique(1900 + (interview - 1) // 12).astype(int))}"
    )
    weight, factor, cluster = weights(survey), all_women_factors(survey), clusters(survey)
    earlier = undated(survey, roles, children)
    counted = within_ages(survey, ages, (weight > 0) & ~np.isnan(earlier), max_age)
    if girls := int((ages < FIRST_AGE).sum()):
        survey.remarks.append(f"{girls:,} under {FIRST_AGE} left out")
    survey.remarks.append(style)
    rows = slice(None) if counted.all() else counted
    return Histories(
        interview[rows].astype(np.int64),
        born[rows].astype(np.int64),
        children[rows],
        undated=earlier[rows].astype(np.int64),
        weight=weight[rows],
        all_women_factor=factor[rows],
        cluster=None if cluster is None else cluster[rows],
    )
