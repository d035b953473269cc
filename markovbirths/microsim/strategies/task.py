"""The task that hands the loops of Sarma's model a chunk of women."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from markovbirths.microsim import runner
from markovbirths.microsim.strategies.age_tables import OLDEST
from markovbirths.microsim.strategies.schedules import Population
from markovbirths.microsim.strategies.strategy import STATES, Program
from markovbirths.microsim.strategies.tallies import OPEN_PARITY, Flow, Tally

MOST_YEARS = 50
_GENERATIONS = 7  # more than can give birth within MOST_YEARS


def make_task(
    key: np.uint64,
    population: Population,
    programs: Sequence[Program],
    *,
    paired: bool = True,
    histories: bool = False,
) -> runner.Task:
    """A task whose tallies are those of `Tally`, with the strategy as their first axis.

    Strategies always share their women. If `paired`, they share the draws for births and changes
    of method too. A record of `histories` is: woman, descendant, time, age, `Event`, strategy.
    """
    return partial(_tallies, key, population, programs, paired, histories)


def _tallies(
    key: np.uint64,
    population: Population,
    programs: Sequence[Program],
    paired: bool,
    histories: bool,
    women: range,
) -> dict[str, Any]:
    from markovbirths.microsim.strategies.kernel import Work, simulate

    years, ages = len(programs[0].leaving), population.end_age - population.first_age
    by_parity, by_state = (ages, OPEN_PARITY + 1), (years, len(STATES))
    shapes = {
        "women": (years, OLDEST + 1),
        "births": (years, ages),
        "flows": (years, len(Flow)),
        "entries": by_state,
        "users": by_state,
        "start": by_parity,
        "born": (ages,),
        "births_by_parity": by_parity,
        "spell_ends": (ages + 1, OPEN_PARITY + 1),
        "spell_ticks": (ages + 1, OPEN_PARITY + 1),
    }
    tallies = {name: np.zeros((len(programs), *shape), np.int64) for name, shape in shapes.items()}
    children = int(ages / population.birth_interval) + 2
    daughters = children * _GENERATIONS
    records = []
    for number, program in enumerate(programs):
        tally = Tally(**{name: counts[number] for name, counts in tallies.items()})
        rows = 8 * len(women) if histories else 0
        while True:
            work = Work(
                children=np.zeros((children, 3)),
                keys=np.zeros(daughters, np.uint64),
                numbers=np.zeros(daughters, np.int64),
                born=np.zeros(daughters),
                log=np.full((rows, 6), float(number)),
                cursor=np.zeros(3, np.int64),
            )
            span, arm = (women.start, women.stop, women.step), 0 if paired else number
            simulate(key, span, arm, population, program, tally, work)
            if not histories or work.cursor[0] <= rows:
                break
            rows = work.cursor[0]  # the log was too short; the same lives will fit this one
            for counts in tally:
                counts.fill(0)
        records.append(work.log[: work.cursor[0]])
    return tallies | ({runner.RECORDS: np.concatenate(records)} if histories else {})
