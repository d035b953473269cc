"""Patterns: how a woman's chance of a birth varies with her parity, at one age.

The standard pattern gives each parity's risk against that of parity 1::

    log risk = A + B x + C L + D x L
    x = the share of total fertility that falls before the middle of this age
    L = log(total fertility / 2), with the total held within 1.2 to 7

It was fitted to 14 countries of the Human Fertility Database, two example files of the DHS
Program, and ten tables of children ever born.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from markovbirths.chain.fertility_table import fertility_table
from markovbirths.chain.model import Model, arrays_of
from markovbirths.errors import InputError, argument, either
from markovbirths.source import MODELED_PARITIES, Source

Pattern: TypeAlias = str | Model

# A, B, C and D by parity.
_UP_TO_FOUR = np.array(
    [
        [-0.32, 0.15, 0.23, -0.93],
        [0.0, 0.0, 0.0, 0.0],
        [-0.49, -0.40, 0.32, 0.78],
        [-0.56, -0.29, 0.11, 1.15],
        [-0.83, 0.22, 0.12, 1.09],
    ]
)
_EACH_ABOVE_FOUR = np.array([0.03, 0.14, -0.04, -0.09])
_STANDARD = np.vstack([_UP_TO_FOUR, _UP_TO_FOUR[4] + np.outer([1, 2, 3], _EACH_ABOVE_FOUR)])
_FITTED_TOTALS = (1.2, 7.0)
# No risk is quite zero, so that an age's births can be met whatever its women's parities.
_LEAST_RISK = 1e-6


def check_pattern(pattern: object) -> Pattern:
    """`pattern` if it is a known name, or a model with births."""
    if isinstance(pattern, Model):
        if not arrays_of(pattern).tables[0].any():
            raise InputError(
                f"{argument('pattern')} has no births at any age. Give one that has, or 'standard'."
            )
        return pattern
    if isinstance(pattern, str) and pattern.lower() in ("standard", "equal"):
        return pattern.lower()
    shown = repr(pattern) if isinstance(pattern, str) else f"of type {type(pattern).__name__}"
    choices = either("'standard', 'equal' or a Model", "standard or equal")
    raise InputError(f"{argument('pattern')} is {shown}, which is not known. Give {choices}.")


def relative_risks(pattern: Pattern, rates: np.ndarray, ages: range) -> np.ndarray:
    """(year, age, parity): the risks that go with age-specific `rates` (year, age)."""
    total = rates.sum(axis=1, keepdims=True)
    share_before = (rates.cumsum(axis=1) - rates / 2) / np.where(total > 0, total, 1)
    standard = _standard_risks(share_before, total)
    if not isinstance(pattern, Model):
        return standard if pattern == "standard" else np.ones_like(standard)

    # The model's own pattern, moved as the standard moves between its level of fertility and this.
    moved = standard / _standard_risks(share_before, np.array(fertility_table(pattern).total))
    parities = np.minimum(pattern.parities, len(_STANDARD) - 1)
    return _own_risks(pattern, ages) * moved[..., parities]


def modeled_source(pattern: Pattern, source: Source, *, census: bool = False) -> Source:
    """`source`, with the caveat that the parities come from `pattern`."""
    borrowed = pattern.source if isinstance(pattern, Model) else Source()
    if isinstance(pattern, Model):
        origin = f"the pattern of {borrowed.name or 'another model'}"
    else:
        origin = "a standard pattern" if pattern == "standard" else "equal rates at every parity"
    if census:
        origin += ", fitted to children ever born"
    caveat = f"{MODELED_PARITIES}: they come from {origin}."
    caveats = tuple(dict.fromkeys((*source.caveats, caveat, *borrowed.caveats)))
    files = (*source.files, *borrowed.files)
    return replace(source, files=files, caveats=caveats, modeled_parities=True)


def _standard_risks(share_before: np.ndarray, total: np.ndarray) -> np.ndarray:
    a, b, c, d = _STANDARD.T
    x = share_before[..., None]
    level = np.log(np.clip(total, *_FITTED_TOTALS) / 2)[..., None]
    return np.exp(a + b * x + c * level + d * x * level)


def _own_risks(model: Model, ages: range) -> np.ndarray:
    """(age, parity): the model's first rates, each age's from the nearest age that has births."""
    table = arrays_of(model).tables[0]
    has_births = table.any(axis=1)
    distances = np.abs(np.subtract.outer(ages, np.array(model.ages)[has_births]))
    nearest = table[has_births][distances.argmin(axis=1)]
    return np.maximum(nearest / nearest.max(axis=1, keepdims=True), _LEAST_RISK)
