"""A model as the chances of one woman, and how many women to simulate in each cohort."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from markovbirths.chain import steps
from markovbirths.chain.arrays import Arrays
from markovbirths.errors import InputError, argument

ChainEvent = IntEnum("ChainEvent", "START BIRTH DEATH MARRIAGE", start=0)
UNMARRIED_PARITY = -1  # as a parity, and so the last column of a table of women

_FEWEST = 2  # in a cohort, so that it has a standard error
_HIGHEST_RATE = 100


class ChainChances(NamedTuple):
    """What can happen to a woman, by year, age and her parity at the start of the year."""

    starts: np.ndarray  # by cohort: cumulative share by starting parity, with the unmarried last
    first: np.ndarray  # the births she can expect at that parity
    further: np.ndarray  # and at the next, in the same year, if she has had the first
    survival: np.ndarray
    marriage: np.ndarray
    is_rate: bool


def chain_chances(arrays: Arrays, tables: np.ndarray) -> ChainChances:
    """The chances under `tables` (year, age, parity), read from the projector's own step."""
    if tables.max() > _HIGHEST_RATE:
        raise InputError(
            f"rates: the open parity has {tables.max():g} births per woman-year, too many to "
            "simulate one by one. Correct that cell."
        )
    first, further = np.zeros(tables.shape), np.zeros(tables.shape)
    for year, table in enumerate(tables):
        births = steps.transitions(table, arrays.kind).births
        first[year] = np.diagonal(births, 0, -2, -1)
        further[year, :, :-1] = np.diagonal(births, 1, -2, -1)
    np.divide(further, first, out=further, where=first > 0)

    starts = np.zeros((len(tables) + len(arrays.women) - 1, arrays.women.shape[1] + 1))
    starts[:, UNMARRIED_PARITY if arrays.marries else 0] = 1  # the later cohorts
    starts[: len(arrays.women)] = np.column_stack([arrays.women, arrays.unmarried])[::-1]
    starts = starts.cumsum(axis=1)
    survival, marriage = np.array(arrays.survival), np.array(arrays.marriage)
    return ChainChances(
        starts / starts[:, -1:], first, further, survival, marriage, arrays.kind == "rate"
    )


def sample_sizes(sizes: np.ndarray, women: int) -> np.ndarray:
    """`women` shared among the cohorts: a few for each, and the rest in proportion to `sizes`."""
    fewest = _FEWEST * (sizes > 0)
    spare = women - fewest.sum()
    if spare < 0:
        raise InputError(
            f"{argument('women')} is {women:,}, too few for the {np.count_nonzero(sizes):,} "
            f"cohorts of this span. Give {fewest.sum():,} or more."
        )
    running = sizes.cumsum()
    return fewest + np.diff(np.rint(running / running[-1] * spare), prepend=0).astype(np.int64)
