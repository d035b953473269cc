"""A wife's births and changes of method (Sarma's sections 2.3 and 5.1).

A birth drawn within nine months of the last, or of the wedding, *waits* until they are up. If she
takes up a better method meanwhile, it prevents the waiting birth by as much as it lowers her
hazard: sterilization always does, and a method that prevents nothing never does.
"""

import numpy as np

from markovbirths._base.compiling import inlined
from markovbirths.microsim.draws import branch, exponential, uniform
from markovbirths.microsim.strategies.arrays import (
    FEMALE,
    MALE,
    NO_METHOD,
    STERILIZED,
    Population,
    Program,
)
from markovbirths.microsim.strategies.life_course import (
    BIRTHS,
    CHANGES,
    CHILDREN,
    COURSE,
    DEATH,
    PAST_BIRTHS,
    PREVENTION,
    SEX,
    Woman,
)
from markovbirths.microsim.strategies.waiting_times import NEVER, death_date, event_age

# A year's first draw for a birth has the year's number, which keeps strategies paired. Its further
# draws follow at steps of this, which is more than the years of any run.
_NEXT_DRAW = 1024

# The rows of `children` and of `spells`. A spell is time as a wife in one of the STATES, and is
# begun by a change of method or else by a birth or her entry.
CHILD = np.dtype([("key", "u8"), ("born", "f8"), ("dies", "f8"), ("is_boy", "?")], align=True)
SPELL = np.dtype([("state", "i8"), ("start", "f8"), ("end", "f8"), ("is_change", "?")], align=True)


@inlined
def fertile_span(woman: Woman, years: int, population: Population) -> tuple[float, float]:
    """The dates between which she is a wife of childbearing age, her past included."""
    start = max(woman.weds, woman.born + population.first_age)
    return start, min(woman.widowed, woman.dies, years, woman.born + population.end_age)


@inlined
def live_past(
    woman: Woman, years: int, population: Population, children: np.ndarray
) -> tuple[int, bool]:
    """Fill in her `children` before the start. Return her parity, and whether a birth waits."""
    now, end = fertile_span(woman, years, population)
    end, draws = min(end, 0.0), branch(woman.key, PAST_BIRTHS)
    parity, earliest = 0, woman.weds + population.birth_interval
    while now < end:
        hazard = population.births[min(parity, len(population.births) - 1)]
        draw = uniform(draws, parity)
        drawn = woman.born + event_age(hazard, now - woman.born, end - woman.born, draw)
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
    population: Population,
    program: Program,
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
    woman: Woman, parity: int, now: float, years: int, population: Population, children: np.ndarray
) -> None:
    child = children[parity]
    child["key"], child["born"] = branch(branch(woman.key, CHILDREN), parity), now
    draws = branch(child["key"], COURSE)
    child["is_boy"] = uniform(draws, SEX) < population.male_share
    hazard = population.deaths[MALE if child["is_boy"] else FEMALE]
    child["dies"] = death_date(hazard, now, now, years, uniform(draws, DEATH))


@inlined
def _living_children(children: np.ndarray, now: float) -> tuple[int, float]:
    """How many are alive, and when the next of them dies."""
    living, next_death = 0, NEVER
    for child in children:
        if child["dies"] > now:
            living, next_death = living + 1, min(next_death, child["dies"])
    return living, next_death


@inlined
def _is_eligible(children: np.ndarray, living: int, now: float, program: Program) -> bool:
    """Whether the couple may choose sterilization."""
    if living >= program.sterilization_children_with_son:
        for child in children:
            if child["is_boy"] and child["dies"] > now and now - child["born"] >= program.son_age:
                return True
    return living >= program.sterilization_children
