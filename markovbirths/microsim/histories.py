"""What the three simulations' tables of life histories have in common."""

from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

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
