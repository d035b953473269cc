import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from tests.forecasting.series import hfd, last_years

SERIES = last_years(mb.datasets.simulated_series(), 6)
LONG = pd.DataFrame(
    {
        "rate": SERIES.rates.stack(),
        "births": SERIES.births.stack().round(),
        "exposure": SERIES.exposure.stack(),
    }
).reset_index()


@pytest.fixture
def sheet(tmp_path):
    def write(*columns, table=LONG, **options):
        path = tmp_path / f"{'_'.join(columns)}.csv"
        table[["year", "age", "parity", *columns]].to_csv(path, index=False, **options)
        return path

    return write


def assert_same(series, expected):
    pd.testing.assert_frame_equal(series.rates, expected.rates)
    pd.testing.assert_frame_equal(series.exposure, expected.exposure)


def in_groups(table):
    first = table["age"] // 5 * 5
    table = table.assign(age=first.astype(str) + "-" + (first + 4).astype(str))
    return table.groupby(["year", "age", "parity"], as_index=False).sum()


@pytest.mark.parametrize(("country", "code"), [("SWE", "SWE"), ("Bulgaria", "BGR")])
def test_the_databases_files_are_read_at_ages_15_to_44(outside, country, code):
    folder = outside("hfd/series")
    series = mb.read_series(folder / "mi.txt.gz", folder / "exposRRpa.txt.gz", country=country)
    assert_same(series, hfd(folder)[code])


def test_the_databases_births_give_nearly_its_rates(outside):
    with pytest.warns(mb.InputWarning) as caught:
        series = mb.read_series(
            births=outside("hfd/USAbirthsRRbo.txt"),
            exposure=outside("hfd/exposRRpa.txt"),
            country="USA",
        )
    assert any("Only 1963-2010 are used" in str(warning.message) for warning in caught)
    published = hfd(outside("hfd/series"))["USA"].total_fertility
    np.testing.assert_allclose(series.total_fertility, published, atol=0.005)


def test_a_long_sheet_of_rates_or_births_in_one_file_or_two(sheet):
    assert_same(mb.read_series(sheet("rate"), sheet("exposure")), SERIES)
    assert_same(mb.read_series(births=sheet("births"), exposure=sheet("exposure")), SERIES)
    assert_same(mb.read_series(sheet("rate", "exposure")), SERIES)
    assert_same(mb.read_series(births=sheet("births", "exposure")), SERIES)


def test_shuffled_rows_with_decimal_commas_and_rates_per_1000(sheet):
    table = LONG.sample(frac=1, random_state=0).assign(rate=lambda rows: 1000 * rows["rate"])
    file = sheet("rate", "exposure", table=table, sep=";", decimal=",")
    assert_same(mb.read_series(file, per=1000), SERIES)


def test_a_sheet_keeps_its_own_ages_and_parities(sheet):
    table = LONG.assign(age=LONG["age"] + 3, parity=LONG["parity"].clip(upper=2))
    table = table.groupby(["year", "age", "parity"], as_index=False).sum()
    series = mb.read_series(births=sheet("births", "exposure", table=table))
    assert (series.ages, series.parities) == (range(18, 48), range(3))
    np.testing.assert_allclose(series.age_specific, SERIES.age_specific)


def test_higher_parities_of_one_file_join_the_others_open_one(sheet):
    fewer = LONG.assign(parity=LONG["parity"].clip(upper=2))
    fewer = fewer.groupby(["year", "age", "parity"], as_index=False).sum()
    with pytest.raises(mb.InputError, match=r"or write 2\+"):
        mb.read_series(births=sheet("births"), exposure=sheet("exposure", table=fewer))
    fewer["parity"] = fewer["parity"].astype(str).replace("2", "2+")
    for births, exposure in ((LONG, fewer), (fewer, LONG)):
        series = mb.read_series(
            births=sheet("births", table=births), exposure=sheet("exposure", table=exposure)
        )
        np.testing.assert_allclose(series.births.stack(), fewer["births"])
    with pytest.raises(mb.InputError, match="Give both the same parities"):
        mb.read_series(sheet("rate"), sheet("exposure", table=fewer))


@pytest.mark.parametrize("exposure", [LONG, in_groups(LONG)])
def test_groups_of_ages_keep_their_totals_and_give_nearly_the_same_forecast(sheet, exposure):
    grouped = in_groups(LONG)
    series = mb.read_series(
        births=sheet("births", table=grouped), exposure=sheet("exposure", table=exposure)
    )
    again = pd.DataFrame({"births": series.births.stack(), "exposure": series.exposure.stack()})
    columns = ["births", "exposure"]
    np.testing.assert_allclose(in_groups(again.reset_index())[columns], grouped[columns])
    split, single = (mb.forecast(one, draws=0) for one in (series, SERIES))
    np.testing.assert_allclose(split.annual, single.annual, rtol=0.02)
    assert "interpolated" in repr(split)


