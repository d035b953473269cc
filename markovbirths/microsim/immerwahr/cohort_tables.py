"""The result of Immerwahr's simulation: its tallies by cohort and age, and his tables by year."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice, check_several, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.formats import number
from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.microsim.common import years_lived
from markovbirths.microsim.immerwahr.cohort_schedules import (
    EVENT_COLUMNS,
    FAMILY_COLUMNS,
    CohortSchedules,
    Status,
)
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ADULT = range(15, 45)
_COUNTED_YEARS = 3


@dataclass(frozen=True, eq=False, repr=False)
class CohortSimulation(Displayed):
    """Birth cohorts of women, as `simulate_cohorts` returns them. Figures are simulated counts.

    Tables of a state of affairs are for 1 January, by age last birthday. Tables of events are by
    the age reached during the year. A row of `width` ages starts at a multiple of `width`, and is
    labeled by the first age that it holds. Table numbers are Immerwahr's.

    Attributes
    ----------
    annual
        By calendar year: ``women`` and ``wives`` on 1 January, the columns of `events`, and
        ``births_averted``, the births without the program less those with it.
    standard_errors
        For each cell of `annual`. Those of ``births_averted`` are paired, woman by woman.
    histories
        If asked for, one row for each event of each woman, with her parity and living children
        after it.
    schedules, methods, scale, seed
        What was simulated.

    Examples
    --------
    >>> import markovbirths as mb
    >>> run = mb.microsim.simulate_cohorts(seed=1)
    >>> run.status(1972).loc[25, ["married", "sterilized"]].tolist()
    [1857, 122]
    """

    annual: pd.DataFrame
    standard_errors: pd.DataFrame
    histories: pd.DataFrame | None
    schedules: CohortSchedules
    methods: tuple[str, ...]
    scale: float
    seed: int
    _tallies: CohortTallies

    @property
    def cohort_sizes(self) -> pd.Series:
        """The women simulated, by year of birth: those who reach the age of entry."""
        return self._tallies.sizes.rename("women")

    @property
    def averted(self) -> pd.DataFrame:
        """By year and then in ``"all"`` years: births without and with the program, and the gap."""
        births, fewer = self.annual["births"], self.annual["births_averted"]
        total, error = self._tallies.total_averted()
        columns = {
            "births_without": [*(births + fewer), births.sum() + total],
            "births": [*births, births.sum()],
            "births_averted": [*fewer, total],
            "standard_error": [*self.standard_errors["births_averted"], error],
        }
        return pd.DataFrame(columns, pd.Index([*births.index, "all"], name="year"))

    @cached_property
    def counts(self) -> Counts:
        """Births and woman-years of the last three years, for `estimate` and `write_report`."""
        return self.counts_in(self._tallies.years[-_COUNTED_YEARS:])

    def status(self, year: int, *, ages: Iterable[int] = _ADULT, width: int = 5) -> pd.DataFrame:
        """Count living women by age and marital status, and the wives' children (Table 6).

        Parameters
        ----------
        year
            The calendar year on whose 1 January they are counted.
        ages, width
            The ages last birthday to count, and how many of them make a row.

        Returns
        -------
        pandas.DataFrame
            By age: ``women``, ``single``, ``married``, the ``sterilized`` among those, ``widowed``,
            and the wives' ``living_children`` and ``dead_children``.
        """
        families = self._on_new_year(self._tallies.families, year)
        women, sons, daughters, dead_children = families.T  # each by status and age
        wives = [Status.MARRIED, Status.STERILIZED]
        columns = {
            "women": women.sum(axis=0) - women[Status.DEAD],
            "single": women[Status.SINGLE],
            "married": women[wives].sum(axis=0),
            "sterilized": women[Status.STERILIZED],
            "widowed": women[Status.WIDOWED],
            "living_children": (sons + daughters)[wives].sum(axis=0),
            "dead_children": dead_children[wives].sum(axis=0),
        }
        return _grouped(pd.DataFrame(columns, self._last_birthdays), ages, width)

    def events(
        self, year: int, *, ages: Iterable[int] | None = None, width: int = 5
    ) -> pd.DataFrame:
        """Count one year's events by age (Table 7).

        Parameters
        ----------
        year
            The calendar year.
        ages, width
            The ages reached in that year, by default all, and how many of them make a row.

        Returns
        -------
        pandas.DataFrame
            By age. ``marriages`` are first marriages. A widow who remarries is under
            ``remarriages`` and not ``widowhoods``. The last three columns are births that leave the
            mother with four or more children born; four or more living; and three or more living,
            of whom two or more are sons.
        """
        tallies = self._tallies
        events = tallies.in_year(tallies.events, _check_simulated("year", year, tallies.years))[:-1]
        table = pd.DataFrame(events, tallies.ages, EVENT_COLUMNS)
        return _grouped(table, tallies.ages if ages is None else ages, width)

    def mean_ages(self, year: int) -> pd.Series:
        """Find the mean age at each kind of event in one year.

        Parameters
        ----------
        year
            The calendar year.

        Returns
        -------
        pandas.Series
            Years of age, by the columns of `events`; missing where there was none.
        """
        events = self.events(year, width=1)
        return (events.mul(events.index, axis=0).sum() / events.sum()).rename("mean_age")

    def couples(
        self, year: int, *, by: str = "children", ages: Iterable[int] = _ADULT, width: int = 5
    ) -> pd.DataFrame:
        """Count couples by the wife's age and their living children or sons (Tables 8 and 9).

        Parameters
        ----------
        year
            The calendar year on whose 1 January they are counted.
        by
            ``"children"`` or ``"sons"``.
        ages, width
            The ages last birthday to count, and how many of them make a row.

        Returns
        -------
        pandas.DataFrame
            By age: ``all``, ``sterilized`` and ``unsterilized``, each by that number. The last
            number is open: 6 or more children, 4 or more sons.
        """
        check_choice("by", by, ("children", "sons"))
        couples = self._on_new_year(self._tallies.couples, year)  # age, sterilized, children, sons
        couples = couples.sum(axis=3 if by == "children" else 2)
        parts = {
            "all": couples.sum(axis=1),
            "sterilized": couples[:, 1],
            "unsterilized": couples[:, 0],
        }
        frames = {name: pd.DataFrame(part, self._last_birthdays) for name, part in parts.items()}
        table = pd.concat(frames, axis=1, names=["couples", f"living_{by}"])
        return _grouped(table, ages, width)

    def parity_by_children(self, year: int, *, ages: Iterable[int] = _ADULT) -> pd.DataFrame:
        """Count wives by parity and living children.

        Parameters
        ----------
        year
            The calendar year on whose 1 January they are counted.
        ages
            The ages last birthday to count.

        Returns
        -------
        pandas.DataFrame
            Parity by living children. In both, 6 is 6 or more.
        """
        chosen = _simulated_ages(ages, self._last_birthdays)
        wives = self._on_new_year(self._tallies.wives, year)[np.isin(self._last_birthdays, chosen)]
        table = pd.DataFrame(wives.sum(axis=0))
        return table.rename_axis(index="parity", columns="living_children")

    def cohort(self, birth_year: int) -> pd.DataFrame:
        """Follow one cohort by calendar year (Table 2).

        Parameters
        ----------
        birth_year
            The year in which its women were born.

        Returns
        -------
        pandas.DataFrame
            Under each status on 1 January (``single``, ``married``, ``widowed``, ``dead``) are the
            women, their living sons and daughters and their dead children. Under ``events`` are
            those of the year.
        """
        tallies = self._tallies
        born = tallies.sizes.index[tallies.sizes.index + tallies.ages[0] <= tallies.years[-1]]
        row = _check_simulated("birth_year", birth_year, born) - born[0]
        years = [born[row] + age for age in tallies.ages if born[row] + age in tallies.years]
        families = tallies.families[row, : len(years)]
        parts = {
            "single": families[:, Status.SINGLE],
            "married": families[:, Status.MARRIED] + families[:, Status.STERILIZED],
            "widowed": families[:, Status.WIDOWED],
            "dead": families[:, Status.DEAD],
        }
        frames = {name: pd.DataFrame(part, years, FAMILY_COLUMNS) for name, part in parts.items()}
        frames["events"] = pd.DataFrame(tallies.events[row, : len(years)], years, EVENT_COLUMNS)
        return pd.concat(frames, axis=1).rename_axis("year")

    def counts_in(self, years: int | Iterable[int]) -> Counts:
        """Count births and woman-years of all women, married or not, for `estimate`.

        Parameters
        ----------
        years
            One calendar year or several.

        Returns
        -------
        Counts
            A mother spends half the year at each parity. The starting population is the women who
            live through the last of the years, if that year has some at every age counted.
        """
        tallies = self._tallies
        listed = check_several("years", years)
        chosen = sorted({_check_simulated("A year", year, tallies.years) for year in listed})
        youngest = (self.schedules.fertility > 0).idxmax()
        note = f"Simulated women, married or not, in {runs(chosen)} (seed {self.seed})."
        return tallies.counts(chosen, youngest, Source("Simulated cohorts", (note,)))

    def plot(self) -> Figure:
        """Draw births, births averted and acceptors by year, and the women at the end by status.

        Returns
        -------
        matplotlib.figure.Figure
            Four panels.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.charts import lines, yearly_estimates

        figure, (first, second, third, fourth) = panels(2, 2)
        annual, born = self.annual, runs(self.cohort_sizes[lambda size: size > 0].index)
        fewer, error = annual["births_averted"], self.standard_errors["births_averted"]
        births = {"With the program": annual["births"], "Without": annual["births"] + fewer}
        shown = pd.DataFrame(births) if self.methods else annual["births"]
        yearly_estimates(first, shown, f"Births to women born in {born}", "Simulated births")
        yearly_estimates(
            second, fewer, "Births averted, with a 95% interval", "Simulated births", error
        )
        acceptors = {"sterilizations": "Sterilizations", "iucd_insertions": "IUCD insertions"}
        shown = annual[list(acceptors)].rename(columns=acceptors)
        yearly_estimates(third, shown, "Acceptors in each year", "Simulated couples")
        end = self._tallies.years.stop
        status = self.status(end, ages=self._last_birthdays, width=1).query("women > 0")
        shown = status[["single", "married", "sterilized", "widowed"]]
        names = ["Single", "Married", "Married and\nsterilized", "Widowed"]
        lines(
            100 * shown.div(status["women"], axis=0).set_axis(names, axis=1),
            title=f"Women by status on 1 January {end}",
            xlabel="Age last birthday",
            ylabel="Percent of living women",
            ax=fourth,
        )
        return figure

    @property
    def _last_birthdays(self) -> range:
        return range(self._tallies.ages.start - 1, self._tallies.ages.stop)

    def _on_new_year(self, tally: np.ndarray, year: int) -> np.ndarray:
        """A tally on 1 January of `year`, by `_last_birthdays`."""
        years = self._tallies.years
        return self._tallies.in_year(tally, _check_simulated("year", year, [*years, years.stop]))

    def _parts(self) -> list[Part]:
        sizes = self.cohort_sizes[lambda size: size > 0]
        total, error = self._tallies.total_averted()
        program = (
            f"Family planning ({', '.join(self.methods)}) averts {total:,} births in all "
            f"(standard error {number(error, 2)})."
            if self.methods
            else "There is no family planning."
        )
        shown = ["women", "births", "sterilizations", "iucd_insertions", "births_averted"]
        return [
            "Simulated cohorts",
            f"{sizes.sum():,} women born in {runs(sizes.index)}, followed through "
            f"{self._tallies.years[-1]} (scale {self.scale:g}, seed {self.seed}).",
            program,
            self.annual[shown].tail(10),
        ]


