"""What Immerwahr's kernel counted by cohort and age, regrouped by calendar year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.estimation.counts import Counts
from markovbirths.microsim.cohorts.chances import EVENT_COLUMNS, FAMILY_COLUMNS, Status
from markovbirths.microsim.exposure import years_lived
from markovbirths.source import Source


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
