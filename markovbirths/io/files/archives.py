"""The files inside a ZIP or gzip archive, as streams, so that they may be of any size."""

import gzip
import io
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from markovbirths.errors import InputError
from markovbirths.io.files.disk import FilePath, read_bytes, readable

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml"}


def members(source: FilePath) -> list[str]:
    """The names of the files in an archive; none for any other file, or for a workbook."""
    with suppress(OSError, TypeError):  # which `read_bytes` will explain
        if Path(source).is_fifo():
            return []  # a pipe can be read only once
    head, path = read_bytes(source, 4), Path(source).expanduser()
    if head.startswith(_GZIP):
        return [readable(path.stem)]
    if head != ZIP:
        return []
    with _explained(source), zipfile.ZipFile(path) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    if _OF_WORKBOOKS.intersection(names):
        return []
    return [name for name in names if not PurePosixPath(name).name.startswith(".")]


@contextmanager
def opened(source: FilePath, member: str) -> Iterator[io.BufferedIOBase]:
    """One of the `members` of an archive, to be read from."""
    path = Path(source).expanduser()
    with _explained(source):
        if read_bytes(source, 2) == _GZIP:
            with gzip.open(path) as stream:
                yield stream
        else:
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                yield stream  # type: ignore[misc]


@contextmanager
def unpacked(source: FilePath, member: str) -> Iterator[Path]:
    """A temporary copy of one of the `members`, for a library that needs a path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "unpacked")
        with opened(source, member) as stream, path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield path


@contextmanager
def _explained(source: FilePath) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        cause = "it has a password" if "encrypted" in str(error) else error
        raise InputError(
            f"{readable(source)} cannot be unpacked ({cause}). Save or download it again, or "
            "unpack it yourself."
        ) from error
