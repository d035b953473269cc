"""Deflections under many changes at once, without the tables of a full projection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths.chain.changes import Changes, Combinations, schedule
from markovbirths.chain.cohorts import measure_cohorts
from markovbirths.chain.model import Model, arrays_of, cohort_index

_CELLS_A_CHUNK = 2**21


class Deflections(NamedTuple):
    """The measure in the base run, and each scenario's deflection in all and by cohort."""

    base: float
    totals: np.ndarray
    by_cohort: pd.DataFrame


def deflections(
    model: Model, scenarios: Sequence[Changes], measure: str, years: int
) -> Deflections:
    """Run each of `scenarios` against the base run."""
    cohorts = measure_cohorts(arrays_of(model), measure, years)
    runs = [schedule(model, changes, years) for changes in [(), *scenarios]]
    base, *changed = cohorts.counted(np.array(runs))
    lost = base - np.array(changed)
    # A cohort's weight in mean completed fertility is one over the number of cohorts.
    scale = len(base) if measure == "completed" else 1
    by_cohort = pd.DataFrame(scale * lost.T, cohort_index(model, years)[cohorts.places])
    return Deflections(float(cohorts.constant + base.sum()), lost.sum(axis=1), by_cohort)


class JointEffects:
    """A function from subsets of `parts`, as a boolean array (subset, part), to deflections."""

    def __init__(self, model: Model, parts: Sequence[Changes], measure: str, years: int) -> None:
        self._combinations = Combinations(model, parts, years)
        base = self._combinations.base
        self._cohorts = measure_cohorts(arrays_of(model), measure, years).merged_for(base)
        self._base = self._cohorts.counted(base[None])
        #: The cells that one subset takes to build and to step.
        self.cost = base.size + self._cohorts.arrivals.size

    def __call__(self, subsets: np.ndarray) -> np.ndarray:
        size = max(1, _CELLS_A_CHUNK // self.cost)
        chunks = (subsets[start : start + size] for start in range(0, len(subsets), size))
        counted = [self._cohorts.counted(self._combinations.tables(chunk)) for chunk in chunks]
        return (self._base - np.concatenate(counted)).sum(axis=1)
