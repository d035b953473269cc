import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from tests.forecasting.series import hfd, last_years, steady

MADE_UP = mb.datasets.simulated_series()


@pytest.fixture(scope="module")
def result():
    return mb.forecast(MADE_UP)


def test_the_worked_examples_of_sweden_and_the_united_states(outside):
    countries = hfd(outside("hfd/series"))
    sweden = mb.forecast(countries["SWE"].until(2000), draws=0)
    assert (sweden.change[30], sweden.pace, sweden.excess) == pytest.approx(
        (0.03065, 0.12451, 0), abs=5e-6
    )
    assert sweden.remaining.loc[1971, "remaining"] == pytest.approx(0.89137, abs=5e-6)
    assert sweden.annual.loc[2010, "total_fertility"] == pytest.approx(1.74867, abs=5e-6)
    usa = mb.forecast(countries["USA"].until(1990), draws=0)
    assert (usa.excess, usa.remaining.loc[1961, "remaining"]) == pytest.approx(
        (0.08591, 0.58602), abs=5e-6
    )


@pytest.mark.parametrize("ages", [range(15, 45), range(12, 56), range(18, 40)])
@pytest.mark.parametrize("method", ["damped", "frozen"])
def test_steady_fertility_below_1_9_stays_as_it_is(ages, method):
    series = steady((0.07, 0.06, 0.005, 0.0), ages)
    result = mb.forecast(series, method=method, draws=0)
    np.testing.assert_allclose(result.model.rates.loc[2024], series.rates.loc[2004], atol=1e-12)
    # Half of a year's births come before mid-year only roughly, hence the tolerance.
    np.testing.assert_allclose(result.annual["total_fertility"], series.total_fertility[2004], 1e-3)


def test_a_last_years_rise_goes_on_for_eight_tenths_as_much_again():
    flat = steady((0.05, 0.05, 0.01), size=1e12)
    rates = flat.rates
    rates.loc[2004:] *= 1.1
    rates_ahead = mb.forecast(mb.RateSeries(rates, flat.exposure), draws=0).model.rates
    np.testing.assert_allclose(rates_ahead.loc[2005], rates.loc[2004] * 1.1**0.4)
    np.testing.assert_allclose(rates_ahead.loc[2024], rates.loc[2004] * 1.1**0.8, rtol=1e-6)


def test_high_fertility_warns_falls_for_twenty_years_and_then_holds():
    series = steady((0.3, 0.3, 0.2))
    with pytest.warns(mb.InputWarning, match="fitted on 1.3 to 2.6"):
        result = mb.forecast(series, years=30, draws=0)
    fallen = series.rates.loc[2004] * np.exp(-0.2 * 0.25 * (1 - 0.95**20) / 0.05)
    for year in (2024, 2034):
        np.testing.assert_allclose(result.model.rates.loc[year], fallen)
    assert "Do not rely" in repr(result)
    assert "Do not rely" in repr(result.model)


def test_a_series_with_no_births_warns_and_forecasts_none():
    with pytest.warns(mb.InputWarning, match="0.00 children"):
        result = mb.forecast(steady((0.0, 0.0)), draws=10)
    assert not result.annual.any(axis=None)


def test_few_births_and_missing_ages_are_told():
    assert "too narrow" in repr(mb.forecast(steady(size=200), draws=0))
    assert "only ages 20-44" in repr(mb.forecast(steady(ages=range(20, 45)), draws=0))


def test_rates_are_capped_at_two():
    rates, exposure = MADE_UP.rates, MADE_UP.exposure
    rates.loc[(2024, 16), 2], exposure.loc[(2024, 16), 2] = 4, 0.25
    result = mb.forecast(mb.RateSeries(rates, exposure), draws=10)
    assert result.model.rates.loc[(2025, 16), 2] == 2


def test_projecting_the_model_gives_the_forecast(result):
    projection = mb.project(result.model)
    age_specific = (projection.births.sum(axis=1) / projection.women.sum(axis=1)).unstack()
    np.testing.assert_allclose(age_specific.loc[:2044], result.age_specific)
    completed = projection.completed_fertility
    np.testing.assert_allclose(completed, result.completed.loc[completed.index, "completed"])


def test_the_model_takes_drops_and_every_experiment(result):
    model, drop = result.model, mb.Drop(ages=range(20, 25), by=0.5)
    averted = mb.project(model).mean_completed_fertility
    averted -= mb.project(model, drop).mean_completed_fertility
    assert averted > 0
    for experiment in (
        mb.compare(model, drop),
        mb.sensitivity(model),
        mb.linearity(model, drop),
        mb.aggregation(model, [drop, mb.Drop(parities=1, by=0.1)]),
        mb.diffusion(model, drop),
        mb.targeting(model),
    ):
        assert "made up" in repr(experiment)


