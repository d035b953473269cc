"""One account of the several files behind a model or counts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from markovbirths.errors import InputError
from markovbirths.source import Source


def joined(name: str, sources: Iterable[Source]) -> Source:
    """The notes, files and caveats of all `sources`, under one `name`."""
    first, *_ = sources = list(sources)
    return replace(
        first,
        name=name,
        notes=tuple(note for source in sources for note in source.notes),
        files=tuple(dict.fromkeys(file for source in sources for file in source.files)),
        caveats=tuple(dict.fromkeys(text for source in sources for text in source.caveats)),
        modeled_parities=any(source.modeled_parities for source in sources),
    )


@contextmanager
def naming_files(files: Mapping[str, object]) -> Iterator[None]:
    """Put the files' names into errors that speak of arguments. The first file is the main one."""
    try:
        yield
    except InputError as error:
        message, main = str(error), next(iter(files.values()))
        found = re.match(rf"(?:--)?({'|'.join(files)})(: | (?=has\b|is\b))", message)
        if not found:
            raise InputError(f"{main}: {message}") from None
        for name, file in files.items():
            message = message.replace(f"but {name} has", f"but {file} has")
        rest = message[found.end() :] if found[2] == ": " else message
        raise InputError(f"{files[found[1]]}: {rest}") from None
