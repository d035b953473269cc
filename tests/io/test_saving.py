from pathlib import Path

import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.saving import csv_bytes, save


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("failing", range(1, 6))
@pytest.mark.parametrize("fault", [KeyboardInterrupt, PermissionError])
def test_a_save_that_stops_at_any_step_changes_nothing(tmp_path, monkeypatch, failing, fault):
    before = {"a": b"old a", "c": b"old c", "stale": b"old", "notes": b"mine"}
    save(tmp_path, before)
    replace, calls = Path.replace, []

    def unreliable(self, target):
        calls.append(self)
        if len(calls) == failing:
            raise fault
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((KeyboardInterrupt, mb.InputError)):
        save(tmp_path, dict.fromkeys("abc", b"new"), outdated=["stale"])
    assert contents(tmp_path) == before


def test_a_save_replaces_only_its_own_files(tmp_path):
    save(tmp_path, dict.fromkeys(["a", "stale", "notes", "input"], b"old"))
    save(tmp_path, {"a": b"new"}, outdated=["stale", "input"], inputs=[tmp_path / "input"])
    assert contents(tmp_path) == {"a": b"new", "notes": b"old", "input": b"old"}


def test_an_input_is_never_overwritten_even_through_a_link(tmp_path):
    save(tmp_path / "out", {"a": b"mine"})
    (tmp_path / "link").symlink_to(tmp_path / "out" / "a")
    with pytest.raises(mb.InputError, match="is an input"):
        save(tmp_path / "out", {"b": b"new", "a": b"new"}, inputs=[tmp_path / "link"])
    assert contents(tmp_path / "out") == {"a": b"mine"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(mb.InputError, match="is a file, not a folder"):
        save(tmp_path / "file" / "out", {"a": b""})


def test_text_that_a_spreadsheet_would_run_stays_text():
    table = pd.DataFrame({"=head": ["@cell"], "number": [-1.5]}, pd.Index(["+row"], name="-name"))
    assert csv_bytes(table) == b"'-name,'=head,number\n'+row,'@cell,-1.5\n"
