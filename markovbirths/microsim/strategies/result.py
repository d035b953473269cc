"""One strategy's simulation as labeled tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count, number
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.microsim.histories import event_names, families
from markovbirths.microsim.runner import Tallies, standard_error
from markovbirths.microsim.strategies import indices
from markovbirths.microsim.strategies.indices import INDICES, WORDS
from markovbirths.microsim.strategies.schedules import StrategySchedules
from markovbirths.microsim.strategies.strategy import METHODS, STATES, Strategy
from markovbirths.microsim.strategies.tallies import Event, woman_years
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHOD_NAMES = {"conventional": "Conventional", "iud": "IUD", "sterilization": "Sterilization"}


@dataclass(frozen=True, eq=False, repr=False)
class StrategySimulation(Displayed):
    """A sample of females of all ages, followed under one strategy. Years count from 1.

    Attributes
    ----------
    annual
        By year: ``births``; ``crude_birth_rate``, ``general_fertility_rate``,
        ``intrinsic_birth_rate`` and ``marital_fertility_rate`` per 1,000;
        ``intrinsic_growth_rate`` in percent; ``net_reproduction_rate``; each method's
        ``_adopters`` and mid-year ``_users``; mid-year ``wives`` of childbearing age and ``women``
        of every age; and ``marriages``, ``girls_born``, ``deaths`` and ``women_at_end``. A rate
        is missing in a year when the sample has nobody to base it on.
    standard_errors
        For each cell of `annual`.
    histories
        If asked for, one row for each event of each woman, with her family and method after it.
    strategy, schedules, women, seed
        What was simulated.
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
        """Entries to each method per 100 wives of childbearing age, by year."""
        return self._by_method(self._per_100_wives(self.annual, "adopters"))

    @property
    def adopters_errors(self) -> pd.DataFrame:
        """The standard error of each cell of `adopters`."""
        return self._by_method(standard_error(self._per_100_wives(self._left_out, "adopters")))

    @property
    def users(self) -> pd.DataFrame:
        """The percent of wives of childbearing age who use each method at mid-year."""
        return self._by_method(self._per_100_wives(self.annual, "users"))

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
        return pd.DataFrame(self._tallies.total["women"], self.annual.index).rename_axis(
            columns="age"
        )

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
        exposure, starting = woman_years(total), total["start"].sum(axis=1)
        if not exposure.any():
            raise InputError("No woman of the sample reached childbearing age. Simulate more.")
        note = (
            f"{count(self.women, 'simulated female')}, married or not, over "
            f"{count(len(self.annual), 'year')} (seed {self.seed})."
        )
        return Counts(
            pd.DataFrame(total["births_by_parity"], ages),
            pd.DataFrame(exposure, ages),
            pd.DataFrame(total["start"], ages) if starting.all() else None,
            year=1,
            born=pd.Series(total["born"] / starting, ages) if starting.all() else None,
            source=Source(f"Simulated strategy {self.strategy.name}", (note,)),
        )

    def plot(self) -> "Figure":
        """The birth rate, the net reproduction rate, the workload and the users, by year."""
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.charts import lines
        from markovbirths.plots.simulation import bands

        figure, axes = panels(2, 2)
        for ax, index in zip(axes, ["crude_birth_rate", "net_reproduction_rate"], strict=False):
            words, unit = WORDS[index]
            bands(
                self.annual[index],
                self.standard_errors[index],
                title=f"{words} under {self.strategy.name}, with a 95% interval",
                ylabel=unit,
                ax=ax,
            )
        lines(
            self.workload.rename(columns=METHOD_NAMES),
            title="National workload: couples taking up a method",
            xlabel="Year",
            ylabel="Couples a year",
            ax=axes[2],
        )
        lines(
            self.users.rename(columns=METHOD_NAMES),
            title="Wives using each method at mid-year",
            xlabel="Year",
            ylabel="Percent of wives of childbearing age",
            ax=axes[3],
        )
        return figure

    @staticmethod
    def _per_100_wives(columns: pd.DataFrame | dict[str, np.ndarray], kind: str) -> np.ndarray:
        return 100 * indices.ratio(_methods(columns, kind), np.asarray(columns["wives"])[..., None])

    def _national(self, columns: pd.DataFrame | dict[str, np.ndarray]) -> np.ndarray:
        wives = np.asarray(columns["wives"])[..., :1, None]
        return self.schedules.couples * indices.ratio(_methods(columns, "adopters"), wives)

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


def _methods(columns: pd.DataFrame | dict[str, np.ndarray], kind: str) -> np.ndarray:
    return np.stack([columns[f"{method}_{kind}"] for method in METHODS], axis=-1)


def history_table(records: np.ndarray) -> pd.DataFrame:
    """The records of one strategy in order of time, with what each event leaves her with."""
    woman, descendant, time, age, event = records[np.lexsort(records.T[2::-1])].T[:5]
    begins = (np.diff(woman, prepend=-1) != 0) | (np.diff(descendant, prepend=-1) != 0)
    births = np.isin(event, [Event.SON_BORN, Event.DAUGHTER_BORN])
    states = pd.Series(np.where(event < len(STATES), event, np.where(begins | births, 0, np.nan)))
    return pd.DataFrame(
        {
            "woman": woman.astype(np.int64),
            "descendant": descendant.astype(np.int32),
            "time": time,
            "age": age,
            "event": pd.Categorical.from_codes(event.astype(np.int8), event_names(Event)),
            **families(event, begins, Event),
            "method": pd.Categorical.from_codes(states.ffill().astype(np.int8), STATES),
        }
    )
