"""A strategy's simulation as Sarma's five indices of fertility, alone or against a baseline.

The intrinsic rates are those of the stable population that a year's birth rates and the female
life table imply. With m(a) the daughters born per woman-year at age a and l(a) the chance of living
to it, the net reproduction rate is the integral of l(a) m(a), the growth rate r solves Lotka's
equation, 1 = integral of exp(-r a) l(a) m(a), and the birth rate is 1 / integral of exp(-r a) l(a).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice
from markovbirths._base.display import Displayed, Part
from markovbirths._base.formats import count, number
from markovbirths.chain.arrays import ratio
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.microsim.runner import NamedArrays, Tallies, standard_error
from markovbirths.microsim.sarma.loop_arrays import FEMALE, STRATEGY_METHODS, TICKS, TOP_AGE
from markovbirths.microsim.sarma.strategy import Strategy
from markovbirths.microsim.sarma.strategy_schedules import StrategySchedules, schedule_arrays
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# `annual`, or its columns with each group of women left out.
AnnualColumns: TypeAlias = pd.DataFrame | dict[str, np.ndarray]
METHOD_NAMES = {"conventional": "Conventional", "iud": "IUD", "sterilization": "Sterilization"}

# Each index with its name and unit in words.
WORDS = {
    "crude_birth_rate": ("Crude birth rate", "Births per 1,000 people"),
    "general_fertility_rate": ("General fertility rate", "Births per 1,000 women of fertile age"),
    "intrinsic_growth_rate": ("Intrinsic growth rate", "Percent a year"),
    "intrinsic_birth_rate": ("Intrinsic birth rate", "Births per 1,000 in the stable population"),
    "net_reproduction_rate": ("Net reproduction rate", "Daughters per newborn girl"),
}
INDICES = tuple(WORDS)
_COMPARED = ["births", *INDICES]
_WIDTH = 5  # years in an age group; single ages would often be empty in a sample like Sarma's
_NEWTON_STEPS = 8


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
        rates = _age_specific_rates(self._tallies.total, self.schedules)
        groups = pd.Index(_first_ages(self.schedules), name="age")
        return pd.DataFrame(rates, self.annual.index, groups)

    @cached_property
    def counts(self) -> Counts:
        """Births and woman-years of the whole run, for `estimate` and `write_report`.

        They are of all women, married or not, and the starting population is the sample's.
        """
        total, population = self._tallies.total, schedule_arrays(self.schedules)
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
        from markovbirths.plots.charts import yearly_estimates

        figure, axes = panels(2, 2)
        for ax, index in zip(axes, ["crude_birth_rate", "net_reproduction_rate"], strict=False):
            words, unit = WORDS[index]
            title = f"{words} under {self.strategy.name}, with a 95% interval"
            yearly_estimates(ax, self.annual[index], title, unit, self.standard_errors[index])
        workload, users = (one.rename(columns=METHOD_NAMES) for one in (self.workload, self.users))
        yearly_estimates(
            axes[2], workload, "National workload: couples taking up a method", "Couples a year"
        )
        unit = "Percent of wives of childbearing age"
        yearly_estimates(axes[3], users, "Wives using each method at mid-year", unit)
        return figure

    def _national(self, columns: AnnualColumns) -> np.ndarray:
        first_wives = np.asarray(columns["wives"])[..., :1, None]
        return self.schedules.couples * ratio(_methods(columns, "adopters"), first_wives, np.nan)

    def _by_method(self, cells: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(cells, self.annual.index, pd.Index(STRATEGY_METHODS, name="method"))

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


def _methods(columns: AnnualColumns, kind: str) -> np.ndarray:
    """The "adopters" or "users" of each method, which becomes the last axis."""
    return np.stack([columns[f"{method}_{kind}"] for method in STRATEGY_METHODS], axis=-1)


def _per_100_wives(columns: AnnualColumns, kind: str) -> np.ndarray:
    return 100 * ratio(_methods(columns, kind), np.asarray(columns["wives"])[..., None], np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class StrategyComparison(Displayed):
    """Several strategies on the same women, as `compare_strategies` returns them.

    A reduction is the baseline less the strategy; in ``births`` it is the births averted a year.

    Attributes
    ----------
    runs
        Each strategy's own simulation by name, the baseline first.
    baseline
        The name of the strategy that the others are measured against.

    Examples
    --------
    >>> import markovbirths as mb
    >>> compared = mb.microsim.compare_strategies("111", women=20_000, seed=1)
    >>> compared.means["general_fertility_rate"].round().to_dict()
    {'control': 197.0, '111': 159.0}
    """

    runs: dict[str, StrategySimulation]
    baseline: str

    @property
    def annual(self) -> pd.DataFrame:
        """Every run's ``annual``, by strategy and year."""
        return pd.concat({name: run.annual for name, run in self.runs.items()}, names=["strategy"])

    @property
    def standard_errors(self) -> pd.DataFrame:
        """For each cell of `annual`. Differences have smaller, paired errors of their own."""
        errors = {name: run.standard_errors for name, run in self.runs.items()}
        return pd.concat(errors, names=["strategy"])

    @property
    def means(self) -> pd.DataFrame:
        """Yearly births and the five indices, averaged over the years, by strategy."""
        means = {name: run.annual[_COMPARED].mean(skipna=False) for name, run in self.runs.items()}
        return pd.DataFrame(means).T.rename_axis("strategy")

    @property
    def reductions(self) -> pd.DataFrame:
        """How far each strategy lowers `means` (Sarma's Table 6.10)."""
        return (self.means.loc[self.baseline] - self.means).drop(self.baseline)

    @property
    def reductions_errors(self) -> pd.DataFrame:
        """The paired standard error of each cell of `reductions`."""
        errors = {name: standard_error(gaps.mean(axis=2)) for name, gaps in self._left_out.items()}
        return pd.DataFrame(errors, self.reductions.index)

    @property
    def annual_reductions(self) -> pd.DataFrame:
        """How far each strategy lowers births and the five indices, by strategy and year."""
        base = self.runs[self.baseline].annual[_COMPARED]
        gaps = {name: base - run.annual[_COMPARED] for name, run in self._others.items()}
        return pd.concat(gaps, names=["strategy"])

    @property
    def annual_reductions_errors(self) -> pd.DataFrame:
        """The paired standard error of each cell of `annual_reductions`."""
        errors = {name: standard_error(gaps).ravel() for name, gaps in self._left_out.items()}
        return pd.DataFrame(errors, self.annual_reductions.index)

    def plot(self, index: str = "crude_birth_rate") -> Figure:
        """Draw one index by year, and each strategy's mean reduction in it.

        Parameters
        ----------
        index
            One of `INDICES`, such as ``"general_fertility_rate"``.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.charts import ERRORS_95, against, interval_rows

        words, unit = WORDS[check_choice("index", index, INDICES)]
        figure, (left, right) = panels(1, 2)
        curves = pd.DataFrame({name: run.annual[index] for name, run in self.runs.items()})
        against(left, curves, self.baseline, f"{words} by strategy", unit)
        title = f"Mean reduction from {self.baseline}, with paired 95% intervals"
        margins = ERRORS_95 * self.reductions_errors[index]
        interval_rows(right, self.reductions[index], margins, title, unit)
        return figure

    def plot_workload(self) -> Figure:
        """Draw the nation's couples who take up each method, by year and strategy.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each method.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.charts import against

        figure, axes = panels(1, len(METHOD_NAMES))
        for ax, (method, words) in zip(axes, METHOD_NAMES.items(), strict=True):
            couples = pd.DataFrame({name: run.workload[method] for name, run in self.runs.items()})
            title, is_last = f"{words}: yearly workload", ax is axes[-1]
            against(ax, couples, self.baseline, title, "Couples taking it up", legend=is_last)
            ax.set_ylim(bottom=0)
        figure.set_size_inches(12.5, 3.8)
        return figure

    @property
    def _others(self) -> dict[str, StrategySimulation]:
        return {name: run for name, run in self.runs.items() if name != self.baseline}

    @property
    def _left_out(self) -> dict[str, np.ndarray]:
        """Each column of `annual_reductions`, by group left out, strategy and year."""
        base, others = self.runs[self.baseline]._left_out, self._others.values()
        return {
            name: np.stack([base[name] - run._left_out[name] for run in others], axis=1)
            for name in _COMPARED
        }

    def _parts(self) -> list[Part]:
        base = self.runs[self.baseline]
        columns = {}
        for index in ("crude_birth_rate", "general_fertility_rate"):
            columns[index, "mean"] = self.means[index]
            columns[index, "reduction"] = self.reductions[index]
            columns[index, "error"] = self.reductions_errors[index]
        return [
            f"Simulated strategies against {self.baseline}",
            f"The same {count(base.women, 'female')} under each, seed {base.seed}. Rates per "
            f"1,000, averaged over {count(len(base.annual), 'year')}, with paired standard errors.",
            pd.DataFrame(columns).reindex(self.means.index),
        ]


