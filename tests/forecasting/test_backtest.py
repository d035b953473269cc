import pickle

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.report.forecast import ELSEWHERE
from tests.forecasting.series import hfd, last_years, scrambled_after, steady

MADE_UP = mb.datasets.simulated_series()


def held(past, years=20):
    last = past.years[-1]
    return pd.DataFrame({last + n + 1: past.age_specific.loc[last] for n in range(years)}).T


def test_the_record_on_the_ten_countries(outside):
    record = mb.backtest(hfd(outside("hfd/series")))
    table = record.table
    assert table["cases"].tolist() == [121, 160, 205, 293, 253, 205, 253]
    frozen = [0.145, 0.066, 0.020, 0.051, 0.189, 0.307]
    assert table["frozen_error"].tolist()[:6] == pytest.approx(frozen, abs=5e-4)
    assert table["frozen_error"]["births_5"] == pytest.approx(7.28, abs=5e-3)
    ratios = [0.44, 0.45, 0.47, 0.87, 0.80, 0.82, 0.81]
    assert table["ratio"].tolist() == pytest.approx(ratios, abs=5e-3)
    assert table["coverage_80"].between(0.7, 0.9).all()
    assert (table["coverage_95"] >= 0.85).all()

    from_30 = record.cases[record.cases["measure"] == "from_30"].set_index("series")
    errors = from_30[["error", "frozen_error"]].abs().groupby("series").mean()
    by_country = errors["error"] / errors["frozen_error"]
    worse = {"BGR": ELSEWHERE["Bulgaria"], "RUS": ELSEWHERE["Russia"]}
    assert by_country[by_country > 1].to_dict() == pytest.approx(worse, abs=5e-3)


@pytest.mark.parametrize(
    ("method", "ratios"),
    [
        ("frozen", [0.90, 0.92, 0.955, 1.01, 0.99, 0.97, 1.01]),  # the source rounds to 0.96
        ("trend", [1.24, 1.08, 0.88, 1.07, 1.46, 1.34, 1.31]),
    ],
)
def test_the_rivals_on_the_ten_countries(outside, method, ratios):
    table = mb.backtest(hfd(outside("hfd/series")), method).table
    assert table["ratio"].tolist() == pytest.approx(ratios, abs=5e-3)
    assert table["coverage_80"].isna().all()


@pytest.mark.parametrize("method", ["damped", "frozen", "trend", "frozen_age", held, mb.forecast])
def test_no_method_sees_past_its_origin(method):
    real, other = (
        mb.backtest(series, method, origins=2000, draws=50).cases.set_index("measure")
        for series in (MADE_UP, scrambled_after(MADE_UP, 2000))
    )
    assert (real["observed"] != other["observed"]).all()
    # Five years' births apply the forecast rates to the women who were observed later.
    said = real.columns.difference(["observed", "error", "frozen_error"])
    pd.testing.assert_frame_equal(real[said].drop("births_5"), other[said].drop("births_5"))


def test_what_a_method_is_handed_holds_no_trace_of_later_years():
    handed = []

    def spy(past):
        handed.append(pickle.dumps(past))
        for array in (past._rates, past._exposure):  # nor is it a view of the whole series
            while array.base is not None:
                array = array.base
            assert array.size == 26 * 30 * 5
        return held(past)

    for series in (MADE_UP, scrambled_after(MADE_UP, 2000)):
        mb.backtest(series, spy, origins=2000)
    assert handed[0] == handed[1]
    assert pickle.loads(handed[0]).years[-1] == 2000


def test_each_measure_is_what_its_name_says():
    cases = mb.backtest(MADE_UP, origins=1990).cases.set_index("measure")
    rates, forecast = MADE_UP.age_specific, mb.forecast(MADE_UP.until(1990), draws=400)
    births = MADE_UP.births.loc[1991:1995].sum().sum()
    assert cases["observed"][["from_35", "tfr_5", "births_5"]].tolist() == pytest.approx(
        [sum(rates.loc[1991 + n, 35 + n] for n in range(10)), rates.loc[1995].sum(), births]
    )
    assert cases.loc["from_30", "forecast"] == pytest.approx(forecast.remaining["remaining"][1961])
    assert cases.loc["tfr_10", "low_80"] == pytest.approx(forecast.annual["low_80"][2000])
    frozen = (MADE_UP.exposure.loc[1991:1995].sum(axis=1).unstack() @ rates.loc[1990]).sum()
    assert cases.loc["births_5", "frozen_error"] == pytest.approx(100 * (frozen / births - 1))


