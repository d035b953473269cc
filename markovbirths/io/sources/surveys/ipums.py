"""An extract of women from IPUMS-DHS, which gives the DHS's variables names of its own."""

from dataclasses import replace

import numpy as np

from markovbirths.io.files.columns import Columns
from markovbirths.io.sources.surveys.children import refuse_row_a_birth
from markovbirths.io.sources.surveys.dhs import CALENDARS, in_gregorian
from markovbirths.io.sources.surveys.record import Names, Survey, among, find
from markovbirths.io.sources.surveys.women import read_women

# Dates in a country's own calendar have its letters after their names.
_SUFFIXES = ("", *(f"_{country}" for country in CALENDARS))
_NOT_IN_UNIVERSE = r"9\W?999[.,]?0*(e\+?0?3)?|niu\b.*"  # 9999, however a spreadsheet writes it
_NO_ANSWER = r"9[89]|niu\b.*|missing"

NAMES = Names(
    kind="IPUMS-DHS extract",
    interview=tuple(f"INTDATECMC{suffix}" for suffix in _SUFFIXES),
    born=tuple(f"DOBCMC{suffix}" for suffix in _SUFFIXES),
    weight=("PERWEIGHT",),
    children=("CHEB",),
    factor=("AWFACTT",),
    child=r"kiddobcmc(?:et|np|af)?(\d\d?)",
    child_header="KIDDOBCMC_{:02}",
    birth=tuple(f"KIDDOBCMC{suffix}" for suffix in _SUFFIXES),
    birth_number=("BIDX",),
    clusters=("IDHSPSU", "PSU", "CLUSTERNO"),
    strata=("IDHSSTRATA", "STRATA", "DOMAIN"),
    identifiers=(("IDHSPID",), ("CASEID",)),
    survey=("SAMPLE",),
)


def adapt(women: Columns, births: Columns | None, day_first: bool | None) -> Survey:
    """The survey in an extract, by the calendar in which it has the most dates."""
    refuse_row_a_birth(women, NAMES, "an extract whose unit of analysis is women")
    dates = among(women.cells.columns, NAMES.interview + NAMES.born)
    dates += [key for key in women.cells if NAMES.child_number(key)]
    women = women.blanked(dates, _NOT_IN_UNIVERSE)
    if children := find(women, NAMES.children):  # which still counts a child whose date is missing
        women = women.blanked([children], _NO_ANSWER).blanked(dates, "9998|missing")
    suffix = max(_SUFFIXES, key=lambda suffix: _dates_given(women, _names(suffix)))
    names = _names(suffix)

    # The weight and the factor have implied decimals, which not every program applies.
    factor = find(women, names.factor)
    factor_unit = 100 if factor and (women.numbers(factor) >= 100).all() else 1
    survey = read_women(women, births, names, day_first, weight_unit=1e6, factor_unit=factor_unit)
    return in_gregorian(survey, np.ones(len(women), dtype=bool), suffix[1:]) if suffix else survey


def _names(suffix: str) -> Names:
    return replace(
        NAMES,
        interview=(f"INTDATECMC{suffix}",),
        born=(f"DOBCMC{suffix}",),
        child=rf"kiddobcmc{suffix[1:].lower()}(\d\d?)",
        child_header=f"KIDDOBCMC{suffix}_{{:02}}",
        birth=(f"KIDDOBCMC{suffix}",),
    )


def _dates_given(women: Columns, names: Names) -> int:
    choice = names.of_women(list(women.cells))
    return sum(women.cells[key].count() for key in choice.main) if choice else 0
