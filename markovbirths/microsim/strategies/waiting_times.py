"""Drawing the age at an event from its hazard (Sarma's section 2.3).

An event happens when its hazard, summed over time, reaches an exponential draw with mean 1. The
hazard is constant within each year or month of age, so its sum is linear between whole ages.
"""

import math

import numpy as np

from markovbirths._base.compiling import inlined

NEVER = math.inf


@inlined
def event_age(cumulative_hazard: np.ndarray, start: float, stop: float, draw: float) -> float:
    """The age at an event from a uniform `draw`; `NEVER` unless it is from `start` to `stop`."""
    at_start = value_at(cumulative_hazard, start)
    in_span = value_at(cumulative_hazard, stop) - at_start
    # The exponential draw exceeds the uniform one, so the first test spares most logarithms.
    if draw >= in_span or -math.log(1 - draw) >= in_span:
        return NEVER
    target = at_start - math.log(1 - draw)
    return max(age_reaching(cumulative_hazard, target, int(start), int(stop) + 1), start)


@inlined
def death_date(by_month: np.ndarray, born: float, start: float, stop: float, draw: float) -> float:
    """`event_age` between two dates, for a cumulative hazard by month of age."""
    return born + event_age(by_month, 12 * (start - born), 12 * (stop - born), draw) / 12


@inlined
def value_at(cumulative: np.ndarray, age: float) -> float:
    """`cumulative` interpolated at a fractional age. Its last value holds at later ages."""
    age = min(age, len(cumulative) - 1)
    below = min(int(age), len(cumulative) - 2)
    return cumulative[below] + (age - below) * (cumulative[below + 1] - cumulative[below])


@inlined
def age_reaching(cumulative: np.ndarray, target: float, low: int, high: int) -> float:
    """The inverse of `value_at`, by bisection between the whole ages `low` and `high`."""
    high = min(high, len(cumulative) - 1)
    low = min(low, high - 1)
    span = high - low
    while span > 1:
        half = span >> 1
        low += half * (cumulative[low + half] <= target)  # much quicker than an `if`
        span -= half
    rise = cumulative[low + 1] - cumulative[low]
    return low + (min((target - cumulative[low]) / rise, 1 - 1e-12) if rise > 0 else 0.0)
