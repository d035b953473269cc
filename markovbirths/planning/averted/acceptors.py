"""Acceptors of a method: how many in each year, and at what ages."""

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number, check_whole
from markovbirths.errors import InputError
from markovbirths.planning.inputs import (
    GROUP,
    LARGEST,
    MOST_YEARS,
    Numbers,
    amount,
    by_age,
    by_year,
    folded,
    summing_to_one,
)

ACCEPTORS = "acceptors (--acceptors)"
# Each name that a method goes by, with the one used here.
METHODS = {
    "iucd": "iucd",
    "iud": "iucd",
    "salpingectomy": "salpingectomy",
    "tubectomy": "salpingectomy",
    "vasectomy": "vasectomy",
}


def checked_method(method: object) -> str:
    """The method's own name, given in any letter case."""
    return METHODS[check_choice("method (--method)", folded(method), METHODS)]


def method_of(acceptors: object) -> str | None:
    """The method that a Series of acceptors is named after, if it is."""
    return METHODS.get(str(folded(getattr(acceptors, "name", None))))


def checked_until(until: object, acceptors: pd.Series) -> int:
    """The last year of a table that starts with `acceptors` and holds them all."""
    first, last = int(acceptors.index[0]), int(acceptors.index[-1])
    return check_whole("until (--until)", until, least=last, most=first + MOST_YEARS)


def india_acceptors(method: str = "salpingectomy") -> pd.Series:
    """Couples who took up a method in India, by year to 1970: Venkatacharya's Table 4.

    The Series is named after the method.
    """
    method = checked_method(method)
    table = bundled.table("venkatacharya", "acceptors", index_col="year")
    thousands = table.loc[table["method"] == method, "acceptors_thousands"]
    return (1000.0 * thousands).rename(method)


def extend_acceptors(
    acceptors: Numbers,
    until: int,
    *,
    growth: str = "constant",
    rate: float | None = None,
    to: float | None = None,
) -> pd.Series:
    """Acceptors by year, carried on from the last year given, as in Venkatacharya's Table 4.

    Parameters
    ----------
    acceptors
        New acceptors by calendar year.
    until
        The last year of the result.
    growth
        ``"constant"``, ``"arithmetic"`` (by equal steps, stopping at zero) or ``"geometric"``.
    rate, to
        The pace of growth, as one of the two: the yearly change as a share of the last given
        year's acceptors (negative for a decline), or the acceptors reached in the year `until`.
    """
    past = by_year(ACCEPTORS, acceptors)
    last, level = int(past.index[-1]), float(past.iloc[-1])
    steps = np.arange(1, checked_until(until, past) - last + 1)
    growth = check_choice(
        "growth (--growth)", folded(growth), ["constant", "arithmetic", "geometric"]
    )
    paces = (rate is not None) + (to is not None)
    if growth == "constant" and paces:
        raise InputError(
            "Constant acceptors take neither rate (--rate) nor to (--to). Choose arithmetic or "
            "geometric growth (--growth)."
        )
    if growth != "constant" and paces != 1:
        raise InputError(
            f"{growth.capitalize()} growth needs its pace once. Give either rate (--rate), like "
            "0.1 for 10% a year, or to (--to), the acceptors of the last year."
        )
    if paces and not len(steps):
        raise InputError(
            f"until (--until) is {last}, the acceptors' own last year, which leaves no time for "
            "growth. Give a later year."
        )
    with np.errstate(over="ignore"):
        if to is not None:
            future = _reaching(level, amount("to (--to)", to), steps, growth)
        else:
            change = 0.0 if rate is None else _checked_rate(rate)
            factors = (1 + change) ** steps if growth == "geometric" else 1 + change * steps
            future = level * np.maximum(factors, 0)
    if (future > LARGEST).any():
        raise InputError(
            f"At that pace the acceptors pass {LARGEST:g} a year. Give a lower rate (--rate) or "
            "an earlier last year (--until)."
        )
    years = pd.RangeIndex(past.index[0], last + len(steps) + 1, name="year")
    name = method_of(acceptors) or "acceptors"
    return pd.Series(np.concatenate([past, future]), index=years, name=name)


def _checked_rate(rate: float) -> float:
    if abs(check_number("rate (--rate)", rate)) > 1:
        raise InputError(
            f"rate (--rate) is {rate:g}, but it is a yearly change from -1 to 1. "
            f"For {rate:g}% a year, give {rate / 100:g}."
        )
    return float(rate)


def _reaching(level: float, goal: float, steps: np.ndarray, growth: str) -> np.ndarray:
    progress = steps / len(steps)
    if growth == "arithmetic":
        return level + (goal - level) * progress
    if level == 0 or goal == 0:
        raise InputError(
            f"Geometric growth cannot lead from {level:g} acceptors to {goal:g}. "
            "Choose arithmetic growth (--growth)."
        )
    return level * (goal / level) ** progress


def acceptor_ages(ages: str | Numbers, method: str) -> tuple[pd.Series, tuple[str, ...]]:
    """The share of acceptors at each single age of the wife, and notes on where it came from."""
    name = "ages (--ages)"
    notes: tuple[str, ...]
    if isinstance(ages, str):
        chosen = check_choice(name, folded(ages), ["younger", "older"])
        table = bundled.table("venkatacharya", "acceptor_ages", index_col="age")
        printed = table.loc[(table["method"] == method) & (table["ages"] == chosen), "share"]
        shares, width = printed / printed.sum(), GROUP
        notes = (f"The wives' ages are the {chosen} of Venkatacharya's two Indian distributions.",)
    else:
        given, width = by_age(name, ages, lone=1)
        shares, notes = summing_to_one(name, given)
    single = pd.RangeIndex(shares.index[0], shares.index[-1] + width, name="age")
    return pd.Series(np.repeat(shares.to_numpy() / width, width), index=single), notes
