"""A model as CSV files that `read_model` reads back as the same model.

This is a stored format: files written by any release must open in every later one.
"""

import pandas as pd

from markovbirths._base.labels import show_open
from markovbirths.chain.model import Model, given_arguments
from markovbirths.io.saving import csv_bytes
from markovbirths.source import MODELED_PARITIES

ENTRANTS_FILE = "entrants.csv"


def model_files(model: Model) -> dict[str, bytes]:
    """The contents of ``rates.csv`` and ``women.csv``, and of ``entrants.csv`` if it is needed.

    Each is a plain table. What describes the whole of it stands in further columns, which a
    spreadsheet keeps through sorting and saving: ``kind``, ``per`` and any ``caveats`` beside the
    rates, and ``year``, ``born``, ``survival``, ``marriage`` and ``entrants`` beside the women.
    Entrants that change by year have a file of their own, which that column names.
    """
    given = given_arguments(model)
    women = show_open(model.women).assign(year=model.year)
    # Where parities alone give `born`, it is left out, so that it follows edits to the women.
    if given["women"] is None or given["born"] is not None:
        women["born"] = model.born
    for name in ("survival", "marriage", "entrants"):
        if given[name] is not None:
            women[name] = given[name]
    files = {}
    if isinstance(given["entrants"], pd.Series):
        women["entrants"] = ENTRANTS_FILE
        files[ENTRANTS_FILE] = csv_bytes(given["entrants"])
    return {"rates.csv": csv_bytes(rates_table(model)), "women.csv": csv_bytes(women), **files}


def rates_table(model: Model) -> pd.DataFrame:
    """The rates, with the columns that say what they are."""
    rates = show_open(model.rates).assign(kind=model.kind, per=1)
    if rates.index.nlevels == 1:
        rates["year"] = model.year
    caveats = " ".join(model.source.caveats)
    if model.source.modeled_parities and MODELED_PARITIES not in caveats:
        caveats = f"{MODELED_PARITIES}. {caveats}".strip()
    if caveats:
        rates["caveats"] = [caveats] + [""] * (len(rates) - 1)
    return rates
