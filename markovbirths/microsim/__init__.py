"""Women simulated one by one. Numba loads, and compiles, only when a simulation is first run."""

from markovbirths.microsim.chain import ModelSimulation, simulate_model
from markovbirths.microsim.cohorts import simulate_cohorts
from markovbirths.microsim.cohorts_result import CohortSimulation
from markovbirths.microsim.cohorts_schedules import CohortSchedules
from markovbirths.microsim.comparison import StrategyComparison
from markovbirths.microsim.factorial import factorial_experiment, rejection_rates
from markovbirths.microsim.factorial_result import (
    FactorialExperiment,
    GrowthCurves,
    TukeyComparisons,
)
from markovbirths.microsim.indices import INDICES
from markovbirths.microsim.schedules import StrategySchedules
from markovbirths.microsim.strategies import compare_strategies, simulate_strategy
from markovbirths.microsim.strategy import Strategy
from markovbirths.microsim.strategy_result import StrategySimulation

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
