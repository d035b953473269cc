"""Stata and SPSS files, of which only some columns are ever in memory."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

_CELLS_AT_ONCE = 2**25


def read_headers(path: Path, form: str) -> list[str]:
    """The names of all the variables. `form` is "Stata" or "SPSS"."""
    if form == "SPSS":
        return [_mended(name) for name in _metadata(path, form).column_names]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)  # of labels, which are not needed
        with pd.read_stata(path, iterator=True, compression=None) as file:
            return list(file.variable_labels())


def read_cells(path: Path, form: str, headers: list[str], positions: list[int]) -> pd.DataFrame:
    """The codes of the variables at some positions, in that order."""
    if form == "SPSS":
        all_names = _metadata(path, form).column_names
        names = [all_names[position] for position in positions]
        cells = _readstat(path, form, usecols=names, extra_date_formats=["MOYR6", "MOYR8"])[0]
        for name in cells.select_dtypes(exclude=["number", "datetime"]):
            cells[name] = cells[name].map(_mended)
        return cells[names]
    options = {"convert_categoricals": False, "compression": None}
    names, rows = [headers[position] for position in positions], _CELLS_AT_ONCE // len(headers)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        with pd.read_stata(path, chunksize=rows, columns=names, **options) as chunks:
            return pd.concat(list(chunks))[names]


def read_labels(path: Path, form: str) -> dict[str, dict[float, str]]:
    """The label of each code, by the name of its variable."""
    return {
        _mended(name): {code: _mended(label) for code, label in labels.items()}
        for name, labels in _metadata(path, form).variable_value_labels.items()
    }


def _metadata(path: Path, form: str) -> Any:
    return _readstat(path, form, metadataonly=True)[1]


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
