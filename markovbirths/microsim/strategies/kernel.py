"""Sarma's model as compiled loops: one woman's life, event by event, in continuous time.

Times are years since the start. The order of work for each woman is:

1. Her status and age are drawn, then her wedding, her husband's death and her own. No strategy
   affects these, so they are settled first (`_course`).
2. Her births before the start are replayed (`_replay`).
3. While she is a wife of childbearing age, a birth and a change of method compete (`_wife`).
4. Each daughter born during the run lives a life of her own.

An event with hazard h happens when h, summed over time, has used up an exponential draw: its
*clock*. A clock keeps what is left when h changes, which spares draws and keeps strategies paired.

A person is the pair (key, number) from which her streams are made: the seed's key and her place
in the sample, or her mother's stream of children and her birth order.

The loops share one file because numba recompiles a cached kernel only when its own file changes.
"""

import math
from typing import NamedTuple

import numpy as np

from markovbirths._base.compiling import in_place, inlined
from markovbirths.microsim.draws import exponential, stream, uniform
from markovbirths.microsim.strategies.age_tables import OLDEST
from markovbirths.microsim.strategies.schedules import Population
from markovbirths.microsim.strategies.strategy import Program
from markovbirths.microsim.strategies.tallies import OPEN_PARITY, TICKS, Event, Flow, Tally

Person = tuple[np.uint64, int]

NEVER = math.inf
SINGLE, MARRIED, WIDOWED = range(3)
MALE, FEMALE, WIDOW = range(3)
NONE, STERILIZED = 0, 3
BORN, DIES, BOY = range(3)  # the columns of Work.children
COURSE, CHILDREN, PAST_BIRTHS, BIRTHS, CHANGES = range(5)  # purposes of streams
STATUS, SEX, DEATH, WEDDING, GROOM, HIS_DEATH, WIDOWS_DEATH = range(7)  # draws of COURSE


class Work(NamedTuple):
    """Room to work in, so that the loops allocate nothing."""

    children: np.ndarray  # of the woman in hand
    keys: np.ndarray  # with the next two, the daughters who have yet to live
    numbers: np.ndarray
    born: np.ndarray
    log: np.ndarray  # rows of histories; with no rows, none are kept
    cursor: np.ndarray  # the rows logged, and the woman and descendant they are about


@in_place
def simulate(
    key: np.uint64,
    women: tuple[int, int, int],
    arm: int,
    population: Population,
    program: Program,
    tally: Tally,
    work: Work,
) -> None:
    """Tally the lives of ``range(*women)``. Another `arm` has other births and method changes."""
    start = population.start
    for woman in range(women[0], women[1], women[2]):
        share = uniform(stream(key, woman, COURSE), STATUS) * start[-1]
        place = _reach(start, 0, len(start) - 1, share)
        status = min(int(place / OLDEST), WIDOWED)
        born = status * OLDEST - place
        person, waiting = (key, woman), 0
        work.cursor[1], work.cursor[2] = woman, 0
        while True:
            waiting = _life(person, born, status, arm, waiting, population, program, tally, work)
            if waiting == 0:
                break
            waiting -= 1
            person = (work.keys[waiting], work.numbers[waiting])
            born, status = work.born[waiting], SINGLE
            work.cursor[2] += 1


