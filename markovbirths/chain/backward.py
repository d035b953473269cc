"""Exact sensitivities from one backward pass.

Let R(a, i) be what a woman at parity i, just after the births of age a, will still add to the
measure. With b(a) the births and P(a) the transition matrix of one woman, w the weight of a birth
and s survival::

    R(a - 1) = s(a - 1) [w(a) b(a) + P(a) R(a)],    R = 0 after the last age

A cohort passes each age once. So a change at one age, in every year, deflects the measure by
exactly w times the births it removes there, plus R times the women it displaces. A change at
several ages is the sum of such terms, each taken on the women as the earlier ages left them.
"""

import numpy as np

from markovbirths.chain import steps
from markovbirths.chain.streams import Streams

# The imaginary part of f(v + ih), over h, is the derivative of f with no rounding from subtraction.
_IMAGINARY_STEP = 2.0**-100


class Backward:
    """The base run of `streams` under `tables` (year, age, parity), forward and backward."""

    def __init__(self, streams: Streams, tables: np.ndarray) -> None:
        self._streams = streams = streams.for_tables(len(tables))
        self._tables, self._values = tables, streams.along(tables)
        one_woman = steps.transitions(tables, streams.kind)
        births = streams.weights[..., None] * streams.along(one_woman.births.sum(axis=-1))
        survival, moves = streams.survival, streams.along(one_woman.women)
        women, remaining = streams.arrivals.copy(), np.zeros(streams.arrivals.shape)
        for age in range(1, len(survival)):
            stepped = women[:, age - 1, None] @ moves[:, age - 1]
            women[:, age] += survival[age - 1] * stepped[:, 0]
            ahead = moves[:, -age] @ remaining[:, -age, :, None]
            remaining[:, -age - 1] = survival[-age - 1] * (births[:, -age] + ahead[..., 0])
        self._women, self._remaining = women, remaining
        #: The measure in the base run.
        self.measure = streams.constant + float((women * births).sum())

    def _worth(
        self, births: np.ndarray, women: np.ndarray, age: int | slice = slice(None)
    ) -> np.ndarray:
        """What the births at an age, and the women as they stand after them, add to the measure."""
        weights = self._streams.weights[:, age, None]
        return (births * weights + women * self._remaining[:, age]).sum(axis=-1)

    def deflections(self, factors: np.ndarray) -> np.ndarray:
        """(case, age): the deflection if that age is multiplied by `factors` (case, parity)."""
        factors = np.vstack([np.ones(factors.shape[1]), factors])
        run = steps.step(self._women, self._values * factors[:, None, None], self._streams.kind)
        lost = self._worth(run.births[0] - run.births[1:], run.women[0] - run.women[1:])
        return lost.sum(axis=1)

    def lasting(self, factors: np.ndarray) -> np.ndarray:
        """By case: the deflection if every age is multiplied by `factors` (case, parity)."""
        tables = self._tables * np.vstack([np.ones(factors.shape[1]), factors])[:, None, None]
        counted = self._streams.counted(tables)
        return (counted[0] - counted[1:]).sum(axis=1)

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """(age, parity): the measure's derivative by each cell, and by the cell's logarithm."""
        nudges = 1j * _IMAGINARY_STEP * np.eye(self._values.shape[-1])
        run = steps.step(self._women, self._values + nudges[:, None, None], self._streams.kind)
        slopes = self._worth(run.births.imag, run.women.imag).transpose(1, 2, 0) / _IMAGINARY_STEP
        return slopes.sum(axis=0), (slopes * self._values).sum(axis=0)

    def sectors(self, chosen: np.ndarray, by: float) -> tuple[np.ndarray, np.ndarray]:
        """A drop of `by` at each set of parities `chosen` (set, parity), over every run of ages.

        Returns the deflections, and the weighted woman-years lived in the sector under the drop,
        each as (set, first age, last age).
        """
        streams = self._streams
        count, ages, parities = self._women.shape
        factors = np.stack([np.ones(chosen.shape), 1 - by * chosen])[:, :, None, None]
        lost, lived = np.zeros((2, len(chosen), ages, ages))
        women = np.empty((len(chosen), ages, count, parities))
        for age in range(ages):
            begun = women[:, : age + 1]
            begun[:, age] = self._women[:, age]
            births, after, years = steps.step(begun, self._values[:, age] * factors, streams.kind)
            worth = self._worth(births[0] - births[1], after[0] - after[1], age)
            lost[:, : age + 1, age] = worth.sum(axis=-1)
            inside = (years[1] * chosen[:, None, None]).sum(axis=-1)
            lived[:, : age + 1, age] = inside @ streams.weights[:, age]
            if age + 1 < ages:
                begun[:] = after[1] * streams.survival[age] + streams.arrivals[:, age + 1]
        return lost.cumsum(axis=-1), lived.cumsum(axis=-1)
