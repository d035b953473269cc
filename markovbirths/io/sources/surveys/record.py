"""What a source calls its columns, and the survey that its adapter makes of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.io.files.wide import Choice, same_columns
from markovbirths.source import Source

LARGE_SURVEY = 200  # women, from which on an odd pattern is no longer chance


class Note(NamedTuple):
    """A few words for the line on how a survey was read, and a warning if one is due.

    A warning that is `about_year` is dropped when the caller gives the year.
    """

    remark: str
    warning: str = ""
    about_year: bool = False


@dataclass(frozen=True)
class Names:
    """A source's headers. The first of each tuple is the one that messages ask for.

    Attributes
    ----------
    kind
        What to call such a file.
    interview, born, weight, children, factor
        The dates of the interview and of her birth, her weight, her children ever born, and the
        all-women factor.
    child, child_header
        A pattern for the numbered columns of children's dates, whose group is the number, and
        how to write one.
    birth, birth_number
        In a file with a row for each birth: its date, and its number among the mother's.
    clusters, strata
        Columns to try in turn.
    identifiers
        Sets of columns that tell one woman from another, to try in turn.
    survey
        What tells one survey from another.
    others
        Further columns that the adapter reads.
    is_published
        Whether a survey program issues it, so that it is recent and should have weights.
    """

    kind: str
    interview: tuple[str, ...]
    born: tuple[str, ...]
    weight: tuple[str, ...]
    children: tuple[str, ...]
    birth: tuple[str, ...]
    birth_number: tuple[str, ...]
    clusters: tuple[str, ...]
    strata: tuple[str, ...]
    identifiers: tuple[tuple[str, ...], ...]
    child: str = ""
    child_header: str = ""
    factor: tuple[str, ...] = ()
    survey: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    is_published: bool = True

    def of_women(self, keys: list[str]) -> Choice | None:
        """What to read from a file of women, if `keys` has the two dates that it needs."""
        interview, born = among(keys, self.interview), among(keys, self.born)
        if not (interview and born):
            return None
        children = [key for key in keys if self.child_number(key) is not None]
        main = [*interview, *born, *children, *among(keys, self.weight + self.children)]
        others = self.clusters + self.strata + self.factor + self.survey + self.others
        return Choice(main, among(keys, others + sum(self.identifiers, ())))

    def of_births(self, keys: list[str]) -> Choice | None:
        """What to read from a file of births, if `keys` has their date."""
        dates = among(keys, self.birth)
        others = among(keys, self.birth_number + sum(self.identifiers, ()))
        return Choice(dates + others, []) if dates else None

    def child_number(self, key: str) -> int | None:
        """The number in the key of a column of children's dates."""
        found = re.fullmatch(self.child, key.replace("_", "")) if self.child else None
        return int(found[1]) if found else None


def among(keys: Sequence[str], names: Sequence[str]) -> list[str]:
    """The `keys` that spell one of `names`, with or without underscores, in the names' order."""
    wanted = [name.replace("_", "").lower() for name in names]
    found = [(key.replace("_", ""), key) for key in keys]
    return list(dict.fromkeys(key for name in wanted for bare, key in found if bare == name))


def find(columns: Columns, names: Sequence[str]) -> str:
    """The key of the one column that has any of `names`, or "" if there is none."""
    found = among(columns.cells.columns, names)
    if len(found) > 1:
        raise same_columns(columns.name, *map(columns.header, found[:2]))
    return found[0] if found else ""


@dataclass(frozen=True)
class Survey:
    """A survey's women, a row each in `histories`, `columns` and `answered`.

    Attributes
    ----------
    names
        The headers by which it was read.
    answered
        Whether she gave a history.
    notes
        What the reading has had to assume.
    own_year
        The year of the survey in its own calendar, if that is not the Gregorian one.
    source, year
        Where it came from, and the year that results start in. `read_survey` sets them.
    """

    names: Names
    histories: Histories
    columns: Columns
    answered: np.ndarray
    notes: tuple[Note, ...]
    own_year: int | None = None
    source: Source = field(default_factory=Source)
    year: int = 0

    @property
    def kind(self) -> str:
        """What to call such a file."""
        return self.names.kind

    def noting(self, *notes: Note) -> Self:
        """A copy with more notes."""
        return replace(self, notes=self.notes + notes)

    def select(self, rows: np.ndarray) -> Self:
        """The women who are marked."""
        if rows.all():
            return self
        return replace(
            self,
            histories=self.histories.select(rows),
            columns=self.columns.select(rows),
            answered=self.answered[rows],
        )
