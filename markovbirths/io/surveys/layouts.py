"""The layouts in which birth histories come: DHS, a plain table, IPUMS-DHS and MICS.

Each has its names for the columns, and a function that clears away its own codes before
`read_respondents`. MICS, UNICEF's Multiple Indicator Cluster Surveys, keeps its women in wm.sav and
their births in bh.sav.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns, among, column_key
from markovbirths.io.surveys.doubts import CALENDARS
from markovbirths.io.surveys.names import Adapted, Names, Notes
from markovbirths.io.surveys.respondents import identities, shared_identifiers
from markovbirths.phrases import phrase
from markovbirths.source import Caveat, Kind

_DHS = Names(
    kind=phrase("DHS recode"),
    women_file=phrase("the women's recode, whose file name has IR in it"),
    interview=("v008",),
    born=("v011",),
    weight=("v005",),
    weight_unit=1e6,
    children=("v201",),
    factor=("awfactt",),
    factor_unit=100,
    child=r"b3(\d\d?)",
    child_header="b3_{:02}",
    birth=("b3",),
    birth_number=("bidx",),
    clusters=("v021", "v001"),
    strata=("v022", "v023"),
    identifiers=(("caseid",), ("v001", "v002", "v003")),
    survey=("v000",),
    union=("v502",),
    others=("v020", "v024"),
)

_PLAIN = Names(
    kind=phrase("plain table"),
    women_file="a table with one row a woman",
    interview=("interview", "interview_date", "date_of_interview"),
    born=("woman_born", "mother_born", "birth_date", "date_of_birth"),
    weight=("weight", "weights", "sample_weight"),
    children=("children", "children_ever_born"),
    factor=("all_women_factor",),
    child=r"(?:child|birth|dob)(\d\d?)(?:born|date|dob|birthdate)?",
    child_header="child_{}",
    birth=("child_born", "child_dob", "birth_date", "date_of_birth"),
    clusters=("cluster",),
    strata=("stratum", "strata"),
    identifiers=(("woman_id",), ("mother_id",), ("caseid",), ("id",)),
    is_published=False,
)
_USUAL_AGES = (12, 60)  # of the median woman

# Dates in a country's own calendar have its letters after their names.
_SUFFIXES = ("", *(f"_{country}" for country in CALENDARS))
_NOT_IN_UNIVERSE = r"9\W?999[.,]?0*(e\+?0?3)?|niu\b.*"  # 9999, however a spreadsheet writes it
_NO_ANSWER = r"9[89]|niu\b.*|missing"

_MICS = Names(
    kind="MICS",
    women_file="the file of women, wm.sav",
    interview=("WDOI", "CMCDOIW"),
    born=("WDOB",),
    weight=("wmweight",),
    children=("CEB",),
    birth=("BH4C", "CCDOB"),
    birth_number=("BHLN",),
    clusters=("PSU", "HH1", "WM1"),
    strata=("stratum", "strata"),
    identifiers=(("HH1", "HH2", "LN"), ("WM1", "WM2", "WM3"), ("WM1", "WM2", "WM4")),
    union=("MSTATUS",),
    others=("WM17", "WM7"),  # the result of the interview from round 6 on, and before it
)
_NO_DATE = r"9\W?99[789]"


def _adapt_dhs(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """A recode needs no change, but not every one stands for all women."""
    if not women.find(_DHS.weight):
        raise InputError(
            f"{women.name} lacks the column v005, the sample weight. Add it, with 1000000 in "
            "every row if all women are to count alike."
        )
    if "mv008" in women.keys:
        notes.doubt(
            phrase("women in couples only"),
            phrase(
                "{file} is a couples' recode, so the rates leave out women with no partner. For "
                "all women, give {women_file}.",
                file=women.name,
                women_file=_DHS.women_file,
            ),
        )
    if "v000" in women and women.matches("v000", "ZZ.*").any():
        caveat = phrase("The DHS Program's model data describe no real country.")
        notes.caveats.append(Caveat(caveat, Kind.MADE_UP))
    return _DHS, women, births


def _adapt_plain(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """A plain table, unless a header that is mistyped would lose children."""
    numbers = {number: key for key in women.cells if (number := _PLAIN.child_number(key))}
    if numbers and births is None:
        following = women.keys.index(numbers[max(numbers)]) + 1
        for header in women.headers[following : following + 1]:
            is_next = re.search(rf"(?<!\d)0?{max(numbers) + 1}(?!\d)", header)
            if is_next and column_key(header) not in women:
                raise InputError(
                    f"{women.name}: the column {quoted(header)} may hold more children's dates. "
                    f"Head it child_{max(numbers) + 1} if so, and otherwise move or delete it."
                )
    return replace(_PLAIN, late_codes=_has_late_codes(women)), women, births


def _has_late_codes(women: Columns) -> bool:
    """Whether numbers like 2050 count months, as in Nepal. As years they make the women infants."""
    interview, born = (
        pd.to_numeric(women.cells[women.find(names)].head(1000).astype(str), errors="coerce")
        for names in (_PLAIN.interview, _PLAIN.born)
    )
    ages = (interview - born)[interview >= 1900].dropna() / 12
    return len(ages) > 0 and _USUAL_AGES[0] <= ages.median() < _USUAL_AGES[1]


def _ipums_names(*suffixes: str) -> Names:
    """The headers, with the dates under any of some suffixes."""
    endings = "|".join(suffix[1:].lower() for suffix in suffixes)
    return Names(
        kind=phrase("IPUMS-DHS extract"),
        women_file="an extract whose unit of analysis is women",
        interview=tuple(f"INTDATECMC{suffix}" for suffix in suffixes),
        born=tuple(f"DOBCMC{suffix}" for suffix in suffixes),
        weight=("PERWEIGHT",),
        weight_unit=1e6,
        children=("CHEB",),
        factor=("AWFACTT",),
        child=rf"kiddobcmc(?:{endings})(\d\d?)",
        child_header=f"KIDDOBCMC{suffixes[0]}_{{:02}}",
        birth=tuple(f"KIDDOBCMC{suffix}" for suffix in suffixes),
        birth_number=("BIDX",),
        clusters=("IDHSPSU", "PSU", "CLUSTERNO"),
        strata=("IDHSSTRATA", "STRATA", "DOMAIN"),
        identifiers=(("IDHSPID",), ("CASEID",)),
        survey=("SAMPLE",),
        union=("CURRMARR",),
        country=suffixes[0][1:],
    )


_IPUMS = _ipums_names(*_SUFFIXES)


def _adapt_ipums(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """An extract without its codes for no answer, in the calendar in which it has most dates."""
    dates = among(women.cells, _IPUMS.interview + _IPUMS.born)
    dates += [key for key in women.cells if _IPUMS.child_number(key)]
    women = women.blanked(dates, _NOT_IN_UNIVERSE)
    if children := women.find(_IPUMS.children):  # which still counts a child whose date is missing
        women = women.blanked([children], _NO_ANSWER).blanked(dates, "9998|missing")
    women = _in_one_calendar(women)
    names = max(map(_ipums_names, _SUFFIXES), key=lambda names: _dates_given(women, names))

    # The weight and the factor have implied decimals, which not every program applies.
    if (factor := women.find(names.factor)) and (women.numbers(factor) >= 100).all():
        names = replace(names, factor_unit=100)
    return names, women, births


def _in_one_calendar(women: Columns) -> Columns:
    """The interview, moved to the calendar of her birth if no calendar has both."""
    interviews, births = (
        [
            suffix
            for suffix in _SUFFIXES
            if (key := women.find([name + suffix])) and women.matches(key, ".+").any()
        ]
        for name in ("INTDATECMC", "DOBCMC")
    )
    if not (interviews and births) or set(interviews) & set(births):
        return women
    own, hers = (CALENDARS[one[0][1:]][1][0] if one[0] else 0 for one in (interviews, births))
    months = women.numbers(women.find([f"INTDATECMC{interviews[0]}"])) + own - hers
    header = f"INTDATECMC{births[0]}"
    cells = women.cells.assign(**{women.find([header]) or column_key(header): months})
    return replace(women, cells=cells, headers=[*women.headers, header])


def _dates_given(women: Columns, names: Names) -> int:
    choice = names.of_women(list(women.cells))
    return sum(women.matches(key, ".+").sum() for key in choice.main) if choice else 0


def _adapt_mics(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """The women whose interview was completed, and their births."""
    if births is None:
        raise InputError(
            f"{women.name} is a MICS file of women, which does not date their children. Give the "
            f"file of births, bh.sav, as {either('births=', '--births')}. A survey without that "
            "file took no birth histories."
        )
    interviewed = _interviewed(women, notes)
    if not interviewed.all():
        notes.remarks.append(
            phrase("{women:,} not interviewed left out", women=(~interviewed).sum())
        )
        keys = shared_identifiers(women, births, _MICS)
        own = identities(women, keys)
        left_out = own[~interviewed].difference(own[interviewed], sort=False)
        births = births.select(~identities(births, keys).isin(left_out))
    women = women.select(interviewed).blanked(among(women.cells, _MICS.children), "9[789]")
    return _MICS, women, births.blanked([births.find(_MICS.birth)], _NO_DATE)


def _interviewed(women: Columns, notes: Notes) -> np.ndarray:
    """Whether each woman was interviewed in full. The file lists all who were eligible."""
    key = women.find(_MICS.weight)
    weight = women.numbers(key) if key else np.full(len(women), np.nan)
    interviewed = weight != 0
    for result in among(women.cells, _MICS.others)[:1]:
        if (completed := women.matches(result, "0?1|completed?")).any():
            interviewed &= completed
    for key in (women.find(_MICS.born), women.find(_MICS.interview)):
        undated = interviewed & women.matches(key, f"|{_NO_DATE}")
        # A weight shows that the survey itself counts her, so that the date is truly missing.
        notes.doubt("", women.about(key, undated & (weight > 0), phrase("She is left out.")))
        interviewed &= ~undated
    return interviewed


class Adapter(NamedTuple):
    """A layout's `names`, and the function that clears away its own codes."""

    names: Names
    adapt: Callable[[Columns, Columns | None, Notes], Adapted]


MICS = Adapter(_MICS, _adapt_mics)
# The first whose headers a file has reads it.
SURVEY_ADAPTERS = (
    Adapter(_DHS, _adapt_dhs),
    Adapter(_PLAIN, _adapt_plain),
    Adapter(_IPUMS, _adapt_ipums),
    MICS,
)
