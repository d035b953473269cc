"""The compiled kernel of Immerwahr's simulation. Importing this loads numba.

`_live` is the one place that orders a year's events. It writes a woman's life as a table with a
row for each year; everything that is counted is then read from that table.
"""

import numpy as np

from markovbirths._base.compiling import compiled
from markovbirths.microsim.cohorts.chances import (
    EVENT_COLUMNS,
    FAMILY_COLUMNS,
    OPEN_CHILDREN,
    OPEN_SONS,
    Chances,
    Event,
    Status,
)
from markovbirths.microsim.draws import stream, uniform

SINGLE, MARRIED, STERILIZED, WIDOWED, DEAD = map(int, Status)
(
    DEATH,
    MARRIAGE,
    WIDOWHOOD,
    REMARRIAGE,
    SON_BORN,
    DAUGHTER_BORN,
    STERILITY,
    IUCD,
    SON_DIED,
    DAUGHTER_DIED,
    STERILIZATION,
) = map(int, Event)

# A row of a life counts each event of the year, then says how she stood on 1 January.
_EVENTS = len(Event)
STATUS, PARITY, SONS, DAUGHTERS, _WIDTH = range(_EVENTS, _EVENTS + 5)
_STATUSES, _COUNTED, _FAMILY = len(Status), len(EVENT_COLUMNS), len(FAMILY_COLUMNS)

# An event's number is also the purpose of its stream. Births need three more.
_BIRTH, _SEX, _CHILD_DEATH = range(_EVENTS, _EVENTS + 3)


@compiled
def _live(
    key: np.uint64, woman: int, cohort: int, chances: Chances, program: np.ndarray, life: np.ndarray
) -> None:
    """Fill `life` for one woman. Her draws go by age, and her children's by birth order."""
    dying, marrying = stream(key, woman, DEATH), stream(key, woman, MARRIAGE)
    widowing, remarrying = stream(key, woman, WIDOWHOOD), stream(key, woman, REMARRIAGE)
    bearing, sexes = stream(key, woman, _BIRTH), stream(key, woman, _SEX)
    losing, sterility = stream(key, woman, _CHILD_DEATH), stream(key, woman, STERILITY)
    inserting, accepting = stream(key, woman, IUCD), stream(key, woman, STERILIZATION)
    acceptance, child_dead = chances.acceptance, chances.child_dead
    most_children, most_sons = acceptance.shape[0] - 1, acceptance.shape[1] - 1
    steps = chances.steps[cohort]

    life[:] = 0
    status, parity, sons, daughters = SINGLE, 0, 0, 0
    fertile = uniform(sterility, 0) >= chances.primary_sterility
    exposed_from = 0  # the first step at which she can next give birth
    for step in range(steps):
        if status != DEAD and uniform(dying, step) < chances.death[cohort, step]:
            status = DEAD
            life[step, DEATH] = 1

        wife = status in (MARRIED, STERILIZED)  # a bride is at no risk until next year
        if status == SINGLE and uniform(marrying, step) < chances.marriage[cohort, step]:
            status, exposed_from = MARRIED, step + 1
            life[step, MARRIAGE] = 1

        if wife and uniform(widowing, step) < chances.widowhood[cohort, step]:
            if (
                daughters <= chances.remarriage_daughters
                and sons + daughters <= chances.remarriage_children
                and uniform(remarrying, step) < chances.marriage[cohort, step]
            ):
                exposed_from = max(exposed_from, step + 1)
                life[step, REMARRIAGE] = 1
            else:
                status = WIDOWED
                life[step, WIDOWHOOD] = 1

        if (
            status == MARRIED
            and fertile
            and step >= exposed_from
            and uniform(bearing, step) < chances.birth[step] * (1 - program[cohort, step, 2])
        ):
            parity, exposed_from = parity + 1, step + 2
            girl = int(uniform(sexes, parity) >= chances.male_share)
            life[step, SON_BORN + girl] = 1
            fate, last = uniform(losing, parity), steps - step - 1
            if fate < child_dead[girl, cohort + step, last]:
                age = 0
                while fate >= child_dead[girl, cohort + step, age]:
                    age += 1
                life[step + age, SON_DIED + girl] += 1
            if uniform(sterility, parity) < chances.secondary_sterility * parity:
                fertile = False
                life[step, STERILITY] = 1
            if uniform(inserting, step) < program[cohort, step, 1]:
                exposed_from += 1
                life[step, IUCD] = 1

        sons += life[step, SON_BORN] - life[step, SON_DIED]
        daughters += life[step, DAUGHTER_BORN] - life[step, DAUGHTER_DIED]

        if status == MARRIED and program[cohort, step, 0] > 0:
            wish = acceptance[min(sons + daughters, most_children), min(sons, most_sons)]
            if uniform(accepting, step) < program[cohort, step, 0] * wish:
                status = STERILIZED
                life[step, STERILIZATION] = 1

        life[step + 1, STATUS], life[step + 1, PARITY] = status, parity
        life[step + 1, SONS], life[step + 1, DAUGHTERS] = sons, daughters


