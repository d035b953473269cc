"""What the two program calculators' commands share."""

import argparse
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from markovbirths.io.saving import csv_bytes, png_bytes, save


def add_out_flag(parser: argparse.ArgumentParser) -> None:
    """Add the flag for the folder that `show_and_save` takes."""
    parser.add_argument("--out", metavar="DIR", help="also save the tables and the figure there")


def names_a_file(text: str) -> bool:
    """Whether a flag that takes a word or a file got a file. A misspelled word is still a word."""
    return not text.isalpha() or Path(text).is_file()


def show_and_save(
    command: str,
    result: Any,
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[str],
    inputs: Iterable[str | os.PathLike[str]],
    folder: str | None,
) -> None:
    """Print `result`, and save `tables` with its figure, which is named after the command."""
    lines = [*notes, repr(result)]
    if folder is not None:
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files[f"{command}.png"] = png_bytes(result.plot())
        path = save(folder, files, command=command, inputs=map(os.path.expanduser, inputs))
        lines.append(f"\nSaved {', '.join(files)} in {path}")
    print(*lines, sep="\n")