def _check_simulated(name: str, value: object, known: Sequence[int]) -> int:
    whole = check_whole(name, value)
    if whole not in known:
        raise InputError(f"{name} is {whole}, which was not simulated. Give one in {runs(known)}.")
    return whole


def _simulated_ages(ages: Iterable[int], known: Sequence[int]) -> list[int]:
    """The `ages` that were simulated."""
    listed = check_several("ages", ages)
    chosen = sorted({check_whole("An age", age) for age in listed} & set(known))
    if not chosen:
        raise InputError(f"ages has none that was simulated. Give some in {runs(known)}.")
    return chosen


def _grouped(table: pd.DataFrame, ages: Iterable[int], width: int) -> pd.DataFrame:
    """The rows of these `ages`, summed in groups of `width` and labeled by the first age."""
    width = check_whole("width", width, least=1)
    rows = table.loc[_simulated_ages(ages, table.index)]
    firsts = rows.index.to_series().groupby(rows.index // width).transform("min")
    return rows.groupby(firsts.rename("age")).sum()


@dataclass(frozen=True, eq=False)
class CohortTallies:
    """Each array starts with the axes cohort and step: the age reached in the year, from entry.

    Attributes
    ----------
    sizes
        Women simulated, by year of birth.
    events
        Then by EVENT_COLUMNS.
    families
        On 1 January; then by Status and FAMILY_COLUMNS.
    couples
        On 1 January; then by sterilization, living children and living sons.
    wives
        On 1 January; then by parity and living children.
    parities
        Women who live through the year; then by parity, and by women, births and earlier births.
    averted
        Births averted and their squares, woman by woman. The last step holds all years together.
    """

    sizes: pd.Series
    ages: range
    years: range
    events: np.ndarray
    families: np.ndarray
    couples: np.ndarray
    wives: np.ndarray
    parities: np.ndarray
    averted: np.ndarray

    def in_year(self, tally: np.ndarray, year: int) -> np.ndarray:
        """One calendar year of a tally, by step; zero where no cohort is of that age."""
        steps = np.arange(tally.shape[1])
        cohorts = year - self.ages[0] - steps - self.sizes.index[0]
        found = (cohorts >= 0) & (cohorts < len(tally))
        cells = np.zeros(tally.shape[1:], tally.dtype)
        cells[found] = tally[cohorts[found], steps[found]]
        return cells

    def annual(self) -> pd.DataFrame:
        """Women and their events by year."""
        return self._by_year(self._sums()[0])

    def annual_errors(self) -> pd.DataFrame:
        """The standard error of each cell of `annual`."""
        return self._by_year(self._variance(*self._sums())) ** 0.5

    def total_averted(self) -> tuple[int, float]:
        """The births averted in all years, and their standard error."""
        sums, squares = self.averted[:, -1].T
        return int(sums.sum()), float(self._variance(sums, squares).sum() ** 0.5)

    def counts(self, years: list[int], youngest: int, source: Source) -> Counts:
        """Births and woman-years in `years`, at the ages from `youngest` that have any women."""
        by_year = np.array([self.in_year(self.parities, year)[:-1] for year in years])
        fertile = np.array(self.ages) >= youngest
        steps = np.flatnonzero(fertile & by_year.any(axis=(0, 2, 3)))
        if not len(steps):
            raise InputError(
                f"No woman is of childbearing age in the years given ({runs(years)}). "
                "Give later years, or simulate more women."
            )
        by_year = by_year[:, steps[0] : steps[-1] + 1]
        ages = pd.Index(self.ages[steps[0] : steps[-1] + 1], name="age")
        women, births, _ = np.moveaxis(by_year.sum(axis=0), -1, 0)
        last, _, born = np.moveaxis(by_year[-1], -1, 0)
        has_every_age = last.any(axis=1).all()
        return Counts(
            pd.DataFrame(births, ages),
            pd.DataFrame(years_lived(women, births), ages),
            pd.DataFrame(last, ages) if has_every_age else None,
            year=years[-1],
            born=pd.Series(born.sum(axis=1) / last.sum(axis=1), ages) if has_every_age else None,
            source=source,
        )

    def _sums(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column of `annual` summed over a cohort's women, and its square summed likewise."""
        women = self.families[..., FAMILY_COLUMNS.index("women")]
        living = women.sum(axis=2) - women[..., Status.DEAD]
        married = women[..., Status.MARRIED] + women[..., Status.STERILIZED]
        once = np.dstack([living, married, self.events])  # a woman adds 0 or 1, its own square
        averted, squares = np.moveaxis(self.averted, -1, 0)
        return np.dstack([once, averted]), np.dstack([once, squares])

    def _variance(self, sums: np.ndarray, squares: np.ndarray) -> np.ndarray:
        """The variance of each cohort's total; unknown in a cohort of one woman."""
        women = self.sizes.to_numpy(float).reshape(-1, *[1] * (sums.ndim - 1))
        spread = (squares - sums.astype(float) ** 2 / women.clip(min=1)).clip(min=0)
        return spread * women / np.where(women == 1, np.nan, women - 1) * (women > 0)

    def _by_year(self, tally: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(
            [self.in_year(tally, year)[:-1].sum(axis=0) for year in self.years],
            pd.Index(self.years, name="year"),
            ["women", "wives", *EVENT_COLUMNS, "births_averted"],
        )
