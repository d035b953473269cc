"""An extract of women from IPUMS-DHS, which gives the DHS's variables names of its own."""

from dataclasses import replace

from markovbirths.io.files.columns import Columns, among
from markovbirths.io.sources.surveys.calendars import CALENDARS
from markovbirths.io.sources.surveys.names import Adapted, Names, Notes

# Dates in a country's own calendar have its letters after their names.
_SUFFIXES = ("", *(f"_{country}" for country in CALENDARS))
_NOT_IN_UNIVERSE = r"9\W?999[.,]?0*(e\+?0?3)?|niu\b.*"  # 9999, however a spreadsheet writes it
_NO_ANSWER = r"9[89]|niu\b.*|missing"


def _names(*suffixes: str) -> Names:
    """The headers, with the dates under any of some suffixes."""
    endings = "|".join(suffix[1:].lower() for suffix in suffixes)
    return Names(
        kind="IPUMS-DHS extract",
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
        country=suffixes[0][1:],
    )


NAMES = _names(*_SUFFIXES)


def adapt(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """An extract without its codes for no answer, in the calendar in which it has most dates."""
    dates = among(women.cells, NAMES.interview + NAMES.born)
    dates += [key for key in women.cells if NAMES.child_number(key)]
    women = women.blanked(dates, _NOT_IN_UNIVERSE)
    if children := women.find(NAMES.children):  # which still counts a child whose date is missing
        women = women.blanked([children], _NO_ANSWER).blanked(dates, "9998|missing")
    names = max(map(_names, _SUFFIXES), key=lambda names: _dates_given(women, names))

    # The weight and the factor have implied decimals, which not every program applies.
    if (factor := women.find(names.factor)) and (women.numbers(factor) >= 100).all():
        names = replace(names, factor_unit=100)
    return names, women, births


def _dates_given(women: Columns, names: Names) -> int:
    choice = names.of_women(list(women.cells))
    return sum(women.cells[key].count() for key in choice.main) if choice else 0