def test_born_is_each_cohorts_own_past(result):
    rates = MADE_UP.age_specific
    own_past = [sum(rates.loc[2025 - a + b, b] for b in range(15, a)) for a in range(15, 45)]
    np.testing.assert_allclose(result.model.born, own_past)


def test_a_cohort_seen_late_adds_its_own_past_to_the_parities_it_had():
    # With an open parity of 1+, a woman counts one child at most when she is first seen.
    series = steady((0.1, 0.05))
    born = mb.forecast(series, draws=0).model.born
    life = mb.fertility_table(mb.Model(series.rates.loc[2000], kind="rate"))
    mothers_at_35, since = life.women.loc[35, 1], life.births.loc[35:39].sum().sum()
    assert born[40] == pytest.approx(mothers_at_35 + since, abs=1e-9)


def test_only_the_last_five_years_move_the_rates(result):
    assert mb.forecast(last_years(MADE_UP, 5)).annual.equals(result.annual)


def test_a_shorter_forecast_is_the_start_of_a_longer_one(result):
    for years in (3, 45):
        other = mb.forecast(MADE_UP, years=years)
        assert len(other.annual) == years
        np.testing.assert_allclose(other.annual[:3], result.annual[:3])
        np.testing.assert_allclose(other.remaining, result.remaining)


def test_intervals_are_quantiles_of_whole_paths(result):
    totals = result.paths.sum(axis=1).unstack("year")
    assert totals.shape == (1000, 20)
    np.testing.assert_allclose(result.annual["low_80"], totals.quantile(0.1))
    np.testing.assert_allclose(result.annual["high_95"], totals.quantile(0.975))
    from_30 = sum(result.paths.xs(2025 + n, level="year")[30 + n] for n in range(15))
    assert result.remaining.loc[1995, "low_95"] == pytest.approx(from_30.quantile(0.025))


def test_paths_spread_as_the_closed_form_says():
    # With one rate for all parities, an age's rate is that rate, whatever the chain does.
    result = mb.forecast(steady((0.05, 0.05)), draws=4000)
    spread = np.log(result.paths.xs(2014, level="year")).std()
    walk = np.sqrt(sum((2 - 0.5**years) ** 2 for years in range(10)))
    expected = walk * np.hypot(0.035, 0.0026 * (spread.index.to_numpy() - 28))
    np.testing.assert_allclose(spread, expected, rtol=0.04)


def test_one_seed_gives_one_answer(result):
    assert mb.forecast(MADE_UP).paths.equals(result.paths)
    other = mb.forecast(MADE_UP, seed=1)
    assert not other.paths.equals(result.paths)
    pd.testing.assert_frame_equal(other.age_specific, result.age_specific)


def test_frozen_rates_have_no_intervals():
    result = mb.forecast(MADE_UP, method="frozen")
    assert list(result.annual) == ["total_fertility"]
    assert result.paths.empty
    assert not result.plot().axes[0].collections


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (MADE_UP.until(1978), {}, "has 4 years, 1975-1978, but a forecast needs 5"),
        (MADE_UP.rates, {}, "not a RateSeries"),
        (MADE_UP, {"method": "trend"}, "'damped', 'frozen'"),
        (MADE_UP, {"years": 2050}, "counts the years"),
        (MADE_UP, {"years": 0}, "years is 0"),
        (MADE_UP, {"draws": -1}, "draws is -1"),
    ],
)
def test_bad_arguments_are_refused(series, options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.forecast(series, **options)


def test_the_pace_is_the_yearly_rise_in_the_age_at_first_birth():
    series = steady()
    rates = series.rates
    rates[0] = [0.1 * (age == 25 + (year - 2000) // 2) for year, age in rates.index]
    with pytest.warns(mb.InputWarning, match="Do not rely"):
        result = mb.forecast(mb.RateSeries(rates, series.exposure), draws=0)
    assert result.pace == pytest.approx((27 - 25) / (2004 - 2000))


def test_finished_cohorts_are_those_seen_from_age_25_or_younger(result):
    assert result.completed.index[0] == 1975 - 25
    assert result.completed["seen_from"].max() == 25


def test_a_cohort_seen_from_age_15_brings_no_children(result):
    rates = MADE_UP.age_specific
    expected = sum(rates.loc[1970 + age, age] for age in MADE_UP.ages)
    assert result.completed.loc[1970, "completed"] == pytest.approx(expected, rel=1e-12)
