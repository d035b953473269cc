import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.read_need import read_methods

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
    pd.testing.assert_frame_equal(read_methods(given.get(form, tmp_path / "csv"))[0], table)


def test_prices_may_carry_their_sign_and_blanks_be_written_as_r_does(tmp_path):
    header = "method,start_cost,yearly_cost,years_of_protection,failure (%)\n"
    (tmp_path / "m.csv").write_text(header + "pill,$0.00,$4.50,NA,6\niud,$2.25,$0.00,12,1\n")
    table = read_methods(tmp_path / "m.csv")[0].loc[["pill", "iud"]].fillna(-1)
    assert table[
        ["start_cost", "yearly_cost", "years_of_protection", "failure"]
    ].values.tolist() == [
        [0, 4.5, -1, 0.06],
        [2.25, 0, 12, 0.01],
    ]


def test_a_typed_price_list_offers_only_its_own_methods(tmp_path):
    (tmp_path / "prices.csv").write_text(PRICES, "utf-16")
    need = mb.read_need(mb.datasets.simulated_need(1000), methods=tmp_path / "prices.csv")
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
