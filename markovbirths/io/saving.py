"""Saving tables, figures and pages: all of them or none, and never over an input."""

import io
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(table: pd.DataFrame | pd.Series, *, index: bool = True) -> bytes:
    """A table as unrounded CSV, with text that a spreadsheet would run marked as text."""
    frame = pd.DataFrame(table).rename(index=_inert, columns=_inert)
    frame = frame.rename_axis(index=[_inert(name) for name in frame.index.names])
    for position in range(frame.shape[1]):
        if not pd.api.types.is_numeric_dtype(frame.iloc[:, position]):
            frame.isetitem(position, frame.iloc[:, position].map(_inert))
    return frame.to_csv(index=index, lineterminator="\n").encode()


def _inert(cell: object) -> object:
    runs = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if runs else cell


def png_bytes(drawing: "Axes | Figure") -> bytes:
    """What a ``plot()`` returned, as a PNG image. Its figure is closed."""
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure

    figure = drawing.figure
    assert isinstance(figure, Figure)
    image = io.BytesIO()
    try:
        figure.set_dpi(150)
        if (layout := figure.get_layout_engine()) is not None:
            layout.execute(figure)
            figure.set_layout_engine(None)  # or saving would draw the figure twice
        figure.savefig(image, format="png", dpi="figure", metadata={"Software": None})
    finally:
        plt.close(figure)
    return image.getvalue()


def check_folder(folder: str | os.PathLike[str]) -> Path:
    """`folder` as a path, refused before any long work if nothing can be saved there."""
    path = Path(folder).expanduser()
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Choose another folder (--out).")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is read-only. Choose another folder (--out).")
    return path


def save(
    folder: str | os.PathLike[str],
    files: Mapping[str, bytes],
    *,
    command: str = "",
    inputs: Iterable[str | os.PathLike[str]] = (),
    outdated: Collection[str] = (),
) -> Path:
    """Write `files` into `folder`, which stays as it was if anything fails or interrupts.

    A user's own tables may have the same names as these. So tables are replaced or removed only
    where a page or a figure of such a name shows that an earlier run saved here.

    Parameters
    ----------
    files
        Contents by file name.
    inputs
        The files that were read. The work is refused if it would replace one.
    outdated
        Names that an earlier run may have written and this one does not. They are removed.
    """
    path = check_folder(folder)
    kept = [Path(file) for file in inputs if Path(file).exists()]

    def is_input(name: str) -> bool:
        return (path / name).exists() and any((path / name).samefile(file) for file in kept)

    signs = [name for name in (*files, *outdated) if not name.endswith(".csv")]
    is_rerun = not signs or any((path / name).is_file() for name in signs)
    for name in files:
        if is_input(name):
            raise InputError(
                f"{path / name} is an input, and saving here would overwrite it. "
                "Choose another folder (--out)."
            )
        if (path / name).is_dir():
            raise InputError(
                f"{path / name} is a folder, but a file of that name must be saved. "
                "Move it, or choose another folder (--out)."
            )
        if not is_rerun and (path / name).is_file() and (path / name).read_bytes() != files[name]:
            raise InputError(
                f"{path / name} does not seem to be from an earlier run, and saving here would "
                "overwrite it. Move it, or choose another folder (--out)."
            )
    stale = [
        name for name in outdated if is_rerun and (path / name).is_file() and not is_input(name)
    ]
    try:
        path.mkdir(parents=True, exist_ok=True)
        _swap_in(path, files, stale)
    except OSError as error:
        raise InputError(
            f"Could not save in {path}: {error.strerror or error}. Close any of its files that "
            "another program has open, or choose another folder (--out)."
        ) from error
    return path


def _swap_in(folder: Path, files: Mapping[str, bytes], stale: list[str]) -> None:
    staging = Path(tempfile.mkdtemp(prefix=".saving-", dir=folder))
    begun: list[str] = []
    try:
        for name, content in files.items():
            (staging / f"new-{name}").write_bytes(content)
        for name in dict.fromkeys([*stale, *files]):
            begun.append(name)
            if os.path.lexists(folder / name):
                (folder / name).replace(staging / f"old-{name}")
            if name in files:
                (staging / f"new-{name}").replace(folder / name)
    except BaseException:
        for name in begun:
            if os.path.lexists(staging / f"old-{name}"):
                (staging / f"old-{name}").replace(folder / name)
            elif name in files and not (staging / f"new-{name}").exists():
                (folder / name).unlink()
        shutil.rmtree(staging)
        raise
    shutil.rmtree(staging)
