import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.saving import RECORD, csv_bytes, save

OLD = {"report.html": b"old page", "a.csv": b"old a", "stale.csv": b"old"}
NEW = {"report.html": b"new page", "a.csv": b"new a", "b.csv": b"new b"}
RENAMES = range(1, 9)  # the record, three files out, three in, and the record again


def contents(folder):
    return {file.name: file.is_file() and file.read_bytes() for file in folder.iterdir()}


def shown(folder):
    return {name: content for name, content in contents(folder).items() if name != RECORD}


@pytest.mark.parametrize("failing", RENAMES)
@pytest.mark.parametrize("done", [False, True], ids=["before", "after"])
@pytest.mark.parametrize("fault", [KeyboardInterrupt, PermissionError])
def test_a_save_that_stops_at_any_step_changes_nothing(tmp_path, monkeypatch, failing, done, fault):
    save(tmp_path, OLD, command="plan")
    before = contents(tmp_path)
    replace, calls = Path.replace, []

    def unreliable(self, target):
        calls.append(self)
        if len(calls) != failing or done:
            replace(self, target)
        if len(calls) == failing:
            raise fault

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((KeyboardInterrupt, mb.InputError)):
        save(tmp_path, NEW, command="plan")
    assert contents(tmp_path) == before


@pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("failing", RENAMES)
def test_a_killed_save_leaves_no_page_beside_other_tables_and_the_next_tidies(tmp_path, failing):
    save(tmp_path, {"other.csv": b"other"}, command="project")
    save(tmp_path, OLD, command="plan")
    if (child := os.fork()) == 0:
        replace, calls = Path.replace, []

        def fatal(self, target):
            calls.append(replace(self, target))
            if len(calls) == failing:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            Path.replace = fatal
            save(tmp_path, NEW, command="plan")
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    left = {name: content for name, content in shown(tmp_path).items() if name in OLD | NEW}
    assert "report.html" not in left or left in (OLD, NEW)
    save(tmp_path, {"report.html": b"third page"}, command="plan")
    save(tmp_path, {"other.csv": b"another"}, command="project")
    assert shown(tmp_path) == {"report.html": b"third page", "other.csv": b"another"}


TERMINATED = """
import os, pathlib, signal, sys
from markovbirths.cli import main
replace = pathlib.Path.replace
def terminated(self, target):
    replace(self, target)
    if "new-cohorts" in str(self) or "new-" in str(target):  # and again while it is undone
        os.kill(os.getpid(), signal.SIGTERM)
pathlib.Path.replace = terminated
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_sigterm_undoes_a_command_as_ctrl_c_does(tmp_path, command):
    command("project", "--out", tmp_path)
    before = contents(tmp_path)
    words = ["project", "--drop", "by=50%", "--out", tmp_path]
    run = subprocess.run([sys.executable, "-c", TERMINATED, *words], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (143, "Stopped.\n")
    assert contents(tmp_path) == before


def test_only_a_running_command_handles_sigterm(tmp_path, monkeypatch, command):
    before, seen, replace = signal.getsignal(signal.SIGTERM), set(), Path.replace
    command("project")
    monkeypatch.setattr(
        Path,
        "replace",
        lambda *paths: (seen.add(signal.getsignal(signal.SIGTERM)), replace(*paths)),
    )
    save(tmp_path, NEW, command="plan")
    assert seen == {before}


def test_a_save_replaces_and_removes_only_what_it_wrote(tmp_path):
    save(tmp_path, dict.fromkeys(["a", "stale", "edited", "input"], b"old"), command="plan")
    for name in ("notes", "edited"):
        (tmp_path / name).write_bytes(b"mine")
    (tmp_path / ".saving-for-rain").mkdir()
    (tmp_path / ".saving-for-rain" / "coins").touch()
    save(tmp_path, {"a": b"new"}, command="plan", inputs=[tmp_path / "input"])
    kept = {"notes": b"mine", "edited": b"mine", "input": b"old", ".saving-for-rain": False}
    assert shown(tmp_path) == {"a": b"new", **kept}


@pytest.mark.parametrize(
    ("command", "edit", "cause"),
    [
        ("plan", "b.csv", "b.csv does not seem to be from an earlier run"),
        ("plan", "a.csv", "a.csv has been changed since it was saved"),
        ("country", "notes", "report.html belongs to the plan command"),
        ("plan", RECORD, "is damaged"),
    ],
)
def test_a_file_that_is_not_its_own_is_refused_by_name(tmp_path, command, edit, cause):
    save(tmp_path, OLD, command="plan")
    (tmp_path / edit).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(mb.InputError, match=cause):
        save(tmp_path, NEW, command=command)
    assert contents(tmp_path) == before


def test_an_input_is_never_overwritten_even_through_a_link(tmp_path):
    save(tmp_path / "out", {"a": b"mine"}, command="plan")
    (tmp_path / "link").symlink_to(tmp_path / "out" / "a")
    with pytest.raises(mb.InputError, match="is an input"):
        save(
            tmp_path / "out", {"b": b"new", "a": b"new"}, command="plan", inputs=[tmp_path / "link"]
        )
    assert shown(tmp_path / "out") == {"a": b"mine"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(mb.InputError, match="is a file, not a folder"):
        save(tmp_path / "file" / "out", {"a": b""}, command="plan")


def test_text_that_a_spreadsheet_would_run_stays_text():
    table = pd.DataFrame({"=head": ["@cell"], "number": [-1.5]}, pd.Index(["+row"], name="-name"))
    assert csv_bytes(table) == b"'-name,'=head,number\n'+row,'@cell,-1.5\n"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", " =1+1", "  -1"])
def test_every_start_of_a_formula_is_marked_as_text(text):
    assert f"'{text}".encode() in csv_bytes(pd.Series([text]))


def test_files_are_written_in_a_folder_as_open_as_their_own(tmp_path, monkeypatch):
    """On Windows a file keeps the permissions of the folder that it was made in."""
    modes, write = set(), Path.write_bytes

    def watching(file, content):
        modes.add(file.parent.stat().st_mode)
        return write(file, content)

    monkeypatch.setattr(Path, "write_bytes", watching)
    folder = save(tmp_path / "out", {"a.csv": b"a"}, command="test")
    assert modes == {folder.stat().st_mode}


def test_a_name_that_is_too_long_is_explained(command, tmp_path):
    status, _, error = command("plan", "Kenya", "--out", tmp_path / ("a" * 300))
    assert status == 2 and "Could not save" in error
