from .bidwell import khanna as khanna
from .bidwell import simulated_survey as simulated_survey
from .bidwell import simulated_truth as simulated_truth
