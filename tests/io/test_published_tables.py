"""Tables in the layouts of real publishers, from `tests/inputs/`."""

from pathlib import Path

import pandas as pd
import pytest

import markovbirths as mb

INPUTS = Path(__file__).parents[1] / "inputs"


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(INPUTS / "published")


def by_age(*files, **arguments):
    return mb.read_model(*files, pattern="standard", **arguments)


def edited(name, old, new, folder):
    (folder / name).write_text(Path(name).read_text("utf-8").replace(old, new), "utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("file", "year", "total"),
    [
        ("rates_un_periods.csv", 2012, 3.0),
        ("rates_un_periods.csv", 2010, 3.0),
        ("rates_un_periods.csv", 2009, 3.35),
        ("rates_periods_across.txt", 2012, 3.0),
        ("rates_indicator_columns.csv", None, 3.0),
        ("rates_indicator_rows.csv", None, 3.0),
    ],
)
def test_rates_by_age(file, year, total):
    model = by_age(file, year=year)
    assert mb.fertility_table(model).total == pytest.approx(total)
    assert (model.year, model.source.name) == (year or 2022, "Kenya")


def test_a_blank_indicator_is_pointed_out(tmp_path):
    with pytest.warns(mb.InputWarning, match="1 blank cell"):
        by_age(edited("rates_indicator_rows.csv", "15-19,60", "15-19,", tmp_path))


def test_a_period_or_a_group_must_be_chosen(tmp_path):
    with pytest.raises(mb.InputError, match=r"2005-2010, 2010-2015, but not 2020. Choose a year"):
        by_age("rates_un_periods.csv", year=2020)
    with pytest.raises(mb.InputError, match="none for the total"):
        by_age(edited("rates_indicator_columns.csv", "DHS,Total", "DHS,Coast", tmp_path))


@pytest.mark.parametrize("header", ["% ASFR", "percentASFR", "rates", "Anteil"])
def test_percentages_of_total_fertility_are_no_rates(header, tmp_path):
    file = edited("rates_percent_of_total.csv", "% ASFR", header, tmp_path)
    with pytest.raises(mb.InputError, match="holds percentages"):
        by_age(file)
    with pytest.warns(mb.InputWarning, match="each age's share of total fertility"):
        by_age(file, per=100)


@pytest.mark.filterwarnings("ignore:.*ages that it lacks")
@pytest.mark.parametrize("file", ["women_open_age.csv", "women_count_and_percent.csv"])
def test_women(file):
    assert by_age("asfr.csv", file).women.loc[15:49].sum().sum() == pytest.approx(28_000)


@pytest.mark.parametrize(
    ("code", "who"), [("T", "both sexes"), ("M", "men"), ("Total", "both sexes")]
)
def test_others_than_women_are_doubted(code, who, tmp_path):
    with pytest.warns(mb.InputWarning, match=f"counts {who}"):
        model = by_age("asfr.csv", edited("women_both_sexes.csv", ",T,", f",{code},", tmp_path))
    assert who in repr(mb.project(model))


def test_the_width_of_a_life_tables_ages_is_no_age():
    model = by_age("asfr.csv", year=2012, survival="life_table_age_interval.csv")
    assert model.survival[30] == pytest.approx(0.99601, abs=5e-6)


def test_long_labels():
    counts = mb.read_counts("births_long_labels.csv", "exposure.csv", year=2019)
    assert counts.births.sum().sum() == 2619


def test_two_kinds_of_unknown_order_are_both_spread():
    files = (
        INPUTS / "surveys" / name for name in ("wonder_two_unknown_orders.txt", "exposure_flat.csv")
    )
    with pytest.warns(mb.InputWarning):
        assert mb.read_counts(*files).births.sum().sum() == pytest.approx(18_487)


@pytest.mark.parametrize(
    ("births", "exposure", "message"),
    [
        (
            "births_order_total_only.csv",
            "exposure.csv",
            "only the total of all birth orders.*Download",
        ),
        ("births.csv", "exposure_parity_from_one.csv", "'by birth order'"),
        ("counts_side_by_side.csv", "counts_side_by_side.csv", "give each table a file"),
    ],
)
def test_a_refusal_names_the_cause(births, exposure, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_counts(births, exposure)


def test_the_remedy_for_parities_from_one_works(tmp_path):
    file = edited("exposure_parity_from_one.csv", "age,", "Women by birth order\nage,", tmp_path)
    expected = mb.read_counts("births.csv", "exposure.csv").exposure
    pd.testing.assert_frame_equal(mb.read_counts("births.csv", file).exposure, expected)


def test_a_total_under_year_is_left_out(tmp_path):
    sound = INPUTS / "mistakes/series.csv"
    for last in ("Total,,,1,2", "Total,15,0,1,2"):
        (tmp_path / "s.csv").write_text(f"{sound.read_text('utf-8').strip()}\n{last}\n", "utf-8")
        found, expected = (mb.read_series(births=file) for file in (tmp_path / "s.csv", sound))
        assert found.rates.equals(expected.rates)


def test_methods_under_their_usual_names():
    methods = mb.read_need("need.csv", methods="methods_usual_names.csv").methods
    expected = ["implant", "pill", "condom", "female_sterilization", "male_sterilization"]
    assert list(methods.query("offered == 1").index) == expected


def test_failure_in_percent_is_doubted():
    mb.read_need("need.csv", methods="methods_failure_shares.csv")  # a warning would fail
    with pytest.warns(mb.InputWarning, match="implant fails for 30%.*in percent"):
        mb.read_need("need.csv", methods="methods_failure_percent.csv")


def test_a_method_of_ones_own():
    need = mb.read_need("need.csv", methods=INPUTS / "mistakes/methods_new_method.csv")
    assert mb.planning.meet_need(need).methods.loc["self_injection", "mix"] == pytest.approx(0.4)
    with pytest.warns(mb.InputWarning, match="self_injection has no share, so nobody"):
        mb.read_need("need.csv", methods=INPUTS / "mistakes/methods_new_no_mix.csv")
    with pytest.warns(mb.InputWarning, match="'price' is not used.*start_cost, yearly_cost"):
        mb.read_need("need.csv", methods=INPUTS / "mistakes/methods_price_column.csv")
