"""Women simulated one by one. Numba loads, and compiles, only when a simulation is first run.

`simulate_strategy`, `compare_strategies` and `factorial_experiment` run Sarma's model,
`simulate_cohorts` Immerwahr's, and `simulate_model` any `Model` of the chain. `INDICES` holds the
names of Sarma's five indices of fertility, which `StrategySimulation` defines.
"""

from markovbirths.microsim.cohorts.result import CohortSimulation
from markovbirths.microsim.cohorts.schedules import CohortSchedules
from markovbirths.microsim.cohorts.simulation import simulate_cohorts
from markovbirths.microsim.factorial.experiment import factorial_experiment, rejection_rates
from markovbirths.microsim.factorial.result import (
    FactorialExperiment,
    GrowthCurves,
    TukeyComparisons,
)
from markovbirths.microsim.model.result import ModelSimulation
from markovbirths.microsim.model.simulation import simulate_model
from markovbirths.microsim.strategies.comparison import StrategyComparison
from markovbirths.microsim.strategies.indices import INDICES
from markovbirths.microsim.strategies.result import StrategySimulation
from markovbirths.microsim.strategies.schedules import StrategySchedules
from markovbirths.microsim.strategies.simulation import compare_strategies, simulate_strategy
from markovbirths.microsim.strategies.strategy import Strategy

__all__ = [
    "INDICES",
    "CohortSchedules",
    "CohortSimulation",
    "FactorialExperiment",
    "GrowthCurves",
    "ModelSimulation",
    "Strategy",
    "StrategyComparison",
    "StrategySchedules",
    "StrategySimulation",
    "TukeyComparisons",
    "compare_strategies",
    "factorial_experiment",
    "rejection_rates",
    "simulate_cohorts",
    "simulate_model",
    "simulate_strategy",
]
