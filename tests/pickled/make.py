"""Wrote the pickles beside it, when run against commit 7194923.

The package's own objects are pickled as usual. Arrays and tables are pickled as calls of their
public constructors, so that the files load under any release of numpy and pandas.
"""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import markovbirths as mb


class Portable(pickle.Pickler):
    def reducer_override(self, value):
        if isinstance(value, pd.DataFrame):
            return pd.DataFrame, (value.to_numpy(), value.index, value.columns)
        if isinstance(value, pd.Series):
            return partial(pd.Series, name=value.name), (value.to_numpy(), value.index)
        if isinstance(value, pd.Index):
            return partial(pd.Index, name=value.name), (value.tolist(),)
        if isinstance(value, np.ndarray):
            return np.array, (value.tolist(), value.dtype.str)
        if isinstance(value, np.generic):
            return type(value.item()), (value.item(),)
        return NotImplemented


if __name__ == "__main__":
    rates = pd.DataFrame({0: [0.2, 0.3, 0.4], 1: [0.1, 0.2, 0.3]}, [15, 16, 17])
    model = mb.Model(rates, year=2000, survival=pd.Series(0.99, rates.index), entrants=500)
    survey = mb.datasets.simulated_survey(600, model=mb.Model(rates, kind="rate"))
    counts = mb.read_histories(survey.assign(v021=np.arange(600) % 12), max_parity=1)
    for name, value in {"model": model, "counts": counts}.items():
        with Path(__file__).with_name(f"{name}.pickle").open("wb") as file:
            Portable(file, protocol=4).dump(value)
    print(mb.project(model).annual.births.sum(), mb.evaluate(mb.estimate(counts), [rates]))
    print(mb.uncertainty(counts, "completed", draws=2000))
