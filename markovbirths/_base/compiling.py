"""Compiling inner loops. Importing this loads numba, so import it only when a loop must run.

Compiled code is kept in numba's cache, with two differences. Numba renews it only when a loop's
own file changes, although it holds the functions and constants of other files too; here every file
that the loop imports counts. And a cache that cannot be written or is damaged costs a compilation,
never an error.
"""

import ast
import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

try:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
    from numba.core.serialize import dumps
except ImportError:  # these are private to numba; without them `_Cache` fails, and nothing is kept
    FunctionCache = IndexDataCacheFile = object  # type: ignore[assignment,misc]

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """`function` compiled on first use, free of the GIL, and cached wherever that is possible."""
    loop: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(Exception):  # as when no folder can be written, or there is no source file
        loop._cache = _Cache(function)
    return cast(Function, loop)


def inlined(function: Function) -> Function:
    """A part of a loop, compiled into whatever calls it. It may make no array and use no list.

    That spares counting references, which is slow where tuples of arrays are handed around.
    """
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        sources = b"".join(file.read_bytes() for file in _source_files(function))
        stamp = hashlib.sha256(sources).hexdigest(), np.__version__
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """Numba's files, with a checksum, since damaged machine code would crash the process.

    The checksum covers the stamp too: a disk that fills up can leave a new index beside old code.
    """

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (self._checksum(key, code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            checksum, code = super().load(key)
            if checksum == self._checksum(key, code):
                return pickle.loads(code)
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(repr((self._source_stamp, key)).encode() + code).digest()


def _source_files(function: Callable[..., object]) -> list[Path]:
    """The file of `function`, and all that it imports, directly or not, from its own package."""
    files = [Path(inspect.getfile(function))]
    root = files[0].parents[function.__module__.count(".")]
    package = function.__module__.partition(".")[0]
    for file in files:  # the list grows as it is read
        for name in _imported(file):
            path = root.joinpath(*name.split("."))
            for found in (path.with_suffix(".py"), path / "__init__.py"):
                if name.partition(".")[0] == package and found.is_file() and found not in files:
                    files.append(found)
    return files


def _imported(file: Path) -> list[str]:
    """The dotted names that `file` imports. The package uses no relative imports."""
    names = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
