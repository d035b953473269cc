"""The files of ``data/`` as plain tables."""

from pathlib import Path
from typing import Any

import pandas as pd

_PACKAGE = Path(__file__).parents[1]
# A wheel carries data/ inside the package; a clone keeps it beside the package.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def table(folder: str, name: str, **options: Any) -> pd.DataFrame:
    """``data/<folder>/<name>.csv``, read with the `options` of `pandas.read_csv`."""
    return pd.read_csv(_DATA / folder / f"{name}.csv", **options)
