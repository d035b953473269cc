"""A family-planning strategy: who takes up which method, and for how long."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number, check_share, check_whole
from markovbirths.errors import InputError
from markovbirths.microsim.assumptions import Assumptions
from markovbirths.microsim.strategies.age_tables import (
    OLDEST,
    AgeTable,
    by_age,
    named,
    numbers,
    padded,
)
from markovbirths.microsim.strategies.schedules import Population, hazard

STATES = ("none", "conventional", "iud", "sterilization")
METHODS = STATES[1:]

# The field that says how each state is left, and the fitted equations that it may name.
_LEAVING = {
    "adoption": ("high", "low"),
    "conventional_discontinuation": (),
    "iud_discontinuation": ("published",),
}
_LARGEST_FAMILY = 5  # in Sarma's equations, larger families count as this
_MOST_LIKELY = 0.999  # equation 14 passes 1 for young wives with large families
_FULL_YEAR = 10


class Program(NamedTuple):
    """A `Strategy` as the compiled loop reads it. Ages and times are in years."""

    leaving: np.ndarray  # hazard: year, state, age, living children
    entering: np.ndarray  # cumulative chance: state left, living children, state entered
    fertility: np.ndarray  # what each state multiplies the hazard of a birth by
    next_age: np.ndarray  # the next birthday on which any hazard changes, by age
    children: int
    children_with_son: int
    son_age: float


@dataclass(frozen=True)
class Strategy(Assumptions):
    """How couples adopt, drop and switch methods. The defaults are Sarma's (1970) strategy 111.

    A wife is in one of the states ``none``, ``conventional``, ``iud`` and ``sterilization``. A
    *table* here has ages for labels and, in each row, one number or a list by living children from
    0 whose last holds for larger families: ``{"15-29": [0, 0.1, 0.3], "30-44": 0.2}``. A DataFrame
    works too, and is kept as such a dict.

    Parameters
    ----------
    name
        What results call it.
    adoption
        Yearly chance that a wife using nothing takes up a method: a number, a table, or ``"high"``
        or ``"low"`` for his equations 14 and 13.
    buildup
        The share of `adoption` in force in years 1, 2, ...; the last holds afterwards. By default
        ``"high"`` and ``"low"`` rise along his curve to 1 in year 10, and others start at 1.
    switching
        Where a wife goes when she leaves a state: ``"sterilization"`` or ``"iud"`` for the two
        patterns of his Table 5.6, or chances that add to 1 for each state left, like
        ``{"none": {"iud": [1, 1, 0.7], "sterilization": [0, 0, 0.3]}, "iud": {"none": 1}, ...}``.
    conventional_discontinuation, iud_discontinuation
        Yearly chance of leaving the method: a number or a table. ``"published"`` is his equation 9.
    conventional_effectiveness, iud_effectiveness
        The share by which the method lowers the hazard of a birth.
    sterilization_children, sterilization_children_with_son, son_age
        A couple may choose sterilization with the first number of living children, or with the
        second if one is a son of at least `son_age` years. Otherwise they stay as they were.
    """

    name: str = "custom"
    _: KW_ONLY
    adoption: str | float | AgeTable = "high"
    buildup: Sequence[float] | AgeTable | None = None
    switching: str | AgeTable = "sterilization"
    conventional_discontinuation: float | AgeTable = 0.75
    iud_discontinuation: str | float | AgeTable = "published"
    conventional_effectiveness: float = 0.5
    iud_effectiveness: float = 0.85
    sterilization_children: int = 3
    sterilization_children_with_son: int = 2
    son_age: float = 3

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f'name is {self.name!r}. Give some text in quotes, like "pilot".')
        for name in _LEAVING:
            _chances(self, name)
        _buildup(self)
        _switching(self.switching)
        check_share("conventional_effectiveness", self.conventional_effectiveness)
        check_share("iud_effectiveness", self.iud_effectiveness)
        for name in ("sterilization_children", "sterilization_children_with_son"):
            check_whole(name, getattr(self, name), least=0, most=1000)
        check_number("son_age", self.son_age, least=0)
        for given in fields(self):
            object.__setattr__(self, given.name, _plain(getattr(self, given.name)))

    @classmethod
    def preset(cls, name: str) -> "Strategy":
        """``"control"``, in which nobody adopts, or one of Sarma's eight, ``"111"`` to ``"222"``.

        The digits are his levels of eligibility for sterilization (1 is the wider), of adoption
        (1 is high) and of switching (1 favors sterilization, 2 the IUD).
        """
        word = str(name).strip().lower() if isinstance(name, str | Integral) else name
        return _presets()[check_choice("strategy", word, _presets())]

    @classmethod
    def presets(cls) -> dict[str, "Strategy"]:
        """Every preset by name: the control, then the eight codes in order."""
        return dict(_presets())

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        """Adoption, buildup, discontinuation and switching written out, to read or to edit.

        Columns are living children, the last open. Rows are ages 15 to 44, or for ``switching``
        the states left and entered; ``buildup`` is a Series by year. Where ``"high"`` adoption
        would pass 1 it is cut off before the buildup here, and after it in a run of the preset.
        """
        tables = {
            name: _chances(self, name).loc[15:44].clip(upper=1).rename_axis(columns="children")
            for name in _LEAVING
        }
        chances = _switching(self.switching).transpose(0, 2, 1)
        moves = pd.MultiIndex.from_product([STATES[:-1], STATES], names=["from", "to"])
        switching = pd.DataFrame(chances.reshape(len(moves), -1), moves)
        switching = switching[[left != entered for left, entered in moves]]
        buildup = pd.Series(dict(enumerate(_buildup(self), 1)), name="buildup").rename_axis("year")
        return {
            **tables,
            "buildup": buildup,
            "switching": switching.rename_axis(columns="children"),
        }


def check_strategy(strategy: Any) -> Strategy:
    """`strategy` itself, or the preset that it names."""
    return strategy if isinstance(strategy, Strategy) else Strategy.preset(strategy)


def program(strategy: Strategy, population: Population, years: int) -> Program:
    """The hazards of `strategy` over `years`, refused if a childbearing age has none."""
    ages = range(population.first_age, population.end_age)
    tables = {name: _chances(strategy, name) for name in _LEAVING}
    switching = _switching(strategy.switching)
    sizes = max(switching.shape[1], *(table.shape[1] for table in tables.values()))
    chances = np.zeros((years, len(tables), ages.stop, sizes))
    for state, (name, table) in enumerate(tables.items()):
        if missing := sorted(set(ages) - set(table.index)):
            raise InputError(
                f"{strategy.name}: {name} has no value for age {missing[0]}, and gaps are not "
                f"interpolated. Give every age from {ages[0]} to {ages[-1]}, with 0 if need be."
            )
        chances[:, state, ages.start :] = table.loc[ages, padded(list(table), sizes)]
    chances[:, 0] *= np.reshape(padded(_buildup(strategy), years), (-1, 1, 1))
    for state, name in enumerate(tables):
        if isinstance(getattr(strategy, name), str):
            chances[:, state] = chances[:, state].clip(max=_MOST_LIKELY)

    births = np.diff(population.births)[:, : ages.stop]
    differs = np.diff(chances, axis=2).any(axis=(0, 1, 3))
    differs |= (np.abs(np.diff(births)) > 1e-12).any(axis=0)
    birthdays = np.append(np.flatnonzero(differs) + 1, ages.stop)
    entering = switching[:, padded(range(switching.shape[1]), sizes)].cumsum(axis=2)
    effectiveness = [0, strategy.conventional_effectiveness, strategy.iud_effectiveness]
    return Program(
        leaving=hazard(chances),
        entering=np.ascontiguousarray(entering / entering[..., -1:]),
        fertility=1 - np.array(effectiveness, dtype=float),
        next_age=birthdays[np.searchsorted(birthdays, range(ages.stop), side="right")],
        children=int(strategy.sterilization_children),
        children_with_son=int(strategy.sterilization_children_with_son),
        son_age=float(strategy.son_age),
    )


@cache
def _presets() -> dict[str, Strategy]:
    rows = bundled.table("sarma", "strategies", dtype={"name": str}).to_dict("records")
    return {"control": Strategy("control", adoption=0)} | {
        row["name"]: Strategy(**row) for row in rows
    }


@cache
def _published(name: str, levels: int) -> pd.DataFrame:
    return bundled.table("sarma", name, index_col=list(range(levels)))


def _plain(value: Any) -> Any:
    """A copy made of dicts, lists and numbers, so that strategies can be compared and stored."""
    if isinstance(value, pd.DataFrame):
        value = _nested(value)
    if isinstance(value, Mapping | pd.Series):
        return {label: _plain(row) for label, row in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(cell) for cell in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _nested(table: pd.DataFrame) -> dict[Any, Any]:
    if table.index.nlevels == 1:
        return dict(table.iterrows())
    return {label: _nested(rows.droplevel(0)) for label, rows in table.groupby(level=0, sort=False)}


def _chances(strategy: Strategy, name: str) -> pd.DataFrame:
    """The yearly chance of leaving one state, by age and living children."""
    value = getattr(strategy, name)
    if isinstance(value, str) and _LEAVING[name]:
        return _equation(_word(name, value, _LEAVING[name], "a yearly chance like 0.1 or a table"))
    if not isinstance(value, Mapping | pd.Series | pd.DataFrame):
        cells = numbers(value, name, "living children")
        return pd.DataFrame([cells] * OLDEST).rename_axis("age")
    read = partial(numbers, unit="living children")
    return by_age(value, name, read, open_ended=True).droplevel("width")


def _word(name: str, value: str, known: Sequence[str], other: str) -> str:
    word = value.strip().lower()
    if word not in known:
        choices = ", ".join(f'"{choice}"' for choice in known)
        raise InputError(f"{name} is {value!r}, which is not known. Give {choices}, or {other}.")
    return word


def _equation(name: str) -> pd.DataFrame:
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
        chance = 1 - (1 - chance.clip(max=_MOST_LIKELY)) ** (12 / fit["months"])
    return pd.DataFrame(chance).rename_axis("age")


def _buildup(strategy: Strategy) -> list[float]:
    if strategy.buildup is not None:
        return numbers(strategy.buildup, "buildup", "year", first=1)
    if not isinstance(strategy.adoption, str):
        return [1.0]
    speed = _published("equations", 1).loc[strategy.adoption.strip().lower(), "buildup"]
    curve = np.expm1(-speed * np.arange(1, _FULL_YEAR + 1))
    return list(curve / curve[-1])


def _switching(value: Any) -> np.ndarray:
    """Chances by state left, living children and state entered."""
    if isinstance(value, str):
        word = _word("switching", value, ("sterilization", "iud"), "a table")
        patterns = _published("switching", 3)
        value = patterns[patterns.index.get_level_values(0) == word].droplevel(0)
    if isinstance(value, pd.DataFrame):
        value = _nested(value)
    given = named(value, "switching", STATES[:-1], '{"none": {"iud": 1}, "iud": {"none": 1}, ...}')
    moves = {}
    for left, state in enumerate(STATES[:-1]):
        place = f"switching from {state}"
        others = [other for other in STATES if other != state]
        if state not in given:
            raise InputError(f"{place} is missing. Give chances for any of {', '.join(others)}.")
        for other, row in named(given[state], place, others, f'{{"{others[0]}": 1}}').items():
            moves[left, STATES.index(other)] = numbers(
                row, f"{place} to {other}", "living children"
            )
    sizes = max(len(cells) for cells in moves.values())
    chances = np.zeros((len(STATES) - 1, sizes, len(STATES)))
    for (left, entered), cells in moves.items():
        chances[left, :, entered] = padded(cells, sizes)
    totals = chances.sum(axis=2)
    for left, size in np.argwhere(np.abs(totals - 1) > 0.0015):
        raise InputError(
            f"switching from {STATES[left]}, living children {size}: the chances add to "
            f"{totals[left, size]:.4g}. Make them add to 1."
        )
    return chances
