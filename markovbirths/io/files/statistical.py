"""Stata and SPSS files, of which only some columns are ever in memory."""

from pathlib import Path
from typing import Any

import pandas as pd

_CELLS_AT_ONCE = 2**25


def read_headers(path: Path, form: str) -> list[str]:
    """The names of all the variables. `form` is "Stata" or "SPSS"."""
    if form == "SPSS":
        return [_mended(name) for name in _readstat(path, form, metadataonly=True)[1].column_names]
    with pd.read_stata(path, iterator=True, compression=None) as file:
        return list(file.variable_labels())


def read_cells(path: Path, form: str, headers: list[str], positions: list[int]) -> pd.DataFrame:
    """The codes of the variables at some positions, which are in order."""
    if form == "Stata":
        names, rows = [headers[at] for at in positions], _CELLS_AT_ONCE // len(headers)
        options = {"columns": names, "convert_categoricals": False, "compression": None}
        with pd.read_stata(path, chunksize=rows, **options) as chunks:
            return pd.concat(list(chunks))
    unmended = _readstat(path, form, metadataonly=True)[1].column_names
    names = [unmended[at] for at in positions]
    cells = _readstat(path, form, usecols=names, extra_date_formats=["MOYR6", "MOYR8"])[0]
    return cells.assign(**cells.select_dtypes(exclude=["number", "datetime"]).map(_mended))


def read_labels(path: Path, form: str) -> dict[str, dict[float, str]]:
    """The label of each code, by the name of its variable."""
    labeled = _readstat(path, form, metadataonly=True)[1].variable_value_labels
    return {
        _mended(name): {code: _mended(label) for code, label in labels.items()}
        for name, labels in labeled.items()
    }


def _readstat(path: Path, form: str, **options: Any) -> Any:
    import pyreadstat

    # Text is often not in the encoding that a file declares, but any bytes pass as Latin-1.
    read = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    return read(str(path), encoding="LATIN1", **options)


def _mended(cell: Any) -> Any:
    """Text that was read as Latin-1, read again as UTF-8 or else as Windows writes it."""
    if not isinstance(cell, str) or cell.isascii():
        return cell
    data = cell.encode("latin-1", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
