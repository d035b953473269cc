"""A text file, a sheet or a member of an archive, as rows of text cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, argument, either
from markovbirths.io.files import text, workbooks
from markovbirths.io.files.disk import (
    FilePath,
    archive_members,
    opened_member,
    read_bytes,
    readable,
)
from markovbirths.io.files.text import BYTES, CELLS, ROWS, UNPACKED, Lines, Row, filled_rows

_TABLES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class Document:
    """The rows of a text file or of one sheet that are not empty.

    Attributes
    ----------
    name
        How messages call it.
    path
        The file on disk, which may be an archive.
    separator
        A space for columns split by runs of spaces, and None for a sheet.
    sheet, member
        Where it lies in a workbook and in an archive.
    """

    name: str
    path: Path
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None
    member: str | None = None

    @property
    def file(self) -> str:
        """The file's name without its folder, because reports are passed on to others."""
        return readable(self.path.name)

    @property
    def part(self) -> str | None:
        """What chooses it among the others in its file."""
        return self.sheet or self.member

    def text(self, row: Row) -> str:
        """A row of prose as one line, with the commas at which it was cut."""
        joined = (", " if self.separator == "," else " ").join(filter(None, row.cells))
        return re.sub(r"(?<=\d), (?=\d{3})", ",", joined)

    def line(self, number: int) -> str:
        """``line 7``, or ``row 7`` of a sheet."""
        return f"{'row' if self.sheet else 'line'} {number}"


def open_documents(
    source: FilePath, sheet: str | None = None, prefer: Callable[[str], object] = bool
) -> list[Document]:
    """A text file, each visible sheet of a workbook, or each table in an archive.

    `sheet` chooses a sheet or an archive's member. Otherwise an archive is cut down to the members
    whose names pass `prefer`, if any do. A file's extension does not matter.
    """
    members = archive_members(source)
    whole = Document(readable(source), Path(source).expanduser().absolute(), [])
    if not members:
        return _documents(whole, read_bytes(source, BYTES.most + 1), sheet)
    members = [member for member in members if member.lower().endswith(_TABLES)] or members
    if sheet is not None and len(members) > 1:
        members, sheet = [_named(members, sheet, whole.name, "file")], None
    documents, size = [], 0
    for member in [name for name in members if prefer(PurePosixPath(name).name)] or members:
        with opened_member(source, member) as stream:
            data = stream.read(BYTES.most + 1)
        size += len(data)
        UNPACKED.check(whole.name, size)
        is_gzip = member == readable(whole.path.stem)
        inner = whole if is_gzip else replace(whole, name=f"{whole.name}, {member}", member=member)
        documents += _documents(inner, data, sheet)
    return documents


def _documents(file: Document, data: bytes, sheet: str | None) -> list[Document]:
    if form := text.statistical_format(data):
        raise InputError(
            f"{file.name} is in {form}'s format. If it holds birth histories, read it with "
            f"{either('mb.read_histories', '--histories')}; otherwise save it as CSV or xlsx."
        )
    BYTES.check(file.name, len(data))
    if not workbooks.is_workbook(data):
        content = text.decode(data, text.detect_encoding(data), file.name)
        if re.match(r"\s*<(!doctype|html|table|\?xml|meta|head|style)", content, re.IGNORECASE):
            raise InputError(
                f"{file.name} is a web page or XML. Open it in a spreadsheet, and save it as xlsx."
            )
        return [_cut_again(_with_text(file, content))]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not needed
            return [_cut_again(document) for document in _sheets(file, data, sheet)]
    except (InputError, ImportError):
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in its parser
        raise InputError(
            f"{file.name} is not a workbook, is damaged or has a password. Save it again as xlsx "
            "or CSV, or unpack it if it is an archive."
        ) from error


def _sheets(file: Document, data: bytes, wanted: str | None) -> list[Document]:
    sheets = workbooks.sheets_of(data, file.name)
    if wanted is not None:
        wanted = _named([sheet.title for sheet in sheets], wanted, file.name, "sheet")
    documents = []
    for title, is_visible, lines in sheets:
        if is_visible if wanted is None else title == wanted:
            name = f"{file.name}, sheet {quoted(title)}" if len(sheets) > 1 else file.name
            documents.append(replace(file, name=name, rows=filled_rows(lines, name), sheet=title))
    return documents


def _named(titles: list[str], wanted: str, name: str, what: str) -> str:
    for title in titles:
        if wanted.strip().casefold() in (title.strip().casefold(), title.casefold().split("/")[-1]):
            return title
    raise InputError(
        f"{name} has no {what} {quoted(wanted)}. Choose one of {', '.join(map(quoted, titles))} "
        f"with {argument('sheet')}."
    )


def _with_text(file: Document, content: str) -> Document:
    ROWS.check(file.name, content.count("\n"))
    separator = text.detect_separator(content[:1_000_000].split("\n"))
    gaps = content.count(separator) if separator else len(content.split(maxsplit=CELLS.most))
    CELLS.check(file.name, gaps)
    rows = filled_rows(_split(content, separator, file.name), file.name)
    return replace(file, rows=rows, separator=separator or " ")


def _cut_again(document: Document) -> Document:
    """`document` cut again if a spreadsheet, set for another separator, kept a line to a cell."""
    if any(len(row.cells) > 1 for row in document.rows):
        return document
    lines = {row.line: row.cells[0].replace("\n", " ") for row in document.rows}
    if not text.is_separated(list(lines.values())):
        return document
    return _with_text(document, "\n".join(lines.get(at, "") for at in range(1, max(lines) + 1)))


def _split(content: str, separator: str | None, name: str) -> Lines:
    if separator is None:
        for line, words in enumerate(content.split("\n"), 1):
            yield line, [cell.strip('"') for cell in words.split()]
        return
    stream = io.StringIO(f"{content}\n0{separator}")  # a last row shows a quote left open
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    line, added = 1, content.count("\n") + 2
    try:
        for cells in reader:
            # A header may wrap inside its cell, but a quote left open swallows whole rows.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            if line < added:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}: line {line} has a cell that does not end. Close or remove its quotation mark."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(line[:1].isdigit() and separator in line for line in cell.split("\n")[1:])
