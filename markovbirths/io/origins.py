"""One account of the several files behind a model or counts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from markovbirths.errors import InputError
from markovbirths.source import Source


def joined(name: str, sources: Iterable[Source]) -> Source:
    """The notes and files of all `sources`, under one `name`."""
    notes: list[str] = []
    files: dict[Path, None] = {}
    for source in sources:
        notes += source.notes
        files |= dict.fromkeys(source.files)
    return Source(name, tuple(notes), tuple(files))


@contextmanager
def naming_files(files: Mapping[str, object]) -> Iterator[None]:
    """Put the files' names into errors that speak of arguments. The first file is the main one."""
    try:
        yield
    except InputError as error:
        message, main = str(error), next(iter(files.values()))
        found = re.match(rf"({'|'.join(files)})(: | (?=has\b|is\b))", message)
        if not found:
            raise InputError(f"{main}: {message}") from None
        for name, file in files.items():
            message = message.replace(f"but {name} has", f"but {file} has")
        rest = message[found.end() :] if found[2] == ": " else message
        raise InputError(f"{files[found[1]]}: {rest}") from None
