"""A family-planning strategy: who takes up which method, and for how long."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_choice, check_number, check_share, check_whole
from markovbirths.errors import InputError
from markovbirths.microsim.assumptions import Assumptions
from markovbirths.microsim.strategies import chances
from markovbirths.microsim.strategies.age_tables import Table, padded
from markovbirths.microsim.strategies.arrays import NO_METHOD, STATES, Population, Program
from markovbirths.microsim.strategies.schedules import hazard

# What an argument may be: one of Sarma's by name, a number for everyone, a list or a table.
Given: TypeAlias = str | float | Sequence[float] | Table


@dataclass(frozen=True)
class Strategy(Assumptions):
    """How couples adopt, drop and switch methods. The defaults are Sarma's (1970) strategy 111.

    A wife is in one of the states ``none``, ``conventional``, ``iud`` and ``sterilization``. A
    *table* here has ages for labels and, in each row, one number or a list by living children from
    0 whose last holds for larger families: ``{"15-29": [0, 0.1, 0.3], "30-44": 0.2}``. A DataFrame
    works too, and is kept as such a dict. A label may be ``23``, ``"20-24"`` or ``"40+"``, and
    15, 20, 25, ... are five-year groups. Nothing is interpolated, so no age may be skipped.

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

    References
    ----------
    R. S. S. Sarma, *Alternative Family Planning Strategies for India: A Simulation Experiment*,
    Institute of Statistics Mimeo Series 720, University of North Carolina, 1970,
    chapter V.

    Examples
    --------
    >>> import markovbirths as mb
    >>> pilot = mb.microsim.Strategy("pilot", adoption={"15-29": [0, 0.1, 0.3], "30+": 0.2})
    >>> pilot.tables()["adoption"].loc[25].tolist()
    [0.0, 0.1, 0.3]
    >>> mb.microsim.Strategy.preset("212").replace(iud_effectiveness=0.95).switching
    'iud'
    """

    name: str = "custom"
    _: KW_ONLY
    adoption: Given = "high"
    buildup: Given | None = None
    switching: Given = "sterilization"
    conventional_discontinuation: Given = 0.75
    iud_discontinuation: Given = "published"
    conventional_effectiveness: float = 0.5
    iud_effectiveness: float = 0.85
    sterilization_children: int = 3
    sterilization_children_with_son: int = 2
    son_age: float = 3

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f'name is {self.name!r}. Give some text in quotes, like "pilot".')
        _leaving(self)  # reading each table checks it
        chances.yearly_buildup(self.buildup, self.adoption)
        chances.switching_chances(self.switching)
        check_share("conventional_effectiveness", self.conventional_effectiveness)
        check_share("iud_effectiveness", self.iud_effectiveness)
        for name in ("sterilization_children", "sterilization_children_with_son"):
            check_whole(name, getattr(self, name), least=0, most=1000)
        check_number("son_age", self.son_age, least=0)
        for given in fields(self):
            object.__setattr__(self, given.name, chances.as_plain(getattr(self, given.name)))

    @classmethod
    def preset(cls, name: str) -> Strategy:
        """Get one of Sarma's strategies.

        Parameters
        ----------
        name
            ``"control"``, in which nobody adopts, or a code from ``"111"`` to ``"222"``. The digits
            are his levels of eligibility for sterilization (1 is the wider), of adoption (1 is
            high) and of switching (1 favors sterilization, 2 the IUD).

        Returns
        -------
        Strategy
            The preset.
        """
        word = str(name).strip().lower() if isinstance(name, str | Integral) else name
        return _presets()[check_choice("strategy", word, _presets())]

    @classmethod
    def presets(cls) -> dict[str, Strategy]:
        """Get all of Sarma's strategies.

        Returns
        -------
        dict
            Each `Strategy` by name: the control, then the eight codes in order.
        """
        return dict(_presets())

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        """Write out adoption, buildup, discontinuation and switching, to read or to edit.

        Where ``"high"`` adoption would pass 1, it is cut off before the buildup here, and after it
        in a run of the preset.

        Returns
        -------
        dict
            Each table by the name of its argument. Columns are living children, the last open. Rows
            are ages 15 to 44, or for ``switching`` the states left and entered; ``buildup`` is a
            Series by year.
        """
        tables = {name: table.loc[15:44].clip(upper=1) for name, table in _leaving(self).items()}
        by_move = chances.switching_chances(self.switching).transpose(0, 2, 1)
        moves = pd.MultiIndex.from_product([STATES[:-1], STATES], names=["from", "to"])
        switching = pd.DataFrame(by_move.reshape(len(moves), -1), moves)
        switching = switching[[left != entered for left, entered in moves]]
        shares = chances.yearly_buildup(self.buildup, self.adoption)
        return tables | {
            "buildup": pd.Series(dict(enumerate(shares, 1)), name="buildup").rename_axis("year"),
            "switching": switching.rename_axis(columns="children"),
        }


def check_strategy(strategy: Any) -> Strategy:
    """`strategy` itself, or the preset that it names."""
    return strategy if isinstance(strategy, Strategy) else Strategy.preset(strategy)


def program(strategy: Strategy, population: Population, years: int) -> Program:
    """The hazards of `strategy` over `years`, refused if a childbearing age has none."""
    ages = range(population.first_age, population.end_age)
    tables, switching = _leaving(strategy), chances.switching_chances(strategy.switching)
    sizes = max(switching.shape[1], *(table.shape[1] for table in tables.values()))
    buildup = padded(chances.yearly_buildup(strategy.buildup, strategy.adoption), years)
    leaving = np.zeros((years, len(tables), ages.stop, sizes))
    for state, (name, table) in enumerate(tables.items()):
        if missing := sorted(set(ages) - set(table.index)):
            raise InputError(
                f"{strategy.name}: {name} has no value for age {missing[0]}, and gaps are not "
                f"interpolated. Give every age from {ages[0]} to {ages[-1]}, with 0 if need be."
            )
        leaving[:, state, ages.start :] = table.loc[ages, padded(list(table), sizes)]
        if state == NO_METHOD:
            leaving[:, state] *= np.reshape(buildup, (years, 1, 1))
        if isinstance(getattr(strategy, name), str):  # one of his equations
            leaving[:, state] = leaving[:, state].clip(max=chances.MOST_LIKELY)

    # The loop need stop only on birthdays that change a hazard, of a birth or of leaving a state.
    births = np.diff(population.births)[:, : ages.stop]
    differs = np.diff(leaving, axis=2).any(axis=(0, 1, 3))
    differs |= (np.abs(np.diff(births)) > 1e-12).any(axis=0)
    birthdays = np.append(np.flatnonzero(differs) + 1, ages.stop)
    entering = switching[:, padded(range(switching.shape[1]), sizes)].cumsum(axis=2)
    effectiveness = [0, strategy.conventional_effectiveness, strategy.iud_effectiveness, 1]
    return Program(
        leaving=hazard(leaving),
        entering=np.ascontiguousarray(entering / entering[..., -1:]),
        fertility=1 - np.array(effectiveness, dtype=float),
        next_age=birthdays[np.searchsorted(birthdays, range(ages.stop), side="right")],
        sterilization_children=int(strategy.sterilization_children),
        sterilization_children_with_son=int(strategy.sterilization_children_with_son),
        son_age=float(strategy.son_age),
    )


def _leaving(strategy: Strategy) -> dict[str, pd.DataFrame]:
    return {
        name: chances.leaving_chances(name, getattr(strategy, name)).rename_axis(columns="children")
        for name in chances.LEAVING
    }


@cache
def _presets() -> dict[str, Strategy]:
    rows = bundled.table("sarma", "strategies", dtype={"name": str}).to_dict("records")
    presets = [Strategy("control", adoption=0), *(Strategy(**row) for row in rows)]
    return {preset.name: preset for preset in presets}