@inlined
def _life(
    person: Person,
    born: float,
    status: int,
    arm: int,
    waiting: int,
    population: Population,
    program: Program,
    tally: Tally,
    work: Work,
) -> int:
    """Live one life, add her daughters to the `waiting`, and return how many now wait."""
    years = len(tally.flows)
    wedding, widowed, dies = _course(person, born, status, years, population)
    enters, leaves = max(born, 0.0), min(dies, years)
    first_age, end_age = population.first_age, population.end_age
    fertile = max(wedding, born + first_age)
    barren = min(widowed, leaves, born + end_age)
    logging = len(work.log) > 0

    past, ready, due = 0, wedding + population.birth_interval, False
    if fertile < 0 and (born + end_age > 0 or logging):
        until = min(barren, 0.0)
        past, ready, due = _replay(person, born, fertile, until, ready, years, population, work)
    parity = past
    if max(fertile, 0.0) < barren:
        spell = (max(fertile, 0.0), barren)
        _count_mid_years(tally.flows, Flow.WIVES.value, spell[0], spell[1])
        parity = _wife(
            person, born, spell, (past, ready, due), arm, population, program, tally, work
        )

    for year in range(math.ceil(enters - 0.5), math.ceil(leaves - 0.5)):
        tally.women[year, min(int(year + 0.5 - born), OLDEST)] += 1
    for year in range(int(enters), years if dies > years else int(dies)):
        tally.flows[year, Flow.SURVIVORS.value] += 1
    if dies < years:
        tally.flows[int(dies), Flow.DEATHS.value] += 1
    if 0 <= wedding < leaves:
        tally.flows[int(wedding), Flow.MARRIAGES.value] += 1
    if born < 0 and first_age <= -born < end_age:
        tally.start[int(-born) - first_age, min(past, OPEN_PARITY)] += 1
        tally.born[int(-born) - first_age] += past
    if enters < born + end_age and born + first_age < leaves:
        _count_time(tally, enters - born - first_age, past, -1)
        _count_time(tally, leaves - born - first_age, parity, 1)
    for order in range(past, parity):
        when = work.children[order, BORN]
        age = min(max(int(when - born), first_age), end_age - 1) - first_age
        tally.births[int(when), age] += 1
        tally.births_by_parity[age, min(order, OPEN_PARITY)] += 1
        _count_time(tally, when - born - first_age, order, 1)
        _count_time(tally, when - born - first_age, order + 1, -1)
        if not work.children[order, BOY]:
            tally.flows[int(when), Flow.GIRLS.value] += 1
            work.keys[waiting] = stream(person[0], person[1], CHILDREN)
            work.numbers[waiting], work.born[waiting] = order, when
            waiting += 1
    if logging and (born < 0 or born + first_age < leaves):
        _log_life(work, born, parity, wedding, widowed, dies, years)
    return waiting


@inlined
def _course(
    person: Person, born: float, status: int, years: int, population: Population
) -> tuple[float, float, float]:
    """When she weds, is widowed and dies; `NEVER` for what does not happen before the end."""
    hers = stream(person[0], person[1], COURSE)
    deaths, now = population.deaths, max(born, 0.0)
    if status == SINGLE:
        wedding = born + _strike(population.marriage, now - born, years - born, hers, WEDDING)
    else:
        share = uniform(hers, WEDDING) * _level(population.weddings, -born)
        wedding = min(born + _reach(population.weddings, 0, int(-born) + 1, share), -1e-9)
    widowed = NEVER
    if wedding < NEVER:
        grooms = population.age_gaps[min(int(wedding - born), OLDEST - 1)]
        his_birth = born - grooms[int(uniform(hers, GROOM) * len(grooms))]
        if status == WIDOWED:  # he died at some time between the wedding and the start
            wed, aged = 12 * (wedding - his_birth), -12 * his_birth
            level = _level(deaths[MALE], wed)
            chance = math.expm1(level - _level(deaths[MALE], aged))
            level -= math.log1p(uniform(hers, HIS_DEATH) * chance)
            month = _reach(deaths[MALE], int(wed), int(aged) + 1, level)
            widowed = max(min(his_birth + month / 12, -1e-9), wedding)
        else:
            widowed = _death(deaths[MALE], his_birth, max(wedding, 0.0), years, hers, HIS_DEATH)
    dies = NEVER
    if now < widowed:
        dies = _death(deaths[FEMALE], born, now, min(widowed, years), hers, DEATH)
    if widowed < dies:
        dies = _death(deaths[WIDOW], born, max(widowed, now), years, hers, WIDOWS_DEATH)
    return wedding, widowed, dies


