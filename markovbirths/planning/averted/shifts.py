"""The time shifts K and K*, and the two short cuts that apply them.

With Z the year for which true(Z) <= naive(y) <= true(Z + 1),

    K(y) = (Z - y) + (naive(y) - true(Z)) / (true(Z + 1) - true(Z)).

Venkatacharya's equation (2) is printed with one minus this fraction; his tables follow this form.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.series import Numbers
from markovbirths.errors import InputError, argument
from markovbirths.planning.inputs import by_year


def time_shift(true: pd.Series, naive: pd.Series) -> pd.Series:
    """Years by which births averted lag their naive estimate.

    Parameters
    ----------
    true, naive
        Births averted by calendar year. Yearly births give K, and cumulated births give K*.

    Returns
    -------
    pandas.Series
        For each year of `naive`, the time until `true` first rises to that level. Negative where
        `true` is rising and has passed it already, and missing where it never catches up.

    References
    ----------
    K. Venkatacharya, "On the time trend of averted births due to various methods of family
    planning", a sequel to his article in *Demography* 8 (1971). The copy used names no journal.

    Examples
    --------
    >>> import markovbirths as mb
    >>> import pandas as pd
    >>> true, naive = pd.Series([0, 10, 20, 30]), pd.Series([15, 25, 35, 45])
    >>> mb.planning.time_shift(true, naive).tolist()
    [1.5, 1.5, nan, nan]
    """
    true, naive = by_year("true", true), by_year("naive", naive)
    first = int(true.index[0])
    if naive.index.intersection(true.index).empty:
        raise InputError(
            f"true starts in {first} and naive in {naive.index[0]}, and they share no year. "
            "Label both with the same calendar years."
        )
    lags = [_lag(true.to_numpy(), year - first, level) for year, level in naive.items()]
    return pd.Series(lags, index=naive.index, name="time_shift", dtype=float)


def _lag(true: np.ndarray, now: int, naive: float) -> float:
    """K at the position `now`, by the formula above. `before` is Z."""
    if not 0 <= now < len(true):
        return np.nan
    equal = np.abs(true - naive) <= 1e-12 * naive
    if equal[now]:
        return 0.0
    if true[now] < naive:  # look ahead for the first year that reaches it
        later = np.flatnonzero((equal | (true > naive))[now:])
        if not len(later):
            return np.nan
        before = now + later[0] - 1
    else:  # look back, for as long as the true series was rising
        before = now
        while true[before] > naive:
            if before == 0 or true[before - 1] >= true[before]:
                return np.nan
            before -= 1
    return before - now + (naive - true[before]) / (true[before + 1] - true[before])


def apply_shift(naive: pd.Series, shift: float | Numbers, *, cumulative: bool = False) -> pd.Series:
    """Births averted by year, estimated from the naive series and a known shift.

    These are Venkatacharya's two short cuts. The first moves each year's naive births K years
    on. The second moves their running total K* years on and takes its yearly differences, which
    also works for a program in decline. Both join the moved points by straight lines.

    Parameters
    ----------
    naive
        Naive births averted by calendar year, from the program's first year.
    shift
        K, or K* if `cumulative`, in years: one number, or a Series by year.
    cumulative
        Whether to take the second short cut.

    Returns
    -------
    pandas.Series
        By the years of `naive`; missing in a year that the known shifts do not reach.

    References
    ----------
    K. Venkatacharya, "On the time trend of averted births due to various methods of family
    planning", a sequel to his article in *Demography* 8 (1971). The copy used names no journal.

    Examples
    --------
    >>> import markovbirths as mb
    >>> import pandas as pd
    >>> mb.planning.apply_shift(pd.Series([10, 20, 30, 40]), 1.5).tolist()
    [0.0, 5.0, 15.0, 25.0]
    """
    births = by_year("naive", naive)
    years = births.index.to_numpy()
    if np.isscalar(shift):
        lags = np.full(len(years), check_number(argument("shift"), shift))
    else:
        given = by_year("shift", shift, blanks=True, signed=True)
        lags = given.reindex(years).to_numpy()
        if np.isnan(lags).all():
            raise InputError(
                f"shift has no value for {years[0]} to {years[-1]}, the years of naive. "
                "Give one number, or a Series by those years."
            )
    # Nothing is averted in the year before the program, which moves with the first year.
    span = np.concatenate([[years[0] - 1], years])
    arrivals = span + np.concatenate([lags[:1], lags])
    levels = np.concatenate([[0.0], births.cumsum() if cumulative else births])
    backward = years[np.diff(arrivals) < 0]
    if cumulative and len(backward):
        raise InputError(
            f"shift falls by more than a year from {backward[0] - 1} to {backward[0]}, which would "
            "make births negative. Give K*, which never falls so fast, or leave out cumulative."
        )
    # Each pair of neighboring years is moved, and the line between them is read at whole years.
    moved = np.where(span <= arrivals[0], 0.0, np.nan)
    for left in range(len(years)):
        ends, heights = arrivals[left : left + 2], levels[left : left + 2]
        between = (span >= ends[0]) & (span <= ends[1])
        moved[between] = np.interp(span[between], ends, heights)
    if cumulative:
        moved = np.diff(moved, prepend=np.nan)
    return pd.Series(moved[1:], index=births.index, name="shifted")
