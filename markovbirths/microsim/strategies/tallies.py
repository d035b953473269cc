"""What the loops of Sarma's model count."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from markovbirths.microsim import runner

OPEN_PARITY = 7
TICKS = 2**20  # to a year, about half a minute each


class Event(IntEnum):
    """A row of a history. The first four are entries to the `STATES`, in their order."""

    DISCONTINUATION, CONVENTIONAL, IUD, STERILIZATION = range(4)
    DAUGHTER_BORN, SON_BORN, DAUGHTER_DIED, SON_DIED = range(4, 8)
    START, MARRIAGE, WIDOWHOOD, DEATH, END = range(8, 13)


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


def woman_years(tallies: runner.Arrays) -> np.ndarray:
    """Years lived by age and parity: a spell covers each age below its end, less its start."""
    ends = tallies["spell_ends"]
    whole = ends[::-1].cumsum(axis=0)[::-1][1:]
    return whole + tallies["spell_ticks"][:-1] / TICKS
