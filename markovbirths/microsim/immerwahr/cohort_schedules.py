"""What Immerwahr's simulation assumes: each schedule, and the arrays that lives are drawn from."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_share, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labeled import (
    as_series,
    check_rows,
    check_series,
    check_values,
    whole_label,
)
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.microsim.common import Assumptions

COHORT_METHODS = ("sterilization", "iucd", "conventional")
_OLDEST = 120
_MOST_COHORTS = 300

_MOST_CHILDREN, _MOST_SONS = 8, 5  # more do not raise the chance of sterilization


def _table(name: str) -> pd.DataFrame:
    return bundled.table("immerwahr", name, index_col=0)


def _column(name: str) -> pd.Series:
    return _table(name).iloc[:, 0]


def _mortality(sex: str) -> pd.DataFrame:
    return _table(f"{sex}_deaths_per_1000") / 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortSchedules(Assumptions, Displayed):
    """The assumptions of `simulate_cohorts`. Whatever is left out is Immerwahr's, for India.

    An age is the one reached during the calendar year, and a chance is for one year.

    Parameters
    ----------
    cohorts
        Girls born, by consecutive year of birth.
    female_mortality, male_mortality
        The chance of dying, age by calendar year, from age 0 to the last age of `fertility` or
        beyond. Ages and years in between are interpolated geometrically. Higher ages continue the
        last slope; other years take the nearest column. A Series by age serves for every year.
    marriage
        The chance that a single woman marries, consecutive ages by year of birth, and zero at
        other ages. The chance of staying single is geometric between columns and continues its
        trend after the last; earlier cohorts take the first. A Series serves for every cohort.
    fertility
        Births a year per fertile wife without contraception, by consecutive age. Women are
        followed to its last age.
    program
        By consecutive calendar year: ``sterilization``, the scale factor of the chance of
        accepting it; ``iucd``, the share of births followed by an insertion; ``conventional``, the
        share by which those methods lower fertility. Zero before the first year; the last holds.
    entry_age
        The age from which women are followed one by one.
    primary_sterility
        The share of women who can never bear a child.
    secondary_sterility
        The chance that a birth leaves the mother sterile, for each child she has borne.
    male_share
        The share of births that are boys.
    husband_older
        Years by which a husband is older than his wife.
    remarriage_children, remarriage_daughters
        The most living children, and daughters, with which a new widow may remarry.
    sterilization_ages
        The wife's ages at which a couple may accept sterilization.
    sterilization_per_child, sterilization_per_son
        What each living child, and each living son, after the first adds to that chance before
        it is scaled. At most 8 children and 5 sons count.

    References
    ----------
    G. E. Immerwahr, "A computer model for simulation of women of reproductive age", *Demography
    India*. The copy used shows no volume or date.

    Examples
    --------
    >>> import markovbirths as mb
    >>> india = mb.microsim.CohortSchedules()
    >>> india.replace(fertility=india.fertility.loc[:44]).ages
    range(12, 45)
    """

    cohorts: pd.Series = field(default_factory=lambda: _column("cohorts"))
    female_mortality: pd.DataFrame = field(default_factory=lambda: _mortality("female"))
    male_mortality: pd.DataFrame = field(default_factory=lambda: _mortality("male"))
    marriage: pd.DataFrame = field(default_factory=lambda: _table("first_marriage"))
    fertility: pd.Series = field(default_factory=lambda: _column("marital_fertility"))
    program: pd.DataFrame = field(default_factory=lambda: _table("program"))
    entry_age: int = 12
    primary_sterility: float = 0.04
    secondary_sterility: float = 0.003
    male_share: float = 0.515
    husband_older: int = 5
    remarriage_children: int = 3
    remarriage_daughters: int = 1
    sterilization_ages: Iterable[int] = range(20, 46)
    sterilization_per_child: float = 0.005
    sterilization_per_son: float = 0.015

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "cohorts": check_series(self.cohorts, "cohorts", "birth year").rename_axis("cohort"),
            "fertility": check_series(self.fertility, "fertility", "age", chance=True),
            "marriage": _by_age(self.marriage, "marriage", "birth year", gaps=False),
            "program": _program(self.program),
            "sterilization_ages": _ages(self.sterilization_ages),
        }
        for name in ("female_mortality", "male_mortality"):
            checked[name] = _by_age(getattr(self, name), name, "year", gaps=True)
        for name in ("entry_age", "husband_older", "remarriage_children", "remarriage_daughters"):
            checked[name] = check_whole(name, getattr(self, name), least=0, most=_OLDEST)
        for name in ("primary_sterility", "secondary_sterility", "male_share"):
            checked[name] = check_share(name, getattr(self, name))
        for name in ("sterilization_per_child", "sterilization_per_son"):
            checked[name] = check_share(name, getattr(self, name))
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_together()

    @property
    def ages(self) -> range:
        """The ages at which women are followed."""
        return range(self.entry_age, int(self.fertility.index[-1]) + 1)

    @property
    def effective_fertility(self) -> pd.Series:
        """The chance of a birth for a fertile wife who had none last year, by age.

        With G for `fertility` it is Immerwahr's H, ``G(age) / (1 - G(age - 1))``, which keeps the
        average of all fertile wives at G.
        """
        exposed = 1 - self.fertility.shift(fill_value=0)
        return (self.fertility / exposed).fillna(0).rename("effective_fertility")

    def _check_together(self) -> None:
        if not self.cohorts.any() or len(self.cohorts) > _MOST_COHORTS:
            raise InputError(
                f"cohorts has {self.cohorts.sum():,.0f} girls in {len(self.cohorts):,} years of "
                f"birth. Give some girls, in at most {_MOST_COHORTS} years."
            )
        for name, chances in (("fertility", self.fertility), ("marriage", self.marriage.T.max())):
            early = chances[(chances.index < self.entry_age) & (chances > 0)]
            if len(early):
                raise InputError(
                    f"{name} is above zero at age {early.index[0]}, but women are followed from "
                    f"age {self.entry_age}. Set it to zero there, or lower entry_age."
                )
        last = int(self.fertility.index[-1])
        if not self.entry_age <= last <= _OLDEST:
            raise InputError(
                f"fertility ends at age {last}. Index it by age, and end it between "
                f"{self.entry_age} and {_OLDEST}."
            )
        for name in ("female_mortality", "male_mortality"):
            ages = getattr(self, name).index
            if ages[0] != 0 or ages[-1] < last:
                raise InputError(
                    f"{name} runs from age {ages[0]} to {ages[-1]}. Give it a row for age 0, "
                    f"which children need, and one for age {last} or above."
                )
        too_high = self.effective_fertility > 1 + 1e-12
        if too_high.any():
            age = too_high.idxmax()
            raise InputError(
                f"fertility is {self.fertility[age - 1]:g} at age {age - 1} and "
                f"{self.fertility[age]:g} at {age}, but no woman gives birth two years running. "
                "Lower them until they add up to 1 or less."
            )

    def _parts(self) -> list[Part]:
        numbers = {
            one.name: f"{value:g}"
            for one in fields(self)
            if isinstance(value := getattr(self, one.name), int | float)
        }
        numbers["sterilization_ages"] = runs(self.sterilization_ages)
        return [
            "Schedules of a cohort simulation",
            f"{self.cohorts.sum():,.0f} girls born in {runs(self.cohorts.index)}, followed at ages "
            f"{runs(self.ages)}; a program from {self.program.index[0]}.",
            "Tables: cohorts, female_mortality, male_mortality, marriage, fertility, program.",
            pd.Series(numbers, name="value"),
        ]


def _by_age(table: object, name: str, column: str, *, gaps: bool) -> pd.DataFrame:
    """Chances by age and by `column`, a kind of year. `gaps` allows ages to be skipped."""
    if isinstance(table, pd.Series | Mapping):
        table = as_series(table, name, "age").to_frame(0)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"{name} is of type {type(table).__name__}. Give a DataFrame of age by {column}, or a "
            "Series by age."
        )
    frame = check_rows(table, name, "age", gaps=gaps)
    if frame.shape[1] == 1:  # it serves for every year, whatever it is called
        label = whole_label(frame.columns[0]) or 0
        return check_values(frame.iloc[:, 0], name, chance=True).to_frame(label)
    for label in frame.columns:
        if whole_label(label) is None:
            raise InputError(
                f"{name}: the column {label!r} is not a {column}. Label each column with one, "
                'and make the ages the index, as with set_index("age").'
            )
    frame = check_rows(frame.T, name, column, gaps=True).T
    return check_values(frame, name, chance=True)


def _program(table: object) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"program is of type {type(table).__name__}. Give a DataFrame by year with the columns "
            f"{', '.join(COHORT_METHODS)}."
        )
    names = [str(name).strip().lower() for name in table]
    if sorted(names) != sorted(COHORT_METHODS):
        raise InputError(
            f"program has the columns {', '.join(map(repr, names))}. Give each of "
            f"{', '.join(COHORT_METHODS)} once, with zeros for a method that is not offered."
        )
    frame = check_rows(table.set_axis(names, axis=1), "program", "year")
    check_values(frame[["iucd", "conventional"]], "program", chance=True)
    return check_values(frame[list(COHORT_METHODS)], "program")


def _ages(ages: object) -> tuple[int, ...]:
    if isinstance(ages, str) or not isinstance(ages, Iterable):
        raise InputError(f"sterilization_ages is {ages!r}. Give every age, as in range(20, 46).")
    return tuple(check_whole("sterilization_ages: an age", age, least=0) for age in ages)


class Status(IntEnum):
    """Where a woman stands on 1 January. A sterilized wife is counted apart from the others."""

    SINGLE, MARRIED, STERILIZED, WIDOWED, DEAD = range(5)


class CohortEvent(IntEnum):
    """What can happen in a year, in the order in which it does."""

    DEATH, MARRIAGE, WIDOWHOOD, REMARRIAGE, SON_BORN, DAUGHTER_BORN = range(6)
    STERILITY, IUCD, SON_DIED, DAUGHTER_DIED, STERILIZATION = range(6, 11)


# The columns that the kernel tallies for each cohort and age.
EVENT_COLUMNS = (
    "deaths",
    "marriages",
    "widowhoods",
    "remarriages",
    "sterilizations",
    "iucd_insertions",
    "births",
    "births_parity_4_plus",
    "births_living_4_plus",
    "births_living_3_plus_sons_2_plus",
)
FAMILY_COLUMNS = ("women", "sons", "daughters", "dead_children")
OPEN_CHILDREN, OPEN_SONS = 6, 4  # the open categories of the tables of couples


class CohortChances(NamedTuple):
    """Chances by cohort and step. A step is a year of age, from the age of entry."""

    steps: np.ndarray  # by cohort: the years for which it is followed
    death: np.ndarray
    marriage: np.ndarray
    widowhood: np.ndarray
    birth: np.ndarray  # by step alone
    child_dead: np.ndarray  # boy or girl, cohort + step of the birth, age: dead by that year's end
    acceptance: np.ndarray  # living children by living sons: sterilization, before scaling
    primary_sterility: float
    secondary_sterility: float
    male_share: float
    remarriage_children: int
    remarriage_daughters: int


def mortality(table: pd.DataFrame, born: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The chance of dying, by year of birth and age: the diagonals of a period table."""
    by_age = _geometric(table.index, table.to_numpy(), ages, trend=True).clip(max=1)
    return np.column_stack(
        [_geometric(table.columns, row, born + age) for age, row in zip(ages, by_age, strict=True)]
    )


