"""Woman-years in the simulations that step a year at a time."""

import numpy as np


def years_lived(women: np.ndarray, movers: np.ndarray) -> np.ndarray:
    """Woman-years by age and parity, from the `women` at each year's start and those who move up.

    A woman who leaves a parity spends half of the year in it and half in the next. Nobody leaves
    the open parity.
    """
    exposure, halves = women.astype(float), movers[:, :-1] / 2
    exposure[:, :-1] -= halves
    exposure[:, 1:] += halves
    return exposure
