import numpy as np
import openpyxl
import pandas as pd
import pytest

import markovbirths as mb
from tests.io.tables import (
    AGES,
    PER_1000,
    PROBABILITIES,
    WOMEN,
    long,
    save,
    save_workbook,
    wide,
    with_cell,
)

PERCENT = np.array(PER_1000) / 10
HEADER, *BODY = wide()


@pytest.fixture
def read(tmp_path):
    """Saves rows as CSV files and reads them as a model."""

    def run(rates=None, women=None, **options):
        for name, value in options.items():
            if isinstance(value, list):
                options[name] = save(tmp_path / f"{name}.csv", value)
        women = women and save(tmp_path / "women.csv", women)
        return mb.read_model(save(tmp_path / "rates.csv", rates or wide()), women, **options)

    return run


def assert_rates(model):
    assert (list(model.rates.index), list(model.rates.columns)) == (AGES, [0, 1, 2])
    np.testing.assert_allclose(model.rates, PROBABILITIES)


def by_year(tables):
    rows = [[str(year), *row] for year, values in tables.items() for row in wide(values)[1:]]
    return [["Year", *HEADER], *rows]


def test_the_note_says_how_each_file_was_read(read, tmp_path):
    model = read(wide(), wide(WOMEN))
    assert model.source.notes == (
        "rates.csv: birth probabilities per 1,000; ages 20-23, parities 0-2+.",
        "women.csv: 47,495 women; ages 20-23, parities 0-2+.",
    )
    assert model.source.files == (tmp_path / "rates.csv", tmp_path / "women.csv")
    assert (model.kind, model.year) == ("probability", 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac-roman"])
@pytest.mark.parametrize(("separator", "end"), [(",", "\r"), (";", "\r\n"), ("\t", "\n")])
def test_any_encoding_separator_and_line_end(tmp_path, encoding, separator, end):
    rows = [["Fécondité"], *wide(PROBABILITIES, write=lambda v: str(v).replace(".", ","))]
    assert_rates(mb.read_model(save(tmp_path / "RATES.TXT", rows, separator, encoding, end)))


FORMS = {
    "per woman": wide(PROBABILITIES),
    "percent signs": wide(PERCENT, write="{}%".format),
    "percent in the title": [["Women giving birth (%)"], *wide(PERCENT)],
    "percent in headers": wide(PERCENT, ["age", "0 (%)", "1 (%)", "2+ (%)"]),
    "percent in a row": [HEADER, ["years", "%", "%", "%"], *wide(PERCENT)[1:]],
    "a figure in the title": [["Census, 10% sample"], *wide()],
    "title, notes and gaps": [
        ["Births"],
        [],
        HEADER,
        *BODY[:2],
        [""],
        *BODY[2:],
        ["Note: 2 towns"],
    ],
    "offset": [[], *(["", *row, ""] for row in wide())],
    "empty column": [[*row[:2], "", *row[2:]] for row in wide()],
    "totals": [[*HEADER, "Total"], *([*row, "999"] for row in BODY), ["All ages", *"9999"]],
    "total by range": [*wide(), ["20-23", "1840", "565", "425"]],
    "total with no label": [*wide(), ["", "1840", "565", "425"]],
    "total in another language": [*wide(), ["Yhteensä", "1,840", "565", "425"]],
    "total with no header": [HEADER, *([*row, str(sum(map(int, row[1:])))] for row in BODY)],
    "scraps below": [*wide(), [], ["2024-03-01"], ["N", "47495"], ["1", "Smoothed by eye"]],
    "a rule under the header": [HEADER, ["---"] * 4, *BODY],
    "ages under any header": wide(header=["Row Labels", *HEADER[1:]]),
    "ages with words": [HEADER, *([f"{row[0]} años", *row[1:]] for row in BODY)],
    "ages from Eurostat": [HEADER, *([f"Y{row[0]}", *row[1:]] for row in BODY)],
    "ages kept as text": [HEADER, *([f"'{row[0]}", *row[1:]] for row in BODY)],
    "no corner, from R": [HEADER[1:], *BODY],
    "names from R": wide(header=["age", "X0", "X1", "X2."]),
    "names from Stata": wide(header=["age", "rate0", "rate1", "rate2"]),
    "numbers in words": wide(header=["age", "None", "One", "Two or more"]),
    "over 1": wide(header=["age", "0", "1", ">1"]),
    "more than 1": wide(header=["age", "0", "1", "more than 1"]),
    "French": wide(header=["Âge de la mère", "0", "1", "2 et plus"]),
    "a line to a cell": [[",".join(row)] for row in wide()],
    "remarks": [[*HEADER, "Checked"], *([*row, "yes"] for row in BODY)],
    "row numbers": [["", *HEADER], *([str(at), *row] for at, row in enumerate(BODY))],
    "rows in any order": [HEADER, *reversed(BODY)],
    "columns in any order": [row[::-1] for row in wide()],
    "P0": wide(header=["AGE", "P0", "p1", "P2+"]),
    "parity 3": wide(header=["Age (years)", "Parity 0", "parity_1", "parity 2 or more"]),
    "children": wide(header=["Age at birth", "No children", "1 child", "2 or more children"]),
    "last not marked open": wide(header=["age", "0", "1", "2"]),
    "orders": wide(header=["age", "Order 1", "birth order 2", "order 3+"]),
    "B1": wide(header=["age", "B1", "B2", "B3p"]),
    "ordinals": wide(header=["age", "First birth", "2nd", "3rd or higher"]),
    "orders by title": [["By birth order"], *wide(header=["age", "1", "2", "3+"])],
    "header on two rows": [["Age", "Parity"], ["", "0", "1", "2+"], *BODY],
    "orders on two rows": [["Age", "Birth order"], ["", "1", "2", "3+"], *BODY],
    "header from pandas": [["parity", "0", "1", "2+"], ["age"], *BODY],
    "empty corner": wide(header=["", "0", "1", "2+"]),
    "split corner": wide(header=["Age \\ Parity", "0", "1", "2+"]),
    "ages across": [list(row) for row in zip(*wide(header=["parity", *HEADER[1:]]), strict=True)],
    "long": long(),
    "long, any header": long(header=["Age", "PARITY", "Births per 1,000 women"]),
    "long by order": long(header=["age", "birth order", "rate"], labels=["1", "2", "3+"]),
    "long, reversed": [long()[0][::-1], *(row[::-1] for row in long()[:0:-1])],
    "long with totals": [*long(), ["23", "Total", "840"], ["Total", "", "2830"]],
    "long, merged ages": [["" if r[1] in ("1", "2+") else r[0], *r[1:]] for r in long()],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rates(read, tmp_path, form):
    assert_rates(read(FORMS[form]))
    assert_rates(mb.read_model(save_workbook(tmp_path / "rates.xlsx", {"Sheet1": FORMS[form]})))


@pytest.mark.parametrize(
    ("separator", "write"),
    [
        (",", "{:,}".format),
        ("\t", "{:,.1f}".format),
        (";", lambda v: f"{v:,}".replace(",", ".")),
        (";", lambda v: f"{v:,},00".replace(",", "\u00a0", v > 999)),
    ],
)
def test_women_with_thousands_separators(tmp_path, separator, write):
    women = save(tmp_path / "women.csv", wide(WOMEN, write=write), separator)
    model = mb.read_model(save(tmp_path / "rates.csv", wide()), women)
    np.testing.assert_array_equal(model.women, WOMEN)


@pytest.mark.parametrize("unit", ["in thousands", "(thousand)", "('000)", "(1,000s)", "x 1000"])
def test_women_in_thousands(read, unit):
    model = read(women=[[f"Women {unit}"], *wide(np.array(WOMEN) / 1000)])
    np.testing.assert_allclose(model.women, WOMEN)


@pytest.mark.parametrize(
    ("rows", "scale"),
    [
        ([*wide(WOMEN), ["Note: figures in thousands"]], 1000),
        (wide(WOMEN, ["Age (women in thousands)", *HEADER[1:]]), 1000),
        ([["Table 3 Thousands of women"], *wide(WOMEN)], 1000),
        ([["Women aged 20-23 thousands"], *wide(WOMEN)], 1000),
        ([["A sample from 3 millions"], *wide(WOMEN)], 1),
        ([*wide(WOMEN), ["2 lakhs of women were not asked"]], 1),
    ],
)
def test_a_unit_counts_wherever_it_stands_but_a_figure_is_no_unit(read, rows, scale):
    np.testing.assert_allclose(read(women=rows).women, np.array(WOMEN) * scale)


def test_a_unit_that_may_not_be_meant_is_refused(read):
    with pytest.raises(
        mb.InputError, match=r"women.csv says 'A survey of thousands.*may or may not"
    ):
        read(women=[["A survey of thousands of women"], *wide(WOMEN)])
    both = [[*row, "5"] for row in long(WOMEN)[1:]]
    with pytest.raises(mb.InputError, match="some of its columns or for all"):
        read(women=[["age", "parity", "women", "births"], *both, ["Note: births in thousands"]])


def test_women_given_as_rates_are_pointed_out(tmp_path):
    mb.datasets.khanna().women.to_csv(tmp_path / "women.csv")
    with pytest.warns(mb.InputWarning, match="as shares of women by parity would"):
        mb.read_model(tmp_path / "women.csv")


def test_cells_that_an_export_wrapped_as_formulas(tmp_path):
    rows = [[f'="{cell}"' for cell in row] for row in wide()]
    assert_rates(mb.read_model(save(tmp_path / "rates.csv", rows)))


def test_a_workbook_shows_fractions_as_percentages(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Births (%)"], *wide(PROBABILITIES, write=float)]:
        book.active.append(row)
    for row in book.active["B3:D6"]:
        for cell in row:
            cell.number_format = "0.0%"
    book.save(tmp_path / "rates.xlsx")
    assert_rates(mb.read_model(tmp_path / "rates.xlsx"))


@pytest.mark.parametrize(
    "rows",
    [
        *(with_cell(wide(), 1, 3, blank) for blank in ("", "-", ".")),
        [HEADER, BODY[0][:3], *BODY[1:]],
        [row for row in long() if row[2] != "0"],
    ],
)
def test_blank_cells_count_as_zero_and_are_reported(read, rows):
    report = r"1 blank cell counted as 0 \(age 20, parity 2\+\)"
    with pytest.warns(mb.InputWarning, match=f"rates.csv: {report}"):
        model = read(rows)
    assert_rates(model)
    assert "1 blank cell" in model.source.notes[0]


@pytest.mark.parametrize(
    ("values", "typed"),
    [
        *((PROBABILITIES, typed) for typed in ("16", "160", "1.6", "0,16", "16%", "-0.16", "O.16")),
        *((PER_1000, typed) for typed in ("1600", "16%", "16o")),
        *((PERCENT, typed) for typed in ("160", "1600")),
        *((np.array(PER_1000) / 1000 * (np.array(PER_1000) > 500), typed) for typed in ["160"]),
    ],
)
def test_one_mistyped_cell_is_named(read, values, typed):
    with pytest.raises(mb.InputError, match=r"rates.csv: age 22, parity 1 .*line 4"):
        read(with_cell(wide(values), 3, 2, typed))


def test_percentages_that_do_not_say_so_need_per(read):
    with pytest.raises(mb.InputError, match=r"per=100;.*per=1000"):
        read(wide(PERCENT))
    assert_rates(read(wide(PERCENT), per=100))


def test_a_title_that_the_numbers_contradict_needs_per(read):
    rows = [["Births per 1,000 women"], *wide(PROBABILITIES)]
    with pytest.raises(mb.InputError, match="per=1, per=100 or per=1000"):
        read(rows)
    assert_rates(read(rows, per=1))


def test_kind_comes_from_the_title_or_the_user(read):
    assert read([["Births per 1,000 woman-years"], *wide()]).kind == "rate"
    assert read([["Birth rates"], *wide()]).kind == "probability"
    assert read([*wide(), ["Source: a study of 9,000 woman-years"]]).kind == "probability"
    high = with_cell(wide(PROBABILITIES), 1, 1, "1.2")
    with pytest.raises(mb.InputError, match="kind='rate'"):
        read(high)
    assert read(high, kind="rate").rates.loc[20, 0] == 1.2
    with pytest.raises(mb.InputError, match=r"both.*kind="):
        read([["Probabilities from occurrence/exposure rates"], *wide()])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (wide(header=["age", "1", "2", "3+"]), "birth orders, or else parity 0 is missing"),
        (wide(header=["age", "P1", "P2", "P3"]), "parity 0 is missing"),
        (wide(header=["age", "0", "1", "3"]), "parity 2 is missing"),
        (wide(header=["age", "0", "1", "1"]), "mean the same"),
        (wide(header=["age", "0", "1", "2="]), "column '2=' holds numbers"),
        (wide(header=["age", "0", "1+", "2"]), "'1.' is open"),
        (wide(header=["age", "P0", "P1", "order 3"]), "is a parity, but 'order 3' is a birth"),
        (with_cell(wide(), 2, 0, "22"), "age 22, parity 0 .line 4. is given twice, also in line 3"),
        (with_cell(wide(), 4, 0, "32"), "age 23-31 is missing, before age 32 .line 5"),
        (with_cell(wide(), 4, 0, "2E"), "line 5, column 'age' is '2E'"),
        ([*wide(), ["2A", "1840", "565", "425"]], "line 6, column 'age' is '2A'"),
        ([*wide(), ["", "1840", "565", "300"]], "line 6, column 'age' is empty"),
        ([*wide(), [], ["2A", "5"]], "line 7, column 'age' is '2A'"),
        ([HEADER, *([*row, "7"] for row in BODY)], "line 2 has '7' in a column with no header"),
        (with_cell(long(), 2, 1, "l"), "line 3, column 'parity' is 'l'"),
        (long(header=["age", "parity", "women"]), "not clear which holds rates"),
        ([HEADER, ["20"], ["21"]], "labels but no numbers"),
        (by_year({2000: PER_1000, 2002: PER_1000}), "year 2001 is missing"),
        (by_year({2000: PER_1000, 2001: PER_1000})[:-1], "year 2001 has no row for age 23"),
    ],
)
def test_a_faulty_table_is_explained(read, rows, message):
    with pytest.raises(mb.InputError, match=f"rates.csv.*{message}"):
        read(rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"women": wide(WOMEN)[:-1]}, "women.csv: women has ages 20-22, but .*rates.csv has"),
        ({"women": wide([[0, 0, 0], *WOMEN[1:]])}, "women.csv: age 20 has 0 women"),
        ({"women": wide(PERCENT, write="{}%".format)}, "women.csv holds percentages"),
        ({"survival": [["age", "survival"], ["20", "0.9"]]}, "survival.csv: .*age 21-23"),
        ({"survival": [["age", "px"], ["20", "99"]]}, "survival.csv: line 2.*at most 1"),
        ({"survival": [["age", "px"], ["20", ""], ["21", "1"]]}, "survival.csv: line 2.*blank"),
        (
            {"survival": [["Deaths per 1,000"], ["age", "qx"], *([str(a), "0.4"] for a in AGES)]},
            r"survival.csv says 'Deaths per 1,000', but its numbers may be per woman",
        ),
        ({"entrants": [["year", "entrants"], ["2020", "9"]]}, "entrants.csv: .*enters in 1"),
        ({"country": "SWE"}, "rates.csv names no country"),
        ({"sheet": "A"}, "rates.csv is a text file"),
        ({"sheet": {"woman": "A"}}, "no such file is given"),
        ({"per": 10}, "per is 10"),
        ({"kind": "rates"}, "'probability', 'rate'"),
        ({"decimal": "dot"}, "'point', 'comma'"),
    ],
)
def test_other_faults_name_their_file_or_argument(read, options, message):
    with pytest.raises(mb.InputError, match=message):
        read(**options)


