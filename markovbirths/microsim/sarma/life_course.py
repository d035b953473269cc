"""A woman's life in Sarma's model (his sections 2.3 and 5.1). Importing this loads numba.

Each event's age is drawn from its hazard. No strategy affects her age, her wedding, her husband's
death or her own. Her births and her changes of method follow from those.

Dates are years since the start of the run, so those of her past are negative.

A birth drawn within nine months of the last, or of the wedding, *waits* until they are up. If she
takes up a better method meanwhile, it prevents the waiting birth by as much as it lowers her
hazard: sterilization always does, and a method that prevents nothing never does.

An event happens when its hazard, summed over time, reaches an exponential draw with mean 1. The
hazard is constant within each year or month of age, so its sum is linear between whole ages.
"""

import math
from typing import NamedTuple

import numpy as np

from markovbirths._base.compiling import inlined
from markovbirths.microsim.draws import Key, branch, exponential, uniform
from markovbirths.microsim.sarma.loop_arrays import (
    FEMALE,
    MALE,
    NO_METHOD,
    SINGLE,
    STERILIZED,
    TOP_AGE,
    WIDOW,
    WIDOWED,
    ScheduleArrays,
    StrategyArrays,
)

NEVER = math.inf

COURSE, CHILDREN, PAST_BIRTHS, BIRTHS, CHANGES, PREVENTION = range(6)  # purposes of her draws
STATUS, SEX, DEATH, WEDDING, GROOM, HIS_DEATH, WIDOWS_DEATH = range(7)  # the draws of COURSE
_JUST_BEFORE_START = -1e-9

# A year's first draw for a birth has the year's number, which keeps strategies paired. Its further
# draws follow at steps of this, which is more than the years of any run.
_NEXT_DRAW = 1024

# The rows of `children` and of `spells`. A spell is time as a wife in one of the STATES, and is
# begun by a change of method or else by a birth or her entry.
CHILD = np.dtype([("key", "u8"), ("born", "f8"), ("dies", "f8"), ("is_boy", "?")], align=True)
SPELL = np.dtype([("state", "i8"), ("start", "f8"), ("end", "f8"), ("is_change", "?")], align=True)


@inlined
def _event_age(cumulative_hazard: np.ndarray, start: float, stop: float, draw: float) -> float:
    """The age at an event from a uniform `draw`; `NEVER` unless it is from `start` to `stop`."""
    at_start = _value_at(cumulative_hazard, start)
    in_span = _value_at(cumulative_hazard, stop) - at_start
    # The exponential draw exceeds the uniform one, so the first test spares most logarithms.
    if draw >= in_span or -math.log(1 - draw) >= in_span:
        return NEVER
    target = at_start - math.log(1 - draw)
    return max(_age_reaching(cumulative_hazard, target, int(start), int(stop) + 1), start)


@inlined
def _death_date(by_month: np.ndarray, born: float, start: float, stop: float, draw: float) -> float:
    """`_event_age` between two dates, for a cumulative hazard by month of age."""
    return born + _event_age(by_month, 12 * (start - born), 12 * (stop - born), draw) / 12


@inlined
def _value_at(cumulative: np.ndarray, age: float) -> float:
    """`cumulative` interpolated at a fractional age. Its last value holds at later ages."""
    age = min(age, len(cumulative) - 1)
    below = min(int(age), len(cumulative) - 2)
    return cumulative[below] + (age - below) * (cumulative[below + 1] - cumulative[below])


@inlined
def _age_reaching(cumulative: np.ndarray, target: float, low: int, high: int) -> float:
    """The inverse of `_value_at`, by bisection between the whole ages `low` and `high`."""
    high = min(high, len(cumulative) - 1)
    low = min(low, high - 1)
    span = high - low
    while span > 1:
        half = span >> 1
        low += half * (cumulative[low + half] <= target)  # much quicker than an `if`
        span -= half
    rise = cumulative[low + 1] - cumulative[low]
    return low + (min((target - cumulative[low]) / rise, 1 - 1e-12) if rise > 0 else 0.0)


class Woman(NamedTuple):
    """Her key and her dates. What does not happen before the end of the run is `NEVER`."""

    key: Key
    born: float
    weds: float
    widowed: float
    dies: float


@inlined
def draw_birth_date_and_status(key: Key, population: ScheduleArrays) -> tuple[float, int]:
    """When a woman of the starting population was born, and her marital status (Table 3.1)."""
    shares = population.start
    draw = uniform(branch(key, COURSE), STATUS)
    place = _age_reaching(shares, draw * shares[-1], 0, len(shares) - 1)
    status = min(int(place / TOP_AGE), WIDOWED)
    return status * TOP_AGE - place, status