@inlined
def _replay(
    person: Person,
    born: float,
    now: float,
    until: float,
    ready: float,
    years: int,
    population: Population,
    work: Work,
) -> tuple[int, float, bool]:
    """Her parity at the start, when she can next give birth, and whether a birth waits for it."""
    hers = stream(person[0], person[1], PAST_BIRTHS)
    parity = 0
    while True:
        hazards = population.births[min(parity, len(population.births) - 1)]
        drawn = born + _strike(hazards, now - born, until - born, hers, parity)
        now = max(drawn, ready)
        if now >= until:
            return parity, ready, drawn < until
        _bear(person, parity, now, years, population, work)
        parity, ready = parity + 1, now + population.birth_interval


@inlined
def _wife(
    person: Person,
    born: float,
    spell: tuple[float, float],
    past: tuple[int, float, bool],
    arm: int,
    population: Population,
    program: Program,
    tally: Tally,
    work: Work,
) -> int:
    """Let births and changes of method compete through the `spell`, and return her parity."""
    now, end = spell
    parity, ready, due = past
    years = len(tally.flows)
    births = stream(stream(person[0], person[1], BIRTHS), arm, 0)
    changes = stream(stream(person[0], person[1], CHANGES), arm, 0)
    year, age = int(now), min(max(int(now - born), population.first_age), population.end_age - 1)
    living, next_death = _family(work.children, parity, now)
    state, since = NONE, now
    birth_draw, change_draw = year, 0  # birth draws go by year, which keeps strategies paired
    keeps_due = not population.yearly_redraw
    birth_clock = 0.0 if due and keeps_due else exponential(births, birth_draw)
    change_clock = exponential(changes, change_draw)

    while state != STERILIZED:
        row, size = (
            min(parity, len(population.births) - 1),
            min(living, program.leaving.shape[3] - 1),
        )
        birth_hazard = population.births[row, age + 1] - population.births[row, age]
        birth_hazard *= program.fertility[state]
        change_hazard = program.leaving[year, state, age, size]
        birthday = born + program.next_age[age]
        birth = max(now + birth_clock / birth_hazard if birth_clock > 0 else now, ready)
        change = now + change_clock / change_hazard if change_clock > 0 else now
        then = min(min(birth, change), min(min(year + 1.0, birthday), next_death))
        if then >= end:
            break
        birth_clock -= birth_hazard * (then - now)
        change_clock -= change_hazard * (then - now)
        now, entered = then, state

        if now == year + 1:
            year += 1
            birth_draw = year
            if birth_clock > 0 or not keeps_due:
                birth_clock = exponential(births, birth_draw)
        elif now == birthday:
            age = program.next_age[age]
        elif now == next_death:
            living, next_death = _family(work.children, parity, now)
        elif now == birth:
            dies = _bear(person, parity, now, years, population, work)
            parity, living, next_death = parity + 1, living + 1, min(next_death, dies)
            ready, entered = now + population.birth_interval, NONE
            birth_draw += 1024
            birth_clock = exponential(births, birth_draw)
        else:
            chance, entered = uniform(changes, change_draw + 1), 0
            while chance > program.entering[state, size, entered]:
                entered += 1
            if entered == STERILIZED and not _eligible(work.children, parity, living, now, program):
                entered = state
            change_draw += 2
            change_clock = exponential(changes, change_draw)
            if entered != state:
                tally.entries[year, entered] += 1
                _log(work, born, now, entered)
                if birth_clock <= 0:  # a birth that was waiting is drawn again
                    birth_draw += 1024
                    birth_clock = exponential(births, birth_draw)
        if entered != state:
            _count_mid_years(tally.users, state, since, now)
            state, since = entered, now
    _count_mid_years(tally.users, state, since, end)
    return parity


@inlined
def _bear(
    person: Person, order: int, now: float, years: int, population: Population, work: Work
) -> float:
    """Add a child, and return when it dies."""
    its = stream(stream(person[0], person[1], CHILDREN), order, COURSE)
    boy = uniform(its, SEX) < population.male_share
    dies = _death(population.deaths[MALE if boy else FEMALE], now, now, years, its, DEATH)
    work.children[order, BORN], work.children[order, DIES] = now, dies
    work.children[order, BOY] = boy
    return dies