def first_marriage(table: pd.DataFrame, born: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The chance that a single woman marries, by year of birth and age."""
    staying = 1 - table.reindex(ages, fill_value=0).to_numpy().T
    return 1 - _geometric(table.columns, staying, born, trend=True).clip(max=1)


def entering(schedules: CohortSchedules) -> np.ndarray:
    """The girls of each cohort who reach the age of entry, unrounded."""
    born, ages = schedules.cohorts.index.to_numpy(), np.arange(schedules.entry_age + 1)
    dying = mortality(schedules.female_mortality, born, ages)[:, :-1]
    return schedules.cohorts.to_numpy() * (1 - dying).prod(axis=1)


def cohort_chances(schedules: CohortSchedules, last_year: int) -> CohortChances:
    """Everything but the program, for women who are followed through `last_year`."""
    born, ages = schedules.cohorts.index.to_numpy(), np.array(schedules.ages)
    older = schedules.husband_older
    birth_years = np.arange(born[0] + ages[0], born[-1] + ages[-1] + 1)
    child_dying = [
        mortality(table, birth_years, np.arange(len(ages)))
        for table in (schedules.male_mortality, schedules.female_mortality)
    ]
    children, sons = np.indices((_MOST_CHILDREN + 1, _MOST_SONS + 1))
    return CohortChances(
        steps=np.clip(last_year + 1 - born - ages[0], 0, len(ages)).astype(np.int64),
        death=mortality(schedules.female_mortality, born, ages),
        marriage=np.ascontiguousarray(first_marriage(schedules.marriage, born, ages)),
        widowhood=mortality(schedules.male_mortality, born - older, ages + older),
        birth=np.array(schedules.effective_fertility.reindex(ages, fill_value=0)),
        child_dead=1 - np.cumprod(1 - np.array(child_dying), axis=2),
        acceptance=schedules.sterilization_per_child * (children - 1)
        + schedules.sterilization_per_son * (sons - 1),
        primary_sterility=schedules.primary_sterility,
        secondary_sterility=schedules.secondary_sterility,
        male_share=schedules.male_share,
        remarriage_children=schedules.remarriage_children,
        remarriage_daughters=schedules.remarriage_daughters,
    )


def program_chances(schedules: CohortSchedules, methods: Collection[str]) -> np.ndarray:
    """The factors of the `methods` in use, by cohort, step and method in the order of METHODS."""
    table = schedules.program
    years = np.add.outer(schedules.cohorts.index.to_numpy(), schedules.ages)
    factors = table.reindex(years.ravel(), method="ffill").fillna(0).to_numpy(copy=True)
    factors = factors.reshape(*years.shape, len(COHORT_METHODS))
    of_age = np.isin(schedules.ages, list(schedules.sterilization_ages))
    factors[..., COHORT_METHODS.index("sterilization")] *= of_age
    return np.ascontiguousarray(factors * [method in methods for method in COHORT_METHODS])


def _geometric(
    labels: pd.Index, values: np.ndarray, at: np.ndarray, *, trend: bool = False
) -> np.ndarray:
    """The rows of `values` interpolated geometrically.

    The first row holds before its label, and the last after its own unless `trend` continues it.
    """
    if len(labels) == 1:
        return values[np.zeros(len(at), int)]
    known = labels.to_numpy()
    lower = (np.searchsorted(known, at, side="right") - 1).clip(0, len(known) - 2)
    weight = ((at - known[lower]) / np.diff(known)[lower]).clip(0, None if trend else 1)
    weight = weight.reshape(-1, *[1] * (values.ndim - 1))
    before, after = values[lower], values[lower + 1]
    inside = weight.clip(max=1)
    growth = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    with np.errstate(over="ignore"):  # callers cap a runaway trend at 1
        return before ** (1 - inside) * after**inside * growth ** (weight - inside)
