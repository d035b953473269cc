"""A strategy's chances of leaving and entering each state, from Sarma's equations or tables."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths.errors import InputError, either
from markovbirths.microsim.strategies.age_tables import by_age, named, numbers, padded
from markovbirths.microsim.strategies.arrays import OLDEST, STATES

# The argument that says how each of the STATES is left, and the fitted equations that it may name.
LEAVING = {
    "adoption": ("high", "low"),
    "conventional_discontinuation": (),
    "iud_discontinuation": ("published",),
}
MOST_LIKELY = 0.999  # equation 14 passes 1 for young wives with large families
_LARGEST_FAMILY = 5  # in his equations, larger families count as this
_FULL_YEAR = 10  # of adoption


def leaving_chances(name: str, value: Any) -> pd.DataFrame:
    """The yearly chance of leaving one state, by age and living children."""
    if isinstance(value, str) and LEAVING[name]:
        return _equation(_word(name, value, LEAVING[name], "a yearly chance like 0.1 or a table"))
    if not isinstance(value, Mapping | pd.Series | pd.DataFrame):
        return pd.DataFrame([numbers(value, name, "living children")] * OLDEST).rename_axis("age")
    read = partial(numbers, unit="living children")
    return by_age(value, name, read, open_ended=True).droplevel("width")


def yearly_buildup(buildup: Any, adoption: Any) -> list[float]:
    """The share of adoption in force in years 1, 2, ..."""
    if buildup is not None:
        return numbers(buildup, "buildup", "year", first=1)
    if not isinstance(adoption, str):
        return [1.0]
    alpha = _published("equations", 1).loc[adoption.strip().lower(), "buildup"]
    curve = -np.expm1(-alpha * np.arange(1, _FULL_YEAR + 1))  # 1 - exp(-alpha K) in year K
    return list(curve / curve[-1])


def switching_chances(value: Any) -> np.ndarray:
    """Where a wife goes, by state left, living children and state entered (Table 5.6)."""
    if isinstance(value, str):
        pattern = _word("switching", value, ("sterilization", "iud"), "a table")
        value = _published("switching", 3).groupby(level=0).get_group(pattern).droplevel(0)
    example = either('{"none": {"iud": 1}, "iud": {"none": 1}, ...}', "{ iud = { none = 1 } }")
    given = named(as_plain(value), "switching", STATES[:-1], example)
    moves = {}
    for left in STATES[:-1]:
        place, others = f"switching from {left}", [state for state in STATES if state != left]
        if left not in given:
            raise InputError(f"{place} is missing. Give chances for any of {', '.join(others)}.")
        example = either(f'{{"{others[0]}": 1}}', f"{{ {others[0]} = 1 }}")
        for entered, row in named(given[left], place, others, example).items():
            moves[left, entered] = numbers(row, f"{place} to {entered}", "living children")
    sizes = max(len(cells) for cells in moves.values())
    chances = np.zeros((len(STATES) - 1, sizes, len(STATES)))
    for (left, entered), cells in moves.items():
        chances[STATES.index(left), :, STATES.index(entered)] = padded(cells, sizes)
    totals = chances.sum(axis=2)
    is_wrong = np.abs(totals - 1) > 0.0015  # three chances rounded to 0.001 may miss by this
    if is_wrong.any():
        row, size = np.argwhere(is_wrong)[0]
        raise InputError(
            f"switching from {STATES[row]}, living children {size}: the chances add to "
            f"{totals[row, size]:.4g}. Make them add to 1."
        )
    return chances


def as_plain(value: Any) -> Any:
    """A copy made of dicts, lists and numbers, so that strategies can be compared and stored."""
    if isinstance(value, pd.DataFrame) and value.index.nlevels > 1:
        value = {label: rows.droplevel(0) for label, rows in value.groupby(level=0, sort=False)}
    elif isinstance(value, pd.DataFrame):
        value = dict(value.iterrows())
    if isinstance(value, Mapping | pd.Series):
        return {label: as_plain(row) for label, row in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(cell) for cell in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


@cache
def _published(name: str, levels: int) -> pd.DataFrame:
    return bundled.table("sarma", name, index_col=list(range(levels)))


def _word(name: str, value: str, known: Sequence[str], other: str) -> str:
    word = value.strip().lower()
    if word not in known:
        choices = ", ".join(f'"{choice}"' for choice in known)
        raise InputError(f"{name} is {value!r}, which is not known. Give {choices}, or {other}.")
    return word


def _equation(name: str) -> pd.DataFrame:
    """Equation 9, 13 or 14: a quadratic in age and living children."""
    fit = _published("equations", 1).loc[name]
    age = (np.arange(OLDEST)[:, None] - 15) // 5 + 0.5  # five-year groups past 15, at their middle
    children = np.arange(_LARGEST_FAMILY + 1)
    chance = (
        fit["intercept"]
        + (fit["age"] + fit["age_squared"] * age) * age
        + (fit["children"] + fit["age_children"] * age + fit["children_squared"] * children)
        * children
    ).clip(min=0)
    if fit["months"] != 12:
        chance = 1 - (1 - chance.clip(max=MOST_LIKELY)) ** (12 / fit["months"])
    return pd.DataFrame(chance).rename_axis("age")
