"""Women simulated one by one. Numba loads, and compiles, only when a simulation is first run.

`simulate_strategy`, `compare_strategies` and `factorial_experiment` run Sarma's model,
`simulate_cohorts` Immerwahr's, and `simulate_model` any `Model` of the chain. `INDICES` holds the
names of Sarma's five indices of fertility, which `StrategySimulation` defines.
"""

from markovbirths.microsim.chain_simulation import ModelSimulation, simulate_model
from markovbirths.microsim.immerwahr.cohort_schedules import CohortSchedules
from markovbirths.microsim.immerwahr.cohort_simulation import simulate_cohorts
from markovbirths.microsim.immerwahr.cohort_tables import CohortSimulation
from markovbirths.microsim.sarma.factorial import (
    FactorialExperiment,
    GrowthCurves,
    TukeyComparisons,
    factorial_experiment,
    rejection_rates,
)
from markovbirths.microsim.sarma.strategy import Strategy
from markovbirths.microsim.sarma.strategy_schedules import StrategySchedules
from markovbirths.microsim.sarma.strategy_simulation import compare_strategies, simulate_strategy
from markovbirths.microsim.sarma.strategy_tables import (
    INDICES,
    StrategyComparison,
    StrategySimulation,
)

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
