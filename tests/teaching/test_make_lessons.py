import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from notebooks.make_lessons import LessonError, pending, write

CHECK = 'mb.teaching.check("1.1", answer)'
EXERCISE = f"# BEGIN SOLUTION\nsecret = 6\nanswer = secret * 7\n# END SOLUTION\n{CHECK}"


def save(folder, *cells):
    (folder / "solutions").mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=list(cells)), folder / "solutions" / "1.ipynb")
    return folder / "solutions" / "1.ipynb", folder / "lessons" / "1.ipynb"


def test_a_copy_has_blanks_and_neither_notes_nor_output(tmp_path):
    printed = new_output("stream", text="secret output")
    solution, copy = save(
        tmp_path,
        new_markdown_cell("What is six × seven?"),  # noqa: RUF001
        new_code_cell(EXERCISE, outputs=[printed], execution_count=1),
        new_markdown_cell("**Solution.** A secret."),
    )
    assert write(tmp_path) == [solution, copy]
    original, student = (nbformat.read(path, 4).cells for path in (solution, copy))
    assert [cell.source for cell in student] == [
        original[0].source,
        f"# Your work goes here.\nanswer = ...\n{CHECK}",
    ]
    assert [cell.id for cell in student] == [cell.id for cell in original[:2]]
    assert "secret" not in copy.read_text(encoding="utf-8")
    assert (original[1].source, original[1].outputs) == (EXERCISE, [])
    assert write(tmp_path) == []


def test_a_copy_is_stale_once_its_solution_changes(tmp_path):
    solution, copy = save(tmp_path, new_markdown_cell("Before"))
    write(tmp_path)
    solution.write_bytes(solution.read_bytes().replace(b"Before", b"After"))
    assert list(pending(tmp_path)) == [copy]


@pytest.mark.parametrize(
    "source",
    [
        f"answer = 42\n{CHECK}",
        EXERCISE.replace("# END SOLUTION\n", ""),
        EXERCISE.replace("# BEGIN SOLUTION", "#begin solution"),
        EXERCISE.replace(CHECK, ""),
        EXERCISE.replace(", answer)", ", 6 * 7)"),
        f"# BEGIN SOLUTION\n{EXERCISE}",
    ],
)
def test_an_exercise_that_could_leak_is_refused(tmp_path, source):
    _, copy = save(tmp_path, new_markdown_cell("Title"), new_code_cell(source))
    with pytest.raises(LessonError, match=r"1\.ipynb, cell 2 is not a whole exercise"):
        write(tmp_path)
    assert not copy.exists()


def test_a_students_work_is_overwritten_only_by_force(tmp_path):
    _, copy = save(tmp_path, new_code_cell(EXERCISE))
    write(tmp_path)
    nbformat.write(new_notebook(cells=[new_code_cell("mine = 1", execution_count=1)]), copy)
    with pytest.raises(LessonError, match="--force"):
        write(tmp_path)
    assert "mine" in copy.read_text(encoding="utf-8")
    assert write(tmp_path, force=True) == [copy]


def test_a_broken_file_is_named(tmp_path):
    solution, _ = save(tmp_path)
    solution.write_text("<<<<<<< HEAD", encoding="utf-8")
    with pytest.raises(LessonError, match=r"1\.ipynb is not a notebook"):
        write(tmp_path)
