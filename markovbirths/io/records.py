"""What passes between the stages of reading a table: open, adapt, select and build."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import either, warn
from markovbirths.io.files.document import Document
from markovbirths.io.parse.numbers import quoted
from markovbirths.source import Source

# What stands in place of an age or a parity that is no number.
UNKNOWN, NOT_MARRIED, ALL_PARITIES = -1, -2, -3
SCHEDULES = ("born", "survival", "marriage", "entrants")
BESIDE = (*SCHEDULES, "number")


class Quantity(StrEnum):
    """What the values of a table are."""

    PROBABILITY = "birth probabilities"
    RATE = "conditional fertility rates"
    RATE_OF_ANY_PARITY = "rates per woman of any parity"
    BIRTHS = "births"
    EXPOSURE = "woman-years"
    WOMEN = "women"
    SHARES = "percentages"
    SURVIVAL = "chances of surviving"
    DEATHS = "chances of dying"
    SURVIVORS = "survivors from birth"
    DEATH_RATE = "death rates"


KINDS = {"probability": Quantity.PROBABILITY, "rate": Quantity.RATE}
PER = (1, 100, 1000)


def any_per() -> str:
    return either("per=1, per=100 or per=1000", "--per 1, --per 100 or --per 1000")


class Note(NamedTuple):
    """Something that the reading had to assume. If it `warns`, the user should check it."""

    text: str
    warns: bool = False


class Request(NamedTuple):
    """What a file is read for, such as the `role` "rates", and what the user has said of it."""

    role: str
    country: str | None = None
    year: int | None = None
    sheet: str | None = None
    decimal: str | None = None
    per: int | None = None
    kind: str | None = None


class Publisher(NamedTuple):
    """A database, the `files` that it has for each role, and what its `blanks` are, if not gaps."""

    name: str = ""
    files: Mapping[str, str] = {}
    blanks: str = ""


@dataclass(frozen=True, kw_only=True)
class Noted:
    """A record that knows its `document`, and has `notes` on how that was read."""

    document: Document
    notes: tuple[Note, ...] = ()

    @property
    def name(self) -> str:
        """The file, and the sheet if it has several, as messages should begin."""
        return self.document.name

    def noted(self, text: str, *, warns: bool = False, **changes: Any) -> Self:
        """A copy with one more note, unless `text` is empty, and with any other `changes`."""
        notes = (*self.notes, Note(text, warns)) if text else self.notes
        return replace(self, notes=tuple(dict.fromkeys(notes)), **changes)

    def warn(self) -> None:
        """Raise a warning for each note that calls for one."""
        for note in self.notes:
            if note.warns:
                warn(f"{self.name}: {note.text}.")

    def source(self, summary: str, remarks: Iterable[str] = ()) -> Source:
        """The file, with one line on how it was read."""
        document = self.document
        parts = [
            document.file,
            document.member,
            document.sheet and f"sheet {quoted(document.sheet)}",
        ]
        said = dict.fromkeys(filter(None, [summary, *(note.text for note in self.notes), *remarks]))
        line = f"{', '.join(filter(None, parts))}: {'; '.join(said)}."
        return Source(document.file, (line,), (document.path,))


@dataclass(frozen=True, kw_only=True)
class Observations(Noted):
    """What an adapter makes of a document.

    Attributes
    ----------
    data
        A row for each value, with these columns:

        - ``country``, ``code``, ``year`` and ``last_year``, where the file has them.
        - ``first_age``, ``last_age``, and whether the ages are ``open_below`` or ``open_above``.
        - ``parity``, ``last_parity`` and whether it is ``open``. Birth order 1 is parity 0.
        - ``value``, as written. It is missing where the cell is blank or has a ``fault``, which is
          an error only if the row is chosen.
        - ``line``, ``header``, ``label`` and ``text`` of the cell, and its ``part``: what else its
          row says, such as a region.
        - For women, any of `BESIDE`, which hold for a whole age.
    quantity
        What the values are; None if the file does not say.
    per
        What they are out of: 1000 for "per 1,000", 0.001 for "in thousands"; None if not said.
    by_order
        Whether the file counts birth orders.
    is_saved
        Whether it has a column ``kind``, as a saved model has.
    """

    data: pd.DataFrame
    quantity: Quantity | None = None
    per: float | None = None
    publisher: Publisher = field(default_factory=Publisher)
    by_order: bool = False
    is_saved: bool = False

    @property
    def years(self) -> list[int]:
        """The years that it holds, in order."""
        return sorted(set(self.data["year"].tolist())) if "year" in self.data else []

    @property
    def country(self) -> str | None:
        """The first country that it holds, which is the only one after one has been chosen."""
        return (self.data["country"].iloc[0] or None) if "country" in self.data else None

    def statement(self, cell: pd.Series) -> str:
        """``rates.csv: age 23, parity 1 is 46 (line 10)``, for a row of `data`."""
        year = f"year {cell.year}, " if len(self.years) > 1 else ""
        return (
            f"{self.name}: {year}{label_of(cell)} is {cell.text} ({self.document.line(cell.line)})"
        )


def label_of(cell: pd.Series) -> str:
    """``age 23, parity 7+``, for a row of `Observations.data`."""
    age = "unknown age" if cell.first_age == UNKNOWN else f"age {cell.first_age}"
    names = {UNKNOWN: ", unknown parity", NOT_MARRIED: f", {UNMARRIED}", ALL_PARITIES: ""}
    return age + names.get(cell.parity, f", parity {cell.parity}{'+' if cell.open else ''}")


@dataclass(frozen=True, kw_only=True)
class ByParity(Noted):
    """The values of one country, in rows of ages and columns of parities.

    Attributes
    ----------
    values
        By first age, or by (year, first age). The last parity is taken as open.
    ages
        The ages of each row of one year.
    is_open
        Whether the file says that its last parity is open.
    beside
        Any of `BESIDE`, by first age.
    meaning
        What the file held, in words, for its note.
    cells
        Where the values came from, to tell a table that is given twice.
    """

    values: pd.DataFrame
    ages: list[range]
    quantity: Quantity | None
    is_open: bool
    beside: pd.DataFrame
    country: str | None
    years: list[int]
    publisher: str
    cells: frozenset[str]
    meaning: str = ""
    caveats: tuple[str, ...] = ()

    @property
    def parities(self) -> range:
        return range(self.values.shape[1] - (UNMARRIED in self.values.columns))

    @property
    def every_age(self) -> range:
        return range(self.ages[0].start, self.ages[-1].stop)

    @property
    def widths(self) -> list[int]:
        return [len(row) for row in self.ages]

    def source(self, summary: str = "", remarks: Iterable[str] = ()) -> Source:
        return replace(super().source(summary or self.meaning, remarks), caveats=self.caveats)

    def described(self, what: str) -> Self:
        """A copy whose `meaning` is `what`, with its country, years, ages and parities."""
        held = " ".join(filter(None, [self.country, runs(filter(None, self.years))]))
        meaning = ", ".join(filter(None, [what, held])) + f"; ages {runs(self.every_age)}"
        if max(self.widths) > 1:
            meaning += f" in {len(self.ages)} groups"
        meaning += f", parities {runs(self.parities, self.parities[-1])}"
        if UNMARRIED in self.values.columns:
            meaning += " and the unmarried"
        return replace(self, meaning=meaning)
