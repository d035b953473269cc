import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from tests.forecasting.series import steady

SERIES = steady()
RATES, EXPOSURE = SERIES.rates, SERIES.exposure


def with_cell(table, value):
    table = table.copy()
    table.loc[(2002, 30), 1] = value
    return table


def test_an_ages_rate_is_the_mean_of_its_parities_rates_weighted_by_exposure():
    rows = pd.MultiIndex.from_tuples([(2000, 20), (2000, 21)])
    series = mb.RateSeries(
        pd.DataFrame([[0.1, 0.3], [0.2, 0.0]], rows, [0, "1+"]),
        pd.DataFrame([[300, 100], [50, 0]], rows),
    )
    assert series.age_specific.loc[2000].tolist() == pytest.approx([0.15, 0.2])
    assert series.total_fertility[2000] == pytest.approx(0.35)


@pytest.mark.parametrize(
    ("rates", "exposure", "message"),
    [
        (RATES.drop(2002), EXPOSURE.drop(2002), "year 2002 is missing"),
        (RATES, EXPOSURE.drop(2004), "exposure has years 2000-2003, but rates has years 2000-2004"),
        (RATES, EXPOSURE.drop(44, level="age"), "age 44 is in only one"),
        (RATES, EXPOSURE[[0, 1]], "Give both the same parities"),
        (RATES.loc[2000], EXPOSURE.loc[2000], "not a table by year and age"),
        (RATES[[0]], EXPOSURE[[0]], "has one parity"),
        (RATES * 1000, EXPOSURE, "divide the table"),
        (with_cell(RATES, 15), EXPOSURE, "year 2002, age 30, parity 1 is 15"),
        (RATES, with_cell(EXPOSURE, np.nan), "year 2002, age 30, parity 1 is blank"),
        (with_cell(RATES, np.nan), EXPOSURE, "year 2002, age 30, parity 1 is blank"),
        (RATES.mul(RATES.index.get_level_values(0) < 2004, axis=0), EXPOSURE, "2004 has no births"),
        (RATES, EXPOSURE / 1e5, "shares and not woman-years"),
        (RATES, EXPOSURE / 1e3, "shares and not woman-years"),
        (RATES, EXPOSURE.mul(EXPOSURE.index != (2001, 17), axis=0), "2001, age 17 has no women"),
    ],
)
def test_bad_tables_are_refused(rates, exposure, message):
    with pytest.raises(mb.InputError, match=message):
        mb.RateSeries(rates, exposure)


def test_one_birth_among_very_few_women_may_give_a_high_rate():
    series = mb.RateSeries(with_cell(RATES, 4), with_cell(EXPOSURE, 0.25))
    assert series.births.loc[(2002, 30), 1] == 1


def test_a_rate_may_be_missing_where_there_are_no_women():
    series = mb.RateSeries(with_cell(RATES, np.nan), with_cell(EXPOSURE, 0))
    assert series.rates.equals(with_cell(RATES, 0))


def test_until_keeps_the_years_up_to_one_that_the_series_has():
    assert SERIES.until(2001).years == range(2000, 2002)
    with pytest.raises(mb.InputError, match=r"no year 2005\. Choose from 2000-2004"):
        SERIES.until(2005)


def test_a_series_never_changes():
    rates = RATES.copy()
    series = mb.RateSeries(rates, EXPOSURE)
    for table in (rates, series.rates):
        table.iloc[:] = 0
    assert series.rates.equals(RATES)


def test_the_made_up_series_says_so_wherever_it_is_shown():
    series = mb.datasets.simulated_series()
    forecast = mb.forecast(series.until(2000), draws=20)
    for result in (series, forecast, forecast.model, mb.backtest(series, origins=2000, draws=0)):
        assert "made up" in repr(result)
        assert "made up" in result._repr_html_()
        assert "made up" in result.plot().figure.get_supxlabel()


def test_postponement_at_a_steady_pace_is_adjusted_away():
    """Every cohort has one birth of each order, but each year 0.2 years later."""
    years, ages = np.arange(2000, 2006), np.arange(15, 50)
    mean = 26 + 0.2 * (years[:, None, None] - 2000) + np.array([0, 3])
    births = 0.8 * np.exp(-(((ages[:, None] + 0.5 - mean) / 3) ** 2) / 2) / (3 * np.sqrt(2 * np.pi))
    index = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
    exposure = pd.DataFrame({0: 600.0, 1: 400.0}, index)
    result = mb.period_measures(mb.RateSeries(1000 * births.reshape(-1, 2) / exposure, exposure))
    assert result.by_order.loc[2003, 1].tolist() == pytest.approx([0.8, 26.6, 1], abs=1e-3)
    assert result.annual.loc[2003].tolist() == pytest.approx([1.6, 28.1, 2], abs=1e-3)
    assert result.annual["adjusted"].isna().tolist() == [True, *[False] * 4, True]
    assert result.plot().lines[1].get_ydata()[3] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("country", ["HUN", "SWE", "USA"])
def test_the_adjusted_total_is_that_of_the_human_fertility_database(outside, country):
    series = mb.read_series(outside("hfd/mi.txt"), outside("hfd/exposRRpa.txt"), country=country)
    table = pd.read_csv(
        outside("hfd/adjtfrRRbo.txt"), sep=r"\s+", skiprows=2, index_col=[0, 1], na_values="."
    )
    annual = mb.period_measures(series).annual
    gaps = (annual["adjusted"] - table["adjTFR"][country]).dropna()
    assert len(gaps) > 30 and gaps.abs().max() < 0.025
    if country == "SWE":
        assert annual.loc[1999, ["total_fertility", "adjusted"]].round(3).tolist() == [1.511, 1.698]
