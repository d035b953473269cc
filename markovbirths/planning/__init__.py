"""Programs: whom a budget should serve, the birth rate under sterilization, and averted births."""

from markovbirths.planning.averted.acceptors import extend_acceptors, india_acceptors
from markovbirths.planning.averted.matrices import BirthMatrices, MonthlyModel, default_matrices
from markovbirths.planning.averted.timing import (
    AvertedBirths,
    apply_shift,
    averted_births,
    time_shift,
)
from markovbirths.planning.need.need import Need
from markovbirths.planning.need.plans import allocate, meet_need, meet_target
from markovbirths.planning.need.program import Program
from markovbirths.planning.sterilization.impact import (
    RequiredEffort,
    SterilizationImpact,
    required_effort,
    sterilization_impact,
)
from markovbirths.planning.sterilization.on_chain import (
    SterilizationProjection,
    project_sterilization,
)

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
    "meet_target",
    "project_sterilization",
    "required_effort",
    "sterilization_impact",
    "time_shift",
]
