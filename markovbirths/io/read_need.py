"""Unmet need and unintended births from a survey of women, by group."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.formats import quoted
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, argument, setting
from markovbirths.estimation.histories import FIRST_AGE, Histories
from markovbirths.io.files.columns import Columns, column_key
from markovbirths.io.files.disk import FilePath
from markovbirths.io.need_tables import read_methods
from markovbirths.io.read_histories import read_survey
from markovbirths.io.records import joined
from markovbirths.io.surveys.answers import (
    ANSWER_COLUMNS,
    CALENDAR_COLUMNS,
    read_answers,
    read_calendar,
)
from markovbirths.io.surveys.mics import QUESTION_COLUMNS, with_need
from markovbirths.phrases import phrase, together
from markovbirths.planning.need.calendar import measure_methods, twelve_month_table
from markovbirths.planning.need.country_need import PLANNED_AGES
from markovbirths.planning.need.methods import bundled_methods
from markovbirths.planning.need.need import Need
from markovbirths.planning.need.survey_fit import Grouping, estimate_need
from markovbirths.plausibility import doubt_women
from markovbirths.population.countries import (
    countries_by_name,
    country,
    country_of_recode,
    territory,
    women_of,
)
from markovbirths.population.people import Population, caveats_of_people
from markovbirths.source import Source, doubt, keeps_doubts, with_doubts, with_more_caveats

# The usual groupings: their columns in DHS, IPUMS-DHS and MICS. Each has its own all-women factor.
_USUAL = {
    "region": r"v024|v101|geo_\w+|hh7",
    "residence": "v025|v102|urban|hh6",
    "education": "v106|educlvl|welevel",
    "wealth": "v190|wealthq|windex5",
}
_FACTORS = dict(zip(_USUAL, ["awfactr", "awfactu", "awfacte", "awfactw"], strict=True))
# What a woman answers on her age, children, union, wishes and use changes as years are projected.
_PASSING = (
    r"v01[23]|v[2-6]\d\d[a-z]?|(m|b)\d\d?[a-z]?_\d+|(cp|un|db|sb|mn|cm)\d\d?[a-z]?|w?age"
    r"|ch?eb|currmarr|marstat|mstatus|unmetneed3|fp(meth|typ)now|chdesire_\d+"
)
_MEASURED = r"v0(0[58]|11)|(per|wm)?weight"
_MANY_GROUPS, _FEW_WOMEN = 50, 100
_MOST_GROUPS = 1000
_BLANK = phrase("not stated")


@keeps_doubts
def read_need(
    source: FilePath | pd.DataFrame,
    *,
    by: str | None = None,
    population: float | str | Population | None = None,
    methods: FilePath | pd.DataFrame | None = None,
    births: FilePath | pd.DataFrame | None = None,
    year: int | None = None,
    max_age: int | None = None,
    day_first: bool | None = None,
) -> Need:
    """Find who has unmet need for family planning, and how many births were unintended.

    Birth rates and shares are smoothed over age and parity. A group with under 200 sampled births
    borrows from the whole survey.

    Parameters
    ----------
    source
        A survey that `read_histories` reads, with these columns of a DHS recode too: need
        ``v626a``, method ``v312``, and whether each recent birth was wanted, ``m10_1`` and on.
        Surveys that list pregnancies also need ``pidxb_01`` and on. ``v313`` and ``v502`` are used
        if present, and so is the calendar: ``v018``, ``v019``, ``vcal_1`` and ``vcal_2``. IPUMS-DHS
        names serve as well, and value labels in place of codes. From a MICS of round 5 or 6, with
        its `births`, they are worked out from its own questions.
    by
        The column whose values are the groups, under its value labels. ``"region"``,
        ``"residence"``, ``"education"`` and ``"wealth"`` stand for the usual columns.
    population
        The number of women of the survey's ages; or a country's name or a `Population`, whose women
        a program then follows year by year. With None, totals count only the women of the sample.
        It is checked against the country that a recode's ``v000`` names, which also gives the
        figures on health if `population` names none.
    methods
        An edited copy of `markovbirths.datasets.methods`, or a CSV or xlsx file of one, with prices
        in any currency. Columns that it lacks keep the bundled figures or take the calendar's, and
        methods that it lacks are not offered.
    births, year, max_age, day_first
        As in `read_histories`, but women over 49 are left out unless `max_age` keeps them.

    Returns
    -------
    Need
        The survey's indicators, and the shares and models that `markovbirths.planning.allocate`
        and `markovbirths.planning.meet_need` work from.

    See Also
    --------
    markovbirths.datasets.country_need : The need of a country, with no survey.

    References
    ----------
    S. E. K. Bradley and others (2012), *Revising Unmet Need for Family Planning*, DHS Analytical
    Studies 25, is the definition that ``v626a`` follows.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), by="region", population=1_000_000)
    >>> round(need.groups["women"].sum())
    1000000
    """
    table, table_source = read_methods(methods)
    if isinstance(population, str):  # first, since a survey can take long to read
        population = country(population)
    survey = read_survey(
        source,
        extra=[*ANSWER_COLUMNS, *CALENDAR_COLUMNS, *QUESTION_COLUMNS, *_group_columns(by)],
        births=births,
        year=year,
        max_age=max_age,
        day_first=day_first,
        usual_max_age=PLANNED_AGES[-1],
    )
    columns, caveats = survey.columns, list[str]()
    if survey.is_mics:
        columns, caveats = with_need(columns, survey.histories)
    answers = read_answers(columns, survey.histories, table.table)
    episodes = read_calendar(columns, survey.histories, answers, table.table)
    if episodes is not None:
        weight = survey.histories.weight.mean()
        table = table.with_measured(*measure_methods(episodes, bundled_methods(), weight))
    groups, histories = _read_groups(columns, survey.histories, by)
    women, women_source = _women(population, histories)
    place = _surveyed_in(columns)
    if place and population is not None:
        _doubt_population(population, women, place, histories)
    sources = [with_more_caveats(survey.source, *caveats), women_source, table_source]
    return estimate_need(
        histories,
        answers,
        groups,
        table,
        women,
        population=population if isinstance(population, Population) else None,
        surveyed_in=place,
        year=survey.year,
        source=with_doubts(joined(survey.source.name, sources)),
        discontinuation=None if episodes is None else twelve_month_table(episodes),
    )


def _surveyed_in(columns: Columns) -> str:
    """The country that a recode's v000 names, if it names one."""
    places = (
        set(map(country_of_recode, filter(None, columns.distinct("v000")[1])))
        if "v000" in columns
        else ()
    )
    return next(iter(places)) if len(places) == 1 else ""


