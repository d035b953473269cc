"""The compiled loop of Immerwahr's simulation. Importing this loads numba.

`_live` is the one place that orders a year's events. It writes a woman's life as a table with a
row for each year; everything that is counted is then read from that table.
"""

import numpy as np

from markovbirths._base.compiling import compiled, inlined
from markovbirths.microsim.draws import Key, branch, uniform
from markovbirths.microsim.immerwahr.cohort_schedules import (
    EVENT_COLUMNS,
    FAMILY_COLUMNS,
    OPEN_CHILDREN,
    OPEN_SONS,
    CohortChances,
    CohortEvent,
    Status,
)

# The members of Event as plain numbers, since older releases of numba index with nothing else.
DEATH, MARRIAGE, WIDOWHOOD, REMARRIAGE, SON_BORN, DAUGHTER_BORN = map(int, list(CohortEvent)[:6])
STERILITY, IUCD, SON_DIED, DAUGHTER_DIED, STERILIZATION = map(int, list(CohortEvent)[6:])

# A row of a life counts each Event of the year, then says how she stood on 1 January.
EVENTS, STATUSES = len(CohortEvent), len(Status)
STATUS, PARITY, SONS, DAUGHTERS, COLUMNS = range(EVENTS, EVENTS + 5)
# Each Event is also a purpose of her draws. Births need three more.
BIRTH, SEX, CHILD_DEATH = range(EVENTS, EVENTS + 3)

# What is counted in each cell of a tally.
_EVENT_COUNTS = np.dtype([(name, "i8") for name in EVENT_COLUMNS])
_FAMILY_COUNTS = np.dtype([(name, "i8") for name in FAMILY_COLUMNS])
_PARITY_COUNTS = np.dtype([("women", "i8"), ("births", "i8"), ("earlier_births", "i8")])
_AVERTED_COUNTS = np.dtype([("births", "i8"), ("squares", "i8")])


@compiled
def live_in_cohorts(
    key: Key,
    women: np.ndarray,
    cohorts: np.ndarray,
    chances: CohortChances,
    program: np.ndarray,
    max_parity: int,
    histories: bool,
) -> tuple[np.ndarray, ...]:
    """The arrays of `CohortTallies` for `women`, and their `histories` if asked for.

    A row of the histories is: woman, step, and `CohortEvent` or -1 for her start.
    """
    shape = len(chances.steps), len(chances.birth) + 1
    events = np.zeros(shape, _EVENT_COUNTS)
    families = np.zeros((*shape, STATUSES), _FAMILY_COUNTS)
    couples = np.zeros((*shape, 2, OPEN_CHILDREN + 1, OPEN_SONS + 1), np.int64)
    wives = np.zeros((*shape, OPEN_CHILDREN + 1, OPEN_CHILDREN + 1), np.int64)
    parities = np.zeros((*shape, max_parity + 1), _PARITY_COUNTS)
    averted = np.zeros(shape, _AVERTED_COUNTS)
    life, life_without = np.zeros((2, shape[1], COLUMNS), np.int8)
    has_program, no_program = program.any(), np.zeros_like(program)
    rows: list[int] = []
    for woman, cohort in zip(women, cohorts):  # noqa: B905 (numba's zip has no `strict`)
        steps = chances.steps[cohort]
        _live(branch(key, woman), cohort, chances, program, life)
        _count_events(life, steps, events[cohort])
        _count_families(life, steps, families[cohort], couples[cohort], wives[cohort])
        _count_parities(life, steps, parities[cohort])
        if has_program:
            _live(branch(key, woman), cohort, chances, no_program, life_without)
            _count_averted(life, life_without, steps, averted[cohort])
        if histories:
            rows.extend((woman, 0, -1))
            for step, event in np.ndindex(steps, EVENTS):
                for _ in range(life[step, event]):
                    rows.extend((woman, step, event))
    return events, families, couples, wives, parities, averted, np.array(rows).reshape(-1, 3)