def test_a_year_column_gives_rates_that_change(read):
    rows = by_year({2001: np.array(PER_1000) / 2, 2000: PER_1000})
    model = read(rows)
    assert model.year == 2000
    np.testing.assert_allclose(model.rates.loc[2001], PROBABILITIES / 2)
    assert read(rows, year=2001).year == 2001
    for too_late in (rows, by_year({2000: PER_1000})):
        with pytest.raises(mb.InputError, match=r"rates.csv.*first year of rates, 2000"):
            read(too_late, year=1999)


def test_women_are_taken_from_the_first_projected_year(read):
    women = by_year({2000: WOMEN, 2001: np.array(WOMEN) * 2})
    np.testing.assert_array_equal(read(by_year({2000: PER_1000}), women).women, WOMEN)
    np.testing.assert_array_equal(read(wide(), women, year=2001).women / 2, WOMEN)
    with pytest.raises(mb.InputError, match=r"women.csv holds 2000-2001.*with year"):
        read(wide(), women)


def test_a_country_column_needs_a_country(read):
    rows = [["Country", *HEADER], *(["Mali", *row] for row in BODY), ["Peru", "20", *"123"]]
    assert_rates(read(rows, country="mali"))
    with pytest.raises(mb.InputError, match=r"holds 'Mali', 'Peru'.*with country"):
        read(rows)


