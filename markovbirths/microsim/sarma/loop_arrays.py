"""What the compiled loops of Sarma's model read and count. Ages and times are in years."""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

TOP_AGE = 100  # everyone older is counted, and dies, as at this age
TOP_PARITY = 7
TICKS = 2**20  # time lived is counted in whole ticks: this many to a year, half a minute each

STATUSES = ("single", "married", "widowed")
MORTALITIES = ("male", "female", "widow")
STATES = ("none", "conventional", "iud", "sterilization")
STRATEGY_METHODS = STATES[1:]
SINGLE, MARRIED, WIDOWED = range(3)
MALE, FEMALE, WIDOW = range(3)
NO_METHOD, CONVENTIONAL, IUD, STERILIZED = range(4)


class StrategyEvent(IntEnum):
    """A row of a history. The first four are entries to the `STATES`, in their order."""

    DISCONTINUATION, CONVENTIONAL, IUD, STERILIZATION = range(4)
    DAUGHTER_BORN, SON_BORN, DAUGHTER_DIED, SON_DIED = range(4, 8)
    START, MARRIAGE, WIDOWHOOD, DEATH, END = range(8, 13)


class ScheduleArrays(NamedTuple):
    """`StrategySchedules` as arrays."""

    start: np.ndarray  # cumulative share of the women, over the ages of each status in turn
    weddings: np.ndarray  # cumulative share of past weddings, by age
    age_gaps: np.ndarray  # years by which he is older: bride's age, quantile
    deaths: np.ndarray  # cumulative hazard: one of MORTALITIES, month of age
    marriage: np.ndarray  # cumulative hazard, by age
    births: np.ndarray  # cumulative hazard: parity, age
    first_age: int  # of childbearing
    end_age: int  # the first age past it
    male_share: float
    birth_interval: float
    yearly_redraw: bool


class StrategyArrays(NamedTuple):
    """A `Strategy` as arrays."""

    leaving: np.ndarray  # hazard: year, state, age, living children
    entering: np.ndarray  # cumulative chance: state left, living children, state entered
    fertility: np.ndarray  # what each state multiplies the hazard of a birth by
    next_age: np.ndarray  # the next birthday on which any hazard changes, by age
    sterilization_children: int
    sterilization_children_with_son: int
    son_age: float


class Tally(NamedTuple):
    """Counts of one strategy. Ages are the childbearing ones, except in `women`."""

    women: np.ndarray  # at mid-year: year, every age
    births: np.ndarray  # year, age
    adopters: np.ndarray  # year, state entered
    wives: np.ndarray  # of childbearing age, at mid-year: year, state
    marriages: np.ndarray  # by year, as are the next three
    girls_born: np.ndarray
    deaths: np.ndarray
    women_at_end: np.ndarray
    starting_women: np.ndarray  # age, parity
    their_children: np.ndarray  # age
    births_by_parity: np.ndarray  # age, parity
    ticks_lived: np.ndarray  # age, parity


def empty_tally(years: int, ages: int) -> Tally:
    """A tally of nobody, for so many years and childbearing ages."""
    by_state, by_parity = (years, len(STATES)), (ages, TOP_PARITY + 1)
    zeros = partial(np.zeros, dtype=np.int64)
    return Tally(
        women=zeros((years, TOP_AGE + 1)),
        births=zeros((years, ages)),
        adopters=zeros(by_state),
        wives=zeros(by_state),
        marriages=zeros(years),
        girls_born=zeros(years),
        deaths=zeros(years),
        women_at_end=zeros(years),
        starting_women=zeros(by_parity),
        their_children=zeros(ages),
        births_by_parity=zeros(by_parity),
        ticks_lived=zeros(by_parity),
    )
