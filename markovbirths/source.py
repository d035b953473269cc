"""Where a table came from, carried along with it."""

from dataclasses import dataclass
from pathlib import Path

# Saved tables are known by these words, so they must stay as they are.
MODELED_PARITIES = "Parities (children born so far) are modeled, not observed"


@dataclass(frozen=True)
class Source:
    """The origin of a model or of counts.

    Attributes
    ----------
    name
        What to call the population, as in the title of a report.
    notes
        One line for each file on how it was read, and whatever else its reader should know.
    files
        The files that were read, as absolute paths. Nothing is ever written over them.
    caveats
        Short sentences that every result repeats, such as that the data are made up.
    modeled_parities
        Whether the rates by parity come from a pattern and not from data. No parity is then
        recommended.
    calendar_offset
        The years added to a survey's own calendar, as in Ethiopia, to give the model's year.

    Examples
    --------
    >>> import markovbirths as mb
    >>> mb.datasets.khanna().source.name
    'Khanna, Punjab'
    """

    name: str = ""
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    caveats: tuple[str, ...] = ()
    modeled_parities: bool = False
    calendar_offset: int = 0
