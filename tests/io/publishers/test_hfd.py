import numpy as np
import pandas as pd
import pytest

import markovbirths as mb

RATES = """\
Conditional fertility rates by calendar year, age and birth order
Last modified: 01/02/2020
Code Year  Age       m1x       m2x      m3px
AUT  2000   12-  0.10000         .         .
AUT  2000   13   0.20000   1.30000         .
AUT  2000   14+  0.30000   0.40000   0.50000
AUT  2001   12-  0.11000         .         .
AUT  2001   13   0.21000   0.31000         .
AUT  2001   14+  0.31000   0.41000   0.51000
NOR  2001   12-  0.01000         .         .
NOR  2001   13   0.02000   0.03000         .
NOR  2001   14+  0.03000   0.04000   0.05000
"""
BIRTHS = """\
Austria, Live births by calendar year, age and birth order (Lexis squares)
Last modified: 01/02/2020
Year    Age   Total      B1      B2     B3p
2000     12-  10.00   10.00    0.00    0.00
2000     13   22.50   20.00    2.50    0.00
2000     14+  39.00   30.00    8.00    1.00
"""
EXPOSURE = """\
Female exposure to risk by calendar year, age and parity
Last modified: 01/02/2020
Code Year   Age      E0x      E1x     E2px
AUT  2000    12   100.00     0.00     0.00
AUT  2000    13   160.00    40.00     0.00
AUT  2000    14    60.00    30.00    10.00
NOR  2001    12   500.00     0.00     0.00
NOR  2001    13   400.00   100.00     0.00
NOR  2001    14        .        .        .
"""


@pytest.fixture
def files(tmp_path):
    for name, text in {"mi": RATES, "births": BIRTHS, "expos": EXPOSURE}.items():
        (tmp_path / f"{name}.txt").write_text(text, newline="\r\n")
    return [tmp_path / f"{name}.txt" for name in ("mi", "births", "expos")]


@pytest.mark.parametrize("country", ["AUT", "aut", "Austria"])
def test_rates_load_as_downloaded(files, country):
    model = mb.read_model(files[0], country=country, year=2000)
    assert (model.kind, model.year, model.ages) == ("rate", 2000, range(12, 15))
    np.testing.assert_array_equal(model.rates, [[0.1, 0, 0], [0.2, 1.3, 0], [0.3, 0.4, 0.5]])
    assert "Austria 2000" in model.source.notes[0]
    assert "3 cells with no known women" in model.source.notes[0]


