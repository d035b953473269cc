"""Wrote the pickles beside it, and the saved model. Run it against a release: for
commit 7194923 with the argument 1, and for f8fe2bd with 2.

The package's own objects are pickled as usual. Arrays and tables are pickled as calls of their
public constructors, so that the files load under any release of numpy and pandas.
"""

import pickle
import sys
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
        if isinstance(value, pd.MultiIndex):
            return partial(pd.MultiIndex.from_tuples, names=list(value.names)), (value.tolist(),)
        if isinstance(value, pd.Index):
            return partial(pd.Index, name=value.name), (value.tolist(),)
        if isinstance(value, np.ndarray):
            return np.array, (value.tolist(), value.dtype.str)
        if isinstance(value, np.generic):
            return type(value.item()), (value.item(),)
        return NotImplemented


def dump(suffix, **values):
    for name, value in values.items():
        with Path(__file__).with_name(f"{name}{suffix}.pickle").open("wb") as file:
            Portable(file, protocol=4).dump(value)


def format_two():
    from markovbirths.io.model_files import model_files

    survey = mb.datasets.simulated_survey(600)
    counts = mb.read_histories(survey.assign(v021=np.arange(600) % 12), max_parity=1)
    ages = range(0, 101, 5)
    population = mb.Population(
        pd.DataFrame({"female": 5000, "male": 5000}, ages),
        pd.Series([0.05, 0.15, 0.15, 0.1, 0.05], range(15, 40, 5)),
        pd.DataFrame({"female": 0.010, "male": 0.012}, ages),
        year=2025,
        pattern=mb.estimate(counts),
        source=mb.Source("Isle", caveats=("Caution: The census is old.",)),
    )
    made_up = mb.datasets.simulated_series()
    series = mb.RateSeries(
        made_up.rates.loc[2020:], made_up.exposure.loc[2020:], source=made_up.source
    )
    dump("_2", model=population.model, counts=counts, population=population, series=series)
    Path(__file__).with_name("rates_2.csv").write_bytes(model_files(population.model)["rates.csv"])
    print(
        mb.project(population.model).annual.births.sum(),
        mb.fertility_table(mb.estimate(counts)).total,
    )
    print(
        mb.project_population(population).annual.population[2050],
        mb.forecast(series).annual.iloc[-1],
    )


def format_one():
    rates = pd.DataFrame({0: [0.2, 0.3, 0.4], 1: [0.1, 0.2, 0.3]}, [15, 16, 17])
    model = mb.Model(rates, year=2000, survival=pd.Series(0.99, rates.index), entrants=500)
    survey = mb.datasets.simulated_survey(600, model=mb.Model(rates, kind="rate"))
    counts = mb.read_histories(survey.assign(v021=np.arange(600) % 12), max_parity=1)
    dump("", model=model, counts=counts)
    print(mb.project(model).annual.births.sum(), mb.evaluate(mb.estimate(counts), [rates]))
    print(mb.uncertainty(counts, "completed", draws=2000))


if __name__ == "__main__":
    {"1": format_one, "2": format_two}[sys.argv[1]]()
