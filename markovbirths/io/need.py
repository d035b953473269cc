"""Unmet need and unintended births from a survey of women."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, argument, warn
from markovbirths.estimation.histories import FIRST_AGE, Histories
from markovbirths.io.files.disk import FilePath
from markovbirths.io.histories import read_survey
from markovbirths.io.need_answers import ANSWER_COLUMNS, read_answers
from markovbirths.io.need_groups import group_columns, read_groups
from markovbirths.io.need_methods import read_methods
from markovbirths.io.origins import joined
from markovbirths.planning.need.need import Need, estimate_need
from markovbirths.source import MODELED_PARITIES, Source

if TYPE_CHECKING:
    from markovbirths.population.people import Population


def read_need(
    source: FilePath | pd.DataFrame,
    *,
    by: str | None = None,
    population: float | Population | None = None,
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
        if present. IPUMS-DHS names serve as well, and value labels in place of codes.
    by
        The column whose values are the groups, under its value labels. ``"region"``,
        ``"residence"``, ``"education"`` and ``"wealth"`` stand for the usual columns.
    population
        The number of women of the survey's ages, or a `Population` that holds them and sets the
        first year. With None, totals count only the women of the sample.
    methods
        An edited copy of `markovbirths.datasets.methods`, or a CSV or xlsx file of one, with prices
        in any currency. Columns that it lacks keep the bundled figures, and methods that it lacks
        are not offered.
    births, year, max_age, day_first
        As in `read_histories`.

    Returns
    -------
    Need
        The survey's indicators, and the shares and models that `markovbirths.planning.allocate`
        and `markovbirths.planning.meet_need` work from.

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
    survey = read_survey(
        source,
        extra=[*ANSWER_COLUMNS, *group_columns(by)],
        births=births,
        year=year,
        max_age=max_age,
        day_first=day_first,
    )
    answers, doubts = read_answers(survey.columns, survey.histories, table)
    for doubt in doubts:
        warn(f"{survey.columns.name}: {doubt}")
    groups, histories = read_groups(survey.columns, survey.histories, by)
    women, first_year, women_source = _women(population, histories)
    sources = [survey.source, Source(caveats=tuple(doubts)), women_source, table_source]
    origin = joined(survey.source.name, sources)
    return estimate_need(
        histories, answers, groups, table, women, first_year or survey.year, origin
    )


def _women(
    population: float | Population | None, histories: Histories
) -> tuple[float | None, int | None, Source]:
    """How many women the survey stands for, in which year, and where that number is from."""
    if population is None:
        caveat = (
            f"Totals count only the sampled women. For all women, give {argument('population')}."
        )
        return None, None, Source(caveats=(caveat,))
    if isinstance(population, str):
        raise InputError(
            f"population is {population!r}, which is text. Give a number of women, or a country "
            "as mb.datasets.country(name)."
        )
    ages = range(FIRST_AGE, int(histories.age.max()) + 1)
    if isinstance(population, float | int) or not hasattr(population, "people"):
        if (women := check_number(argument("population"), population)) <= 0:
            raise InputError(
                f"{argument('population')} is {women:g}. Give the number of women aged "
                f"{runs(ages)}."
            )
        if women < len(histories.weight):
            warn(
                f"{argument('population')} is {women:,g}, fewer than the women in the sample. If "
                "that is in thousands or millions, write the number out."
            )
        return women, None, Source()
    women = float(population.people["female"].loc[ages.start : ages[-1]].sum())
    origin = population.source
    said = (
        f"Totals are for the {float(f'{women:.3g}'):,.0f} women aged {runs(ages)} of "
        f"{origin.name or 'the population given'} in {population.year}."
    )
    # The parities are the survey's own, so what the population says of its pattern does not hold.
    caveats = (said, *(caveat for caveat in origin.caveats if MODELED_PARITIES not in caveat))
    return women, population.year, Source(files=origin.files, caveats=caveats)