def annual_indices(tallies: NamedArrays, schedules: StrategySchedules) -> dict[str, np.ndarray]:
    """Each column of a result's ``annual``, with the tallies' leading axes and then the year."""
    population = schedule_arrays(schedules)
    births, women = tallies["births"].sum(axis=-1), tallies["women"]
    wives = tallies["wives"].sum(axis=-1)
    fertile = women[..., population.first_age : population.end_age].sum(axis=-1)
    growth, birth_rate, reproduction = _stable(_age_specific_rates(tallies, schedules), schedules)
    methods = list(enumerate(STRATEGY_METHODS, 1))
    return {
        "births": births,
        "crude_birth_rate": 1000
        * schedules.female_share
        * ratio(births, women.sum(axis=-1), np.nan),
        "general_fertility_rate": 1000 * ratio(births, fertile, np.nan),
        "intrinsic_growth_rate": 100 * growth,
        "intrinsic_birth_rate": 1000 * birth_rate,
        "net_reproduction_rate": reproduction,
        "marital_fertility_rate": 1000 * ratio(births, wives, np.nan),
        **{f"{name}_adopters": tallies["adopters"][..., state] for state, name in methods},
        **{f"{name}_users": tallies["wives"][..., state] for state, name in methods},
        "wives": wives,
        "women": women.sum(axis=-1),
        **{name: tallies[name] for name in ("marriages", "girls_born", "deaths", "women_at_end")},
    }


