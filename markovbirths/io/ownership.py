"""Which files in a folder a command wrote, and so may replace.

A hidden record beside the files holds a checksum of each, by command. A folder from the first
release has no record; there the files are known by their contents.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from pathlib import Path

from markovbirths.errors import InputError
from markovbirths.io.release_one import written_by_release_one

RECORD = ".markovbirths.json"


class Record:
    """A folder's record, as one command sees it.

    Attributes
    ----------
    own
        The checksum of each file that the command wrote and that no one has changed, by name.
    """

    def __init__(self, folder: Path, command: str) -> None:
        self._command = command
        self._saved = _read(folder / RECORD)
        listed = self._saved.get(command)
        present = [file for file in folder.iterdir() if file.is_file() and not file.is_symlink()]
        if listed is None:
            files = written_by_release_one(command, present)
        else:
            files = [file for file in present if file.name in listed]
        sums = {file.name: _checksum(file.read_bytes()) for file in files}
        self.own = {name: sums[name] for name in sums if not listed or sums[name] in listed[name]}

    def with_files(self, files: Mapping[str, bytes], leaving: Collection[str] = ()) -> bytes:
        """The record's contents, with `files` added to the command's own that are not `leaving`."""
        listed = {name: [self.own[name]] for name in self.own if name not in leaving}
        for name, content in files.items():
            listed.setdefault(name, []).append(_checksum(content))
        return json.dumps(self._saved | {self._command: listed}, indent=1, sort_keys=True).encode()

    def why_not_own(self, file: Path) -> str:
        """What is known of a file that is not the command's to replace."""
        if file.is_dir():
            return "is a folder"
        if file.name in self._saved.get(self._command, ()):
            return "has been changed since it was saved"
        for command, listed in self._saved.items():
            if file.name in listed:
                return f"belongs to the {command} command"
        return "does not seem to be from an earlier run of this command"


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read(file: Path) -> dict[str, dict[str, list[str]]]:
    if not file.exists():
        return {}
    try:
        saved = json.loads(file.read_bytes())
    except ValueError:
        saved = None
    if isinstance(saved, dict) and all(isinstance(listed, dict) for listed in saved.values()):
        return saved
    raise InputError(
        f"{file}, the record of what was saved there, is damaged. Delete it with the files of the "
        "earlier run, or save in another folder."
    )
