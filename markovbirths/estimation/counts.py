"""Births and woman-years by age and parity: what rates are estimated from."""

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths.display import Displayed, Part
from markovbirths.errors import InputError, check_number, check_whole
from markovbirths.estimation.age_groups import row_ages, row_label
from markovbirths.labels import number, runs
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Displayed):
    """Births and woman-years by age and parity.

    A row is one age or a group of ages. Label groups like ``"20-24"``, in any widths; rows labeled
    15, 20, 25, ... are five-year groups too. Either way the stored tables are indexed by each
    row's first age, and `widths` says how many ages it holds.

    Parameters
    ----------
    births
        Births by the mother's age and her parity before the birth. The last parity is open.
    exposure
        Woman-years, with the same labels.
    women, year, born
        The starting population, as in `Model`, to which `estimate` passes them. Their rows are
        single ages or the groups of `births`.
    source
        Where the counts came from.
    dispersion
        The variance of a count of births over its mean: 1 for births counted one by one, and the
        sum of squared weights over the sum of weights for weighted ones.

    Attributes
    ----------
    widths
        The number of ages in each row, by its first age.
    """

    births: pd.DataFrame
    exposure: pd.DataFrame
    women: pd.DataFrame | None = None
    _: KW_ONLY
    year: int = 0
    born: pd.Series | None = None
    source: Source = field(default_factory=Source)
    dispersion: float = 1.0
    widths: pd.Series = field(init=False)

    def __post_init__(self) -> None:
        births, widths = _checked(self.births, "births")
        exposure, exposure_widths = _checked(self.exposure, "exposure")
        if not (widths.equals(exposure_widths) and births.columns.equals(exposure.columns)):
            raise InputError(
                f"births has {_extent(births, widths)}, but exposure has "
                f"{_extent(exposure, exposure_widths)}. Give both the same rows and columns."
            )
        if not exposure.to_numpy().any():
            raise InputError("exposure is zero in every cell. Give the woman-years lived in each.")
        if check_number("dispersion", self.dispersion) <= 0:
            raise InputError(f"dispersion is {self.dispersion:g}. Give a number above 0.")
        stored = {
            "births": births,
            "exposure": exposure,
            "widths": widths,
            "year": check_whole("year", self.year),
            "women": None if self.women is None else _checked(self.women, "women")[0],
            "born": None if self.born is None else pd.Series(self.born).copy(),
        }
        for name, value in stored.items():
            object.__setattr__(self, name, value)

    @property
    def ages(self) -> range:
        """Every single age that the rows cover."""
        first = int(self.widths.index[0])
        return range(first, first + int(self.widths.sum()))

    @property
    def parities(self) -> range:
        """The parities, of which the last is open."""
        return range(self.births.shape[1])

    def age_specific(self, width: int = 5) -> pd.Series:
        """Births per woman-year, all parities together.

        Parameters
        ----------
        width
            Years in an age group. Groups start at its multiples.

        Returns
        -------
        pandas.Series
            Rates by each group's first age; missing where a group has no woman-years.
        """
        width = check_whole("width", width, least=1)
        group = self.widths.index // width * width
        for (first, size), start in zip(self.widths.items(), group, strict=True):
            if first + size > start + width:
                raise InputError(
                    f"width is {width}, which would split the row for ages "
                    f"{row_label(range(first, first + size))}. Give a width that holds whole rows."
                )
        births = self.births.sum(axis=1).groupby(group).sum()
        exposure = self.exposure.sum(axis=1).groupby(group).sum()
        return (births / exposure.where(exposure > 0)).rename("rate").rename_axis("age")

    def plot(self) -> "Figure":
        """Raw against smooth rates, one panel a parity."""
        raise NotImplementedError

    def _parts(self) -> list[Part]:
        name = f": {self.source.name}" if self.source.name else ""
        return [
            f"Births and woman-years{name}",
            f"{number(self.births.to_numpy().sum())} births in "
            f"{number(self.exposure.to_numpy().sum())} woman-years; "
            f"{_extent(self.births, self.widths)}.",
            *self.source.notes,
        ]


def _checked(table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """A copy of `table` in order of age and parity, and the width of each row."""
    rows = row_ages(table.index, name)
    index = pd.Index([row.start for row in rows], name="age")
    columns = pd.Index([int(str(label).rstrip("+")) for label in table.columns], name="parity")
    frame = pd.DataFrame(np.array(table, dtype=float), index, columns)
    widths = pd.Series([len(row) for row in rows], index, name="width")
    return frame.sort_index().sort_index(axis=1), widths.sort_index()


def _extent(table: pd.DataFrame, widths: pd.Series) -> str:
    first = int(widths.index[0])
    groups = f" in {len(widths)} groups" if widths.max() > 1 else ""
    return (
        f"ages {runs(range(first, first + widths.sum()))}{groups} "
        f"and parities {runs(table.columns, table.columns[-1])}"
    )
