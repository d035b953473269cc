"""Birth histories from a survey's files: opens them, has them adapted, and counts them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, argument, either, warn
from markovbirths.estimation.counts import Counts
from markovbirths.estimation.histories import FIRST_AGE, count_histories
from markovbirths.io.files import archives
from markovbirths.io.files.columns import Columns
from markovbirths.io.files.disk import FilePath, readable
from markovbirths.io.files.wide import Choice, Chooser, file_columns, frame_columns, tables_named
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.sources.surveys import SOURCES, mics
from markovbirths.io.sources.surveys.record import Note, Survey, among
from markovbirths.io.survey_doubts import doubts
from markovbirths.source import Source

# What the DHS Program and UNICEF call the files in the archives that they hand out.
_WOMEN_FILE = r"[a-z]{2}ir\w\w(fl)?|wm"
_BIRTHS_FILE = r"[a-z]{2}br\w\w(fl)?|bh"


def read_histories(
    source: FilePath | pd.DataFrame,
    *,
    births: FilePath | pd.DataFrame | None = None,
    year: int | None = None,
    years: int = 3,
    max_parity: int = 7,
    max_age: int | None = None,
    day_first: bool | None = None,
) -> Counts:
    """Count births and woman-years in a survey's birth histories.

    Both count from age 15, in the whole months before the month of interview, as in the reports
    of the Demographic and Health Surveys (DHS). Twins both count at the parity before delivery,
    which changes the next month. Whatever would bias the rates gets an `InputWarning`.

    Parameters
    ----------
    source
        A DataFrame, or a Stata, SPSS, CSV or Excel file, which may be inside a ZIP or gzip. It has
        one row a woman, childless women included, under one of four sets of headers:

        - a DHS women's recode: ``v005``, ``v008``, ``v011``, ``b3_01``, ``b3_02``, ...
        - IPUMS-DHS: ``PERWEIGHT``, ``INTDATECMC``, ``DOBCMC``, ``KIDDOBCMC_01``, ...
        - MICS, with `births`: ``wmweight``, ``WDOI``, ``WDOB``, ``HH1``, ``HH2``, ``LN``
        - a plain table: the dates ``interview``, ``woman_born``, ``child_1``, ``child_2``, ...,
          and if wanted ``weight``, ``cluster``, ``stratum``, ``children``, ``all_women_factor``
    births
        A second file or DataFrame with a row for each birth, such as ``bh.sav`` of MICS. Beside a
        plain table it has the date ``child_born``, and both have a column ``woman_id``.
    year
        The year in which projections start. By default it is that of the median interview, in the
        Gregorian calendar even for a recode from Ethiopia, Nepal or Afghanistan.
    years
        How many years before the interview to count.
    max_parity
        The open parity, which holds all higher ones.
    max_age
        The oldest age at interview, in years, of the women to keep. By default all are kept.
    day_first
        Whether 03/04/2015 is in April. It is needed only if the other dates do not show that.

    Returns
    -------
    Counts
        Weighted births and woman-years by age and parity. Its starting women are those
        interviewed, each at the parity that she had on her last birthday. ``source.notes`` says
        how the file was read.

    References
    ----------
    The DHS Program, *Guide to DHS Statistics*, on current fertility.

    Examples
    --------
    >>> import markovbirths as mb
    >>> counts = mb.read_histories(mb.datasets.simulated_survey(women=2000))
    >>> counts.year, counts.ages
    (2020, range(15, 46))
    >>> rates = counts.age_specific()  # births per woman-year at 15-19, 20-24, ...
    """
    years = check_whole(argument("years", "--survey-years"), years, least=1, most=50)
    max_parity = check_whole(argument("max_parity"), max_parity, least=1, most=20)
    survey = read_survey(
        source, births=births, year=year, years=years, max_age=max_age, day_first=day_first
    )
    return count_histories(
        survey.histories, years=years, max_parity=max_parity, source=survey.source, year=survey.year
    )


def read_survey(
    source: FilePath | pd.DataFrame,
    *,
    extra: Sequence[str] = (),
    births: FilePath | pd.DataFrame | None = None,
    year: int | None = None,
    years: int = 3,
    max_age: int | None = None,
    day_first: bool | None = None,
) -> Survey:
    """The women who count in a survey, with every warning raised.

    Columns whose keys match a pattern in `extra` are read too, with their labels. The other
    arguments are those of `read_histories`; `years` is only named in the source's note.
    """
    if year is not None:
        year = check_whole(argument("year"), year)
    if max_age is not None:
        max_age = check_whole(argument("max_age"), max_age, least=FIRST_AGE)
    if day_first not in (None, True, False):
        raise InputError(f"day_first is {day_first!r}. Give True, False or None.")

    women = _open(source, "The table", _WOMEN_FILE, lambda keys: _choose(keys, extra))
    adapter = _adapter(women)
    if births is None and adapter is mics and not isinstance(source, pd.DataFrame):
        births = source if tables_named(archives.members(source), _BIRTHS_FILE) else None
    listed = None if births is None else _open_births(births, adapter)
    survey = _counted(adapter.adapt(women, listed, day_first), max_age)
    survey = survey.noting(*doubts(survey))
    for note in survey.notes:
        if note.warning and not (note.about_year and year is not None):
            warn(note.warning)
    survey = replace(survey, year=survey.histories.year if year is None else year)
    return replace(survey, source=_source(survey, len(women), years, source, births))


def _open(source: FilePath | pd.DataFrame, name: str, stem: str, choose: Chooser) -> Columns:
    if isinstance(source, pd.DataFrame):
        return frame_columns(source, name, choose)
    return file_columns(source, choose, stem)


def _choose(keys: list[str], extra: Sequence[str]) -> Choice | None:
    for adapter in SOURCES:
        if choice := adapter.NAMES.of_women(keys):
            more = [key for key in keys if any(re.fullmatch(pattern, key) for pattern in extra)]
            return Choice(choice.main, choice.others + more, with_labels=bool(extra))
    return None


def _adapter(women: Columns) -> ModuleType:
    """The module of the source whose headers the file has."""
    lacking = (
        "the columns v008 and v011 of a DHS women's recode, their like from IPUMS-DHS or MICS, or "
        "interview and woman_born"
    )
    for adapter in SOURCES:
        if adapter.NAMES.of_women(women.keys):
            return adapter
    for names in (adapter.NAMES for adapter in SOURCES):
        absent = [each[0] for each in (names.interview, names.born) if not among(women.keys, each)]
        if len(absent) == 1:
            lacking = f"the column {absent[0]}"
        elif among(women.keys, names.birth[:1]):
            how = either("births=, after", "--births, and as --histories")
            raise InputError(
                f"{women.name} has one row a birth, so it leaves out childless women. Give it as "
                f"{how} the file of women."
            )
    raise InputError(
        f"{women.name} lacks {lacking}. {_listed(women)} Give one row a woman, with the dates of "
        "her interview, her own birth and her children's births."
    )


def _open_births(source: FilePath | pd.DataFrame, adapter: ModuleType) -> Columns:
    births = _open(source, "The table of births", _BIRTHS_FILE, adapter.NAMES.of_births)
    if not adapter.NAMES.of_births(births.keys):
        raise InputError(
            f"{births.name} lacks the column {adapter.NAMES.birth[0]}. {_listed(births)} Give one "
            "row a birth, with its date and its mother's identifiers."
        )
    return births


def _listed(columns: Columns) -> str:
    if re.search(r"\.dat(\.gz)?$", columns.name, re.IGNORECASE):
        return "If it has fixed widths and no headers, download it for Stata or SPSS instead."
    shown = [quoted(header) for header in columns.headers[:8]]
    more = ", and others" if len(columns.headers) > 8 else ""
    return f"Its columns are {', '.join(shown) or 'not named'}{more}."


def _counted(survey: Survey, max_age: int | None) -> Survey:
    """The women who have a history and a weight, and are young enough."""
    ages = survey.histories.age
    counted = survey.answered & (survey.histories.weight > 0)
    if max_age is not None and (older := int((counted & (ages > max_age)).sum())):
        survey = survey.noting(Note(f"{older:,} over {max_age} left out"))
        counted &= ages <= max_age
    if girls := int((ages < FIRST_AGE).sum()):
        survey = survey.noting(Note(f"{girls:,} under {FIRST_AGE} left out"))
    months = survey.histories.interview - survey.histories.born
    if not (counted & (months > 12 * FIRST_AGE)).any():
        raise InputError(
            f"{survey.columns.name}: no woman with a weight above zero has lived a month past age "
            f"{FIRST_AGE}. Check the dates of birth and interview, and the weights."
        )
    return survey.select(counted)


def _source(
    survey: Survey, rows: int, years: int, *given: FilePath | pd.DataFrame | None
) -> Source:
    """The origin of a survey, with a line on how it was read."""
    interviews = runs(np.unique(1900 + (survey.histories.interview - 1) // 12))
    remarks = [
        f"births and woman-years from age {FIRST_AGE} in the {12 * years} months before interview",
        f"interviewed in {interviews}",
        *(note.remark for note in survey.notes if note.remark),
    ]
    if survey.year != survey.histories.year:
        remarks.append(f"year given as {survey.year}")
    form = f" ({survey.columns.form})" if survey.columns.form else ""
    summary = f"{survey.kind}{form} of {rows:,} women; {'; '.join(remarks)}."
    files, caveats = [], survey.source.caveats
    for each in given:
        if isinstance(each, pd.DataFrame):
            caveats += tuple(each.attrs.get("caveats", ()))
        elif each is not None:
            files.append(Path(each).expanduser().absolute())
    files = list(dict.fromkeys(files))
    name = "Survey" if isinstance(given[0], pd.DataFrame) else readable(files[0].stem)
    note = f"{' and '.join(readable(file.name) for file in files) or 'Birth histories'}: {summary}"
    offset = 0 if survey.own_year is None else survey.year - survey.own_year
    return Source(
        name, (note,), tuple(files), tuple(dict.fromkeys(caveats)), calendar_offset=offset
    )
