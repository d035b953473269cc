"""UNICEF's Multiple Indicator Cluster Surveys (MICS): women in wm.sav, and births in bh.sav."""

import numpy as np

from markovbirths.errors import InputError, either
from markovbirths.io.files.columns import Columns, among
from markovbirths.io.sources.surveys.births import identities, shared_identifiers
from markovbirths.io.sources.surveys.names import Adapted, Names, Notes

NAMES = Names(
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
    others=("WM17", "WM7"),  # the result of the interview from round 6 on, and before it
)
_NO_DATE = r"9\W?99[789]"


def adapt(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """The women whose interview was completed, and their births."""
    if births is None:
        raise InputError(
            f"{women.name} is a MICS file of women, which does not date their children. Give the "
            f"file of births, bh.sav, as {either('births=', '--births')}. A survey without that "
            "file took no birth histories."
        )
    interviewed = _interviewed(women, notes)
    if not interviewed.all():
        notes.remarks.append(f"{(~interviewed).sum():,} not interviewed left out")
        keys = shared_identifiers(women, births, NAMES)
        own = identities(women, keys)
        left_out = own[~interviewed].difference(own[interviewed], sort=False)
        births = births.select(~identities(births, keys).isin(left_out))
    women = women.select(interviewed).blanked(among(women.cells, NAMES.children), "9[789]")
    return NAMES, women, births.blanked([births.find(NAMES.birth)], _NO_DATE)


def _interviewed(women: Columns, notes: Notes) -> np.ndarray:
    """Whether each woman was interviewed in full. The file lists all who were eligible."""
    key = women.find(NAMES.weight)
    weight = women.numbers(key) if key else np.full(len(women), np.nan)
    interviewed = weight != 0
    for result in among(women.cells, NAMES.others)[:1]:
        if (completed := women.matches(result, "0?1|completed?")).any():
            interviewed &= completed
    for key in (women.find(NAMES.born), women.find(NAMES.interview)):
        undated = interviewed & women.matches(key, f"|{_NO_DATE}")
        # A weight shows that the survey itself counts her, so that the date is truly missing.
        notes.doubt("", women.about(key, undated & (weight > 0), "She is left out."))
        interviewed &= ~undated
    return interviewed
