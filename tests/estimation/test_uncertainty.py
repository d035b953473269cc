import numpy as np
import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(scope="module")
def counts():
    return mb.read_histories(mb.datasets.simulated_survey(1000))


def total(model):
    return mb.fertility_table(model).total


def test_intervals_hold_the_truth_about_95_times_in_100():
    ages = np.arange(15, 27)
    rates = pd.DataFrame(0.35 * np.exp(-((ages[:, None] - [19, 21, 23]) ** 2) / 30), ages)
    known = mb.Model(rates, kind="rate")

    def statistics(model):
        tables = np.stack([model.rates, model.rates * [1, 0, 1]])
        base, changed = mb.evaluate(model, tables)
        return pd.Series({"total": total(model), "completed": base, "column": base - changed})

    def survey(women, seed):
        weights = np.random.default_rng([1, seed]).lognormal(13, 0.6, women)
        drawn = mb.datasets.simulated_survey(women, seed, model=known)
        return mb.read_histories(drawn.assign(v005=weights), max_parity=2)

    everyone = survey(300_000, 1000)
    truth = statistics(known.replace(women=everyone.women, born=everyone.born))
    results = [mb.uncertainty(survey(800, s), statistics, draws=12, seed=s) for s in range(100)]
    covered = pd.DataFrame([(each.low <= truth) & (truth <= each.high) for each in results])
    assert covered.mean().min() >= 0.89  # three standard errors of 100 surveys
    # Intervals that are too wide would cover too, so the draws must spread as the estimates do.
    drawn = pd.DataFrame([each.draws.var() for each in results]).mean()
    actual = pd.DataFrame([each.estimate for each in results]).var()
    assert ((drawn / actual) ** 0.5).between(0.8, 1.25).all()


@pytest.mark.parametrize("dispersion", [1, 4])
def test_one_rate_gets_the_interval_of_a_poisson_count(dispersion):
    counts = mb.Counts(pd.DataFrame([400], [20]), pd.DataFrame([2000], [20]), dispersion=dispersion)
    result = mb.uncertainty(counts, lambda model: model.rates.iat[0, 0], draws=800, smooth=False)
    assert result.estimate == 0.2
    assert result.high - result.low == pytest.approx(2 * 1.96 * 0.01 * dispersion**0.5, rel=0.1)


@pytest.mark.filterwarnings("ignore:Rates above 2")
def test_copies_of_a_woman_in_her_cluster_add_no_precision():
    survey = mb.datasets.simulated_survey(400).assign(v021=range(400))
    copies = pd.concat([survey] * 9)
    once, clustered, apart = (
        mb.uncertainty(mb.read_histories(table), total, draws=80)
        for table in (survey, copies, copies.drop(columns="v021"))
    )
    assert clustered.draws.std() == pytest.approx(once.draws.std(), rel=0.25)
    assert apart.draws.std() == pytest.approx(once.draws.std() / 3, rel=0.35)
    assert "sampling of clusters" in clustered.note
    assert "not for clusters" in apart.note


def test_a_named_measure_is_the_projections(counts):
    functions = {
        "completed": lambda model: mb.project(model).mean_completed_fertility,
        "births": lambda model: mb.project(model).annual.births.sum(),
    }
    for name, function in functions.items():
        named, own = (mb.uncertainty(counts, each, draws=3) for each in (name, function))
        assert named.estimate == pytest.approx(function(mb.estimate(counts)))
        np.testing.assert_allclose(named.draws, own.draws)


def test_numbers_series_and_tables_keep_their_labels_and_share_draws(counts):
    cell, row, table = (
        mb.uncertainty(counts, statistic, draws=39, seed=5)
        for statistic in (
            lambda m: m.rates.loc[25, 2],
            lambda m: m.rates.loc[25],
            lambda m: m.rates,
        )
    )
    assert cell.low == row.low[2] == table.low.loc[25, 2] == pytest.approx(cell.draws.min())
    assert cell.draws[7] == row.draws.loc[7, 2] == table.draws.loc[(7, 25), 2]
    for result in (cell, row, table):
        assert "95%" in result.plot().get_title("left")
        assert "39 draws" in repr(result)
    assert mb.uncertainty(counts, total, draws=2, seed=1).low != (
        mb.uncertainty(counts, total, draws=2, seed=2).low
    )


def test_a_sorted_series_is_matched_by_label(counts):
    plain, ranked = (
        mb.uncertainty(counts, statistic, draws=5)
        for statistic in (lambda m: m.rates.loc[28], lambda m: m.rates.loc[28].sort_values())
    )
    np.testing.assert_allclose(ranked.high.sort_index(), plain.high)


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("total", {}, "Choose one of 'completed', 'births'"),
        (4.7, {}, "Give a function"),
        (mb.fertility_table, {}, "returned a FertilityTable"),
        (lambda model: model.rates.stack().nlargest(30), {}, "other labels"),
        (total, {"draws": 1}, "draws is 1"),
        (total, {"level": 95}, "give 0.95"),
    ],
)
def test_a_fault_is_named(counts, statistic, options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.uncertainty(counts, statistic, **options)


def test_grossing_up_the_women_scales_the_interval_of_births(counts):
    sample, nation = (
        mb.uncertainty(each, "births", draws=5)
        for each in (counts, counts.replace(women=1000 * counts.women))
    )
    np.testing.assert_allclose(nation.draws, 1000 * sample.draws)


def test_the_open_parity_is_shown_as_open(counts):
    effects = mb.uncertainty(counts, lambda model: mb.sensitivity(model).columns, draws=3)
    assert effects.plot().get_xticklabels()[-1].get_text() == "7+"
    ratios = mb.uncertainty(counts, lambda model: mb.fertility_table(model).progression, draws=3)
    assert "7+" in str(effects) and "6+" not in str(ratios)


def test_a_few_draws_give_students_interval(counts):
    result = mb.uncertainty(counts, total, draws=5)
    assert result.high - result.estimate == pytest.approx(2.776 * result.draws.std(), rel=1e-3)


def test_draws_in_which_the_statistic_is_missing_are_left_out(counts):
    middle = total(mb.estimate(counts))
    result = mb.uncertainty(counts, lambda m: t if (t := total(m)) >= middle else np.nan, draws=40)
    assert result.draws.isna().any()
    assert (result.low, result.high) == (result.draws.min(), result.draws.max())


def test_a_parity_with_no_women_is_far_less_certain_than_its_neighbors():
    exposure = pd.DataFrame(1e5, range(20, 30), range(3)) * [0, 1, 1]
    result = mb.uncertainty(
        mb.Counts(0.2 * exposure, exposure), lambda m: m.rates.loc[25], draws=39
    )
    assert result.high[0] / result.low[0] > 2
    assert result.high[1] / result.low[1] < 1.05


def test_the_caveats_of_the_counts_are_repeated(counts):
    made_up = counts.replace(source=mb.Source(caveats=("Made up.",)))
    result = mb.uncertainty(made_up, "completed", draws=2)
    assert "Made up." in repr(result)
    assert result.plot().figure.get_supxlabel() == "Made up."
