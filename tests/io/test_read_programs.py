import openpyxl
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.io.read_programs import read_acceptors, read_couples, read_matrices, read_shares


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "age,share,fertility,eligible\n20,0.6,250,0.1\n25,0.4,200,0.5\n",
        "Wives\r\nAges;Share %;Fertility;Eligible\r\n25-29;40,0;200;50%\r\n20-24;60,0;250;10%",
        'Age,Wives,"Births per 1,000 wives",Eligible\n20,600,250,.1\n25,400,200,.5\nAll,1000',
        "central age\tshare\tfertility (per woman)\teligible\n22\t.6\t.25\t.1\n27\t.4\t.2\t.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_couples_as_people_save_them(saved, text, encoding):
    couples = read_couples(saved(text, encoding=encoding))
    assert couples.loc[20].to_dict() == approx({"share": 0.6, "fertility": 250, "eligible": 0.1})
    assert couples.loc[25].tolist() == approx([0.4, 200, 0.5])
    assert "ages 20 to 29" in couples.attrs["note"]


@pytest.mark.parametrize(
    "text",
    [
        "year,acceptors\n2021,2500\n2020,1000\n",
        'Year,New acceptors\n2020,"1,000"\n2021,"2,500"\nTotal,"3,500"\n',
        "year,acceptors (thousands)\n2020,1\n2021,2.5\n",
        "year,method,acceptors\n2020,IUD,1000\n2020,vasectomy,7\n2021,iucd,2500\n",
        "year,Vasectomy,IUCD\n2019,5,\n2020,7,1000\n2021,9,2500\n",
    ],
)
def test_acceptors_as_people_save_them(saved, text):
    assert read_acceptors(saved(text), method="IUCD").to_dict() == {2020: 1000, 2021: 2500}


def test_a_unit_in_the_title_is_applied_with_a_warning(saved):
    with pytest.warns(mb.InputWarning, match="in thousands"):
        acceptors = read_acceptors(saved("Acceptors in thousands\n\nyear,acceptors\n2020,2.5\n"))
    assert acceptors.to_dict() == {2020: 2500}


def test_acceptors_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Clinic records"], ["Year", "Vasectomy"], [2020, 7], [2021, 9]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    acceptors = read_acceptors(tmp_path / "book.xlsx")
    assert (acceptors.name, acceptors.to_dict()) == ("vasectomy", {2020: 7, 2021: 9})


@pytest.mark.parametrize("header", ["acceptors", "share (%)", "Eligible %"])
def test_shares_from_counts_or_percentages(saved, header):
    shares = read_shares(saved(f"age,{header}\n20-24,25\n25-29,75\n"))
    assert shares.to_dict() == approx({20: 0.25, 25: 0.75})


def test_long_and_wide_matrices_are_the_same(saved):
    long = read_matrices(saved("Age,Year,Phi,A\n25,1,0,.3\n20,2,.1,.25\n20,1,.01,.2\n"))
    wide = read_matrices(
        saved("age,Year 1,Year 2\n20-24,.01,.1\n25-29,0,-\n", "true.csv"),
        saved(";1;2\n20;0,2;0,25\n25;0,3;\n", "naive.csv"),
    )
    assert long.true.loc[20, :2].tolist() == [0.01, 0.1]
    pd.testing.assert_frame_equal(long.true, wide.true)
    pd.testing.assert_frame_equal(long.naive, wide.naive)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_couples, "age,fertility\n20,250\n", "'share' or 'wives'"),
        (read_couples, "age,share,fertility\n20,60,250\n25,40,200\n", r"line 2.*add \(%\)"),
        (read_couples, "age,share,fertility\n20,.6,250\n25,.4,\n", "line 3.*blank"),
        (read_couples, "age,share,fertility\n35-39,.6,250\n40+,.4,90\n", "no end"),
        (read_couples, "age,share,fertility\n20-24,.6,250\n30-34,.4,90\n", "age 25 is in no row"),
        (read_acceptors, "year,acceptors\n2020,1\n2022,1\n", "year 2021"),
        (read_acceptors, "year,acceptors\n2020,1\n2020,1\n", "twice"),
        (read_acceptors, "year,acceptors\n2020,-1\n", "line 2.*below zero"),
        (read_acceptors, "year,iucd,vasectomy\n2020,1,2\n", "with method"),
        (read_acceptors, "year,iucd\n2020,1\n2021,\n2022,1\n", "2021 is blank"),
        (read_matrices, "age,year,true,naive\n20,1,0,.2\n20,1,0,.2\n", "line 3.*twice"),
        (read_matrices, "age,year,true,naive\n20,1,2,295\n", "year 1 is 2"),
    ],
)
def test_bad_files_are_named_with_the_cause(saved, reader, text, message):
    with pytest.raises(mb.InputError, match=f"table.csv.*{message}"):
        reader(saved(text))


def test_groups_that_start_at_17_and_22_are_not_taken_for_centers(tmp_path):
    path = tmp_path / "couples.csv"
    path.write_text("age,share,fertility\n17-21,0.5,250\n22-26,0.5,150\n")
    result = mb.planning.sterilization_impact(mb.read_couples(path), fraction=0.1, wives_share=0.2)
    assert "All wives aged 17 to 26 qualify." in result.notes
