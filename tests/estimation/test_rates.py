import numpy as np
import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(scope="module")
def truth():
    return mb.datasets.simulated_truth()


@pytest.fixture(scope="module")
def counts():
    return mb.read_histories(mb.datasets.simulated_survey())


def error_ratio(truth):
    """The mean over twelve surveys of the smooth rates' exposure-weighted RMS error over raw."""
    ratios = []
    for seed in range(12):
        survey = mb.datasets.simulated_survey(2000, seed, model=truth)
        counts = mb.read_histories(survey, max_parity=truth.parities[-1])
        raw = (counts.births / counts.exposure).clip(upper=2)
        smooth, raw = (
            (counts.exposure * (rates - truth.rates) ** 2).sum().sum()
            for rates in (mb.estimate(counts).rates, raw)
        )
        ratios.append((smooth / raw) ** 0.5)
    return np.mean(ratios)


def total_births(counts, model):
    return (counts.exposure * model.rates).sum().sum()


def test_smoothing_cuts_the_error_from_khannas_rates(truth):
    assert error_ratio(truth) <= 0.6


def test_smoothing_cuts_the_error_from_swedens_rates(outside):
    sweden = mb.read_model(outside("hfd/mi.txt"), country="SWE", year=2010)
    assert error_ratio(mb.Model(sweden.rates.loc[15:49], kind="rate")) <= 0.4


def test_more_data_are_smoothed_less(truth):
    def error(size):
        counts = mb.Counts(truth.women * size * truth.rates, truth.women * size)
        return (
            np.average((mb.estimate(counts).rates - truth.rates) ** 2, weights=truth.women) ** 0.5
        )

    assert error(1e4) < 0.002 < error(0.1)


def test_a_level_rate_comes_back_level_even_in_empty_cells(counts):
    level = mb.Counts(0.2 * counts.exposure, counts.exposure)
    np.testing.assert_allclose(mb.estimate(level).rates, 0.2)


def test_the_model_keeps_total_births_and_the_population(counts):
    model = mb.estimate(counts)
    assert total_births(counts, model) == pytest.approx(counts.births.sum().sum(), rel=1e-10)
    assert (model.kind, model.year) == ("rate", 2020)
    np.testing.assert_array_equal(model.women, counts.women)
    np.testing.assert_array_equal(model.born, counts.born)


@pytest.mark.filterwarnings("ignore::markovbirths.InputWarning")
@pytest.mark.parametrize("seed", range(30))
def test_odd_sparse_tables_keep_their_births_and_order_their_peaks(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 5, 30]), rng.choice([1, 2, 6])
    exposure = 10 ** rng.uniform(0, 5) * rng.exponential(size=shape) * (rng.random(shape) < 0.6)
    exposure[0, 0] += 1
    births = np.minimum(rng.poisson(exposure * rng.random(shape) ** 8), exposure)
    counts = mb.Counts(*(pd.DataFrame(t, range(15, 15 + len(t))) for t in (births, exposure)))
    for ordered in (False, True):
        model = mb.estimate(counts, ordered_peaks=ordered)
        assert total_births(counts, model) == pytest.approx(births.sum(), rel=1e-9)
    assert model.rates.idxmax().is_monotonic_increasing


def test_ordered_peaks_move_only_peaks_that_are_out_of_order():
    ages = np.arange(15, 50)

    def peaks(centers, **options):
        rates = pd.DataFrame(0.3 * np.exp(-((ages[:, None] - centers) ** 2) / 60), ages)
        counts = mb.Counts(200 * rates, 200 + 0 * rates)
        return mb.estimate(counts, **options).rates.idxmax().tolist()

    assert peaks([22, 27, 33], ordered_peaks=True) == [22, 27, 33]
    assert peaks([29, 25, 35]) == [29, 25, 35]
    first, second, third = peaks([29, 25, 35], ordered_peaks=True)
    assert 25 <= first <= second <= 29
    assert third == 35


