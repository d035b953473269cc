import gzip
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlwt
from odf import opendocument, table, text

import markovbirths as mb
from tests.io.tables import PROBABILITIES, WOMEN, save, save_workbook, wide


def assert_rates(source, **options):
    np.testing.assert_allclose(mb.read_model(source, **options).rates, PROBABILITIES)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def test_a_table_is_found_in_a_gzip_or_among_the_files_of_a_zip(tmp_path):
    rates, women = (save(tmp_path / "t.csv", rows).read_bytes() for rows in (wide(), wide(WOMEN)))
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(rates))
    assert_rates(tmp_path / "t.csv.gz")
    clutter = {"guide.pdf": b"%PDF", "__MACOSX/._a.csv": b"\0\5", "readme.txt": "Made up"}
    assert_rates(zipped(tmp_path / "one.zip", {"a.csv": rates, **clutter}))
    book = save_workbook(tmp_path / "t.xlsx", {"S": wide()}).read_bytes()
    assert_rates(zipped(tmp_path / "book.zip", {"t.xlsx": book}))

    both = zipped(tmp_path / "both.zip", {"x/rates.csv": rates, "x/women.csv": women})
    model = mb.read_model(both, both)
    np.testing.assert_array_equal(model.women, WOMEN)
    assert model.source.notes[0].startswith("both.zip, x/rates.csv:")
    unnamed = zipped(tmp_path / "two.zip", {"a.csv": women, "b.csv": rates})
    assert_rates(unnamed, sheet="b.csv")
    with pytest.raises(mb.InputError, match=r"in the files 'a.csv', 'b.csv'.*sheet=NAME"):
        mb.read_model(unnamed)


def test_an_archive_that_is_cut_short_or_too_large_is_refused(tmp_path):
    path = tmp_path / "t.gz"
    path.write_bytes(gzip.compress(b"age,0\n" * 99)[:-12])
    with pytest.raises(mb.InputError, match="cannot be unpacked"):
        mb.read_model(path)
    path.write_bytes(gzip.compress(bytes(40_000_000), 1))
    with pytest.raises(mb.InputError, match="32 MB, unpacked"):
        mb.read_model(path)


def test_xls_with_percent_formats_and_a_hidden_sheet(tmp_path):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    for title in ("Shown", "Hidden"):
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "Hidden")
        for row, cells in enumerate([["Births (%)"], *wide(PROBABILITIES, write=float)]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, percent)
    book.save(tmp_path / "t.xls")
    assert_rates(tmp_path / "t.xls")


def save_ods(path, last_cell):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    for cells in [["Births (%)"], *wide(PROBABILITIES, write=float)]:
        row = table.TableRow(parent=sheet)
        for cell in cells:
            stored = {} if isinstance(cell, str) else {"valuetype": "percentage", "value": cell}
            text.P(text="35%" if stored else cell, parent=table.TableCell(parent=row, **stored))
        table.TableCell(parent=row, numbercolumnsrepeated=16_000)
    row = table.TableRow(parent=sheet, numberrowsrepeated=2_000_000_000)
    text.P(text=last_cell, parent=table.TableCell(parent=row, numbercolumnsrepeated=900))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


def test_ods_with_cells_repeated_to_its_far_corner(tmp_path):
    assert_rates(save_ods(tmp_path / "t.ods", ""))
    with pytest.raises(mb.InputError, match="past the limit"):
        mb.read_model(save_ods(tmp_path / "t.ods", "x"))


def with_rows(path, xml):
    with zipfile.ZipFile(save_workbook(path, {"S": wide()})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(
        path, parts | {sheet: parts[sheet].replace(b"</sheetData>", f"{xml}</sheetData>".encode())}
    )


def test_limits_hold_for_the_far_cells_of_a_workbook(tmp_path):
    path, far = tmp_path / "t.xlsx", 2_000_000_000
    with pytest.raises(mb.InputError, match="500,000 rows"):
        mb.read_model(with_rows(path, f'<row r="{far}"><c r="A{far}"><v>1</v></c></row>'))
    rows = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(9, 40_000))
    with pytest.raises(mb.InputError, match="1,000 columns"):
        mb.read_model(with_rows(path, rows))
    assert_rates(with_rows(path, rows.replace("><v>1</v></c>", ' s="0"/>')))


def test_a_name_that_is_not_utf8_is_shown_readably(tmp_path):
    try:
        path = save(tmp_path / os.fsdecode("fécondité.csv".encode("cp1252")), wide())
    except (OSError, UnicodeError):
        pytest.skip("this file system allows only names in UTF-8")
    source = mb.read_model(path).source
    assert (source.name, source.notes[0][:14]) == ("fécondité.csv", "fécondité.csv:")
    assert source.files == (path,)


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="this system gives pipes no path")
def test_a_pipe_is_read_whole(tmp_path):
    reader, writer = os.pipe()
    os.write(writer, save(tmp_path / "t.csv", wide()).read_bytes())
    os.close(writer)
    assert_rates(f"/dev/fd/{reader}")
    os.close(reader)
