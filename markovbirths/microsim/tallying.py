"""What the loops of Sarma's model count, and the task that hands them a chunk of women."""

from collections.abc import Sequence
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from markovbirths.microsim import runner
from markovbirths.microsim.age_tables import OLDEST
from markovbirths.microsim.schedules import Population
from markovbirths.microsim.strategy import STATES, Program

OPEN_PARITY = 7
TICKS = 2**20  # to a year, about half a minute each
MOST_YEARS = 50
_GENERATIONS = 7  # more than can give birth within MOST_YEARS


class Event(IntEnum):
    """A row of a history. The first four are entries to the `STATES`, in their order."""

    DISCONTINUATION, CONVENTIONAL, IUD, STERILIZATION = range(4)
    DAUGHTER_BORN, SON_BORN, DAUGHTER_DIED, SON_DIED = range(4, 8)
    ENTRY, MARRIAGE, WIDOWHOOD, DEATH, END = range(8, 13)


class Flow(IntEnum):
    """What is counted once a year. Wives are those of childbearing age at mid-year."""

    GIRLS, MARRIAGES, DEATHS, WIVES, SURVIVORS = range(5)


class Tally(NamedTuple):
    """Counts of one strategy. Ages are the childbearing ones, except in `women`."""

    women: np.ndarray  # at mid-year: year, every age
    births: np.ndarray  # year, age
    flows: np.ndarray  # year, Flow
    entries: np.ndarray  # year, state
    users: np.ndarray  # wives at mid-year: year, state
    start: np.ndarray  # women at the start: age, parity
    born: np.ndarray  # their children: age
    births_by_parity: np.ndarray  # age, parity
    spell_ends: np.ndarray  # spells at a parity that end, less those that begin: age, parity
    spell_ticks: np.ndarray  # the same, each weighted by the time since her birthday


def task(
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


def woman_years(tallies: runner.Arrays) -> np.ndarray:
    """Years lived by age and parity: a spell covers each age below its end, less its start."""
    ends = tallies["spell_ends"]
    whole = ends[::-1].cumsum(axis=0)[::-1][1:]
    return whole + tallies["spell_ticks"][:-1] / TICKS


def _tallies(
    key: np.uint64,
    population: Population,
    programs: Sequence[Program],
    paired: bool,
    histories: bool,
    women: range,
) -> dict[str, Any]:
    from markovbirths.microsim.events import Work, simulate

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