def test_a_file_saved_again_from_a_spreadsheet_still_holds_rates(files):
    table = pd.read_csv(files[0], sep=r"\s+", skiprows=2)
    table.to_csv(files[0], sep=";", index=False)
    model = mb.read_model(files[0], country="NOR")
    assert (model.kind, model.year, model.rates.loc[14, 2]) == ("rate", 2001, 0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"'AUT' \(2000-2001\), 'NOR' \(2001\).*with country"),
        ({"country": "SWE"}, "'AUT' .*but not 'SWE'"),
        ({"country": "AUT"}, "2000-2001 for Austria.*with year"),
        ({"country": "NOR", "year": 2000}, "2001 for Norway, but not 2000"),
    ],
)
def test_a_missing_choice_lists_what_the_file_holds(files, options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_model(files[0], **options)


def test_a_file_in_the_wrong_role_is_refused(files):
    rates, births, exposure = files
    with pytest.raises(mb.InputError, match=r"holds births.*mi.txt.*read_counts"):
        mb.read_model(births)
    with pytest.raises(mb.InputError, match="holds woman-years, but births"):
        mb.read_counts(exposure, births)
    with pytest.raises(mb.InputError, match="holds conditional fertility rates"):
        mb.read_counts(births, rates)


def test_a_file_of_one_country_and_year_settles_them_for_the_other(files):
    counts = mb.read_counts(*files[1:])
    assert (counts.year, counts.source.name) == (2000, "Austria")
    np.testing.assert_array_equal(counts.births, [[10, 0, 0], [20, 2.5, 0], [30, 8, 1]])
    np.testing.assert_array_equal(counts.exposure, [[100, 0, 0], [160, 40, 0], [60, 30, 10]])
    with pytest.raises(mb.InputError, match=r"holds 'Austria' .*but not 'NOR'"):
        mb.read_counts(*files[1:], country="NOR")


def test_woman_years_give_women_whose_parities_lie_between_two_ages(files):
    model = mb.read_model(files[0], files[2], country="AUT", year=2000)
    np.testing.assert_allclose(model.women, [[100, 0, 0], [180, 20, 0], [70, 25, 5]])
    model = mb.read_model(files[0], files[2], country="NOR")
    assert model.ages == range(12, 14)
    assert "ages over 13 left out" in model.source.notes[1]


def published(path):
    return pd.read_csv(path, sep=r"\s+", skiprows=2, index_col=["Code", "Year"], na_values=".")


@pytest.mark.parametrize("code", ["HUN", "SWE", "USA"])
def test_fertility_tables_meet_the_databases_own_in_every_year(outside, tmp_path, code):
    lines = outside("hfd/mi.txt").read_bytes().splitlines(keepends=True)
    totals, ages = (published(outside(f"hfd/{name}.txt")).loc[code] for name in ("patfr", "pmab"))
    assert len(totals) >= 40
    for year in totals.index:
        # One year's lines, unchanged, are much quicker to read than the whole file each time.
        own = [line for line in lines if line.startswith(f"{code}  {year}".encode())]
        (tmp_path / "mi.txt").write_bytes(b"".join(lines[:3] + own))
        table = mb.fertility_table(mb.read_model(tmp_path / "mi.txt", country=code, year=year))
        found = [table.total, *table.by_order]
        np.testing.assert_allclose(found, totals.loc[year], rtol=0, atol=0.001)
        found = [table.mean_age, *table.mean_age_by_order]
        np.testing.assert_allclose(found, ages.loc[year], rtol=0, atol=0.01)


def test_whole_real_files_load(outside):
    model = mb.read_model(outside("hfd/mi.txt"), country="SWE", year=2000)
    expected = published(outside("hfd/patfr.txt")).loc[("SWE", 2000), "PATFR"]
    assert mb.fertility_table(model).total == pytest.approx(expected, abs=0.001)
    census, tables = (
        mb.read_model(outside(f"hfd/{name}.txt"), country="HUN", year=1980)
        for name in ("mic", "pftc")
    )
    pd.testing.assert_frame_equal(census.rates, tables.rates)


def test_real_births_over_exposure_give_the_databases_rates(outside):
    births, exposure = outside("hfd/USAbirthsRRbo.txt"), outside("hfd/exposRRpa.txt")
    counts = mb.read_counts(births, exposure, year=1990)
    rates = mb.read_model(outside("hfd/mi.txt"), country="USA", year=1990).rates
    # The births are of a later release than the rates, which have five decimals.
    raw = counts.births / counts.exposure
    np.testing.assert_allclose(raw.loc[20:40], rates.loc[20:40], rtol=0.01)


@pytest.mark.parametrize("code", ["HUN", "SWE", "USA"])
def test_real_rates_of_each_kind_are_told_apart_by_their_numbers(outside, tmp_path, code):
    path, orders = tmp_path / "rates.csv", ["B1", "B2", "B3", "B4", "B5+"]
    rates, exposure = (
        published(outside(f"hfd/{name}.txt")).sort_index(kind="stable").loc[code, 2000].fillna(0)
        for name in ("mi", "exposRRpa")
    )
    ages = pd.Index(exposure.pop("Age"), name="age")
    rates = pd.DataFrame(rates.drop(columns="Age").to_numpy(), ages, orders)
    rates.to_csv(path)
    np.testing.assert_allclose(mb.read_model(path, kind="rate").rates, rates)
    of_any_parity = (rates * exposure.to_numpy()).div(exposure.sum(axis=1).to_numpy(), axis=0)
    of_any_parity.fillna(0).to_csv(path)
    with pytest.warns(mb.InputWarning, match="per woman of any parity"):
        by_order = mb.fertility_table(mb.read_model(path)).by_order
    np.testing.assert_allclose(by_order, of_any_parity.sum(), atol=0.001)
