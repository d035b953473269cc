"""Program calculators: the birth rate under sterilization, and the timing of averted births."""

from markovbirths.planning.acceptors import extend_acceptors, india_acceptors
from markovbirths.planning.averted import AvertedBirths, averted_births
from markovbirths.planning.by_parity import SterilizationProjection, project_sterilization
from markovbirths.planning.defaults import default_matrices
from markovbirths.planning.matrices import BirthMatrices
from markovbirths.planning.renewal import MonthlyModel
from markovbirths.planning.required import RequiredEffort, required_effort
from markovbirths.planning.shifts import apply_shift, time_shift
from markovbirths.planning.sterilization import SterilizationImpact, sterilization_impact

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
