"""UNICEF's Multiple Indicator Cluster Surveys (MICS): women in wm.sav, and births in bh.sav."""

import numpy as np

from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns
from markovbirths.io.sources.surveys.children import (
    identities,
    refuse_row_a_birth,
    shared_identifiers,
)
from markovbirths.io.sources.surveys.record import Names, Note, Survey, among, find
from markovbirths.io.sources.surveys.women import read_women

NAMES = Names(
    kind="MICS",
    interview=("WDOI", "CMCDOIW"),
    born=("WDOB",),
    weight=("wmweight",),
    children=("CEB",),
    birth=("BH4C", "CCDOB"),
    birth_number=("BHLN",),
    clusters=("PSU", "HH1", "WM1"),
    strata=("stratum", "strata"),
    identifiers=(("HH1", "HH2", "LN"), ("WM1", "WM2", "WM3"), ("WM1", "WM2", "WM4")),
    others=("WM17", "WM7"),  # the result of the interview from round 6 on, and before it
)
_NO_DATE = r"9\W?99[789]"


def adapt(women: Columns, births: Columns | None, day_first: bool | None) -> Survey:
    """The survey of the women whose interview was completed."""
    as_births = f"the file of births, bh.sav, as {either('births=', '--births')}"
    refuse_row_a_birth(women, NAMES, f"the file of women, wm.sav, with {as_births}")
    if births is None:
        raise InputError(
            f"{women.name} is a MICS file of women, which does not date their children. Give "
            f"{as_births}. A survey without that file took no birth histories."
        )
    interviewed, note = _interviewed(women)
    keys = shared_identifiers(women, births, NAMES)
    left_out = identities(women.select(~interviewed), keys)
    births = births.select(~identities(births, keys).isin(left_out))
    women = women.select(interviewed).blanked(among(women.cells.columns, NAMES.children), "9[89]")
    births = births.blanked(among(births.cells.columns, NAMES.birth), _NO_DATE)
    return read_women(women, births, NAMES, day_first).noting(note)


def _interviewed(women: Columns) -> tuple[np.ndarray, Note]:
    """Whether each woman was interviewed in full. The file lists all who were eligible."""
    interviewed = np.ones(len(women), dtype=bool)
    for result in among(women.cells.columns, NAMES.others)[:1]:
        if women.matches(result, "0?1|completed?").any():
            interviewed &= women.matches(result, "0?1|completed?")
    if weight := find(women, NAMES.weight):
        interviewed &= women.numbers(weight) != 0
    born = find(women, NAMES.born)
    undated = interviewed & women.matches(born, f"|{_NO_DATE}")
    # A weight shows that the survey itself counts her, so that the date is truly missing.
    doubtful = undated & (women.numbers(weight) > 0) if weight else np.zeros_like(undated)
    warning = women.about(born, doubtful, "She is left out.") if doubtful.any() else ""
    interviewed &= ~undated
    others = int((~interviewed).sum())
    return interviewed, Note(f"{others:,} not interviewed left out" if others else "", warning)