def _doubt_population(
    population: float | Population, women: float | None, place: str, histories: Histories
) -> None:
    """Doubt a `population` that is not that of the `place` of the survey."""
    name = population.source.name if isinstance(population, Population) else ""
    if name != place and name in countries_by_name().index:
        text = phrase(
            "The survey is of {place} (v000), but the women are those of {other}. Check the "
            "country's name.",
            place=place,
            other=territory(name),
        )
        doubt(text)
    elif women and women >= len(histories.weight):
        doubt_women(women, place, women_of(place, range(FIRST_AGE, int(histories.age.max()) + 1)))


def _women(
    population: float | Population | None, histories: Histories
) -> tuple[float | None, Source]:
    """How many women the survey stands for, and where that number is from."""
    if population is None:
        caveat = phrase(
            "Totals count only the sampled women. For all women, give {flag}.",
            flag=argument("population"),
        )
        return None, Source(caveats=(caveat,))
    ages = range(FIRST_AGE, int(histories.age.max()) + 1)
    if not isinstance(population, Population):
        if (women := check_number(argument("population"), population)) <= 0:
            raise InputError(
                f"{argument('population')} is {women:g}. Give the number of women aged "
                f"{runs(ages)}."
            )
        if women < len(histories.weight):
            doubt(
                phrase(
                    "{flag} is {women:,g}, fewer than the women in the sample. If that is in "
                    "thousands or millions, write the number out.",
                    flag=argument("population"),
                    women=women,
                )
            )
        return women, Source()
    women = float(population.people["female"].loc[ages.start : ages[-1]].sum())
    origin = population.source
    said = phrase(
        "Totals are for the {women:,.0f} women aged {ages} of {place} in {year}.",
        women=float(f"{women:.3g}"),
        ages=runs(ages),
        place=territory(origin.name) or phrase("the population given"),
        year=population.year,
    )
    caveats = (said, *caveats_of_people(population))
    return women, Source(files=origin.files, caveats=caveats)


def _group_columns(by: str | None) -> list[str]:
    """Patterns for the columns that grouping `by` this name may need."""
    if by is None:
        return []
    if not isinstance(by, str):
        raise InputError(f"by is {by!r}. Give the name of one column, such as 'v024' or 'region'.")
    key = column_key(by)
    return [re.escape(key), _USUAL.get(key, re.escape(key)), *_FACTORS.values()]


