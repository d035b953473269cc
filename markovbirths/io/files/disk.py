"""A file's bytes and its name, on disk or inside a ZIP or gzip archive.

An archive's members are read as streams, so that they may be of any size.
"""

import gzip
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from markovbirths._base.long_work import progress
from markovbirths.errors import InputError

FilePath = str | os.PathLike[str]

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_QUICKLY_READ = 2**25  # bytes
_OF_WORKBOOKS = {"[Content_Types].xml", "content.xml"}


def is_file(value: object) -> bool:
    """Whether an argument names a file, and is not a number or a table."""
    return isinstance(value, str | os.PathLike)


def readable(name: FilePath) -> str:
    """A path as text that can be printed and saved. One that is not UTF-8 is taken as Windows'."""
    return decoded(os.fsencode(name))


def decoded(data: bytes) -> str:
    """Bytes in UTF-8, or else as Windows writes them."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def read_bytes(source: FilePath, most: int) -> bytes:
    """The first `most` bytes of a file."""
    if not is_file(source):
        raise InputError(
            f"A file's path is needed, not a {type(source).__name__}. Give a path such as "
            "'table.csv'."
        )
    name = readable(source)
    try:
        path = Path(source).expanduser()
        if path.is_dir():
            raise InputError(f"{name} is a folder. Give the path of a file in it.")
        with path.open("rb") as file:
            data = file.read(most)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file. Check its name and folder.") from None
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{name} cannot be opened: {cause}. Check its path and permissions, and close it "
            "in other programs."
        ) from error
    if not data:
        raise InputError(f"{name} is empty. Save or download it again.")
    return data


def archive_members(source: FilePath) -> list[str]:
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
def opened_member(source: FilePath, member: str) -> Iterator[io.BufferedIOBase]:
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
def unpacked_member(source: FilePath, member: str) -> Iterator[Path]:
    """A temporary copy of one of the `members`, for a library that needs a path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "unpacked")
        with (
            opened_member(source, member) as stream,
            path.open("wb") as copy,
            reading_progress(_unpacked_size(source, member), "Unpacking") as advance,
        ):
            while block := stream.read(2**22):
                advance(copy.write(block))
        yield path


def _unpacked_size(source: FilePath, member: str) -> int | None:
    """None for a gzip, which does not say."""
    if read_bytes(source, 2) == _GZIP:
        return None
    with zipfile.ZipFile(Path(source).expanduser()) as archive:
        return archive.getinfo(member).file_size


@contextmanager
def reading_progress(
    size: int | None, label: str = "Reading", *, is_counted: bool = True
) -> Iterator[Callable[[int], object]]:
    """A way to count off `size` bytes on a bar. Work that is not counted only shows its `label`."""
    if size is not None and size < _QUICKLY_READ:
        yield int
        return
    with progress(size, label, "bytes", at_once=not is_counted) as bar:
        yield bar.update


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
