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
from markovbirths.chain.measures import Cohorts

# The imaginary part of f(v + ih), over h, is the derivative of f with no rounding from subtraction.
_IMAGINARY_STEP = 2.0**-100


class Backward:
    """The base run of `cohorts` under `tables` (..., year, age, parity), forward and backward.

    The leading axes, if any, are draws. Every result has them where its shape says ``...``.
    """

    def __init__(self, cohorts: Cohorts, tables: np.ndarray) -> None:
        self._cohorts = cohorts = cohorts.merged_for(tables)
        self._tables, self._values = tables, cohorts.along(tables)
        self._one_woman = steps.transitions(self._values, cohorts.kind)
        births = cohorts.weights[..., None] * self._one_woman.births.sum(axis=-1)
        survival, moves = cohorts.survival, self._one_woman.women
        women, remaining = cohorts.arrivals.copy(), np.zeros(cohorts.arrivals.shape)
        for age in range(len(survival) - 1):
            moved = women[..., age, None, :] @ moves[..., age, :, :]
            women[..., age + 1, :] += survival[age] * moved[..., 0, :]
        for age in range(len(survival) - 1, 0, -1):
            ahead = moves[..., age, :, :] @ remaining[..., age, :, None]
            remaining[..., age - 1, :] = survival[age - 1] * (births[..., age, :] + ahead[..., 0])
        self._women, self._remaining = women, remaining
        #: The measure in the base run.
        self.measure = cohorts.constant + (women * births).sum(axis=(-3, -2, -1))

    def _by_case(self, factors: np.ndarray) -> np.ndarray:
        """`factors` (case, parity), shaped so that times a table they give a table a case."""
        return np.expand_dims(factors, tuple(range(1, self._tables.ndim)))

    def _contribution(self, births: np.ndarray, women: np.ndarray) -> np.ndarray:
        """What the births at each age, and the women as they then stand, add to the measure."""
        return (births * self._cohorts.weights[..., None] + women * self._remaining).sum(axis=-1)

    def at_one_age(self, factors: np.ndarray) -> np.ndarray:
        """(case, ..., age): the deflection if `factors` (case, parity) multiply that age."""
        base = steps.step(self._women, self._values, self._cohorts.kind)
        run = steps.step(self._women, self._values * self._by_case(factors), self._cohorts.kind)
        return self._contribution(base.births - run.births, base.women - run.women).sum(axis=-2)

    def at_every_age(self, factors: np.ndarray) -> np.ndarray:
        """(case, ...): the deflection if `factors` (case, parity) multiply every age."""
        with_base = np.vstack([np.ones(factors.shape[1]), factors])
        counted = self._cohorts.counted(self._tables * self._by_case(with_base))
        return (counted[0] - counted[1:]).sum(axis=-1)

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """(..., age, parity): the measure's derivative by each cell, and by its logarithm."""
        nudges = 1j * _IMAGINARY_STEP * np.eye(self._values.shape[-1])
        run = steps.step(self._women, self._values + self._by_case(nudges), self._cohorts.kind)
        by_parity = self._contribution(run.births.imag, run.women.imag) / _IMAGINARY_STEP
        slopes = np.moveaxis(by_parity, 0, -1)
        return slopes.sum(axis=-3), (slopes * self._values).sum(axis=-3)

    def sectors(self, chosen: np.ndarray, by: float) -> tuple[np.ndarray, np.ndarray]:
        """A drop of `by` at each set of parities `chosen` (set, parity), over every run of ages.

        Returns the deflections, and the weighted woman-years lived in the sector under the drop,
        each as (set, ..., first age, last age).
        """
        cohorts, base = self._cohorts, self._one_woman
        *leading, count, ages, parities = self._women.shape
        inside = self._by_case(chosen.astype(float))[..., 0, :]  # (set, ..., cohort, parity)
        # The women of each cohort under a drop that began at each first age.
        women = np.empty((len(chosen), *leading, count, ages, parities))
        scores = np.zeros((ages, len(chosen), *leading, ages, 2))  # by last age first
        for age in range(ages):
            one = steps.transitions(self._values[..., age, :] * (1 - by * inside), cohorts.kind)
            # For one woman from each parity: the measure lost, and her time in the sector.
            weight = cohorts.weights[..., age, None, None]
            fewer_births = (base.births[..., age, :, :] - one.births) @ np.ones((parities, 1))
            displaced = base.women[..., age, :, :] - one.women
            lost = weight * fewer_births + displaced @ self._remaining[..., age, :, None]
            lived = weight * (one.woman_years @ inside[..., None])

            begun = women[..., : age + 1, :]
            begun[..., age, :] = self._women[..., age, :]
            added = (begun @ np.concatenate([lost, lived], axis=-1)).sum(axis=-3)
            added[..., :age, :] += scores[age - 1, ..., :age, :]
            scores[age, ..., : age + 1, :] = added
            if age + 1 < ages:
                arriving = cohorts.arrivals[..., age + 1, None, :]
                begun[:] = begun @ (cohorts.survival[age] * one.women) + arriving
        return np.moveaxis(scores[..., 0], 0, -1), np.moveaxis(scores[..., 1], 0, -1)
