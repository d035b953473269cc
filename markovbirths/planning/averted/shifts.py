"""The time shifts K and K*, and the two short cuts that apply them.

With Z the year for which true(Z) <= naive(y) <= true(Z + 1),

    K(y) = (Z - y) + (naive(y) - true(Z)) / (true(Z + 1) - true(Z)).

Venkatacharya's equation (2) is printed with one minus this fraction; his tables follow this form.
"""

import numpy as np
import pandas as pd

from markovbirths.errors import InputError
from markovbirths.planning.inputs import Numbers, amount, by_year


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
    """
    true, naive = by_year("true", true), by_year("naive", naive)
    first = int(true.index[0])
    if naive.index.intersection(true.index).empty:
        raise InputError(
            f"true starts in {first} and naive in {naive.index[0]}, and they share no year. "
            "Label both with the same calendar years."
        )
    curve = true.to_numpy()
    lags = [_lag(curve, year - first, level) for year, level in naive.items()]
    return pd.Series(lags, index=naive.index, name="time_shift", dtype=float)


def _lag(curve: np.ndarray, now: int, level: float) -> float:
    if not 0 <= now < len(curve):
        return np.nan
    met = np.abs(curve - level) <= 1e-12 * level
    if met[now]:
        return 0.0
    if curve[now] < level:
        later = np.flatnonzero((met | (curve > level))[now:])
        if not len(later):
            return np.nan
        before = now + later[0] - 1
    else:
        before = now
        while curve[before] > level:
            if before == 0 or curve[before - 1] >= curve[before]:
                return np.nan
            before -= 1
    return before - now + (level - curve[before]) / (curve[before + 1] - curve[before])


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
    """
    births = by_year("naive", naive)
    years = births.index.to_numpy()
    if np.isscalar(shift):
        lags = np.full(len(years), amount("shift (--shift)", shift, signed=True))
    else:
        given = by_year("shift", shift, blanks=True, signed=True)  # type: ignore[arg-type]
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
    for year in years[np.diff(arrivals) < 0] if cumulative else ():
        raise InputError(
            f"shift falls by more than a year from {year - 1} to {year}, which would make births "
            "negative. Give K*, which never falls so fast, or leave out cumulative=True."
        )
    moved = np.where(span <= arrivals[0], 0.0, np.nan)
    for left in range(len(years)):
        ends, heights = arrivals[left : left + 2], levels[left : left + 2]
        between = (span >= ends[0]) & (span <= ends[1])
        moved[between] = np.interp(span[between], ends, heights)
    if cumulative:
        moved = np.diff(moved, prepend=np.nan)
    return pd.Series(moved[1:], index=births.index, name="shifted")
