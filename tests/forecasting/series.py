"""Series for the tests of forecasts: small made-up ones, and the Human Fertility Database's."""

from functools import cache

import numpy as np
import pandas as pd

import markovbirths as mb


def steady(rates=(0.1, 0.1, 0.02), ages=range(15, 45), years=range(2000, 2005), size=1e5):
    """Women who have always lived under the same rate at each parity, at every age."""
    table = pd.DataFrame([rates] * len(ages), ages)
    life = mb.fertility_table(mb.Model(table, kind="rate"))
    exposure = size * (life.births / table).where(table > 0, life.women)
    return mb.RateSeries(
        pd.concat(dict.fromkeys(years, table)), pd.concat(dict.fromkeys(years, exposure))
    )


def last_years(series, count):
    first = series.years[-count]
    return mb.RateSeries(series.rates.loc[first:], series.exposure.loc[first:])


def scrambled_after(series, year):
    """The same up to `year`, and other rates and women afterward."""
    rng = np.random.default_rng(0)
    tables = series.rates, series.exposure
    for table in tables:
        table.loc[year + 1 :] *= rng.uniform(0.3, 1.5, table.loc[year + 1 :].shape)
    return mb.RateSeries(*tables, source=series.source)


@cache
def hfd(folder):
    """Every country in the database's two files, read with pandas alone."""

    def read(name):
        table = pd.read_csv(
            folder / name, sep=r"\s+", skiprows=2, na_values=".", dtype={"Age": str}
        )
        table["Age"] = table["Age"].str.strip("+-").astype(int)
        table = table[table["Age"].between(15, 44)].set_index(["Code", "Year", "Age"])
        return table.fillna(0).set_axis(range(5), axis=1)

    rates, exposure = read("mi.txt.gz"), read("exposRRpa.txt.gz")
    codes = rates.index.unique("Code")
    return {code: mb.RateSeries(rates.loc[code], exposure.loc[code]) for code in codes}
