"""Compiling inner loops. Importing this loads numba, so import it only when a loop must run.

Numba checks only a kernel's own file when it reuses compiled code. After editing a function that
kernels in another file call, delete ``__pycache__``.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function, *signature: str, **options: bool) -> Function:
    """`function` compiled on first use, free of the GIL, and cached wherever that is possible."""
    jit = partial(numba.njit, *signature, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, jit()(function))


def in_place(function: Function) -> Function:
    """Like `compiled`, for a kernel that makes no array and so need not count references.

    Counting them is slow in a loop that hands tuples of arrays to other functions.
    """
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of a kernel, which makes no array and is compiled into whatever calls it."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


def when_compiling(notify: Callable[[], object]) -> AbstractContextManager[object]:
    """A context in which `notify` is called again and again while numba compiles."""

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            notify()

        on_end = on_start

    return event.install_listener("numba:run_pass", Listener())
