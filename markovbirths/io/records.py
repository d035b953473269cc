"""What passes between the stages of reading a table, and one account of several files."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labels import runs
from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import InputError, either
from markovbirths.io.files.document import Document
from markovbirths.phrases import about, phrase, together
from markovbirths.source import Kind, Source, doubt, of_kind

# What stands in place of an age or a parity that is no number.
UNKNOWN, NOT_MARRIED, ALL_PARITIES = -1, -2, -3
SCHEDULES = ("born", "survival", "marriage", "entrants")
BETWEEN_CAVEATS = " | "  # that share a cell of a saved model


class Quantity(StrEnum):
    """What the values of a table are."""

    PROBABILITY = "birth probabilities"
    RATE = "conditional fertility rates"
    RATE_OF_ANY_PARITY = "rates per woman of any parity"
    SOME_RATE = "rates"
    BIRTHS = "births"
    EXPOSURE = "woman-years"
    WOMEN = "women"
    SHARES = "percentages"
    SURVIVAL = "chances of surviving"
    DEATHS = "chances of dying"
    SURVIVORS = "survivors from birth"
    DEATH_RATE = "death rates"


class Publisher(StrEnum):
    """The database that a file comes from. Its years are the past, and not a path to follow."""

    NONE = ""
    HFD = "HFD"
    OTHER = "other"


QUANTITY_OF_KIND = {"probability": Quantity.PROBABILITY, "rate": Quantity.RATE}
PER = (1, 100, 1000)


def any_per() -> str:
    return either("per=1, per=100 or per=1000", "--per 1, --per 100 or --per 1000")


class Request(NamedTuple):
    """What a file is read for, such as the `role` "rates", and what the user has said of it.

    Errors offer `sheet` and `decimal` only if the reader `has_options` of those names.
    """

    role: str
    country: str | None = None
    year: int | None = None
    sheet: str | None = None
    decimal: str | None = None
    per: int | None = None
    kind: str | None = None
    has_options: bool = True


@dataclass(frozen=True, kw_only=True)
class Noted:
    """A record that knows its `document`, and has `notes` on how that was read.

    Each note is a text, with whether it calls for a warning. Every result repeats the `caveats`.
    The `meaning` is what the file held, in words.
    """

    document: Document
    notes: Mapping[str, bool] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    meaning: str = ""

    @property
    def name(self) -> str:
        """The file, and the sheet if it has several, as messages should begin."""
        return self.document.name

    def noted(self, text: str, *, warns: bool = False, **changes: Any) -> Self:
        """A copy with one more note, unless `text` is empty, and with any other `changes`."""
        return replace(self, notes={**self.notes, text: warns} if text else self.notes, **changes)

    def warn(self) -> None:
        """Doubt the file for each note that calls for that, which warns and leaves a caveat."""
        for text, warns in self.notes.items():
            if warns:
                doubt(f"{self.name}: {text}.")

    def source(self, summary: str = "") -> Source:
        """The file, with one line on how it was read."""
        file, sheet = self.document.file, self.document.sheet
        sheet = phrase("sheet {name}", name=quoted(sheet)) if sheet else ""
        place = together([file, self.document.member or "", sheet], ", ")
        line = together(
            [about(place, together([summary or self.meaning, *self.notes], "; ")), "."], ""
        )
        is_modeled = bool(of_kind(self.caveats, Kind.MODELED_PARITIES))
        return Source(file, (line,), (self.document.path,), self.caveats, is_modeled)


@dataclass(frozen=True, kw_only=True)
class Observations(Noted):
    """What an adapter makes of a document.

    Attributes
    ----------
    data
        A row for each value, with these columns:

        - ``country``, ``code``, ``year`` and ``last_year``, where the file has them.
        - ``ages`` and ``parities``, each a `Span`: the first, the last and whether it is open.
          ``first_age`` and ``parity`` are the first. Birth order 1 is parity 0.
        - ``value``, as written. It is missing where the cell is blank or has a ``fault``, which is
          an error only if the row is chosen.
        - ``line``, ``header``, ``label`` and ``text`` of the cell, and its ``part``: what else its
          row says, such as a region.
        - ``total``, where a column adds up the parities of each line.
        - For women, any of `SCHEDULES` and their ``number``, which hold for a whole age.
    quantity
        What the values are; None if the file does not say.
    per
        What they are out of: 1000 for "per 1,000", 0.001 for "in thousands"; None if not said.
    by_order
        Whether the file counts birth orders.
    is_conditional
        Whether it says that its rates are per woman of the parity before.
    is_saved
        Whether it has a column ``kind``, as a saved model has.
    """

    data: pd.DataFrame
    quantity: Quantity | None = None
    per: float | None = None
    by_order: bool = False
    publisher: Publisher = Publisher.NONE
    is_conditional: bool = False
    is_saved: bool = False

    @property
    def years(self) -> list[int]:
        """The years that it holds, in order."""
        return sorted(set(self.data["year"].tolist())) if "year" in self.data else []

    @property
    def country(self) -> str | None:
        """The first country that it holds, which is the only one after one has been chosen."""
        return (self.data["country"].iloc[0] or None) if "country" in self.data else None

    @property
    def share_of_totals(self) -> float:
        """How much of the file's own totals its values add up to; NaN if it has none."""
        if "total" not in self.data:
            return np.nan
        data = self.data[self.data["total"] > 0]
        return data["value"].sum() / (data.drop_duplicates("line")["total"].sum() or np.nan)

    def noting_shortfall(self) -> Self:
        """A copy that warns if values that should add up fall short of the file's totals."""
        note = (
            f"its parities add up to only {self.share_of_totals:.1%} of its totals; give the rest "
            "a column of its own, headed 'unknown' or with the next parity"
        )
        return self.noted(note, warns=True) if self.share_of_totals < 0.99 else self

    def place(self, cell: pd.Series) -> str:
        """``age 23, parity 7+``, for a row of `data`."""
        year = f"year {cell.year}, " if len(self.years) > 1 else ""
        age = "unknown age" if cell.first_age == UNKNOWN else f"age {cell.first_age}"
        names = {UNKNOWN: ", unknown parity", NOT_MARRIED: f", {UNMARRIED}", ALL_PARITIES: ""}
        parity = f", parity {cell.parity}{'+' if cell.parities.open else ''}"
        return year + age + names.get(cell.parity, parity)

    def line(self, cell: pd.Series) -> str:
        return self.document.line(cell.line)

    def statement(self, cell: pd.Series) -> str:
        """``rates.csv: age 23, parity 1 is 46 (line 10)``, for a row of `data`."""
        return f"{self.name}: {self.place(cell)} is {cell.text} ({self.line(cell)})"


