from .bidwell import khanna as khanna
from .bidwell import simulated_survey as simulated_survey
from .bidwell import simulated_truth as simulated_truth
from .need import methods as methods
from .need import simulated_need as simulated_need
from .series import simulated_series as simulated_series
from .un import countries as countries
from .un import country as country
