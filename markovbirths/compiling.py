"""Compiling inner loops. Importing this loads numba, so import it only when a loop must run."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function, *signature: str, **options: bool) -> Function:
    """`function` compiled on first use, free of the GIL, and cached wherever that is possible."""
    jit = partial(numba.njit, *signature, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, jit()(function))