def test_sheets_are_chosen_by_name(tmp_path):
    sheets = {"Read me": [["Made up"]], "Women": wide(WOMEN), "Birth rates": wide()}
    book = save_workbook(tmp_path / "both.xlsx", sheets)
    model = mb.read_model(book, book)
    assert_rates(model)
    np.testing.assert_array_equal(model.women, WOMEN)

    book = save_workbook(tmp_path / "two.xlsx", {"A": wide(WOMEN), "B": wide()})
    with pytest.raises(mb.InputError, match=r"sheets 'A', 'B'.*sheet=NAME"):
        mb.read_model(book)
    with pytest.raises(mb.InputError, match=r"no sheet 'C'. Choose one of 'A', 'B'"):
        mb.read_model(book, sheet="C")
    with pytest.raises(mb.InputError, match=r"sheet={'women': NAME}"):
        mb.read_model(book, book, sheet="B")
    model = mb.read_model(book, book, sheet={"rates": "B", "women": "A"})
    np.testing.assert_array_equal(model.women, WOMEN)


def test_one_file_serves_twice_only_if_it_holds_two_tables(tmp_path):
    both = zip(long(header=["age", "parity", "rate"]), long(WOMEN, [*"ap", "women"]), strict=True)
    path = save(tmp_path / "both.csv", [[*rate, women[2]] for rate, women in both])
    model = mb.read_model(path, path)
    assert_rates(model)
    np.testing.assert_array_equal(model.women, WOMEN)
    path = save(tmp_path / "one.csv", wide())
    with pytest.raises(mb.InputError, match="both as rates and as women"):
        mb.read_model(path, path)