def _read_groups(
    columns: Columns, histories: Histories, by: str | None
) -> tuple[Grouping, Histories]:
    """Each woman's group, and the histories with the all-women factor that suits the groups."""
    if by is None:
        return Grouping("", ["all"], np.zeros(len(histories.weight), dtype=int)), histories
    key = _column(columns, by)
    labels, place = _labeled(columns, key)
    if len(labels) > _MOST_GROUPS:
        raise InputError(
            f"{columns.name}: the column {quoted(columns.header(key))} has {len(labels):,} values, "
            f"past the limit of {_MOST_GROUPS:,} groups. For {argument('by')}, choose a column "
            "such as the region."
        )
    is_numbered = all(re.fullmatch(r"[-\d.,]+", label) for label in labels if label != _BLANK)
    is_fine = len(labels) > _MANY_GROUPS and np.median(np.bincount(place)) < _FEW_WOMEN
    if re.fullmatch(_MEASURED, key) or (is_numbered and is_fine):
        text = phrase(
            "{file}: {header} makes {groups:,} groups, and looks like a continuous measure or a "
            "serial number. Group by something broad, such as the region.",
            file=columns.name,
            header=quoted(columns.header(key)),
            groups=len(labels),
        )
        doubt(text)
    elif re.fullmatch(_PASSING, key) or _follows_births(place, histories):
        doubt(
            phrase(
                "{file}: a plan keeps each woman in her group for good, but {header} changes with "
                "her age or her births, so its figures will mislead. Every plan is by age and "
                "parity already; group by something lasting.",
                file=columns.name,
                header=quoted(columns.header(key)),
            )
        )
    usual = next((name for name in _USUAL if re.fullmatch(_USUAL[name], key)), key)
    if len(labels) > 1 and (histories.all_women_factor > 1).any():
        histories = _with_own_factor(columns, histories, usual)
    return Grouping(usual if usual in _USUAL else columns.header(key), labels, place), histories


def _follows_births(place: np.ndarray, histories: Histories) -> bool:
    """Whether nearly every woman of some large group has had a birth of late, or none has."""
    is_recent = histories.interview - np.fmax.reduce(histories.children, axis=1) < 60
    women, mothers = np.bincount(place), np.bincount(place, is_recent)
    is_odd = (women >= _FEW_WOMEN) & ((mothers == 0) | (mothers > 0.98 * women))
    return len(women) > 1 and bool(is_odd.any())


def _column(columns: Columns, by: str) -> str:
    key = column_key(by)
    if key in columns:
        return key
    if key in _USUAL:
        for pattern in _USUAL[key].split("|"):
            found = [column for column in columns.cells if re.fullmatch(pattern, column)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{columns.name} has {len(found)} columns that may be the {key}. Name one, as "
                    f"in {setting('by', columns.header(found[0]))}."
                )
    near = get_close_matches(key, [header.lower() for header in columns.headers])
    raise InputError(
        f"{columns.name} has no column {quoted(by)} to group by. "
        + (f"The nearest are {', '.join(near)}. " if near and key not in _USUAL else "")
        + f"For {argument('by')}, name one of its columns; a DHS recode has the region in v024."
    )


def _labeled(columns: Columns, key: str) -> tuple[list[str], np.ndarray]:
    """The labels in the order of their codes or categories, and each woman's place among them."""
    codes, texts = columns.distinct(key, is_name=True)
    cells = columns.cells[key]
    listed = list(map(str, cells.cat.categories)) if cells.dtype == "category" else []
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").fillna(np.inf)

    def order(code: int) -> tuple[bool, float, str]:
        text = texts[code]
        return not text, listed.index(text) if text in listed else numbers[code], text.casefold()

    def tidy(label: str) -> str:
        return unicodedata.normalize("NFC", " ".join(label.split()))

    given = columns.labels.get(key, {})
    value_labels = {number: tidy(given[number]) for number in numbers if number in given}
    shared = Counter(label.casefold() for label in value_labels.values())
    for number, label in value_labels.items():
        if shared[label.casefold()] > 1:  # two places may have one name
            value_labels[number] = f"{label} ({number:g})"
    labels: dict[str, str] = {}  # by their lower case, so that Urban and urban are one group
    places = np.zeros(len(texts), dtype=int)
    for code in sorted(np.unique(codes), key=order):
        label = value_labels.get(numbers[code], tidy(texts[code])) or _BLANK
        labels.setdefault(label.casefold(), label)
        places[code] = list(labels).index(label.casefold()) if len(labels) <= _MOST_GROUPS else 0
    return list(labels.values()), places[codes]


def _with_own_factor(columns: Columns, histories: Histories, usual: str) -> Histories:
    """In a sample of ever-married women, each group has its own share of the never-married."""
    key = _FACTORS.get(usual, "")
    if key not in columns or np.isnan(factors := columns.numbers(key)).all():
        text = phrase(
            "{file} is a sample of ever-married women, and every group is taken to have the "
            "same share of never-married women at each age.",
            file=columns.name,
        )
        remedy = phrase("For each group's own, add the column {key}.", key=key) if key else ""
        doubt(together([text, remedy]))
        return histories
    unit = 100 if np.nanmedian(factors) >= 100 else 1  # IPUMS-DHS has divided by 100 already
    columns.refuse(key, ~(factors >= unit), f"An all-women factor is {unit} or more. Mend it.")
    return replace(histories, all_women_factor=factors / unit)
