"""Fit the defaults of the monthly model to Venkatacharya's Table 1, and to nothing else.

Least squares over every printed cell of the salpingectomy matrix and the naive one, from a flat
start. Run it as ``python benchmarks/fit_monthly_model.py``.
"""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from markovbirths._base import bundled
from markovbirths.planning import MonthlyModel

AGES = range(15, 46, 5)
PRINTED = bundled.table("venkatacharya", "salpingectomy_matrices", index_col=["age", "year"])


def model_of(inputs: np.ndarray) -> MonthlyModel:
    *chances, mean, spread = inputs
    fecundability = dict(zip(AGES, chances, strict=True))
    return MonthlyModel(fecundability, amenorrhea=mean, amenorrhea_spread=spread)


def errors(model: MonthlyModel) -> pd.DataFrame:
    matrices = model.matrices("salpingectomy")
    cells = pd.DataFrame({"true": matrices.true.stack(), "naive": matrices.naive.stack()})
    return cells.loc[PRINTED.index] - PRINTED


def fit(first_guess: MonthlyModel) -> MonthlyModel:
    chances = np.interp(AGES, first_guess.fecundability.index, first_guess.fecundability)
    start = np.array([*chances, first_guess.amenorrhea, first_guess.amenorrhea_spread])
    upper = [1] * len(AGES) + [60, 60]
    solution = least_squares(
        lambda inputs: errors(model_of(inputs)).to_numpy().ravel(),
        start,
        bounds=(0, upper),
        x_scale=start,
    )
    return model_of(solution.x)


def summary(model: MonthlyModel) -> pd.Series:
    gaps = errors(model)
    return pd.Series(
        {
            **{f"fecundability at {age}": model.fecundability[age] for age in AGES},
            "amenorrhea, mean": model.amenorrhea,
            "amenorrhea, standard deviation": model.amenorrhea_spread,
            "largest error, true matrix": gaps["true"].abs().max(),
            "largest error, naive matrix": gaps["naive"].abs().max(),
            "root mean square error": np.sqrt((gaps**2).to_numpy().mean()),
        }
    )


if __name__ == "__main__":
    fitted = fit(MonthlyModel(0.05, amenorrhea=12, amenorrhea_spread=6))
    print(
        pd.DataFrame({"fitted now": summary(fitted), "default": summary(MonthlyModel())}).round(5)
    )
