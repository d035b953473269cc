"""Birth histories from a DHS women's recode or a plain table."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, InputWarning, check_whole
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import (
    FEWEST_CLUSTERS,
    FIRST_AGE,
    Histories,
    count_histories,
)
from markovbirths.readers.histories_columns import Survey
from markovbirths.readers.histories_dates import month_name, read_dates
from markovbirths.readers.histories_files import load_survey
from markovbirths.readers.text import FilePath
from markovbirths.source import Source

_AGES_AT_INTERVIEW = range(8, 100)
_MOST_CHILDREN = 40


def read_histories(
    source: FilePath | pd.DataFrame,
    *,
    years: int = 3,
    max_parity: int = 7,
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
    day_first
        Whether 03/04/2015 is in April. It is needed only if the other dates do not show that.

    Returns
    -------
    Counts
        Weighted, with the women at interview as the starting population.
    """
    years = check_whole("years (--survey-years)", years, least=1, most=50)
    max_parity = check_whole("max_parity (--max-parity)", max_parity, least=1, most=20)
    if day_first not in (None, True, False):
        raise InputError(f"day_first is {day_first!r}. Give True, False or None.")
    survey = load_survey(source)
    remarks: list[str] = []
    histories = _histories(survey, day_first, remarks)
    form = "DHS recode" if survey.layout.is_recode else "plain table"
    summary = (
        f"{form}{f' ({survey.form})' if survey.form else ''} of {len(survey.cells):,} women; "
        f"births and woman-years from age {FIRST_AGE} in the {12 * years} months before "
        f"interview; {'; '.join(filter(None, remarks))}."
    )
    if isinstance(source, pd.DataFrame):
        origin = Source("Survey", (f"Birth histories: {summary}",))
    else:
        path = Path(source).expanduser().absolute()
        origin = Source(path.stem, (f"{path.name}: {summary}",), (path,))
    return count_histories(histories, years=years, max_parity=max_parity, source=origin)


def _histories(survey: Survey, day_first: bool | None, remarks: list[str]) -> Histories:
    slots = _child_columns(survey)
    months, style = read_dates(survey, ["interview", "born", *slots], day_first)
    interview, born, children = months[:, 0], months[:, 1], months[:, 2:]
    for role, dates in (("interview", interview), ("born", born)):
        _refuse(survey, role, np.isnan(dates), "Give the date, or delete the row.")
    ages = (interview - born) // 12
    _refuse(
        survey,
        "born",
        (ages < _AGES_AT_INTERVIEW.start) | (ages >= _AGES_AT_INTERVIEW.stop),
        lambda row: (
            f"That makes her {ages[row]:.0f} years old at her interview in "
            f"{month_name(interview[row])}. Mend one of the two dates."
        ),
    )
    for role, dates in zip(slots, children.T, strict=True):
        _refuse(survey, role, dates > interview, "That is after the interview. Mend the date.")
        _refuse(survey, role, dates <= born, "That is not after her own birth. Mend the date.")
    histories = Histories(
        interview.astype(np.int64),
        born.astype(np.int64),
        children,
        weight=_weights(survey, remarks),
        all_women_factor=_all_women_factor(survey, remarks),
        cluster=_clusters(survey, remarks),
        undated=_undated(survey, (~np.isnan(children)).sum(axis=1), remarks),
    )
    if girls := int((ages < FIRST_AGE).sum()):
        remarks.append(f"{girls:,} under {FIRST_AGE} left out")
    remarks.append(style)
    return histories


def _refuse(
    survey: Survey, role: str, wrong: np.ndarray, remedy: str | Callable[[int], str]
) -> None:
    """Name the first of the rows that are `wrong`, if any are."""
    if not wrong.any():
        return
    row, others = int(wrong.argmax()), int(wrong.sum()) - 1
    codes, texts = survey.distinct(role)
    raise InputError(
        f"{survey.place(row, role)} is {texts[codes[row]].removesuffix('.0') or 'missing'}. "
        + (remedy if isinstance(remedy, str) else remedy(row))
        + (f" The same goes for {others:,} more." if others else "")
    )


