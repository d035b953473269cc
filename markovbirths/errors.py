"""What the toolkit raises when input is wrong, and how a message is fitted to its reader."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_IN_SHELL = ContextVar("in_shell", default=False)
# Frames of these lie between a caller and the package's own code.
_NOT_THE_CALLER = ("markovbirths", "contextlib", "dataclasses", "functools")


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> import markovbirths as mb
    >>> try:
    ...     mb.Drop(by=50)
    ... except mb.InputError as error:
    ...     print(error)
    by is 50, but it is a share from 0 to 1. For 50%, give 0.5.
    """


class InputWarning(UserWarning):
    """Input that was used only after a change or an assumption, which the message names.

    Examples
    --------
    To stop at any such input:

    >>> import warnings
    >>> import markovbirths as mb
    >>> with warnings.catch_warnings(action="error", category=mb.InputWarning):
    ...     model = mb.datasets.khanna()
    """


def warn(message: str) -> None:
    """Raise an `InputWarning` that points at the line which called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _is_inside(frame):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


def _is_inside(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_CALLER


@contextmanager
def speaking_of_flags() -> Iterator[None]:
    """A context in which messages name flags, as the command line's user knows them."""
    token = _IN_SHELL.set(True)
    try:
        yield
    finally:
        _IN_SHELL.reset(token)


def either(python: str, shell: str) -> str:
    """The words for whoever will read this message: a Python caller or a shell user."""
    return shell if _IN_SHELL.get() else python


def argument(name: str, flag: str | None = None) -> str:
    """``max_age`` in Python and ``--max-age`` in the shell. Give `flag` where the two differ."""
    return either(name, flag or f"--{name.replace('_', '-')}")


def setting(name: str, value: object, flag: str | None = None) -> str:
    """``kind='rate'`` in Python and ``--kind rate`` in the shell."""
    return either(f"{name}={value!r}", f"{argument(name, flag)} {value}")
