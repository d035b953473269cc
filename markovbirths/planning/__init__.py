"""Program calculators: the birth rate under sterilization, and the timing of averted births."""

from markovbirths.planning.averted.acceptors import extend_acceptors, india_acceptors
from markovbirths.planning.averted.births import AvertedBirths, averted_births
from markovbirths.planning.averted.defaults import default_matrices
from markovbirths.planning.averted.matrices import BirthMatrices
from markovbirths.planning.averted.renewal import MonthlyModel
from markovbirths.planning.averted.shifts import apply_shift, time_shift
from markovbirths.planning.sterilization.by_parity import (
    SterilizationProjection,
    project_sterilization,
)
from markovbirths.planning.sterilization.impact import SterilizationImpact, sterilization_impact
from markovbirths.planning.sterilization.required import RequiredEffort, required_effort

__all__ = [
    "AvertedBirths",
    "BirthMatrices",
    "MonthlyModel",
    "RequiredEffort",
    "SterilizationImpact",
    "SterilizationProjection",
    "apply_shift",
    "averted_births",
    "default_matrices",
    "extend_acceptors",
    "india_acceptors",
    "project_sterilization",
    "required_effort",
    "sterilization_impact",
    "time_shift",
]
