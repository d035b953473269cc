"""The printed tables, and Venkatacharya's patterns of acceptance."""

from pathlib import Path

import pandas as pd

PUBLISHED = Path(__file__).parents[1] / "published"


def gupta(name, **options):
    return pd.read_csv(PUBLISHED / "gupta" / f"{name}.csv", **options)


def venkatacharya(name, **options):
    return pd.read_csv(PUBLISHED / "venkatacharya" / f"{name}.csv", **options)


def pattern(name):
    """Thousands of acceptors by year to 1990, from Table 4."""
    table = venkatacharya("table4_acceptors", index_col="year")
    return table.loc[table["pattern"] == name, "acceptors_thousands"].astype(float)


def shifts(name, mcc, ages, acceptance):
    """One column of Tables 5 to 8 by year, without the cells that the scan leaves in doubt."""
    table = venkatacharya(name, index_col="year")
    chosen = table[["mcc", "age_distribution", "pattern", "suspect"]] == [mcc, ages, acceptance, 0]
    return table[chosen.all(axis=1)].iloc[:, -1]
