"""One strategy's simulation as labeled tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count, number
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.microsim.runner import Tallies, standard_error
from markovbirths.microsim.strategies import indices
from markovbirths.microsim.strategies.arrays import METHODS, TICKS
from markovbirths.microsim.strategies.indices import INDICES, WORDS
from markovbirths.microsim.strategies.schedules import StrategySchedules
from markovbirths.microsim.strategies.strategy import Strategy
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# `annual`, or its columns with each group of women left out.
Columns: TypeAlias = pd.DataFrame | dict[str, np.ndarray]
METHOD_NAMES = {"conventional": "Conventional", "iud": "IUD", "sterilization": "Sterilization"}


@dataclass(frozen=True, eq=False, repr=False)
class StrategySimulation(Displayed):
    """A sample of females of all ages under one strategy, as `simulate_strategy` returns it.

    Years count from 1. Childbearing ages are those of the schedules, by default 15 to 44.

    Attributes
    ----------
    annual
        By year: ``births``; the five indices (see Notes); ``marital_fertility_rate`` per 1,000
        wives; each method's ``_adopters`` and mid-year ``_users``; mid-year ``wives`` of
        childbearing age and ``women`` of every age; and ``marriages``, ``girls_born``, ``deaths``
        and ``women_at_end``. A rate is missing in a year when the sample has nobody to base it on.
    standard_errors
        For each cell of `annual`.
    histories
        If asked for, one row for each ``event`` of each ``woman``, with her ``age``, and her
        ``parity``, ``living_sons``, ``living_daughters`` and ``method`` after it. ``time`` is years
        since the start, and negative for her past. ``descendant`` is 0 for the woman herself, and
        numbers her daughters and granddaughters who reach childbearing age.
    strategy, schedules, women, seed
        What was simulated.

    Notes
    -----
    ``crude_birth_rate`` is births per 1,000 people, who are the mid-year females over the
    schedules' ``female_share``. ``general_fertility_rate`` is births per 1,000 mid-year women of
    childbearing age. ``net_reproduction_rate`` is daughters per newborn girl, at the year's
    five-year birth rates and the female death rates. ``intrinsic_growth_rate``, in percent a year,
    and ``intrinsic_birth_rate``, per 1,000, are those of the stable population with these rates.

    Examples
    --------
    >>> import markovbirths as mb
    >>> run = mb.microsim.simulate_strategy("111", women=20_000, seed=1)
    >>> run.users.loc[10].round().to_dict()
    {'conventional': 2.0, 'iud': 17.0, 'sterilization': 20.0}
    """

    annual: pd.DataFrame
    standard_errors: pd.DataFrame
    histories: pd.DataFrame | None
    strategy: Strategy
    schedules: StrategySchedules
    women: int
    seed: int
    _tallies: Tallies
    _left_out: dict[str, np.ndarray]  # the columns of `annual`, by group left out and year

    @property
    def means(self) -> pd.DataFrame:
        """The five indices averaged over the years: ``mean`` and ``standard_error``."""
        errors = [float(standard_error(self._left_out[name].mean(axis=1))) for name in INDICES]
        means = self.annual[list(INDICES)].mean(skipna=False)
        return pd.DataFrame({"mean": means, "standard_error": errors}).rename_axis("index")

    @property
    def adopters(self) -> pd.DataFrame:
        """Entries to each method, first or repeated, per 100 wives of childbearing age, by year."""
        return self._by_method(_per_100_wives(self.annual, "adopters"))

    @property
    def adopters_errors(self) -> pd.DataFrame:
        """The standard error of each cell of `adopters`."""
        return self._by_method(standard_error(_per_100_wives(self._left_out, "adopters")))

    @property
    def users(self) -> pd.DataFrame:
        """The percent of wives of childbearing age who use each method at mid-year."""
        return self._by_method(_per_100_wives(self.annual, "users"))

    @property
    def workload(self) -> pd.DataFrame:
        """The nation's couples who take up each method, by year.

        The first year's wives stand for ``schedules.couples``, and both then grow alike.
        """
        return self._by_method(self._national(self.annual))

    @property
    def workload_errors(self) -> pd.DataFrame:
        """The standard error of each cell of `workload`."""
        return self._by_method(standard_error(self._national(self._left_out)))

    @property
    def women_by_age(self) -> pd.DataFrame:
        """Females at mid-year, year by age. The last age, 100, is open."""
        women = pd.DataFrame(self._tallies.total["women"], self.annual.index)
        return women.rename_axis(columns="age")

    @property
    def age_specific(self) -> pd.DataFrame:
        """Births per mid-year woman, year by the first age of each five-year group."""
        rates = indices.age_specific(self._tallies.total, self.schedules)
        groups = pd.Index(indices.age_groups(self.schedules), name="age")
        return pd.DataFrame(rates, self.annual.index, groups)

    @cached_property
    def counts(self) -> Counts:
        """Births and woman-years of the whole run, for `estimate` and `write_report`.

        They are of all women, married or not, and the starting population is the sample's.
        """
        total, population = self._tallies.total, self.schedules._population
        ages = pd.RangeIndex(population.first_age, population.end_age, name="age")
        exposure, starting = total["ticks_lived"] / TICKS, total["starting_women"].sum(axis=1)
        if not exposure.any():
            raise InputError("No woman of the sample reached childbearing age. Simulate more.")
        note = (
            f"{count(self.women, 'simulated female')}, married or not, over "
            f"{count(len(self.annual), 'year')} (seed {self.seed})."
        )
        return Counts(
            pd.DataFrame(total["births_by_parity"], ages),
            pd.DataFrame(exposure, ages),
            pd.DataFrame(total["starting_women"], ages) if starting.all() else None,
            year=1,
            born=pd.Series(total["their_children"] / starting, ages) if starting.all() else None,
            source=Source(f"Simulated strategy {self.strategy.name}", (note,)),
        )

    def plot(self) -> Figure:
        """Draw the birth rate, the net reproduction rate, the workload and the users, by year.

        Returns
        -------
        matplotlib.figure.Figure
            Four panels.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.simulation import by_year

        figure, axes = panels(2, 2)
        for ax, index in zip(axes, ["crude_birth_rate", "net_reproduction_rate"], strict=False):
            words, unit = WORDS[index]
            title = f"{words} under {self.strategy.name}, with a 95% interval"
            by_year(ax, self.annual[index], title, unit, self.standard_errors[index])
        workload, users = (one.rename(columns=METHOD_NAMES) for one in (self.workload, self.users))
        by_year(
            axes[2], workload, "National workload: couples taking up a method", "Couples a year"
        )
        unit = "Percent of wives of childbearing age"
        by_year(axes[3], users, "Wives using each method at mid-year", unit)
        return figure

    def _national(self, columns: Columns) -> np.ndarray:
        first_wives = np.asarray(columns["wives"])[..., :1, None]
        return self.schedules.couples * indices.ratio(_methods(columns, "adopters"), first_wives)

    def _by_method(self, cells: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(cells, self.annual.index, pd.Index(METHODS, name="method"))

    def _parts(self) -> list[Part]:
        parts: list[Part] = [
            f"Simulated strategy {self.strategy.name}",
            f"{count(self.women, 'female')} of any age, seed {self.seed}. Birth and fertility "
            "rates are per 1,000.",
            self.annual[["births", "crude_birth_rate", "general_fertility_rate"]],
            "The mean of the years, with growth in percent:",
            self.means.map(number).rename_axis(None),
        ]
        if (self.adopters > 0).any(axis=None):
            parts += ["Adopters per 100 wives of childbearing age:", self.adopters]
        return parts


def _methods(columns: Columns, kind: str) -> np.ndarray:
    """The "adopters" or "users" of each method, which becomes the last axis."""
    return np.stack([columns[f"{method}_{kind}"] for method in METHODS], axis=-1)


def _per_100_wives(columns: Columns, kind: str) -> np.ndarray:
    return 100 * indices.ratio(_methods(columns, kind), np.asarray(columns["wives"])[..., None])
