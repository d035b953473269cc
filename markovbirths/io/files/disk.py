"""A file's first bytes and its name, or the reason why it cannot be opened."""

import os
from pathlib import Path

from markovbirths.errors import InputError

FilePath = str | os.PathLike[str]


def is_file(value: object) -> bool:
    """Whether an argument names a file, and is not a number or a table."""
    return isinstance(value, str | os.PathLike)


def readable(name: FilePath) -> str:
    """A path as text that can be printed and saved. One that is not UTF-8 is taken as Windows'."""
    data = os.fsencode(name)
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