def _child_columns(survey: Survey) -> list[str]:
    numbers = sorted(int(role.split()[1]) for role in survey.cells if role.startswith("child "))
    pattern = "b3_{:02}" if survey.layout.is_recode else "child_{}"
    if not numbers and "b3" in map(str.lower, survey.layout.headers):
        raise InputError(
            f"{survey.name} has one row a birth, so it leaves out childless women. Give the "
            "women's recode, whose file name has IR in it."
        )
    if absent := sorted(set(range(1, max(numbers, default=1) + 1)) - set(numbers)):
        raise InputError(
            f"{survey.name} lacks the column {pattern.format(absent[0])}. Give the children's "
            f"dates of birth in {pattern.format(1)}, {pattern.format(2)} and so on, with no gap."
        )
    return [f"child {number}" for number in numbers]


def _weights(survey: Survey, remarks: list[str]) -> np.ndarray:
    if "weight" not in survey.cells:
        if survey.layout.is_recode:
            raise InputError(
                f"{survey.name} lacks the column v005, the sample weight. Add it, with 1000000 in "
                "every row if all women are to count alike."
            )
        remarks.append("no weights")
        return np.ones(len(survey.cells))
    weights = survey.numbers("weight")
    _refuse(survey, "weight", ~(weights >= 0) | np.isinf(weights), "Give a weight of 0 or more.")
    remarks.append(f"weighted by {survey.header('weight')}")
    return weights / (1e6 if survey.layout.is_recode else 1)


def _all_women_factor(survey: Survey, remarks: list[str]) -> np.ndarray:
    role = "all_women_factor"
    if role not in survey.cells or np.isnan(factors := survey.numbers(role)).all():
        return np.ones(len(survey.cells))
    none = 100 if survey.layout.is_recode else 1
    scale = f"Give {none} times all women over ever-married women".replace("1 times ", "")
    _refuse(survey, role, ~(factors >= none) | np.isinf(factors), f"{scale}: {none} or more.")
    if factors.min() >= 100 * none:
        example = f"{1.25 * none:g} if four in five have married"
        _refuse(survey, role, factors > 0, f"{scale}: {example}.")
    if (factors > none).any():
        remarks.append(f"never-married women added by {survey.header(role)}, as childless")
    return factors / none


def _clusters(survey: Survey, remarks: list[str]) -> np.ndarray | None:
    if "cluster" not in survey.cells:
        return None
    codes, texts = survey.distinct("cluster")
    names = [text.removesuffix(".0") for text in texts]
    clusters, found = pd.factorize(pd.factorize(np.array(names, dtype=object))[0][codes])
    blanks = int(np.array([not name for name in names])[codes].sum())
    if blanks or len(found) < FEWEST_CLUSTERS:
        cause = "has blanks" if blanks else f"has under {FEWEST_CLUSTERS} clusters"
        remarks.append(f"{survey.header('cluster')} {cause}, so intervals ignore it")
        return None
    remarks.append(f"{len(found):,} clusters")
    return clusters


def _undated(survey: Survey, dated: np.ndarray, remarks: list[str]) -> np.ndarray:
    """Children ever born who have no date, as in a history that goes back only some years."""
    if "children" not in survey.cells:
        return np.zeros_like(dated)
    stated = survey.numbers("children")
    stated = np.where(np.isnan(stated), dated, stated)
    _refuse(
        survey,
        "children",
        (stated < dated) | (stated > _MOST_CHILDREN) | (stated != np.round(stated)),
        lambda row: f"The row has dates for {dated[row]} children. Mend the number or the dates.",
    )
    undated = stated.astype(np.int64) - dated
    if undated.any():
        remark = f"{undated.sum():,} children without a date taken as born before those months"
        remarks.append(remark)
        warnings.warn(
            f"{survey.place(int(undated.astype(bool).argmax()), 'children')} counts more children "
            f"than have dates. The {undated.sum():,} undated in the whole table are taken as born "
            "before the years that are counted. If some are recent, the rates are too low.",
            InputWarning,
            stacklevel=4,
        )
    return undated
