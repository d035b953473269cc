from .bidwell import khanna as khanna
from .bidwell import simulated_survey as simulated_survey
from .bidwell import simulated_truth as simulated_truth
from .made_up_need import methods as methods
from .made_up_need import simulated_need as simulated_need
from .made_up_series import simulated_series as simulated_series
from .un import countries as countries
from .un import country as country
