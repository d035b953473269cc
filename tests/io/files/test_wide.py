import zipfile

import numpy as np
import openpyxl
import pytest

import markovbirths as mb
from markovbirths.io.files import text
from markovbirths.io.parse.words import AGE, YEAR
from markovbirths.io.reading import read_table
from tests.io.tables import save, save_workbook

COLUMNS = {"year": YEAR, "acceptors": ["users"]}


def read(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "t.csv", COLUMNS)


@pytest.mark.parametrize(
    "text",
    [
        "year,acceptors\n1956,2000\n1957,4500",
        "USERS , Calendar_Year \n2000, 1956\n  \n4500, 1957.0\n,\n",
        "Acceptors by year\n\n;Año;Users\n;1956;2\u00a0000\n;1957;4\u00a0500\n;Total;6500\n",
        "sep=|\nyear|acceptors (thousands)\n1956|2\n1957|4.5\n",
        "year,acceptors,remarks\n,000s,\n1956,2,new; checked\n1957,4.5\nSource: Ministry, 1970\n",
        "Year,Numbers\n,Users\n1956,2000\n# provisional\n1957,4500\n1956-1957,6500\n",
        "Report on year and acceptors\n year  acceptors\n 1956  2000\n 1957  4500\n",
        "```csv\nyear,acceptors\n1.956E+03,\uff12000\n1957,4500\n```\n",
    ],
)
def test_a_table_is_found_however_it_is_dressed(tmp_path, text):
    table = read(tmp_path, text)
    assert table.wholes("year") == [1956, 1957]
    assert list(table.numbers("acceptors")) == [2000, 4500]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (",,\n \n", "is empty"),
        ("year,acceptors\n", "no rows of data"),
        ("year,births\n1956,2\n", "has 'year', 'births'. Give it a header with 'year' and 'acc"),
        ("year,users,acceptors\n1956,2,3\n", "'users' and 'acceptors' could both be"),
        ("year,acceptors\n1956,2\n1957,4,500\n", "line 3 has '500' in a column with no header"),
        ("year,acceptors\n1956,2\n195y7,4\n", "line 3, column 'year' is '195y7'"),
        ("year,acceptors\n1956,2\n#REF!,4\n", "line 3, column 'year' is '#REF!'"),
        ("year,acceptors\n1956,2\nunknown,4\n", "line 3, column 'year' is 'unknown'"),
        ('year,acceptors\n1956,"2\n1957,4\n1958,5\n', "line 2 has a cell that does not end"),
        ('year,acceptors\n1956,2\n"1957,4', "line 3 has a cell that does not end"),
        ("year,x,acceptors\n1956,1,2\nnote,1,4\n", "line 3, column 'year' is 'note'"),
        ("year x acceptors\n1956 1 2\n1957 1 2\n1958 4\n", "line 4 has 2 cells under 3 headers"),
        ("year,acceptors\n19\x0056,2\n", "not a text table"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(mb.InputError, match=f"t.csv.*{message}"):
        read(tmp_path, text).wholes("year")


def test_blanks_are_refused_unless_they_are_given_a_value(tmp_path):
    table = read(tmp_path, "year,acceptors\n1956,-\n1957,4\n")
    assert list(table.numbers("acceptors", blank=0)) == [0, 4]
    with pytest.raises(mb.InputError, match="line 2, column 'acceptors' is blank"):
        table.numbers("acceptors", blank=None)


def test_a_matrix_may_have_an_empty_corner_and_age_groups(tmp_path):
    rows = [["", "1", "2", "Total"], ["15-19", "1", "2", "3"], ["20 to 24", "3", "4", "7"]]
    table = read_table(save(tmp_path / "m.csv", rows), {"age": AGE}, others=1)
    assert [span[:2] for span in table.spans("age")] == [(15, 19), (20, 24)]
    np.testing.assert_array_equal(table.matrix(list(table.others)), [[1, 2], [3, 4]])


def test_what_cannot_be_opened_is_explained(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(20))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("mi.txt", "Year Age")
    causes = {"none.csv": "no such file", "": "is a folder", "old.xls": "dama", "all.zip": "no tab"}
    for name, cause in causes.items():
        with pytest.raises(mb.InputError, match=cause):
            read_table(tmp_path / name, COLUMNS)


def test_a_formula_that_was_never_computed_is_not_a_blank(tmp_path):
    path = save_workbook(tmp_path / "f.xlsx", {"S": [["year", "users"], [1956, "=1+1"]]})
    with pytest.raises(mb.InputError, match=r"row 2.*so that formulas have values"):
        read_table(path, COLUMNS).numbers("acceptors")


def test_a_hidden_sheet_is_read_only_when_named(tmp_path):
    sheets = {name: [["year", "users"], [1956, value]] for name, value in (("A", 1), ("B", 2))}
    path = save_workbook(tmp_path / "h.xlsx", sheets)
    book = openpyxl.load_workbook(path)
    book["B"].sheet_state = "hidden"
    book.save(path)
    assert read_table(path, COLUMNS).numbers("acceptors") == [1]
    assert read_table(path, COLUMNS, sheet="b").numbers("acceptors") == [2]


@pytest.mark.parametrize(
    ("line", "times", "limit"),
    [
        ("1" * 999 + "\n", text.BYTES.most // 1000 + 1, "32 MB"),
        ("1,2\n", text.ROWS.most + 1, "500,000 rows"),
        ("1," * (text.COLUMNS.most + 1) + "\n", 2, "1,000 columns"),
        ("1," * 500 + "\n", text.CELLS.most // 500 + 1, "5,000,000 cells"),
    ],
    ids=["bytes", "rows", "columns", "cells"],
)
def test_a_file_past_a_limit_is_refused(tmp_path, line, times, limit):
    with pytest.raises(mb.InputError, match=f"past the limit of {limit}"):
        read(tmp_path, line * times)


def test_a_small_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", {"S": [["year", "users"], [1956, 1]]})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(text.BYTES.most))
    with pytest.raises(mb.InputError, match="32 MB, unpacked"):
        read_table(path, COLUMNS)