@inlined
def _live(
    her: Key, cohort: int, chances: CohortChances, program: np.ndarray, life: np.ndarray
) -> None:
    """Fill `life` for one woman. Her draws go by age, and her children's by birth order."""

    def happens(purpose: int, counter: int, chance: float) -> bool:
        return uniform(branch(her, purpose), counter) < chance

    steps = chances.steps[cohort]
    life[:] = 0
    status, parity, sons, daughters = Status.SINGLE, 0, 0, 0
    fertile = not happens(STERILITY, 0, chances.primary_sterility)
    exposed_from = 0  # the first step at which she can next give birth
    for step in range(steps):
        sterilization, iucd, conventional = program[cohort, step]
        if status != Status.DEAD and happens(DEATH, step, chances.death[cohort, step]):
            status = Status.DEAD
            life[step, DEATH] = 1

        marriage = chances.marriage[cohort, step]
        was_wife = status in (Status.MARRIED, Status.STERILIZED)  # a bride is at no risk yet
        if status == Status.SINGLE and happens(MARRIAGE, step, marriage):
            status, exposed_from = Status.MARRIED, step + 1
            life[step, MARRIAGE] = 1

        if was_wife and happens(WIDOWHOOD, step, chances.widowhood[cohort, step]):
            if (
                daughters <= chances.remarriage_daughters
                and sons + daughters <= chances.remarriage_children
                and happens(REMARRIAGE, step, marriage)
            ):
                exposed_from = max(exposed_from, step + 1)
                life[step, REMARRIAGE] = 1
            else:
                status = Status.WIDOWED
                life[step, WIDOWHOOD] = 1

        exposed = status == Status.MARRIED and fertile and step >= exposed_from
        if exposed and happens(BIRTH, step, chances.birth[step] * (1 - conventional)):
            parity, exposed_from = parity + 1, step + 2
            sex = 0 if happens(SEX, parity, chances.male_share) else 1
            life[step, SON_BORN + sex] = 1
            dead_by_age = chances.child_dead[sex, cohort + step]
            if happens(CHILD_DEATH, parity, dead_by_age[steps - step - 1]):
                age = 0
                while not happens(CHILD_DEATH, parity, dead_by_age[age]):  # the same draw
                    age += 1
                life[step + age, SON_DIED + sex] += 1
            if happens(STERILITY, parity, chances.secondary_sterility * parity):
                fertile = False
                life[step, STERILITY] = 1
            if happens(IUCD, step, iucd):
                exposed_from += 1
                life[step, IUCD] = 1

        sons += life[step, SON_BORN] - life[step, SON_DIED]
        daughters += life[step, DAUGHTER_BORN] - life[step, DAUGHTER_DIED]

        if status == Status.MARRIED and sterilization > 0:
            by_sons = chances.acceptance[min(sons + daughters, len(chances.acceptance) - 1)]
            chance = sterilization * by_sons[min(sons, len(by_sons) - 1)]
            if happens(STERILIZATION, step, chance):
                status = Status.STERILIZED
                life[step, STERILIZATION] = 1

        life[step + 1, STATUS], life[step + 1, PARITY] = status, parity
        life[step + 1, SONS], life[step + 1, DAUGHTERS] = sons, daughters


@inlined
def _count_events(life: np.ndarray, steps: int, events: np.ndarray) -> None:
    for step in range(steps):
        year, counts = life[step], events[step]
        counts["deaths"] += year[DEATH]
        counts["marriages"] += year[MARRIAGE]
        counts["widowhoods"] += year[WIDOWHOOD]
        counts["remarriages"] += year[REMARRIAGE]
        counts["sterilizations"] += year[STERILIZATION]
        if year[SON_BORN] or year[DAUGHTER_BORN]:
            sons, children = year[SONS] + year[SON_BORN], year[SONS] + year[DAUGHTERS] + 1
            counts["iucd_insertions"] += year[IUCD]
            counts["births"] += 1
            counts["births_parity_4_plus"] += year[PARITY] + 1 >= 4
            counts["births_living_4_plus"] += children >= 4
            counts["births_living_3_plus_sons_2_plus"] += children >= 3 and sons >= 2


@inlined
def _count_families(
    life: np.ndarray, steps: int, families: np.ndarray, couples: np.ndarray, wives: np.ndarray
) -> None:
    """Add how she stood on each 1 January, the one after her last year too."""
    for step in range(steps + 1):
        status, parity, sons, daughters = life[step, STATUS:]
        counts = families[step, status]
        counts["women"] += 1
        counts["sons"] += sons
        counts["daughters"] += daughters
        counts["dead_children"] += parity - sons - daughters
        if status == Status.MARRIED or status == Status.STERILIZED:
            living = min(sons + daughters, OPEN_CHILDREN)
            couples[step, int(status == Status.STERILIZED), living, min(sons, OPEN_SONS)] += 1
            wives[step, min(parity, OPEN_CHILDREN), living] += 1


@inlined
def _count_parities(life: np.ndarray, steps: int, parities: np.ndarray) -> None:
    """Add her, and her birth, under her parity in each year that she lives through."""
    for step in range(steps):
        if life[step + 1, STATUS] == Status.DEAD:
            break
        counts = parities[step, min(life[step, PARITY], parities.shape[1] - 1)]
        counts["women"] += 1
        counts["births"] += life[step + 1, PARITY] - life[step, PARITY]
        counts["earlier_births"] += life[step, PARITY]


@inlined
def _count_averted(life: np.ndarray, without: np.ndarray, steps: int, averted: np.ndarray) -> None:
    """Add her births without the program less those with it. The last row is for all years."""
    so_far = 0
    for step in range(steps):
        this_year = without[step + 1, PARITY] - life[step + 1, PARITY] - so_far
        averted[step]["births"] += this_year
        averted[step]["squares"] += this_year**2
        so_far += this_year
    averted[-1]["births"] += so_far
    averted[-1]["squares"] += so_far**2
