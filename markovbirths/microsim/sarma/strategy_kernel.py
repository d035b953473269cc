"""Sarma's model as a compiled loop: each woman's life in continuous time, and what is counted.

Dates are years since the start. The order of work for each woman is:

1. Her status and age are drawn, then her wedding, her husband's death and her own (`life_course`).
2. She has her births before the start, and then, while she is a wife of childbearing age, births
   and changes of method compete (`childbearing`).
3. Her life is counted, and each daughter born during the run lives a life of her own.
"""

import math

import numpy as np

from markovbirths._base.compiling import compiled, inlined
from markovbirths.microsim.draws import Key, branch
from markovbirths.microsim.sarma.life_course import (
    CHILD,
    SPELL,
    Woman,
    draw_birth_date_and_status,
    draw_woman,
    live_as_wife,
    live_past,
)
from markovbirths.microsim.sarma.loop_arrays import (
    SINGLE,
    TICKS,
    TOP_AGE,
    TOP_PARITY,
    ScheduleArrays,
    StrategyArrays,
    StrategyEvent,
    Tally,
)

# Even at the highest hazards allowed, 50 years bring 600 births and about 1,400 changes of method.
_MOST_EVENTS = 4096


@compiled
def live_under_strategy(
    key: Key,
    women: np.ndarray,
    luck: int,
    population: ScheduleArrays,
    program: StrategyArrays,
    histories: bool,
    tally: Tally,
) -> np.ndarray:
    """Add the lives of `women` to `tally`, and return their `histories` if asked for.

    A row of the histories is: woman, descendant, date, age, `StrategyEvent`.
    """
    years, first_age = len(tally.births), population.first_age
    children, spells = np.empty(_MOST_EVENTS, CHILD), np.empty(_MOST_EVENTS, SPELL)
    daughters: list[tuple[Key, float]] = []  # who have yet to live
    rows: list[float] = []
    for number in women:
        her, descendant = branch(key, number), 0
        born, status = draw_birth_date_and_status(her, population)
        while True:
            woman = draw_woman(her, born, status, years, population)
            past, birth_waits = 0, False
            if histories or -born < population.end_age:  # no tally needs an older woman's past
                past, birth_waits = live_past(woman, years, population, children)
            parity, begun = live_as_wife(
                woman, past, birth_waits, luck, population, program, children, spells
            )
            _count_woman(woman, spells[:begun], tally)
            _count_births(woman, children[:parity], past, first_age, tally)
            if histories and (born < 0 or born + first_age < min(woman.dies, years)):
                for date, event in _events(woman, children[:parity], spells[:begun], years):
                    rows.extend((float(number), float(descendant), date, date - born, float(event)))

            for order in range(past, parity):
                if not children[order]["is_boy"]:
                    daughters.append((children[order]["key"], children[order]["born"]))
            if not daughters:
                break
            her, born = daughters.pop()
            status, descendant = SINGLE, descendant + 1
    return np.array(rows).reshape(-1, 5)


@inlined
def _mid_years(start: float, end: float) -> range:
    """The years whose middle is between two dates."""
    return range(math.ceil(start - 0.5), math.ceil(end - 0.5))


@inlined
def _count_woman(woman: Woman, spells: np.ndarray, tally: Tally) -> None:
    years = len(tally.births)
    enters, leaves = max(woman.born, 0.0), min(woman.dies, years)
    for year in _mid_years(enters, leaves):
        tally.women[year, min(int(year + 0.5 - woman.born), TOP_AGE)] += 1
    for year in range(int(enters), int(leaves)):
        tally.women_at_end[year] += 1
    if woman.dies < years:
        tally.deaths[int(woman.dies)] += 1
    if 0 <= woman.weds < leaves:
        tally.marriages[int(woman.weds)] += 1
    for spell in spells:
        tally.adopters[int(spell["start"]), spell["state"]] += spell["is_change"]
        for year in _mid_years(spell["start"], spell["end"]):
            tally.wives[year, spell["state"]] += 1


@inlined
def _count_births(
    woman: Woman, children: np.ndarray, past: int, first_age: int, tally: Tally
) -> None:
    """Count her `past` children, her births since, and the time she lives at each parity."""
    years, ages = tally.births.shape
    if first_age <= -woman.born < first_age + ages:
        tally.starting_women[int(-woman.born) - first_age, min(past, TOP_PARITY)] += 1
        tally.their_children[int(-woman.born) - first_age] += past
    since = max(woman.born, 0.0) - woman.born - first_age
    for parity in range(past, len(children)):
        child = children[parity]
        age = child["born"] - woman.born - first_age
        row = min(max(int(age), 0), ages - 1)
        tally.births[int(child["born"]), row] += 1
        tally.girls_born[int(child["born"])] += not child["is_boy"]
        tally.births_by_parity[row, min(parity, TOP_PARITY)] += 1
        _count_time(since, age, parity, tally.ticks_lived)
        since = age
    leaves = min(woman.dies, years) - woman.born - first_age
    _count_time(since, leaves, len(children), tally.ticks_lived)


@inlined
def _count_time(start: float, end: float, parity: int, ticks_lived: np.ndarray) -> None:
    """Share out the time between two ages, which count from the first of childbearing."""
    first, last = int(max(start, 0.0) * TICKS), int(end * TICKS)
    for age in range(first // TICKS, min(math.ceil(end), len(ticks_lived))):
        ticks = min(last, (age + 1) * TICKS) - max(first, age * TICKS)
        ticks_lived[age, min(parity, TOP_PARITY)] += ticks


@compiled
def _events(
    woman: Woman, children: np.ndarray, spells: np.ndarray, years: int
) -> list[tuple[float, int]]:
    """The date and kind of each event of her history."""
    leaves = min(woman.dies, years)
    events = [(spell["start"], spell["state"]) for spell in spells if spell["is_change"]]
    events.append((max(woman.born, 0.0), StrategyEvent.START.value))
    events += [
        (woman.weds, StrategyEvent.MARRIAGE.value),
        (woman.widowed, StrategyEvent.WIDOWHOOD.value),
    ]
    for child in children:
        birth = StrategyEvent.SON_BORN if child["is_boy"] else StrategyEvent.DAUGHTER_BORN
        death = StrategyEvent.SON_DIED if child["is_boy"] else StrategyEvent.DAUGHTER_DIED
        events += [(child["born"], birth.value), (child["dies"], death.value)]
    events = [(date, event) for date, event in events if date < leaves]
    events.append(
        (leaves, (StrategyEvent.DEATH if woman.dies < years else StrategyEvent.END).value)
    )
    return events
