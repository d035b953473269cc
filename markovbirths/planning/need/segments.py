"""Segments, the units that a budget funds: a group, five years of age and a class of parities."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs

_AGE_WIDTH = 5
_PARITY_CLASSES = {"0": 0, "1-2": 1, "3-4": 3, "5+": 5}  # each with its lowest parity


class Segments:
    """Turns arrays by cell into arrays by segment and back. `index` labels the segments."""

    def __init__(self, groups: list[str], ages: range, parities: int) -> None:
        firsts = np.arange(0, len(ages), _AGE_WIDTH)
        self._firsts = firsts, np.array(list(_PARITY_CLASSES.values()))
        self._widths = np.diff(firsts, append=len(ages)), np.diff(self._firsts[1], append=parities)
        bands = [runs(ages[first : first + _AGE_WIDTH]) for first in firsts]
        self.index = every_combination(group=groups, ages=bands, parities=_PARITY_CLASSES)

    def summed(self, by_cell: np.ndarray) -> np.ndarray:
        """An array (..., group, age, parity), summed into (..., segment)."""
        by_age = np.add.reduceat(by_cell, self._firsts[0], axis=-2)
        return np.add.reduceat(by_age, self._firsts[1], axis=-1).reshape(*by_cell.shape[:-3], -1)

    def spread(self, by_segment: np.ndarray) -> np.ndarray:
        """Each segment's value in all of its cells, as an array (group, age, parity)."""
        table = np.reshape(by_segment, self.index.levshape)
        return table.repeat(self._widths[0], axis=1).repeat(self._widths[1], axis=2)


def every_combination(**levels: Collection) -> pd.MultiIndex:
    """Like `MultiIndex.from_product`, but sorted in the order given and not by the alphabet."""
    codes = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    return pd.MultiIndex([list(level) for level in levels.values()], codes, names=list(levels))