def test_only_the_years_and_ages_of_both_files_are_kept(sheet):
    exposure = sheet("exposure", table=LONG.query("year < 2024 and age < 43"))
    with pytest.warns(mb.InputWarning) as caught:
        series = mb.read_series(sheet("rate"), exposure)
    assert [str(warning.message).split(". ")[-1] for warning in caught] == [
        "Only 2019-2023 are used.",
        "Only 15-42 are used.",
    ]
    np.testing.assert_allclose(series.age_specific, SERIES.age_specific.loc[:2023, :42])


@pytest.mark.parametrize("per", [None, 1000])
def test_a_rate_above_2_is_read_in_a_thin_cell_and_refused_in_a_full_one(sheet, per):
    table = LONG.assign(rate=LONG["rate"] * (per or 1))
    table.loc[2, ["rate", "exposure"]] = 2.5 * (per or 1), 20  # of 40,000 women of that age
    series = mb.read_series(sheet("rate", "exposure", table=table), per=per)
    assert series.births.loc[(2019, 15), 2] == pytest.approx(50)
    table.loc[2, "exposure"] = 2000
    with pytest.raises(mb.InputError, match=r"year 2019, age 15, parity 2 is 2\.5"):
        mb.read_series(sheet("rate", "exposure", table=table), per=per)


def test_the_databases_other_ages_and_unknown_first_years_do_not_stop_a_series(tmp_path):
    labels = {"mi.txt": "m1x m2x m3x m4x m5px", "exposRRpa.txt": "E0x E1x E2x E3x E4px"}
    for name, table in zip(labels, (SERIES.rates, SERIES.exposure), strict=True):
        table.loc[(2019, 44), :] = np.nan
        table.loc[(2020, 14), :] = 7, -1, np.nan, np.nan, np.nan
        rows = table.sort_index().to_csv(sep=" ", na_rep=".", header=False)
        (tmp_path / name).write_text(f"Year Age {labels[name]}\n{rows}")
    with pytest.warns(mb.InputWarning, match="lacks some ages in 2019"):
        series = mb.read_series(*(tmp_path / name for name in labels))
    assert_same(series, last_years(SERIES, 5))


def test_births_with_no_exposure_are_left_out_with_a_warning(sheet):
    table = LONG.copy()
    table.loc[4, ["births", "exposure"]] = 3, 0
    with pytest.warns(mb.InputWarning, match=r"3 of its .* births are in cells with no exposure"):
        assert mb.read_series(births=sheet("births", "exposure", table=table)).rates.iloc[0, 4] == 0


def test_rates_per_woman_of_any_parity_are_converted_exactly(sheet):
    women = LONG.groupby(["year", "age"])["exposure"].transform("sum")
    file = sheet("rate", table=LONG.assign(rate=LONG["births"] / women))
    file.write_text(f"Births per woman of any parity\n{file.read_text()}")
    assert_same(mb.read_series(file, sheet("exposure")), SERIES)


def test_bad_files_are_refused(sheet):
    with pytest.raises(mb.InputError, match=r"rate_exposure\.csv.*year 2021 is missing"):
        mb.read_series(sheet("rate", "exposure", table=LONG.query("year != 2021")))
    with pytest.raises(mb.InputError, match="holds probabilities"):
        chances = LONG.assign(probability=LONG["rate"] / 2)
        mb.read_series(sheet("probability", table=chances), sheet("exposure"))
    with pytest.raises(mb.InputError, match="holds births, not rates"):
        mb.read_series(sheet("births", "exposure"))
    with pytest.raises(mb.InputError, match="names no country"):
        mb.read_series(sheet("rate", "exposure"), country="SWE")
    with pytest.raises(mb.InputError, match="shares"):
        mb.read_series(sheet("rate", "exposure", table=LONG.eval("exposure = exposure / 40000")))
    with pytest.raises(mb.InputError, match="exposure"):
        mb.read_series(sheet("rate"))
    with pytest.raises(mb.InputError, match="either rates or births"):
        mb.read_series(sheet("rate"), births=sheet("births"))
    with pytest.raises(mb.InputError, match="either rates or births"):
        mb.read_series(exposure=sheet("exposure"))
