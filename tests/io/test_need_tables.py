import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.need_tables import read_methods, read_need_table

PRICES = """Prices for 2027

Method;Start cost (KES);Yearly costs;Mix
Implants;1.450,50;0;60%
Pills;0;520,25;30%
Female sterilisation;900;0;10%
Total;;;100%
Source: the medical stores
"""


@pytest.mark.parametrize("form", ["frame", "columns", "csv", "xlsx"])
def test_the_bundled_table_comes_back_as_it_was(form, tmp_path):
    table = mb.datasets.methods()
    table.to_csv(tmp_path / "csv")
    table.to_excel(tmp_path / "m.xlsx")
    given = {"frame": table, "columns": table.reset_index(), "xlsx": tmp_path / "m.xlsx"}
    pd.testing.assert_frame_equal(read_methods(given.get(form, tmp_path / "csv"))[0].table, table)


def test_prices_may_carry_their_sign_and_blanks_be_written_as_r_does(tmp_path):
    header = "method,start_cost,yearly_cost,years_of_protection,failure (%)\n"
    (tmp_path / "m.csv").write_text(header + "pill,$0.00,$4.50,NA,6\niud,$2.25,$0.00,12,1\n")
    table = read_methods(tmp_path / "m.csv")[0].table.loc[["pill", "iud"]].fillna(-1)
    assert table[
        ["start_cost", "yearly_cost", "years_of_protection", "failure"]
    ].values.tolist() == [
        [0, 4.5, -1, 0.06],
        [2.25, 0, 12, 0.01],
    ]


def test_a_typed_price_list_offers_only_its_own_methods(tmp_path):
    (tmp_path / "prices.csv").write_text(PRICES, "utf-16")
    need = mb.datasets.country_need("Kenya", methods=tmp_path / "prices.csv")
    assert need.mix.to_dict() == pytest.approx(
        {"implant": 0.6, "pill": 0.3, "female_sterilization": 0.1}
    )
    offered = need.methods.loc[need.mix.index]
    assert (offered["start_cost"] + offered["yearly_cost"]).tolist() == [1450.5, 520.25, 900]
    assert offered["failure"].tolist() == [0.006, 0.055, 0.005]
    assert need.indicators.loc["injectable", "all"] > 0
    assert tmp_path / "prices.csv" in need.source.files


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,rate\n15,0.1", "a header with .method."),
        ("method,yearly_cost\npill,400", "has yearly_cost, but not start_cost"),
        ("method,start_cost,yearly_cost\npill,0,", "yearly_cost of pill is not given"),
        ("method,start_cost,yearly_cost\npill,0,free", "line 2.*yearly_cost.*'free'"),
        ("method,start_cost,yearly_cost\npill,0,4,05", "line 2"),
        ("method,start_cost,yearly_cost\npill,$0,\N{EURO SIGN}4", "in one currency"),
        ("method,failure\npill,5.5", "failure of pill is 5.5.*like 5.5%"),
        ("method,mix\npill,1\nPills,2", "pill twice"),
        ("method,mix\nring,1", "'ring' is not a known method. Write one of pill, iud"),
        ("method,unit_price\npill,2\nIUD,\ncondom,1", "lists 'IUD.*no figure"),
        ("method,offered\npill,no", "offers no method"),
        ("method,v312\npill,3\ninjectable,3", "same code"),
        ("method,discontinuation,years_of_protection\niud,0,", "never wears out"),
    ],
)
def test_refusals(text, message, tmp_path):
    (tmp_path / "m.csv").write_text(text, "utf-8")
    with pytest.raises(mb.InputError, match=message):
        read_methods(tmp_path / "m.csv")


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"share": 1}, "'share' is not used"), ({"mix": 0.1}, "sums to 0.7, and is rescaled")],
)
def test_warnings(columns, message):
    with pytest.warns(mb.InputWarning, match=message):
        read_methods(mb.datasets.methods().assign(**columns))


def test_a_unit_price_sets_the_yearly_cost_or_else_that_of_a_start(tmp_path):
    rows = "Méthode;Prix unitaire (FCFA)\nPilule;200\nInjectables;500,5\nPréservatif masculin;20\n"
    (tmp_path / "prix.csv").write_text(rows + "Implants;5 000\nDIU;300\n", "cp1252")
    table = read_methods(tmp_path / "prix.csv")[0].table.query("offered == 1")
    assert table[["start_cost", "yearly_cost"]].T.to_dict("list") == {
        "pill": [0, 15 * 200],
        "injectable": [0, 4 * 500.5],
        "condom": [0, 120 * 20],
        "implant": [5000, 0],
        "iud": [300, 0],
    }


