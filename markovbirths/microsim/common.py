"""What the simulations have in common: their assumptions, life histories and woman-years."""

import dataclasses
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_arguments
from markovbirths.errors import InputError

MOST_HISTORIES = 1_000_000  # women; making their table takes about a gigabyte


def check_room(women: int, remedy: str, most: int = MOST_HISTORIES) -> None:
    """Refuse to keep the histories of more than `most` women."""
    if women > most:
        raise InputError(f"The histories of {women:,} women would fill the memory. {remedy}")


def event_names(events: type[IntEnum]) -> list[str]:
    """What a table calls each kind of event."""
    return [kind.name.lower() for kind in events]


def families(event: np.ndarray, begins: np.ndarray, events: Any) -> dict[str, np.ndarray]:
    """Her parity and living children as each event leaves them.

    `event` holds members of the enumeration `events`, life after life in order of time, and
    `begins` is true in the first row of each life.
    """
    life = begins.cumsum()

    def so_far(kind: int) -> np.ndarray:
        return pd.Series(event == kind).groupby(life).cumsum().to_numpy(np.int16)

    sons, daughters = so_far(events.SON_BORN), so_far(events.DAUGHTER_BORN)
    return {
        "parity": sons + daughters,
        "living_sons": sons - so_far(events.SON_DIED),
        "living_daughters": daughters - so_far(events.DAUGHTER_DIED),
    }


def years_lived(women: np.ndarray, movers: np.ndarray) -> np.ndarray:
    """Woman-years by age and parity, from the `women` at each year's start and those who move up.

    A woman who leaves a parity spends half of the year in it and half in the next. Nobody leaves
    the open parity.
    """
    exposure, halves = women.astype(float), movers[:, :-1] / 2
    exposure[:, :-1] -= halves
    exposure[:, 1:] += halves
    return exposure


class Assumptions:
    """A base for frozen dataclasses whose every argument has a published default."""

    def replace(self, **arguments: Any) -> Self:
        """Make a copy with some arguments replaced.

        Parameters
        ----------
        **arguments
            Any of those that the class takes.

        Returns
        -------
        Self
            The copy, checked as a new one is.
        """
        given: Any = self
        check_arguments(
            arguments, [field.name for field in dataclasses.fields(given) if field.init]
        )
        return dataclasses.replace(given, **arguments)