@inlined
def draw_woman(key: Key, born: float, status: int, years: int, population: ScheduleArrays) -> Woman:
    """The dates of a woman who enters with this `status`, at the start or at her birth."""
    draws, deaths, enters = branch(key, COURSE), population.deaths, max(born, 0.0)
    draw = uniform(draws, WEDDING)
    if status == SINGLE:  # Table 3.6
        weds = born + _event_age(population.marriage, enters - born, years - born, draw)
    else:  # Table 3.3, among the weddings below her age
        share = draw * _value_at(population.weddings, -born)
        age = _age_reaching(population.weddings, share, 0, int(-born) + 1)
        weds = min(born + age, _JUST_BEFORE_START)

    widowed = NEVER
    if weds < NEVER:
        gaps = population.age_gaps[min(int(weds - born), TOP_AGE - 1)]  # Table 3.5
        his_birth = born - gaps[int(uniform(draws, GROOM) * len(gaps))]
        draw = uniform(draws, HIS_DEATH)
        if status == WIDOWED:
            widowed = _past_death_of_husband(his_birth, weds, draw, population)
        else:
            widowed = _death_date(deaths[MALE], his_birth, max(weds, 0.0), years, draw)

    dies = NEVER
    if enters < widowed:
        dies = _death_date(deaths[FEMALE], born, enters, min(widowed, years), uniform(draws, DEATH))
    if widowed < dies:
        draw = uniform(draws, WIDOWS_DEATH)
        dies = _death_date(deaths[WIDOW], born, max(widowed, enters), years, draw)
    return Woman(key, born, weds, widowed, dies)


@inlined
def _past_death_of_husband(
    born: float, weds: float, draw: float, population: ScheduleArrays
) -> float:
    """When he died, given that it was between the wedding and the start."""
    hazard = population.deaths[MALE]
    first_month, last_month = 12 * (weds - born), -12 * born
    at_wedding = _value_at(hazard, first_month)
    chance_of_dying = -math.expm1(at_wedding - _value_at(hazard, last_month))
    target = at_wedding - math.log1p(-draw * chance_of_dying)
    month = _age_reaching(hazard, target, int(first_month), int(last_month) + 1)
    return max(min(born + month / 12, _JUST_BEFORE_START), weds)


@inlined
def fertile_span(woman: Woman, years: int, population: ScheduleArrays) -> tuple[float, float]:
    """The dates between which she is a wife of childbearing age, her past included."""
    start = max(woman.weds, woman.born + population.first_age)
    return start, min(woman.widowed, woman.dies, years, woman.born + population.end_age)


@inlined
def live_past(
    woman: Woman, years: int, population: ScheduleArrays, children: np.ndarray
) -> tuple[int, bool]:
    """Fill in her `children` before the start. Return her parity, and whether a birth waits."""
    now, end = fertile_span(woman, years, population)
    end, draws = min(end, 0.0), branch(woman.key, PAST_BIRTHS)
    parity, earliest = 0, woman.weds + population.birth_interval
    while now < end:
        hazard = population.births[min(parity, len(population.births) - 1)]
        draw = uniform(draws, parity)
        drawn = woman.born + _event_age(hazard, now - woman.born, end - woman.born, draw)
        now = max(drawn, earliest)
        if now >= end:
            return parity, drawn < end
        _give_birth(woman, parity, now, years, population, children)
        parity, earliest = parity + 1, now + population.birth_interval
    return parity, False