@inlined
def _family(children: np.ndarray, parity: int, now: float) -> tuple[int, float]:
    """How many of her children are alive, and when the next of them dies."""
    living, next_death = 0, NEVER
    for order in range(parity):
        if children[order, DIES] > now:
            living, next_death = living + 1, min(next_death, children[order, DIES])
    return living, next_death


@inlined
def _eligible(children: np.ndarray, parity: int, living: int, now: float, program: Program) -> bool:
    if living >= program.children_with_son:
        for order in range(parity):
            old_enough = now - children[order, BORN] >= program.son_age
            if children[order, BOY] and old_enough and children[order, DIES] > now:
                return True
    return living >= program.children


@inlined
def _death(
    hazards: np.ndarray, born: float, now: float, until: float, draws: np.uint64, draw: int
) -> float:
    return born + _strike(hazards, 12 * (now - born), 12 * (until - born), draws, draw) / 12


@inlined
def _strike(hazards: np.ndarray, start: float, stop: float, draws: np.uint64, draw: int) -> float:
    """The age at which cumulative `hazards` use up a clock set at `start`, if before `stop`."""
    level = _level(hazards, start)
    room = _level(hazards, stop) - level
    chance = uniform(draws, draw)
    if chance >= room:  # the clock is longer than this, so the logarithm can be spared
        return NEVER
    clock = -math.log(1 - chance)
    if clock >= room:
        return NEVER
    return max(_reach(hazards, int(start), int(stop) + 1, level + clock), start)


@inlined
def _level(cumulative: np.ndarray, place: float) -> float:
    """`cumulative` at a fractional index, and level past its end."""
    place = min(place, len(cumulative) - 1)
    below = min(int(place), len(cumulative) - 2)
    return cumulative[below] + (place - below) * (cumulative[below + 1] - cumulative[below])


@inlined
def _reach(cumulative: np.ndarray, low: int, high: int, level: float) -> float:
    """The fractional index between `low` and `high` at which `cumulative` reaches `level`."""
    high = min(high, len(cumulative) - 1)
    low = min(low, high - 1)
    span = high - low
    while span > 1:
        half = span >> 1
        low += half * (cumulative[low + half] <= level)
        span -= half
    rise = cumulative[low + 1] - cumulative[low]
    return low + (min((level - cumulative[low]) / rise, 1 - 1e-12) if rise > 0 else 0.0)


@inlined
def _count_mid_years(table: np.ndarray, column: int, start: float, end: float) -> None:
    for year in range(math.ceil(start - 0.5), math.ceil(end - 0.5)):
        table[year, column] += 1


@inlined
def _count_time(tally: Tally, age: float, parity: int, sign: int) -> None:
    """Add or take away the time at `parity` from the first childbearing age to `age` past it."""
    age = min(max(age, 0.0), len(tally.spell_ends) - 1)
    whole, parity = int(age), min(parity, OPEN_PARITY)
    tally.spell_ends[whole, parity] += sign
    tally.spell_ticks[whole, parity] += sign * int((age - whole) * TICKS)


@inlined
def _log_life(
    work: Work, born: float, parity: int, wedding: float, widowed: float, dies: float, years: int
) -> None:
    leaves = min(dies, years)
    _log(work, born, max(born, 0.0), Event.START.value)
    if wedding < leaves:
        _log(work, born, wedding, Event.MARRIAGE.value)
    if widowed < leaves:
        _log(work, born, widowed, Event.WIDOWHOOD.value)
    for order in range(parity):
        boy = int(work.children[order, BOY])
        _log(work, born, work.children[order, BORN], Event.DAUGHTER_BORN.value + boy)
        if work.children[order, DIES] < leaves:
            _log(work, born, work.children[order, DIES], Event.DAUGHTER_DIED.value + boy)
    _log(work, born, leaves, Event.DEATH.value if dies < years else Event.END.value)


@inlined
def _log(work: Work, born: float, time: float, event: int) -> None:
    """Write a row if there is room, and count it either way."""
    row = work.cursor[0]
    work.cursor[0] += 1
    if row < len(work.log):
        work.log[row, 0], work.log[row, 1] = work.cursor[1], work.cursor[2]
        work.log[row, 2], work.log[row, 3], work.log[row, 4] = time, time - born, event
