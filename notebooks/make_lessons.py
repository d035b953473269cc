"""Write the student copies in lessons/ from the notebooks in solutions/.

In a solution, an exercise is a code cell of this form:

    # BEGIN SOLUTION
    answer = 6 * 7
    # END SOLUTION
    mb.teaching.check("1.1", answer)

The student copy has a blank in place of the marked lines. It also leaves out every Markdown cell
that starts with **Solution.** The solutions themselves are cleared of output.
"""

import argparse
import json
import re
import sys
from pathlib import Path
from typing import Any

Notebook = dict[str, Any]

_BLOCK = re.compile(r"^# BEGIN SOLUTION *\n.*?^# END SOLUTION *$", re.MULTILINE | re.DOTALL)
_MARKER = re.compile(r"#\W*(begin|end)\W*solution", re.IGNORECASE)
_CHECK = re.compile(r"teaching\.check\([^,]+,\s*(\w+)\s*\)")
_NOTE = re.compile(r"\s*(\*\*|__)solution", re.IGNORECASE)
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


class LessonError(Exception):
    """A notebook from which no safe student copy can be made."""


def cleared(notebook: Notebook) -> Notebook:
    """`notebook` without output, or anything else that running it leaves behind."""
    unrun: Notebook = {"code": {"execution_count": None, "outputs": []}}
    cells = [
        cell | {"metadata": {}} | unrun.get(cell["cell_type"], {}) for cell in notebook["cells"]
    ]
    return notebook | {"cells": cells, "metadata": _METADATA}


def student_copy(solution: Notebook, name: str) -> Notebook:
    """`solution` with blanks in place of its answers, and without its notes on them."""
    notebook, cells = cleared(solution), []
    for place, cell in enumerate(notebook["cells"], 1):
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            source = _blanked(source, f"{name}, cell {place}")
        elif _NOTE.match(source):
            continue
        cells.append(cell | {"source": source.splitlines(keepends=True)})
    return notebook | {"cells": cells}


def _blanked(source: str, place: str) -> str:
    checked = _CHECK.search(source)
    if not checked and not _MARKER.search(source) and "teaching.check(" not in source:
        return source
    if not checked or not _BLOCK.search(source) or len(_MARKER.findall(source)) != 2:
        raise LessonError(
            f"{place} is not a whole exercise. It needs one line '# BEGIN SOLUTION', one line "
            "'# END SOLUTION', and then mb.teaching.check(number, variable)."
        )
    return _BLOCK.sub(f"# Your work goes here.\n{checked[1]} = ...", source)


def read(path: Path) -> Notebook:
    """The notebook at `path`."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise LessonError(f"{path} is not a notebook ({error}). Restore or remove it.") from None


def pending(folder: Path) -> dict[Path, Notebook]:
    """The notebooks under `folder` that are missing or out of date, as they should be."""
    wanted = {}
    for path in sorted((folder / "solutions").glob("*.ipynb")):
        wanted[path] = cleared(read(path))
        wanted[folder / "lessons" / path.name] = student_copy(wanted[path], path.name)
    return {path: new for path, new in wanted.items() if not path.exists() or read(path) != new}


def write(folder: Path, *, force: bool = False) -> list[Path]:
    """Bring `folder` up to date, and return the files written. A refusal writes nothing."""
    changes = pending(folder)
    for path in changes:
        is_copy = path.parent.name == "lessons" and path.exists()
        if is_copy and not force and any(c.get("execution_count") for c in read(path)["cells"]):
            raise LessonError(
                f"{path} has been run, so it may hold a student's work. Move it, or overwrite it "
                "with: python notebooks/make_lessons.py --force"
            )
    for path, notebook in changes.items():
        path.parent.mkdir(exist_ok=True)
        text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
        path.write_text(f"{text}\n", encoding="utf-8", newline="\n")
    return list(changes)


def main() -> None:
    """Update the notebooks beside this script."""
    parser = argparse.ArgumentParser(description="Write lessons/ from solutions/.")
    parser.add_argument("--force", action="store_true", help="overwrite copies that have been run")
    try:
        written = write(Path(__file__).parent, force=parser.parse_args().force)
    except LessonError as error:
        sys.exit(str(error))
    print("\n".join(f"Wrote {path}" for path in written) or "The lessons are up to date.")


if __name__ == "__main__":
    main()