def _first_ages(schedules: StrategySchedules) -> np.ndarray:
    """The first age of each group of childbearing ages."""
    first, end = schedule_arrays(schedules).first_age, schedule_arrays(schedules).end_age
    return np.array([first, *range(first + _WIDTH - first % _WIDTH, end, _WIDTH)])


def _age_specific_rates(tallies: NamedArrays, schedules: StrategySchedules) -> np.ndarray:
    """Births per mid-year woman, by year and age group."""
    firsts = _first_ages(schedules)
    women = tallies["women"][..., firsts[0] : schedule_arrays(schedules).end_age]
    births = np.add.reduceat(tallies["births"], firsts - firsts[0], axis=-1)  # sums within groups
    return ratio(births, np.add.reduceat(women, firsts - firsts[0], axis=-1), np.nan)


def _stable(
    rates: np.ndarray, schedules: StrategySchedules
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The growth rate, birth rate and net reproduction rate of each set of `rates`."""
    population = schedule_arrays(schedules)
    alive = np.exp(-population.deaths[FEMALE, : 12 * TOP_AGE + 1])
    lived = ((alive[1:] + alive[:-1]) / 2).reshape(TOP_AGE, 12).mean(axis=1)  # L(x) of a life table
    ages = np.arange(population.first_age, population.end_age)
    group = np.searchsorted(_first_ages(schedules), ages, side="right") - 1
    daughters = rates[..., group] * (1 - population.male_share) * lived[ages]
    reproduction = daughters.sum(axis=-1)
    daughters[~(reproduction > 0)] = np.nan  # without births there is no stable population

    # The logarithm of Lotka's sum is convex and nearly straight in r, so Newton's method is quick.
    growth = np.zeros(reproduction.shape)
    for _ in range(_NEWTON_STEPS):
        terms = daughters * np.exp(-growth[..., None] * (ages + 0.5))
        total = terms.sum(axis=-1)
        growth += np.log(total) * total / (terms * (ages + 0.5)).sum(axis=-1)
    stable = (lived * np.exp(-growth[..., None] * (np.arange(TOP_AGE) + 0.5))).sum(axis=-1)
    return growth, 1 / stable, reproduction
