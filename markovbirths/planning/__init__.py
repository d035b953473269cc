"""Programs: whom a budget should serve, the birth rate under sterilization, and averted births."""

from markovbirths.planning.averted.acceptors import extend_acceptors, india_acceptors
from markovbirths.planning.averted.births import AvertedBirths, averted_births
from markovbirths.planning.averted.defaults import default_matrices
from markovbirths.planning.averted.matrices import BirthMatrices
from markovbirths.planning.averted.renewal import MonthlyModel
from markovbirths.planning.averted.shifts import apply_shift, time_shift
from markovbirths.planning.need.need import Need
from markovbirths.planning.need.program import Program
from markovbirths.planning.need.programs import allocate, meet_need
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
    "Need",
    "Program",
    "RequiredEffort",
    "SterilizationImpact",
    "SterilizationProjection",
    "allocate",
    "apply_shift",
    "averted_births",
    "default_matrices",
    "extend_acceptors",
    "india_acceptors",
    "meet_need",
    "project_sterilization",
    "required_effort",
    "sterilization_impact",
    "time_shift",
]
