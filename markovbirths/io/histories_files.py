"""A survey from a DataFrame, Stata, SPSS, xlsx or text, without its thousands of other columns."""

import csv
import io
import warnings
from functools import partial
from pathlib import Path

import pandas as pd

from markovbirths.errors import InputError
from markovbirths.io.files.grid import ZIP, read_grids
from markovbirths.io.files.text import FilePath, read_bytes, sniff, statistical_format
from markovbirths.io.histories_columns import (
    Layout,
    Survey,
    find_layout,
    is_data,
    layout_of,
    women_rows,
)
from markovbirths.io.parse.numbers import quoted

_CELLS_AT_ONCE = 2**25


def load_survey(source: FilePath | pd.DataFrame) -> Survey:
    """The needed columns of a DataFrame or a file, whose content tells its format."""
    if isinstance(source, pd.DataFrame):
        layout = find_layout([source.columns], "The table")[1]
        cells = source.iloc[:, list(layout.positions.values())]
        return women_rows("The table", "", layout, cells)
    head = read_bytes(source, 16)
    if form := statistical_format(head):
        return _binary(source, form)
    if Path(source).suffix.lower() in (".zip", ".gz"):
        raise InputError(f"{source} is an archive. Unpack it, and give the women's file in it.")
    return _workbook(source) if head.startswith(ZIP) else _delimited(source)


def _binary(source: FilePath, form: str) -> Survey:
    reader = _stata if form == "Stata" else _spss
    try:
        layout, cells = reader(str(Path(source).expanduser()), str(source))
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged file fails in many ways, deep in its parser
        raise InputError(
            f"{source} cannot be read in {form}'s format ({error}). It may be empty, damaged or "
            "cut short; save or download it again."
        ) from error
    cells = cells[layout.wanted].set_axis(pd.RangeIndex(1, len(cells) + 1))
    return women_rows(str(source), form, layout, cells)


def _stata(path: str, name: str) -> tuple[Layout, pd.DataFrame]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)  # of labels, which are not needed
        with pd.read_stata(path, iterator=True, compression=None) as file:
            layout = find_layout([file.variable_labels()], name)[1]
        rows = _CELLS_AT_ONCE // len(layout.headers)
        options = {"columns": layout.wanted, "convert_categoricals": False, "compression": None}
        with pd.read_stata(path, chunksize=rows, **options) as chunks:
            return layout, pd.concat(list(chunks))


def _spss(path: str, name: str) -> tuple[Layout, pd.DataFrame]:
    import pyreadstat

    # Labels are often not in the encoding that a file declares, but any bytes pass as Latin-1.
    read = partial(pyreadstat.read_sav, path, encoding="LATIN1")
    layout = find_layout([read(metadataonly=True)[1].column_names], name)[1]
    return layout, read(usecols=layout.wanted, extra_date_formats=["MOYR6", "MOYR8"])[0]


def _workbook(source: FilePath) -> Survey:
    grids = read_grids(source)
    holding = [
        grid for grid in grids if any(layout_of(row.cells, grid.name) for row in grid.rows[:100])
    ]
    if len(holding) > 1:
        raise InputError(
            f"{source} has birth histories on {len(holding)} sheets. Save the one that you mean "
            "as a file of its own."
        )
    grid = (holding or grids)[0]
    at, layout = find_layout((row.cells for row in grid.rows[:100]), grid.name)
    rows = grid.rows[at + 1 :]
    cells = pd.DataFrame(
        [[row.cell(position) for position in layout.positions.values()] for row in rows],
        index=[row.line for row in rows],
        columns=list(layout.positions),
        dtype=object,
    )
    return women_rows(grid.name, "xlsx", layout, cells)


def _delimited(source: FilePath) -> Survey:
    text = sniff(source)
    # The header tells the separator better than the rows do, as dates hold commas and spaces.
    cuts = [(line, mark) for line in range(len(text.lines)) for mark in "\t;|, "]
    at, layout = find_layout((_cut(text.lines[line], mark) for line, mark in cuts), str(source))
    line, mark = cuts[at]
    has_row_names = _has_row_names(text.lines[line + 1 : line + 6], mark, len(layout.headers))
    if has_row_names:
        layout = find_layout([["", *layout.headers]], str(source))[1]
    used = sorted(layout.positions.values())
    try:
        with Path(source).expanduser().open(encoding=text.encoding, errors="replace") as file:
            for _ in range(line + has_row_names):
                file.readline()
            cells = pd.read_csv(
                file,
                sep=r"\s+" if mark == " " else mark,
                header=None if has_row_names else 0,
                usecols=used,
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except ValueError as error:
        raise InputError(
            f"{source} cannot be split into columns ({str(error).strip()}). Look for a quotation "
            "mark that is never closed."
        ) from error
    cells.index += line + 2
    survey = women_rows(str(source), "text", layout, cells, "line", mark)
    _refuse_long_rows(source, text.encoding, survey, mark)
    return survey


def _has_row_names(lines: list[str], mark: str, headers: int) -> bool:
    """Whether each line starts with a row's number that has no header, as R writes a table."""
    rows = [_cut(line, mark) for line in lines if line]
    return len(rows) > 2 and all(
        len(cells) == headers + 1 and cells[0].isdecimal() and cells[-1] for cells in rows
    )


def _refuse_long_rows(source: FilePath, encoding: str, survey: Survey, mark: str) -> None:
    """A cell past the last header is a birth that would be lost, or shows that others moved."""
    width = max(at for at, header in enumerate(survey.layout.headers, 1) if header)
    with Path(source).expanduser().open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if line.rstrip(f"{mark} \n").count(mark) < width or number not in survey.cells.index:
                continue
            if stray := next(filter(is_data, _cut(line, mark)[width:]), None):
                raise InputError(
                    f"{source}: line {number} has {quoted(stray)} in a column with no header. "
                    "Give that column a header, or look in the row for a separator too many, such "
                    "as a comma in a number."
                )


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        return next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
