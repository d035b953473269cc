"""Saving tables, figures and pages: all of them or none, and never over a user's own file."""

import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, either
from markovbirths.io.ownership import RECORD, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_STAGING = ".saving-"


def csv_bytes(table: pd.DataFrame | pd.Series, *, index: bool = True) -> bytes:
    """A table as unrounded CSV, with text that a spreadsheet would run marked as text."""
    frame = pd.DataFrame(table).rename(index=_inert, columns=_inert)
    frame = frame.rename_axis(index=[_inert(name) for name in frame.index.names])
    for position in range(frame.shape[1]):
        if not pd.api.types.is_numeric_dtype(frame.iloc[:, position]):
            frame.isetitem(position, frame.iloc[:, position].map(_inert))
    return frame.to_csv(index=index, lineterminator="\n").encode(errors="replace")


def _inert(cell: object) -> object:
    runs = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if runs else cell


def png_bytes(drawing: "Axes | Figure") -> bytes:
    """What a ``plot()`` returned, as a PNG image less its blank margins. Its figure is closed."""
    import matplotlib.pyplot as plt
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure = drawing.figure.figure  # type: ignore[union-attr]  # the first may be a subfigure
    plt.close(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    colors = pixels.view(np.uint32)[..., 0]
    inked = colors != colors[0, 0]
    image = io.BytesIO()
    plt.imsave(
        image,
        np.ascontiguousarray(pixels[_around(inked.any(axis=1)), _around(inked.any(axis=0))]),
        format="png",
        dpi=figure.dpi,
        metadata={"Software": "markovbirths"},
        pil_kwargs={"compress_level": 1},
    )
    return image.getvalue()


def _around(inked: np.ndarray, margin: int = 12) -> slice:
    first, last = np.flatnonzero(inked)[[0, -1]]
    return slice(max(first - margin, 0), last + 1 + margin)


def check_folder(folder: str | os.PathLike[str]) -> Path:
    """`folder` as a path, refused before any long work if nothing can be saved there."""
    path = Path(folder).expanduser()
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Choose {_another_folder()}.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is read-only. Choose {_another_folder()}.")
    return path


def _another_folder() -> str:
    return either("another folder", "another folder with --out")


def save(
    folder: str | os.PathLike[str],
    files: Mapping[str, bytes],
    *,
    command: str,
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> Path:
    """Write `files` into `folder`, which stays as it was if anything fails or interrupts.

    A file is replaced only if `command` wrote it and no one has changed it since. Such files as
    this run does not write again are removed, lest they pass for its own.

    Parameters
    ----------
    files
        Contents by file name.
    command
        The name of what is saving.
    inputs
        The files that were read. None is removed, and the work is refused if it would replace one.
    """
    path = check_folder(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with _alone_in(path):
            record = Record(path, command)
            read = _names_of(inputs, path)
            for name, content in files.items():
                _check_free(path / name, content, record, is_input=name in read)
            _clear_killed_runs(path)
            _swap_in(path, files, record.own.keys() - read, record)
    except OSError as error:
        raise InputError(
            f"Could not save in {path}: {error.strerror or error}. See that the disk has room and "
            f"that no other program has its files open, or choose {_another_folder()}."
        ) from error
    return path


def _names_of(inputs: Iterable[str | os.PathLike[str]], folder: Path) -> set[str]:
    """The names under which `folder` holds any of `inputs`, through links too."""
    read = [Path(file) for file in inputs if Path(file).exists()]
    present = (file for file in folder.iterdir() if read and file.exists())
    return {file.name for file in present if any(map(file.samefile, read))}


def _check_free(file: Path, content: bytes, record: Record, *, is_input: bool) -> None:
    if is_input:
        raise InputError(
            f"{file} is an input, and saving here would overwrite it. Choose {_another_folder()}."
        )
    if not os.path.lexists(file) or file.name in record.own:
        return
    if file.is_file() and not file.is_symlink() and file.read_bytes() == content:
        return
    raise InputError(
        f"{file} {record.why_not_own(file)}, and saving here would overwrite it. "
        f"Move it, or choose {_another_folder()}."
    )


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other run that is saving in `folder`, where the system has such locks."""
    if os.name != "posix":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have none
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _clear_killed_runs(folder: Path) -> None:
    """Remove the staging folders of runs that had no chance to."""
    for staging in folder.glob(_STAGING + "?" * 8):
        is_folder = staging.is_dir() and not staging.is_symlink()
        if is_folder and all(re.match("(new|old)-", file.name) for file in staging.iterdir()):
            shutil.rmtree(staging)


def _swap_in(folder: Path, files: Mapping[str, bytes], leaving: set[str], record: Record) -> None:
    """Move `leaving` out and `files` in, and undo every move if one fails or is interrupted.

    A killed run undoes nothing. So the page leaves first and arrives last, and in between the
    record vouches for the old files and the new alike.
    """
    records = {"new-both": record.with_files(files), "new-last": record.with_files(files, leaving)}
    if (folder / RECORD).exists():
        records["old-record"] = (folder / RECORD).read_bytes()
    present = [name for name in {*leaving, *files} if os.path.lexists(folder / name)]
    begun: list[tuple[Path, Path]] = []
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as place:
        staging = Path(place)
        for name, content in ({f"new-{name}": files[name] for name in files} | records).items():
            (staging / name).write_bytes(content)
        moves = [(folder / name, staging / f"old-{name}") for name in _page_first(present)]
        moves += [(staging / f"new-{name}", folder / name) for name in _page_first(files)[::-1]]
        try:
            (staging / "new-both").replace(folder / RECORD)
            for origin, target in moves:
                begun.append((origin, target))
                origin.replace(target)
            (staging / "new-last").replace(folder / RECORD)
        except BaseException:
            for origin, target in reversed(begun):
                if not os.path.lexists(origin):
                    target.replace(origin)
            if "old-record" in records:
                (staging / "old-record").replace(folder / RECORD)
            else:
                (folder / RECORD).unlink(missing_ok=True)
            raise


def _page_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (not name.endswith(".html"), name))
