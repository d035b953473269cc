"""Where a result came from, and the caveats that travel with it.

A *caveat* is whatever could make an answer wrong. A *doubt* is a caveat about a user's input, and
also raises a warning. A *note* only says how a file was read.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, Self, TypeVar

from markovbirths.errors import warn
from markovbirths.phrases import Phrase, replaced

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

MODELED_PARITIES = "Parities (children born so far) are modeled, not observed"


class Kind(StrEnum):
    """What a caveat is about. Saved models hold these values, so they must stay."""

    STATED = "stated"  # an assumption, a credit, or a user's own words
    MADE_UP = "made up"
    MODELED_PARITIES = "modeled parities"
    INTERPOLATED = "interpolated"
    INPUT = "doubtful input"
    FERTILITY = "doubtful fertility"
    SURVIVAL = "doubtful survival"
    ENTRANTS = "doubtful entrants"
    UNRELIABLE = "unreliable"
    OUTSIDE_RANGE = "outside range"
    FEW_BIRTHS = "few births"
    AGES_MISSING = "ages missing"
    OLD_SURVEY = "old survey"
    GUESSED = "guessed"
    BEYOND_UPTAKE = "beyond uptake"

    @property
    def is_serious(self) -> bool:
        """Whether the answer may well be wrong, and does not merely rest on something."""
        return self not in (Kind.STATED, Kind.MADE_UP, Kind.MODELED_PARITIES, Kind.INTERPOLATED)


class Caveat(Phrase):
    """A sentence with a `kind`. Code asks for the kind, and never reads the words."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = Kind.STATED) -> Self:
        caveat = super().__new__(cls, text)
        vars(caveat).update(getattr(text, "__dict__", {}), kind=kind)
        return caveat


def as_caveats(texts: Iterable[str]) -> tuple[Caveat, ...]:
    """Each of `texts` once, as a caveat. Plain text is only stated."""
    texts = [texts] if isinstance(texts, str) else dict.fromkeys(texts)
    return tuple(text if isinstance(text, Caveat) else Caveat(text) for text in texts)


def of_kind(caveats: Iterable[str], *kinds: Kind) -> tuple[Caveat, ...]:
    """Those of `caveats` that have one of `kinds`."""
    return tuple(caveat for caveat in as_caveats(caveats) if caveat.kind in kinds)


# Release 0.2 stored its caveats as plain text, and ran them together in a saved model.
_OPENINGS = {
    re.escape(MODELED_PARITIES): Kind.MODELED_PARITIES,
    r"The(?:se)? (?:data are|survey is) made up[.,]|The DHS Program's model data": Kind.MADE_UP,
    "Single ages are interpolated": Kind.INTERPOLATED,
    "Caution: ": Kind.UNRELIABLE,
    r"The rates of \d+ give": Kind.OUTSIDE_RANGE,
    "The forecast starts from only": Kind.FEW_BIRTHS,
    "The series has only ages": Kind.AGES_MISSING,
    "The rates (?:are taken as level|by parity are derived|come from children)": Kind.STATED,
    "Adapted from the United Nations|Some of its inputs|Totals (?:are for|count)": Kind.STATED,
}


def stored_caveats(text: str) -> list[Caveat]:
    """The caveats in a text that was stored with no kind, known by their opening words."""
    return list(map(_by_its_words, re.split(rf"(?<=\S) (?={'|'.join(_OPENINGS)})", text)))


def _by_its_words(text: str) -> Caveat:
    kinds = (kind for opening, kind in _OPENINGS.items() if re.match(opening, text))
    return Caveat(text, next(kinds, Kind.STATED))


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
        Short sentences that every result repeats: that the data are made up, say, or any warning
        that doubted the input. Each is a string that also has a `kind`.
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

    def __post_init__(self) -> None:
        vars(self).update(
            notes=(self.notes,) if isinstance(self.notes, str) else tuple(self.notes),
            files=tuple(self.files),
            caveats=as_caveats(self.caveats),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        texts = state.get("caveats", ())
        caveats = (text if isinstance(text, Caveat) else _by_its_words(text) for text in texts)
        vars(self).update(state, caveats=tuple(caveats))


def with_more_caveats(source: Source, *caveats: str) -> Source:
    """`source`, with `caveats` after its own."""
    return replace(source, caveats=(*source.caveats, *caveats)) if caveats else source


class _Call(NamedTuple):
    """A call that keeps its `doubts`, and the `arguments` that it was given."""

    doubts: list[Caveat]
    arguments: list[object]


_CALLS: ContextVar[tuple[_Call, ...]] = ContextVar("calls", default=())


def doubt(text: str, kind: Kind = Kind.INPUT) -> Caveat:
    """Doubt a user's input: warn of it, once a call, and keep it for the call's result."""
    caveat, calls = Caveat(text, kind), _CALLS.get()
    if not calls or caveat not in calls[0].doubts:
        warn(str(text))
    for call in calls:
        call.doubts.append(caveat)
    return caveat


def keeps_doubts(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let `function` ask for its `doubts_so_far`, however deep within it they were raised."""

    @wraps(function)
    def keeping(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        token = _CALLS.set((*_CALLS.get(), _Call([], [*args, *kwargs.values()])))
        try:
            return function(*args, **kwargs)
        finally:
            _CALLS.reset(token)

    return keeping


def doubts_so_far(files: Iterable[Path] = ()) -> tuple[Caveat, ...]:
    """The doubts of the call in hand. They name `files` with no folder, as pages are sent on."""
    call = _CALLS.get()[-1]
    if not call.doubts:
        return ()
    given: list[Any] = [*files]
    names = {file.name for file in given}
    for value in call.arguments:
        given += value.values() if isinstance(value, Mapping) else [value]
    paths = {os.fspath(path) for path in given if isinstance(path, str | os.PathLike)}
    doubts = call.doubts
    for path in sorted(paths, key=len, reverse=True):
        if (name := Path(path).name) in names:
            doubts = [Caveat(replaced(caveat, path, name), caveat.kind) for caveat in doubts]
    return as_caveats(doubts)


def with_doubts(source: Source) -> Source:
    """`source`, with the doubts of the call in hand among its caveats."""
    return with_more_caveats(source, *doubts_so_far(source.files))