def test_deaths_marriage_entrants_and_earlier_children_from_files(read):
    def by_age(header, values, ages=AGES):
        return [["Age", header], *([str(a), str(v)] for a, v in zip(ages, values, strict=True))]

    women = wide([[*row, 500] for row in WOMEN], [*HEADER, "Never married"])
    model = read(
        women=women,
        year=2020,
        survival=by_age("qx per 1,000", [1, 2, 3, 4, 5, 6], range(19, 25)),
        marriage=by_age("Marrying (%)", [10, 20, 30, 25]),
        born=by_age("CEB", [0.1, 0.3, 0.6, 1.1]),
        entrants=[["Girls, in thousands"], ["year", "girls"], ["2021", "13.5"], ["2022", "14"]],
    )
    assert list(model.women["unmarried"]) == [500] * 4
    np.testing.assert_allclose(model.survival, [0.998, 0.997, 0.996, 0.995])
    np.testing.assert_allclose(model.marriage, [0.1, 0.2, 0.3, 0.25])
    np.testing.assert_allclose(model.born, [0.1, 0.3, 0.6, 1.1])
    assert model.entrants.to_dict() == {2021: 13500, 2022: 14000}
    assert len(model.source.files) == len(model.source.notes) == 6
    with pytest.raises(mb.InputError, match=r"women.csv.*Give marriage"):
        read(women=women)


def test_a_note_gives_the_unit_of_a_schedule(read):
    rows = [["age", "qx"], *([str(age), "2.5"] for age in AGES), ["Note: deaths per 1,000"]]
    np.testing.assert_allclose(read(survival=rows).survival, 0.9975)


def test_schedules_may_be_given_as_values(read):
    model = read(survival=pd.Series(0.99, AGES), entrants=800)
    assert (list(model.survival), model.entrants) == ([0.99] * 4, 800)


@pytest.mark.parametrize(("ages", "parities"), [(151, 3), (4, 101)])
def test_a_table_far_past_real_use_is_refused(read, ages, parities):
    rows = [
        ["age", *map(str, range(parities))],
        *([str(a), *["0.1"] * parities] for a in range(ages)),
    ]
    with pytest.raises(mb.InputError, match=r"rates.csv has 1\d1 \w+, past the limit"):
        read(rows)


def test_a_survey_given_as_rates_is_sent_to_its_own_reader(tmp_path):
    mb.datasets.simulated_survey(20).to_stata(tmp_path / "women.dta")
    with pytest.raises(mb.InputError, match=r"mb.read_histories"):
        mb.read_model(tmp_path / "women.dta")