@compiled
def _count_events(life: np.ndarray, steps: int, events: np.ndarray) -> None:
    """Add a life to `events`, by step and in the order of EVENT_COLUMNS."""
    for step in range(steps):
        events[step, 0] += life[step, DEATH]
        events[step, 1] += life[step, MARRIAGE]
        events[step, 2] += life[step, WIDOWHOOD]
        events[step, 3] += life[step, REMARRIAGE]
        events[step, 4] += life[step, STERILIZATION]
        if life[step, SON_BORN] or life[step, DAUGHTER_BORN]:
            sons = life[step, SONS] + life[step, SON_BORN]
            children = life[step, SONS] + life[step, DAUGHTERS] + 1
            events[step, 5] += life[step, IUCD]
            events[step, 6] += 1
            events[step, 7] += life[step, PARITY] >= 3
            events[step, 8] += children >= 4
            events[step, 9] += children >= 3 and sons >= 2


@compiled
def _count_families(
    life: np.ndarray, steps: int, families: np.ndarray, couples: np.ndarray, wives: np.ndarray
) -> None:
    """Add how she stood on each 1 January, the one after her last year too."""
    for step in range(steps + 1):
        status, parity, sons = life[step, STATUS], life[step, PARITY], life[step, SONS]
        children = sons + life[step, DAUGHTERS]
        families[step, status, 0] += 1
        families[step, status, 1] += sons
        families[step, status, 2] += children - sons
        families[step, status, 3] += parity - children
        if status in (MARRIED, STERILIZED):
            living = min(children, OPEN_CHILDREN)
            couples[step, status - MARRIED, living, min(sons, OPEN_SONS)] += 1
            wives[step, min(parity, OPEN_CHILDREN), living] += 1


@compiled
def _count_parities(life: np.ndarray, steps: int, parities: np.ndarray) -> None:
    """Add her, and her birth, under her parity in each year that she lives through."""
    for step in range(steps):
        if life[step + 1, STATUS] == DEAD:
            break
        parity = min(life[step, PARITY], parities.shape[1] - 1)
        parities[step, parity, 0] += 1
        parities[step, parity, 1] += life[step + 1, PARITY] - life[step, PARITY]
        parities[step, parity, 2] += life[step, PARITY]


@compiled
def _count_averted(life: np.ndarray, unplanned: np.ndarray, steps: int, pairs: np.ndarray) -> None:
    """Add the births of her life without the program less those with it, and their square.

    The last row of `pairs` is for all years together.
    """
    for step in range(steps):
        more = unplanned[step + 1, PARITY] - unplanned[step, PARITY]
        more -= life[step + 1, PARITY] - life[step, PARITY]
        pairs[step, 0] += more
        pairs[step, 1] += more * more
    more = unplanned[steps, PARITY] - life[steps, PARITY]
    pairs[-1, 0] += more
    pairs[-1, 1] += more * more


@compiled
def _record(woman: int, life: np.ndarray, steps: int, records: np.ndarray, used: int) -> int:
    """Write her start (event -1) and then her events as rows of woman, step and event."""
    records[used, 0], records[used, 1], records[used, 2] = woman, 0, -1
    used += 1
    for step in range(steps):
        for event in range(_EVENTS):
            for _ in range(life[step, event]):
                records[used, 0], records[used, 1], records[used, 2] = woman, step, event
                used += 1
    return used


@compiled
def simulate(
    key: np.uint64,
    women: tuple[int, int, int],
    chances: Chances,
    program: np.ndarray,
    max_parity: int,
    histories: bool,
) -> tuple[np.ndarray, ...]:
    """The tallies of ``range(*women)``, by cohort and step, and their records if asked for."""
    cohorts, rows = len(chances.ends), len(chances.birth) + 1
    events = np.zeros((cohorts, rows, _COUNTED), np.int64)
    families = np.zeros((cohorts, rows, _STATUSES, _FAMILY), np.int64)
    couples = np.zeros((cohorts, rows, 2, OPEN_CHILDREN + 1, OPEN_SONS + 1), np.int64)
    wives = np.zeros((cohorts, rows, OPEN_CHILDREN + 1, OPEN_CHILDREN + 1), np.int64)
    parities = np.zeros((cohorts, rows, max_parity + 1, 3), np.int64)
    pairs = np.zeros((cohorts, rows, 2), np.int64)
    life, unplanned = np.zeros((rows, _WIDTH), np.int8), np.zeros((rows, _WIDTH), np.int8)
    no_program, planned = np.zeros_like(program), program.any()
    records, used = np.empty((rows * _EVENTS, 3), np.int64), 0

    cohort = 0
    for woman in range(women[0], women[1], women[2]):
        while woman >= chances.ends[cohort]:
            cohort += 1
        steps = chances.steps[cohort]
        _live(key, woman, cohort, chances, program, life)
        _count_events(life, steps, events[cohort])
        _count_families(life, steps, families[cohort], couples[cohort], wives[cohort])
        _count_parities(life, steps, parities[cohort])
        if planned:
            _live(key, woman, cohort, chances, no_program, unplanned)
            _count_averted(life, unplanned, steps, pairs[cohort])
        if histories:
            if used + rows * _EVENTS > len(records):
                records = np.concatenate((records, np.empty_like(records)))
            used = _record(woman, life, steps, records, used)
    return events, families, couples, wives, parities, pairs, records[:used].copy()
