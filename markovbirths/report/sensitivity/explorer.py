"""What the page's script looks up when a reader picks a sector or a budget."""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd

from markovbirths.report.sensitivity.analysis import Analysis
from markovbirths.report.sensitivity.phrases import Phrases

_MOST_SECTORS = 250_000  # at four bytes each, and a third more as text
_CORNERS = ["age_from", "age_to", "parity_from", "parity_to"]


def lookup(analysis: Analysis, say: Phrases) -> dict[str, Any]:
    """Every sector that can be picked, and every stop of the budget slider.

    `codes` holds two 16-bit places in `texts` for each sector, in the order of
    `Targeting.sectors`: its births averted and its client-years. A table with too many sectors is
    picked from in steps of several ages or parities.
    """
    model, sectors = analysis.model, analysis.targeting.sectors
    steps = _steps(len(model.ages), len(model.parities), analysis.modeled)
    axes = {}
    for name, labels, step in zip(
        ("age", "parity"), (model.ages, model.parities), steps, strict=True
    ):
        axes[name] = {"first": labels[0], "last": labels[-1], "step": step}
        starts, stops = sectors[f"{name}_from"] - labels[0], sectors[f"{name}_to"] + 1 - labels[0]
        sectors = sectors[(starts % step == 0) & ((stops % step == 0) | (stops == len(labels)))]
    scores = _to_digits(sectors[["births_averted", "client_years"]].to_numpy().ravel(), say.digits)
    distinct, codes = np.unique(scores, return_inverse=True)

    def stop(label: str, sector: pd.Series) -> dict[str, Any]:
        age_from, age_to, parity_from, parity_to = map(int, sector[_CORNERS])
        return {
            "label": label,
            "age": [age_from, age_to],
            "parity": [parity_from, parity_to],
            "scores": [say.amount(sector[name]) for name in ("births_averted", "client_years")],
        }

    best = analysis.groups[analysis.group]
    stops = [stop("none set", analysis.targeting.sector(best.ages, best.parities))]
    stops += [stop(say.budget(budget), one) for budget, one in analysis.ladder.iterrows()]
    return {
        **axes,
        "codes": base64.b64encode(codes.astype("<u2").tobytes()).decode(),
        "texts": [say.amount(value) for value in distinct.tolist()],
        "stops": stops,
    }


def _steps(ages: int, parities: int, modeled: bool) -> tuple[int, int]:
    """The fewest ages and parities to a step that keep the sectors within the page's room."""
    age_step, parity_step = 1, parities if modeled else 1
    while True:
        across, up = math.ceil(ages / age_step), math.ceil(parities / parity_step)
        if math.comb(across + 1, 2) * math.comb(up + 1, 2) <= _MOST_SECTORS:
            return age_step, parity_step
        if across >= up:
            age_step += 1
        else:
            parity_step += 1


def _to_digits(values: np.ndarray, digits: int) -> np.ndarray:
    """`values` rounded as they will be written, so that few are distinct."""
    sizes = np.maximum(np.abs(values), 1e-9)
    units = 10.0 ** (np.floor(np.log10(sizes)) + 1 - digits)
    return np.round(values / units) * units