@pytest.mark.parametrize(
    "shape",
    [
        lambda table: table,
        lambda table: table.T,
        lambda table: table.iloc[::-1, ::-1].rename(columns=str),
        lambda table: table.reset_index(),
        lambda table: table.reset_index(drop=True),
        lambda table: table.to_numpy(),
        lambda table: table.to_numpy().tolist(),
        lambda table: table.stack(),
        lambda table: table.T.stack(),
        lambda table: table.stack().to_frame("rate"),
        lambda table: table.stack().reset_index(name="rate"),
    ],
)
def test_a_method_that_knows_the_truth_makes_no_error(shape):
    def oracle(past):
        return shape(MADE_UP.age_specific.loc[past.years[-1] + 1 :])

    table = mb.backtest(MADE_UP, oracle, origins=[1990, 2020]).table
    assert table["cases"].tolist() == [1, 1, 1, 2, 1, 1, 1]
    np.testing.assert_allclose(table["error"], 0, atol=1e-12)


def test_rates_by_parity_are_taken_through_the_chain():
    def by_parity(past):
        last = past.years[-1]
        return pd.concat(dict.fromkeys(range(last + 1, last + 21), past.rates.loc[last]))

    own, built_in = (mb.backtest(MADE_UP, one, origins=1990) for one in (by_parity, "frozen"))
    pd.testing.assert_frame_equal(own.cases, built_in.cases)


def test_a_forecast_from_an_earlier_year_is_scored_on_the_right_years():
    early = mb.forecast(MADE_UP.until(1987), draws=50)
    case = mb.backtest(MADE_UP, lambda past: early, origins=1990).cases.set_index("measure")
    said = case.loc["tfr_5", ["forecast", "low_80"]].tolist()
    assert said == pytest.approx(early.annual.loc[1995, ["total_fertility", "low_80"]].tolist())


def test_a_method_that_asks_for_a_later_year_fails_and_is_told_why():
    with pytest.raises(KeyError) as caught:
        mb.backtest({"Here": MADE_UP}, lambda past: past.age_specific.loc[1991], origins=1990)
    assert caught.value.__notes__ == ["The method saw Here only up to 1990."]


def test_a_short_forecast_is_scored_on_the_measures_it_reaches():
    table = mb.backtest(MADE_UP, lambda past: held(past, 5), origins=1990).table
    assert table["ratio"].to_dict() == pytest.approx({"tfr_1": 1, "tfr_5": 1, "births_5": 1})


def test_other_ages_and_a_series_that_never_moves():
    record = mb.backtest(steady(ages=range(28, 50), years=range(2000, 2020)), "frozen_age")
    assert record.table["cases"].to_dict() == {
        **{"from_30": 1, "from_35": 6},
        **{"tfr_1": 15, "tfr_5": 11, "tfr_10": 6, "births_5": 11},
    }
    assert record.table["ratio"].isna().all()
    assert "no ratio" in [text.get_text() for text in record.plot().texts]


def test_series_are_pooled_and_one_too_short_is_named():
    several = {"a": last_years(MADE_UP, 6), "b": last_years(MADE_UP, 7), "c": steady()}
    with pytest.warns(mb.InputWarning, match="c has only the years 2000-2004"):
        cases = mb.backtest(several, "trend").cases
    assert cases[["series", "origin"]].to_numpy().tolist() == [
        ["a", 2023],
        ["b", 2022],
        ["b", 2023],
    ]


@pytest.mark.parametrize(
    ("series", "method", "origins", "message"),
    [
        (steady(), "damped", None, "one more to check"),
        ({}, "damped", None, "empty"),
        ({"a": 3}, "damped", None, r"series\['a'\] is of type int"),
        (MADE_UP, "arima", None, "'trend', 'frozen_age'"),
        (MADE_UP, "damped", [1976, 2000, 2024], "has 1976, 2024.* from 1979-2023"),
        (MADE_UP, lambda past: None, 2000, "type NoneType"),
        (MADE_UP, lambda past: past.age_specific, 2000, "no row for 2001"),
        (MADE_UP, lambda past: held(past).drop(columns=20), 2000, "no column for age 20"),
        (MADE_UP, lambda past: held(past).drop(2003), 2000, "year 2003, age 15"),
        (MADE_UP, lambda past: held(past) * 1000, 2000, "rates that average"),
        (MADE_UP, lambda past: pd.concat([held(past)] * 2), 2000, "twice"),
    ],
)
def test_bad_input_is_refused(series, method, origins, message):
    with pytest.raises(mb.InputError, match=message):
        mb.backtest(series, method, origins=origins)
