import re

import openpyxl
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.planning import meet_target

FORMULA = "=1+1"


@pytest.fixture(scope="module")
def program():
    regions = {"region": [FORMULA, "007"], "women": [1, 2], "total_fertility": [5, 3]}
    need = mb.datasets.country_need("Senegal", table=pd.DataFrame(regions))
    return meet_target(need, 0.23, start=2026, goal="averted")


@pytest.fixture(scope="module")
def file(program, tmp_path_factory):
    return mb.write_workbook(program, tmp_path_factory.mktemp("book") / "plan.xlsx", title=FORMULA)


@pytest.fixture(scope="module")
def book(file):
    """As a viewer that calculates nothing shows it."""
    return openpyxl.load_workbook(file, data_only=True)


def rows(sheet, label):
    return [row[1:] for row in sheet.values if row[0] == label]


def test_the_sheets_hold_the_plans_own_figures(book, program):
    assert book.sheetnames == ["Summary", "Years", "Supplies", "Regions", "Assumptions"]
    for label, own, even in (
        ("Cost (US$)", program.cost, program.replace(goal="even").cost),
        ("Unintended births averted", program.averted, program.replace(goal="even").averted),
        ("Cash for today's users (US$)", program.current_users["cash"].sum(), ""),
    ):
        assert rows(book["Summary"], label) == [pytest.approx((own, even))]
    year = program.annual.loc[2030]
    assert rows(book["Years"], 2030)[0][:2] == pytest.approx((year["user_years"], year["cost"]))
    added, today = (
        table.loc[(2030, "injectable"), "units"]
        for table in (program.by_method, program.current_users)
    )
    [doses] = [row for row in rows(book["Supplies"], "Injectable (doses)") if row[0] == 2030]
    assert doses[3:6] == pytest.approx((added, today, added + today))
    prevalence = program.by_group.loc[FORMULA, ["modern_before", "modern_after"]]
    assert rows(book["Regions"], FORMULA)[1][-2:] == pytest.approx(tuple(prevalence))


def test_each_formula_holds_the_value_that_it_would_calculate(file, book):
    formulas = [
        (sheet.title, cell)
        for sheet in openpyxl.load_workbook(file)
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    ]
    assert {name for name, _ in formulas} == set(book.sheetnames[:4])
    for name, cell in formulas:
        other, places = re.fullmatch(r"=(?:SUM\(|(\w+)!)([A-Z\d:,]+)\)?", cell.value).groups()
        blocks = [
            book[other or name][place if ":" in place else f"{place}:{place}"]
            for place in places.split(",")
        ]
        total = sum(one.value for block in blocks for row in block for one in row)
        assert book[name][cell.coordinate].value == pytest.approx(total)


def test_numbers_are_formatted_and_fit_and_users_text_stays_text(file, book):
    for sheet in book:
        widths = {
            column: group.width
            for group in sheet.column_dimensions.values()
            for column in range(group.min, group.max + 1)
        }
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, int | float):
                assert cell.number_format not in ("General", "@")
                assert len(f"{cell.value:,.0f}") < widths[cell.column]
    regions = openpyxl.load_workbook(file)["Regions"]
    typed = [cell.data_type for cell in regions["A"] if cell.value == FORMULA]
    assert typed == ["s", "s"]


def test_every_caveat_is_there_and_a_serious_one_heads_each_sheet(book, program, tmp_path):
    assert set(program.caveats) <= {cell.value for cell in book["Assumptions"]["A"]}
    with pytest.warns(mb.InputWarning):
        file = mb.write_workbook(program.replace(uptake=0.1), tmp_path / "plan.xlsx")
    assert all("out of reach" in sheet["A2"].value for sheet in openpyxl.load_workbook(file))


def test_a_changed_workbook_is_never_overwritten(program, tmp_path):
    file = mb.write_workbook(program, tmp_path / "plan.xlsx")
    first = file.read_bytes()
    assert mb.write_workbook(program, file).read_bytes() == first
    file.write_bytes(first + b"a note")
    with pytest.raises(mb.InputError, match=r"plan\.xlsx"):
        mb.write_workbook(program, file)
    assert file.read_bytes().endswith(b"a note")
    with pytest.raises(mb.InputError, match=r"does not end in \.xlsx"):
        mb.write_workbook(program, tmp_path / "plan.csv")