def test_a_price_list_may_name_brands_and_units(tmp_path):
    rows = "Produit;Unité;Prix unitaire\nJadelle;pièce;9\nSayana Press;dose;1\n"
    rows += "Contraceptifs oraux;cycle;2"
    (tmp_path / "prix.csv").write_text(rows, "utf-8")
    table = read_methods(tmp_path / "prix.csv")[0].table.query("offered == 1")
    assert list(table.index) == ["implant", "injectable", "pill"]


def test_a_blank_unit_price_leaves_the_other_prices():
    methods = mb.datasets.methods().assign(unit_price=pd.Series({"pill": 1.0}))
    expected = mb.datasets.methods()
    expected.loc["pill", "yearly_cost"] = 15
    pd.testing.assert_frame_equal(read_methods(methods)[0].table, expected)


REGIONS = "region,women,total_fertility,unmet_spacing,unmet_limiting\n"
AGES = ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]


@pytest.mark.parametrize(
    "text",
    [
        "Tableau 7.11\n\nRégion;Effectif de femmes;ISF;Pour espacer;Pour limiter\n"
        "Nord;1 200;5,5;14,8;6,1\nSud;800;3,1;(12,4);4,6\nEnsemble;2 000;4,5;13,8;5,5\n",
        "Province\tWomen\tTFR\tUnmet need for spacing (%)\tUnmet need for limiting (%)\n"
        "Nord\t1200\t5.5\t14.8\t6.1\n\nSud\t800\t3.1\t12.4\t4.6\nSenegal\t2000\t4.5\t13.8\t5.5\n",
        REGIONS + "Nord,1200,5.5,14.8%,6.1%\nSud,800,3.1,12.4%,4.6%\n",
        REGIONS + "Nord,1200,5.5,14.8,6.1\nSud,800,3.1,12.4,4.6\nTotal 15-49,2000,4.5,13.8,5.5\n",
    ],
)
def test_a_table_of_regions_as_a_report_prints_it(text, tmp_path):
    (tmp_path / "t.csv").write_text(text, "cp1252")
    assert read_need_table(tmp_path / "t.csv", "Senegal")[0].T.to_dict("list") == {
        "Nord": [1200, 5.5, 14.8, 6.1],
        "Sud": [800, 3.1, 12.4, 4.6],
    }


def test_ages_may_come_in_any_order_with_open_ends_and_a_total(tmp_path):
    labels = ["<20", *AGES[1:-1], "45+", "Total"]
    table = pd.DataFrame({"Age": labels, "Modern": range(10, 18), "Traditional": 2})[::-1]
    table.to_excel(tmp_path / "t.xlsx", index=False, startrow=2)
    for given in (table, tmp_path / "t.xlsx"):
        found = read_need_table(given, "Senegal")[0]
        assert found["modern"].to_dict() == dict(zip(AGES, range(10, 17), strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (REGIONS + "A,1,5,0.14,0.06", "may be shares or percents"),
        (REGIONS + "A,1,5,14,", "the row A has only one of unmet_spacing and unmet_limiting"),
        (REGIONS + "A,1,5,-14,6", "a negative number"),
        (REGIONS + "A,1,5,70,60", "over 100%"),
        (REGIONS + "A,1,5,60,30", "need and use come to 1.*not of the married"),
        (REGIONS + "A,1,45,14,6", "total_fertility of A is 45. Give children per woman"),
        (REGIONS + "Urban,1,4,9,6\nRural,1,5,9,6\nA,2,5,9,6", "each woman counts twice"),
        (REGIONS + "A,,5,14,6", "women of A is blank"),
        (REGIONS + "A,1,5,14,6\nA,1,5,14,6", "has A twice"),
        ("region,modern,traditional\nA,20,2", "lacks women and total_fertility"),
        ("ages,modern,traditional\n15-19,20,2", "no row for the ages 20-24"),
        ("ages,modern,traditional\n15-24,20,2", "'15-24' is not one of the age groups"),
    ],
)
def test_tables_of_need_that_are_refused(text, message, tmp_path):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    with pytest.raises(mb.InputError, match=f"t.csv.*{message}"):
        mb.datasets.country_need("Senegal", table=tmp_path / "t.csv")
