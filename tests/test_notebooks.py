"""Every notebook runs in a real kernel, and the course's student copies are current."""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from markovbirths.teaching.exercises import EXERCISES
from notebooks import make_lessons

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(
    path.relative_to(FOLDER).as_posix()
    for path in FOLDER.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)
SOLUTIONS = [name for name in NOTEBOOKS if name.startswith("solutions/")]
LESSONS = [name for name in NOTEBOOKS if name.startswith("lessons/")]
EXPLORATIONS = [name for name in NOTEBOOKS if name not in SOLUTIONS + LESSONS]

PROGRESS_BAR = re.compile(r".*\d+%\|.*\|.*\[.*\]\s*")
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


def read(name):
    return nbformat.read(FOLDER / name, as_version=nbformat.NO_CONVERT)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shown(cell):
    """All the text that a cell put out."""
    return "\n".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in cell.get("outputs", [])
    )


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a notebook in an empty folder. It fails on an error, or on a word to stderr."""
    import matplotlib.font_manager  # noqa: F401 (or the kernel may say that it builds the cache)

    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / ".ipython"))

    def execute(notebook):
        # With no folders to search, "python3" is this Python, whatever kernels are installed.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        client = NotebookClient(notebook, manager, timeout=600, force_raise_errors=True)
        client.execute(cwd=tmp_path, cleanup_kc=True)
        stderr = "".join(out.text for out in outputs(notebook) if out.get("name") == "stderr")
        lines = [line for line in stderr.splitlines() if line.strip()]
        assert not [line for line in lines if not PROGRESS_BAR.fullmatch(line)], stderr
        return notebook

    return execute


def verdicts(notebook):
    return [
        found
        for cell in notebook.cells
        for found in re.findall(r"^Exercise (\d\.\d+): (.*)$", shown(cell), re.MULTILINE)
    ]


def exercises_of(name):
    lesson = Path(name).name.partition("-")[0]
    return [exercise for exercise in EXERCISES if exercise.startswith(f"{lesson}.")]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def unfounded_numbers(notebook):
    """Numbers in a "What happened" that round no output of its cell, and were not given before."""
    given, printed, unfounded = set(), [], []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            printed = [float(text.replace(",", "")) for text in NUMBER.findall(shown(cell))]
        new = set(NUMBER.findall(cell.source)) - given
        given |= new
        for text in new if cell.source.startswith("<details>") else ():
            value, half = float(text.replace(",", "")), 0.501 * 0.1 ** len(text.partition(".")[2])
            if len(text) > 2 and not any(abs(value - number) <= half for number in printed):
                unfounded.append(text)
    return unfounded


@pytest.mark.parametrize("name", EXPLORATIONS)
def test_an_exploration_runs(name, run):
    assert outputs(run(read(name)))


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_solution_passes_its_checks_and_its_prose_agrees_with_its_output(name, run):
    notebook = run(read(name))
    assert verdicts(notebook) == [(exercise, "right!") for exercise in exercises_of(name)]
    assert unfounded_numbers(notebook) == []
    assert figures(notebook) >= 3


@pytest.mark.parametrize("name", LESSONS)
def test_a_student_copy_runs_and_no_blank_passes(name, run):
    expected = [(exercise, "no answer so far.") for exercise in exercises_of(name)]
    assert verdicts(run(read(name))) == expected


def test_the_kernel_is_this_python_and_a_warning_fails(run):
    cell = new_code_cell("import sys, warnings; warnings.warn(f'in {sys.prefix}')")
    with pytest.raises(AssertionError, match=re.escape(f"UserWarning: in {sys.prefix}\n")):
        run(new_notebook(cells=[cell]))


def test_a_cell_error_fails(run):
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        run(new_notebook(cells=[new_code_cell("1 / 0")]))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_without_output(name):
    stored = make_lessons.read(FOLDER / name)
    ids = [cell.get("id") for cell in stored["cells"]]
    assert all(ids) and len(set(ids)) == len(ids)
    nbformat.validate(stored)
    assert stored["metadata"]["kernelspec"]["name"] == "python3"
    assert "widgets" not in stored["metadata"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in stored["cells"])


def test_the_student_copies_are_current():
    assert list(make_lessons.pending(FOLDER)) == [], "Run: make lessons"
    assert [Path(name).name for name in LESSONS] == [Path(name).name for name in SOLUTIONS]
    assert [exercise for name in SOLUTIONS for exercise in exercises_of(name)] == list(EXERCISES)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_student_copy_leaks_no_solution(name):
    copy = read(name.replace("solutions/", "lessons/"))
    assert "solution" not in nbformat.writes(copy).lower()
    blanks = [cell.source for cell in copy.cells if "teaching.check" in cell.source]
    assert len(blanks) >= 3
    for source in blanks:
        assert re.fullmatch(r'#.*\n(\w+) = \.\.\.\nmb\.teaching\.check\("[\d.]+", \1\)', source)


@pytest.mark.parametrize("name", LESSONS)
def test_every_section_asks_for_a_prediction_and_folds_the_outcome_away(name):
    cells = read(name).cells
    sections = [place for place, cell in enumerate(cells) if re.match(r"## \d", cell.source)]
    assert len(sections) >= 5
    for place in sections:
        question, computation, outcome = cells[place : place + 3]
        assert "**Predict.**" in question.source
        assert computation.cell_type == "code"
        assert outcome.source.startswith("<details>")
