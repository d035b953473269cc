"""The sheets of an xlsx, xls or ods workbook, as lines of text cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from markovbirths.io.files.disk import ZIP
from markovbirths.io.files.text import CELLS, COLUMNS, LONE_CELLS, ODS, ROWS, UNPACKED, Lines
from markovbirths.io.parse.numbers import Stored, StoredPercent

XLS = b"\xd0\xcf\x11\xe0"

_EMPTY_CELL = re.compile(rb"<c [^<>]*(?:/>|></c>)")
_EMPTY_ROW = re.compile(rb"<row [^<>]*(?:/>|></row>)")
_UNNUMBERED = re.compile(rb"<(?:c|row)(?=[ />])(?![^>]* r=)")
_FORMULA = re.compile(rb"[<:]f[ >]")
_COMPUTED = re.compile(rb"</f><v>(?!0?</v>)")


class Sheet(NamedTuple):
    """A sheet whose `lines` are read only when they are asked for."""

    title: str
    is_visible: bool
    lines: Lines


def is_workbook(data: bytes) -> bool:
    return data.startswith((XLS, ZIP, b"PK\x05\x06"))  # the last is a ZIP with nothing in it


def sheets_of(data: bytes, name: str) -> list[Sheet]:
    """Every sheet of a workbook. Its content tells its format."""
    if data.startswith(XLS):
        return _xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        UNPACKED.check(name, size)
        parts = {part: archive.read(part) for part in archive.namelist()}
    if "content.xml" not in parts:
        return _xlsx(parts, name)
    size = sum(len(xml) for part, xml in parts.items() if part.endswith(".xml"))
    ODS.check(name, size)
    return _ods(data, name)


def _text(value: object, number_format: str) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A quoted or escaped sign is only printed after the number, which is not a fraction then.
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
    return (StoredPercent if is_percent else Stored)(str(value).removesuffix(".0"))


def _xlsx(parts: dict[str, bytes], name: str) -> list[Sheet]:
    import openpyxl

    sheets = {part: _filled(xml) for part, xml in parts.items() if "worksheets/" in part}
    slim = io.BytesIO()
    with zipfile.ZipFile(slim, "w") as archive:
        for part, xml in (parts | sheets).items():
            archive.writestr(part, xml)
    values = formulas = openpyxl.load_workbook(slim, read_only=True, data_only=True)
    if any(map(_FORMULA.search, sheets.values())):
        formulas = openpyxl.load_workbook(slim, read_only=True)
    # Some programs store 0 for every formula, and ask the spreadsheet to compute them on opening.
    asks = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))
    uncomputed = (None, 0) if asks and not any(map(_COMPUTED.search, sheets.values())) else (None,)
    return [
        Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            _xlsx_lines(sheet, formulas[sheet.title], uncomputed, name),
        )
        for sheet in values.worksheets
    ]


def _filled(xml: bytes) -> bytes:
    """A sheet less the cells that hold only a format, which may run to its far corner."""
    if not _UNNUMBERED.search(xml):
        xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
    # The library reads a whole sheet in search of its size, unless it is given one.
    return xml.replace(b"<sheetData", b'<dimension ref="A1"/><sheetData', 1)


def _xlsx_lines(values: Any, formulas: Any, uncomputed: tuple, name: str) -> Lines:
    from openpyxl.cell.read_only import EMPTY_CELL

    def text(cell: Any, typed: Any) -> str:
        if typed.data_type == "f" and cell.data_type == "n" and cell.value in uncomputed:
            return f"={str(typed.value).lstrip('=')}"
        return "" if cell.value is None else _text(cell.value, cell.number_format)

    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    typed_rows = None if formulas is values else formulas.rows
    size = lone = 0
    for line, cells in enumerate(values.rows, 1):
        typed = next(typed_rows) if typed_rows else cells
        ROWS.check(name, line)
        if cells:
            size += len(cells)
            CELLS.check(name, size)
            pairs = zip(cells, typed, strict=True)
            texts = ["" if cell is EMPTY_CELL else text(cell, other) for cell, other in pairs]
            lone += texts.count("") == len(texts) - 1
            LONE_CELLS.check(name, lone)
            yield line, texts


def _xls(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, getattr(shown, "format_str", None) or "")

    def lines(sheet: Any) -> Lines:
        for line, cells in enumerate(sheet.get_rows(), 1):
            yield line, list(map(text, cells))

    return [Sheet(sheet.name, not sheet.visibility, lines(sheet)) for sheet in book.sheets()]


def _ods(data: bytes, name: str) -> list[Sheet]:
    from odf import opendocument, style, table

    book = opendocument.load(io.BytesIO(data))
    hidden = {
        look.parentNode.getAttribute("name")
        for look in book.getElementsByType(style.TableProperties)
        if look.getAttribute("display") == "false"
    }
    return [
        Sheet(
            sheet.getAttribute("name"),
            sheet.getAttribute("stylename") not in hidden,
            _ods_lines(sheet.getElementsByType(table.TableRow), name),
        )
        for sheet in book.spreadsheet.getElementsByType(table.Table)
    ]


def _ods_lines(rows: list[Any], name: str) -> Lines:
    """Equal rows and cells are stored once, with their number, down to the sheet's far corner."""
    first = 1
    for row in rows:
        cells = list(_ods_cells(row))
        times = int(row.getAttribute("numberrowsrepeated") or 1)
        if any(map(str.strip, cells)):
            CELLS.check(name, times * len(cells))
            yield from ((first + at, cells) for at in range(times))
        first += times


def _ods_cells(row: Any) -> Iterator[str]:
    from odf import teletype

    gap = 0
    for cell in filter(lambda node: node.tagName.endswith("table-cell"), row.childNodes):
        said = {name: value for (_, name), value in cell.attributes.items()}
        lines = [teletype.extractText(part) for part in cell.childNodes if part.tagName == "text:p"]
        text = said.get("date-value") or " ".join(lines) or "=" * ("formula" in said)
        if "value" in said and not text.startswith("#"):
            text = _text(float(said["value"]), "%" * (said.get("value-type") == "percentage"))
        times = min(int(said.get("number-columns-repeated", 1)), COLUMNS.most + 1)
        if text:
            yield from [""] * min(gap, COLUMNS.most) + [text] * times
        gap = 0 if text else gap + times
