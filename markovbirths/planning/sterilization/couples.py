"""The wives whom a sterilization program serves: their ages, fertility and eligibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number, check_share
from markovbirths.errors import InputError
from markovbirths.planning.inputs import (
    GROUP,
    Numbers,
    by_age,
    folded,
    summing_to_one,
)

_INDIA_FIRST_AGE = 20
_ELIGIBLE = "eligible (--eligible)"
_COUPLES = "couples (--couples)"


@dataclass(frozen=True, eq=False)
class Couples:
    """Checked inputs of Gupta's method.

    `share` and `fertility` have one value for each age group, and `eligible` one for each single
    age, which is read at the groups' centers. `entering` holds the single ages of group `entry`,
    the youngest in which anyone is eligible.
    """

    share: np.ndarray
    fertility: np.ndarray
    eligible: np.ndarray
    entering: np.ndarray
    entry: int
    wives_share: float
    correction: float
    notes: tuple[str, ...]


def checked_couples(
    table: pd.DataFrame | None,
    eligible: str | Numbers | None,
    wives_share: float | None,
    correction: float | None,
) -> Couples:
    """The user's couples, or India's with India's constants where `table` is None."""
    india = table is None
    notes: list[str] = []
    if table is None:
        table = bundled.table("gupta", "couples", index_col="age")
        constants = bundled.table("gupta", "constants", index_col="name")["value"]
        wives_share = constants["wives_share"] if wives_share is None else wives_share
        correction = constants["correction"] if correction is None else correction
        notes.append("The couples are Gupta's: rural India in 1961.")
    table = _with_columns(table)
    share, width = by_age(f"{_COUPLES}, share", table["share"])
    share, rescaled = summing_to_one(_COUPLES, share)
    fertility = _per_thousand(by_age(f"{_COUPLES}, fertility", table["fertility"])[0], notes)
    ages = np.arange(share.index[0], share.index[-1] + width)
    if eligible is None and "eligible" in table:
        eligible = table["eligible"]

    if india and eligible is None:
        by_center = bundled.table("gupta", "eligible", index_col="age")["eligible"]
        qualified = by_center.reindex(ages, fill_value=0.0).to_numpy()
        entry, entering = share.index.get_loc(_INDIA_FIRST_AGE), _india_entering(constants)
        notes.append(f"Wives aged {_INDIA_FIRST_AGE} or more with three or more births qualify.")
    else:
        if eligible is None or isinstance(eligible, str):
            check_choice(_ELIGIBLE, "all" if eligible is None else folded(eligible), ["all"])
            youngest = _INDIA_FIRST_AGE if india else ages[0]
            qualified, grouped = (ages >= youngest).astype(float), False
            notes.append(f"All wives aged {youngest} to {ages[-1]} qualify.")
        else:
            given, given_width = by_age(_ELIGIBLE, eligible, lone=width, chance=True)
            qualified, grouped = _by_single_age(given, given_width, ages, width), given_width > 1
        entry = int(np.argmax(qualified > 0)) // width
        entering = qualified[entry * width :][:width].copy()
        if not grouped:
            qualified[entry * width + width // 2] = entering.mean()
    return Couples(
        share.to_numpy(),
        fertility.to_numpy(),
        qualified,
        entering,
        entry,
        checked_wives_share(wives_share),
        1.0 if correction is None else _checked_correction(correction),
        (*notes, *rescaled),
    )


def checked_wives_share(value: float | None) -> float:
    """The share of all people who are the wives in the table."""
    name = "wives_share (--wives-share)"
    if value is None:
        raise InputError(
            "Rates per 1,000 people need the share of the whole population that these wives are. "
            f"Give {name}: 0.17 if they are 17% of all men, women and children."
        )
    if check_share(name, value) == 0:
        raise InputError(f"{name} is 0, which leaves no wives. Give a share above 0, like 0.17.")
    return float(value)


def _checked_correction(value: float) -> float:
    name = "correction (--correction)"
    if not 0.5 <= check_number(name, value) <= 3:
        raise InputError(
            f"{name} is {value:g}, but it multiplies births and lies between 0.5 and 3. "
            "To add 10% for unreported births, give 1.1."
        )
    return float(value)


def _with_columns(table: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"couples is of type {type(table).__name__}. Give a DataFrame by age with the columns "
            "share and fertility. For a file, use mb.read_couples; for a Model, use "
            "mb.planning.project_sterilization."
        )
    table = table.rename(columns=folded)
    if not {"share", "fertility"} <= set(table.columns) or table.columns.has_duplicates:
        raise InputError(
            f"{_COUPLES} has the columns {', '.join(map(str, table.columns))}. Give one named "
            "share (of all wives) and one named fertility (births a year per 1,000 wives)."
        )
    return table.set_index("age") if "age" in table else table


def _per_thousand(fertility: pd.Series, notes: list[str]) -> pd.Series:
    highest = fertility.max()
    if 0 < highest <= 1:
        notes.append("No fertility exceeds 1, so it was read as births per wife.")
        return fertility * 1000
    if not 1 < highest <= 1000:
        raise InputError(
            f"{_COUPLES}: the highest fertility is {highest:g}, at age {fertility.idxmax()}. "
            "Give births a year per 1,000 wives, like 244."
        )
    return fertility


def _india_entering(constants: pd.Series) -> np.ndarray:
    """Eligibility at ages 20 to 24: the straight line that meets both footnotes of Table 8.

    At full effort the group's available share is a fifth of the eligibility at 24, and its
    sterilized share a fifth of the sum over 20 to 23, whose mean is the line's height at 21.5.
    """
    at_24 = GROUP * constants["available_20_24_at_full_effort"]
    midway = GROUP * (1 - constants["unsterilized_20_24_at_full_effort"]) / 4
    return at_24 + (at_24 - midway) / (24 - 21.5) * (np.arange(20, 25) - 24)


def _by_single_age(given: pd.Series, given_width: int, ages: np.ndarray, width: int) -> np.ndarray:
    """The eligible share at each of `ages`. Nobody qualifies at an age that is not listed."""
    if given.index[0] > ages[-1] or given.index[-1] + given_width <= ages[0]:
        raise InputError(
            f"{_ELIGIBLE} has none of the couples' ages. Give ages from {ages[0]} to {ages[-1]}."
        )
    half = given_width // 2
    open_groups = given[given > 0]
    if open_groups.empty:
        return np.zeros(len(ages))
    centers, shares = open_groups.index.to_numpy() + half, open_groups.to_numpy()
    listed = (np.abs(ages[:, None] - centers) <= half).any(axis=1)
    qualified = np.where(listed, np.interp(ages, centers, shares), 0.0)
    # A rising curve that starts at a group's center runs on through the group's younger ages.
    reach = max(half, width // 2)
    starts_at_center = half or (given.iloc[0] > 0 and (centers[0] - ages[0]) % width == reach)
    if starts_at_center and len(centers) > 1:
        slope = (shares[1] - shares[0]) / (centers[1] - centers[0])
        younger = (ages >= centers[0] - reach) & (ages < centers[0]) & (slope > 0)
        qualified[younger] = np.maximum(shares[0] + slope * (ages[younger] - centers[0]), 0)
    return qualified
