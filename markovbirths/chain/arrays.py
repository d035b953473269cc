"""A model as the plain arrays that the arithmetic runs on."""

from dataclasses import dataclass, replace

import numpy as np

from markovbirths.chain import steps


@dataclass(frozen=True)
class Arrays:
    """A model from its first projected year on. Nothing may write to these arrays.

    To hold many draws of one model, `tables`, `women`, `unmarried`, `born` and `entrants` all have
    a leading axis of draws.

    Attributes
    ----------
    tables
        (year, age, parity). The last table holds afterward.
    women, unmarried, born, survival, marriage
        By age, and `women` by parity too. Survival is 1 and marriage 0 where the model has none.
    marries
        Whether entrants start unmarried.
    entrants
        Sizes of the cohorts that enter in the second year and later. The last holds afterward.
    """

    kind: str
    tables: np.ndarray
    women: np.ndarray
    unmarried: np.ndarray
    born: np.ndarray
    survival: np.ndarray
    marriage: np.ndarray
    marries: bool
    entrants: np.ndarray

    def cohort_sizes(self, years: int) -> np.ndarray:
        """The starting size of every cohort seen in `years` years, oldest first."""
        starting = self.women.sum(axis=-1) + self.unmarried
        later = repeat_last_year(self.entrants.T, years - 1).T
        return np.concatenate([starting[..., ::-1], later], axis=-1)

    def cohort_born(self, years: int) -> np.ndarray:
        """Children born before the first year, per woman, for the same cohorts."""
        later = np.zeros((*self.born.shape[:-1], years - 1))
        return np.concatenate([self.born[..., ::-1], later], axis=-1)

    def select(self, draws: np.ndarray | None) -> "Arrays":
        """Some of the draws. With `numpy.newaxis`, a single model as one draw."""
        by_draw = ("tables", "women", "unmarried", "born", "entrants")
        return replace(self, **{name: getattr(self, name)[draws] for name in by_draw})

    def next_year(
        self, women: np.ndarray, unmarried: np.ndarray, elapsed: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Next year's women and unmarried, from those just after the births of year `elapsed`."""
        entrants = self.entrants.take(elapsed, axis=-1, mode="clip")
        survivors = steps.year_end(women, unmarried, self.survival, self.marriage)
        return steps.grow_older(*survivors, entrants, self.marries)


def repeat_last_year(by_year: np.ndarray, years: int) -> np.ndarray:
    """`by_year` cut or lengthened to `years` years, its last entry holding afterward."""
    return by_year[np.minimum(np.arange(years), len(by_year) - 1)]


def from_year(by_year: np.ndarray, first: int, year: int) -> np.ndarray:
    """The entries from `year` on of `by_year`, which starts in `first` and whose last holds."""
    return by_year[min(year - first, len(by_year) - 1) :]


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """`above` over `below`, and `otherwise` where that is 0."""
    blank = np.full(np.broadcast(above, below).shape, otherwise, dtype=float)
    return np.divide(above, below, out=blank, where=below > 0)