@dataclass(frozen=True, kw_only=True)
class ByParity(Observations):
    """The observations of one country, with their values in rows of ages and columns of parities.

    Attributes
    ----------
    values
        By first age, or by (year, first age). The last parity is taken as open.
    ages
        The ages of each row of one year.
    is_open
        Whether the file says that its last parity is open.
    """

    values: pd.DataFrame
    ages: list[range]
    is_open: bool

    @property
    def parities(self) -> range:
        return range(self.values.shape[1] - (UNMARRIED in self.values.columns))

    @property
    def every_age(self) -> range:
        return range(self.ages[0].start, self.ages[-1].stop)

    @property
    def widths(self) -> list[int]:
        return [len(row) for row in self.ages]

    def beside(self, name: str) -> pd.Series:
        """A column of `data` that holds for a whole age, by first age."""
        by_age = self.data[self.data["first_age"] != UNKNOWN].groupby("first_age")[name]
        if by_age.nunique().max() > 1:
            age = by_age.nunique().idxmax()
            raise InputError(f"{self.name}: {name} has two values for age {age}. Give it one.")
        return by_age.first().rename_axis("age")

    def with_rows(self, values: np.ndarray, ages: Iterable[range]) -> Self:
        """A copy with other rows of ages in each year."""
        ages = list(ages)
        index = row_index(ages, self.years if self.values.index.nlevels == 2 else None)
        return replace(self, values=pd.DataFrame(values, index, self.values.columns), ages=ages)

    def refuse_unmarried(self, remedy: str) -> None:
        if UNMARRIED in self.values.columns:
            raise InputError(f"{self.name} has a column {UNMARRIED!r}. {remedy}")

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


def row_index(ages: list[range], years: list[int] | None) -> pd.Index:
    """The labels of `ByParity.values`."""
    firsts = pd.Index([row.start for row in ages], name="age")
    return pd.MultiIndex.from_product([years, firsts], names=["year", "age"]) if years else firsts


def single_ages(ages: range) -> list[range]:
    return [range(age, age + 1) for age in ages]


def joined(name: str, sources: Iterable[Source]) -> Source:
    """The notes, files and caveats of all `sources`, under one `name`."""
    first, *_ = sources = list(sources)
    return replace(
        first,
        name=name,
        notes=tuple(note for source in sources for note in source.notes),
        files=tuple(dict.fromkeys(file for source in sources for file in source.files)),
        caveats=tuple(caveat for source in sources for caveat in source.caveats),
        modeled_parities=any(source.modeled_parities for source in sources),
    )


@contextmanager
def naming_files(files: Mapping[str, object]) -> Iterator[None]:
    """Put the files' names into errors that speak of arguments. The first file is the main one."""
    try:
        yield
    except InputError as error:
        message, main = str(error), next(iter(files.values()))
        found = re.match(rf"(?:--)?({'|'.join(files)})(: | (?=has\b|is\b))", message)
        if not found:
            raise InputError(f"{main}: {message}") from None
        for name, file in files.items():
            message = message.replace(f"but {name} has", f"but {file} has")
        rest = message[found.end() :] if found[2] == ": " else message
        raise InputError(f"{files[found[1]]}: {rest}") from None