def test_five_year_groups_give_single_ages_nearer_the_truth_than_steps(truth):
    rates, women = truth.rates.loc[:44], truth.women.loc[:44]
    births, exposure = (t.groupby(t.index // 5 * 5).sum() for t in (women * rates, women))
    counts = mb.Counts(births, exposure, exposure)
    smooth, steps = mb.estimate(counts), mb.estimate(counts, smooth=False)
    errors = [np.average((m.rates - rates) ** 2, weights=women) ** 0.5 for m in (smooth, steps)]
    assert errors[0] < 0.6 * errors[1]
    assert steps.rates.loc[22, 1] == births.loc[20, 1] / exposure.loc[20, 1]
    np.testing.assert_allclose(smooth.women.groupby(women.index // 5).sum(), exposure)
    np.testing.assert_allclose(smooth.women.sum(axis=1), 1000, rtol=1e-3)
    level_women = exposure.loc[women.index // 5 * 5].to_numpy() / 5
    assert np.abs(smooth.women - women).sum().sum() < np.abs(level_women - women).sum().sum() / 2


def test_raw_rates_drop_births_without_exposure_and_are_capped():
    counts = mb.Counts(
        pd.DataFrame([[1, 4], [9, 0]], [20, 21]), pd.DataFrame([[8, 0], [3, 0]], [20, 21])
    )
    with pytest.warns(mb.InputWarning) as caught:
        model = mb.estimate(counts, smooth=False)
    assert model.rates.to_numpy().tolist() == [[0.125, 0], [2, 0]]
    dropped, capped = (str(warning.message) for warning in caught)
    assert "no exposure are dropped: 4.000 at age 20, parity 1+" in dropped
    assert "capped at 2 at age 21, parity 0" in capped
    assert {dropped, capped} < set(model.source.notes)


def test_the_scale_of_weights_changes_neither_rates_nor_intervals():
    survey = mb.datasets.simulated_survey(800)
    weights = np.random.default_rng(0).lognormal(13, 0.5, 800)
    small, large = (mb.read_histories(survey.assign(v005=weights * by)) for by in (1e-3, 1e5))
    np.testing.assert_allclose(mb.estimate(small).rates, mb.estimate(large).rates, rtol=1e-6)
    draws = [mb.uncertainty(counts, "completed", draws=3).draws for counts in (small, large)]
    np.testing.assert_allclose(*draws, rtol=1e-6)


def test_an_age_that_a_survey_missed_is_filled_in():
    survey = mb.datasets.simulated_survey(600)
    counts = mb.read_histories(survey[~((survey.v008 - survey.v011) // 12).isin([15, 30])])
    with pytest.warns(mb.InputWarning, match="No woman aged 15, 30"):
        model = mb.estimate(counts)
    assert model.born[30] == pytest.approx(mb.Model(model.rates, kind="rate").born[30])
    women = model.women
    sizes = women.sum(axis=1)
    assert women.loc[15, 0] == pytest.approx(sizes[16])
    assert sizes[30] == pytest.approx((sizes[29] + sizes[31]) / 2)


def test_the_plot_draws_each_paritys_smooth_curve(counts, truth):
    for model, rates in ((None, mb.estimate(counts).rates), (truth, truth.rates)):
        panels = counts.plot(model).axes
        assert panels[-1].get_title("left") == "Parity 7+"
        np.testing.assert_allclose(np.array([ax.lines[0].get_ydata() for ax in panels]).T, rates)


def test_wrong_arguments_are_named(counts, khanna):
    with pytest.raises(mb.InputError, match="not Counts"):
        mb.estimate(khanna)
    with pytest.raises(mb.InputError, match="Leave out one"):
        mb.estimate(counts, False, ordered_peaks=True)


@pytest.mark.filterwarnings("ignore::markovbirths.InputWarning")
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_survey_of_five_women_still_gives_a_model(seed):
    counts = mb.read_histories(mb.datasets.simulated_survey(5, seed))
    assert total_births(counts, mb.estimate(counts)) == pytest.approx(counts.births.sum().sum())
    assert mb.uncertainty(counts, "completed", draws=10).draws.min() >= 0


def test_a_census_in_groups_gives_no_swings_within_them(truth):
    exposure = 10_000 * truth.women.loc[15:44]
    rates = truth.rates.loc[15:44]
    groups = rates.index // 5 * 5
    counts = mb.Counts((exposure * rates).groupby(groups).sum(), exposure.groupby(groups).sum())
    smooth, level = (mb.estimate(counts, smooth).rates for smooth in (True, False))
    assert (exposure * (smooth - rates) ** 2).sum().sum() < (
        exposure * (level - rates) ** 2
    ).sum().sum() / 2