@inlined
def live_as_wife(
    woman: Woman,
    parity: int,
    birth_waits: bool,
    luck: int,
    population: ScheduleArrays,
    program: StrategyArrays,
    children: np.ndarray,
    spells: np.ndarray,
) -> tuple[int, int]:
    """Let births and changes of method compete. Return how many `children` and `spells` she has.

    Strategies with the same `luck` share their draws.
    """
    years = len(program.leaving)
    now, end = fertile_span(woman, years, population)
    now = max(now, 0.0)
    if now >= end:
        return parity, 0
    birth_draws = branch(branch(branch(woman.key, BIRTHS), luck), 0)
    change_draws = branch(branch(branch(woman.key, CHANGES), luck), 0)
    prevention_draws = branch(branch(woman.key, PREVENTION), luck)
    year = int(now)
    age = min(max(int(now - woman.born), population.first_age), population.end_age - 1)
    living, next_death = _living_children(children[:parity], now)
    earliest = (children[parity - 1]["born"] if parity else woman.weds) + population.birth_interval
    state, begun = NO_METHOD, _begin_spell(spells, 0, NO_METHOD, now, end, False)

    # The hazard that must still add up before each event. A birth with none left is waiting.
    birth_draw, change_draw = year, 0
    keeps_waiting = birth_waits and not population.yearly_redraw
    to_birth = 0.0 if keeps_waiting else exponential(birth_draws, birth_draw)
    to_change = exponential(change_draws, change_draw)

    while state != STERILIZED:
        by_age = population.births[min(parity, len(population.births) - 1)]
        size = min(living, program.leaving.shape[3] - 1)
        birth_hazard = (by_age[age + 1] - by_age[age]) * program.fertility[state]
        change_hazard = program.leaving[year, state, age, size]

        # Go on to the next event, or to the next date on which a hazard changes.
        birth = max(now + to_birth / birth_hazard if to_birth > 0 else now, earliest)
        change = now + to_change / change_hazard if to_change > 0 else now
        birthday = woman.born + program.next_age[age]
        then = min(birth, change, year + 1.0, birthday, next_death)
        if then >= end:
            break
        to_birth -= birth_hazard * (then - now)
        to_change -= change_hazard * (then - now)
        now = then

        if now == year + 1:
            year += 1
            birth_draw = year
            if to_birth > 0 or population.yearly_redraw:
                to_birth = exponential(birth_draws, birth_draw)
        elif now == birthday:
            age = program.next_age[age]
        elif now == next_death:
            living, next_death = _living_children(children[:parity], now)
        elif now == birth:
            _give_birth(woman, parity, now, years, population, children)
            next_death = min(next_death, children[parity]["dies"])
            parity, living, earliest = parity + 1, living + 1, now + population.birth_interval
            birth_draw += _NEXT_DRAW
            to_birth = exponential(birth_draws, birth_draw)
            state, begun = NO_METHOD, _begin_spell(spells, begun, NO_METHOD, now, end, False)
        else:  # she leaves her state
            draw, chosen = uniform(change_draws, change_draw + 1), 0
            while draw > program.entering[state, size, chosen]:
                chosen += 1
            change_draw += 2
            to_change = exponential(change_draws, change_draw)
            if chosen == STERILIZED and not _is_eligible(children[:parity], living, now, program):
                continue
            # A waiting birth survives with the chance: new fertility over old.
            draw = uniform(prevention_draws, change_draw)
            if to_birth <= 0 and draw * program.fertility[state] > program.fertility[chosen]:
                birth_draw += _NEXT_DRAW
                to_birth = exponential(birth_draws, birth_draw)
            state, begun = chosen, _begin_spell(spells, begun, chosen, now, end, True)
    return parity, begun


@inlined
def _begin_spell(
    spells: np.ndarray, begun: int, state: int, now: float, end: float, is_change: bool
) -> int:
    """Cut short the last of the spells `begun`, begin another, and return their new number."""
    if begun:
        spells[begun - 1]["end"] = now
    spell = spells[begun]
    spell["state"], spell["start"], spell["end"], spell["is_change"] = state, now, end, is_change
    return begun + 1


@inlined
def _give_birth(
    woman: Woman,
    parity: int,
    now: float,
    years: int,
    population: ScheduleArrays,
    children: np.ndarray,
) -> None:
    child = children[parity]
    child["key"], child["born"] = branch(branch(woman.key, CHILDREN), parity), now
    draws = branch(child["key"], COURSE)
    child["is_boy"] = uniform(draws, SEX) < population.male_share
    hazard = population.deaths[MALE if child["is_boy"] else FEMALE]
    child["dies"] = _death_date(hazard, now, now, years, uniform(draws, DEATH))


@inlined
def _living_children(children: np.ndarray, now: float) -> tuple[int, float]:
    """How many are alive, and when the next of them dies."""
    living, next_death = 0, NEVER
    for child in children:
        if child["dies"] > now:
            living, next_death = living + 1, min(next_death, child["dies"])
    return living, next_death


@inlined
def _is_eligible(children: np.ndarray, living: int, now: float, program: StrategyArrays) -> bool:
    """Whether the couple may choose sterilization."""
    if living >= program.sterilization_children_with_son:
        for child in children:
            if child["is_boy"] and child["dies"] > now and now - child["born"] >= program.son_age:
                return True
    return living >= program.sterilization_children
