"""What varies from draw to draw, against the standard errors of survey sampling."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import markovbirths as mb
from markovbirths.estimation.bootstrap import draw_counts
from markovbirths.estimation.rates import Estimator

KNOWN = mb.Model(pd.DataFrame(0.2, range(15, 25), range(4)), kind="rate")
SURVEY = mb.datasets.simulated_survey(3000, seed=1, model=KNOWN)


def drawn(counts, draws=2000):
    estimator = Estimator(counts, smooth=False, ordered_peaks=False)
    return draw_counts(counts, estimator, draws, np.random.default_rng(0), 0.95)


def read(survey):
    return mb.read_histories(survey, max_parity=1)


def births_by_cluster(survey):
    recent = survey.filter(like="b3_").ge(survey.v008 - 36, axis=0).sum(axis=1)
    return recent.groupby(survey.v021).sum()


def test_the_starting_women_vary_as_a_sample_of_women_does():
    oldest = SURVEY[(SURVEY.v008 - SURVEY.v011) // 12 == 24]
    children = oldest.filter(like="b3_").lt(oldest.v011 + 24 * 12, axis=0).sum(axis=1)

    def statistic(model):
        women = model.women.loc[24]
        total = model.women.sum().sum()
        return {"childless": women[0] / women.sum(), "born": model.born[24], "women": total}

    errors = mb.uncertainty(read(SURVEY), statistic, draws=150, smooth=False).draws.std()
    assert errors.childless == pytest.approx((children == 0).sem(), rel=0.2)
    assert errors.born == pytest.approx(children.sem(), rel=0.2)
    assert errors.women == pytest.approx(0, abs=0.5)


def test_clusters_that_differ_only_in_weight_leave_no_doubt():
    same = pd.concat([SURVEY[:300].assign(v021=n, v005=(n + 1) * 10**6) for n in range(12)])
    counts = read(same)
    for births in drawn(counts, 20).births:
        np.testing.assert_allclose(births, counts.births)


def test_births_and_woman_years_vary_together():
    tables = drawn(read(SURVEY.assign(v021=SURVEY.v011 // 6)), 200)
    births, exposure = tables.births[:, 5].sum(axis=1), tables.exposure[:, 5].sum(axis=1)
    assert np.corrcoef(births, exposure)[0, 1] > 0.9


def test_few_clusters_spread_as_far_as_students_t():
    survey = SURVEY.assign(v021=np.arange(3000) % 10)
    reach = stats.t.ppf(0.975, 9) * 10 * births_by_cluster(survey).sem()
    spread = drawn(read(survey)).births.sum(axis=(1, 2)).std()
    assert 1.96 * spread == pytest.approx(reach, rel=0.05)


def test_differences_between_strata_are_no_error():
    childless = SURVEY[["v005", "v008", "v011"]].assign(v201=0)
    survey = pd.concat([SURVEY.assign(v022=1), childless.assign(v022=2)], ignore_index=True)
    survey = survey.assign(v021=np.arange(6000) // 100)
    within, across = (
        drawn(read(table)).births.sum(axis=(1, 2)).std()
        for table in (survey, survey.drop(columns="v022"))
    )
    assert within == pytest.approx(30 * births_by_cluster(survey[:3000]).sem(), rel=0.08)
    assert across > 4 * within


@pytest.mark.filterwarnings("ignore::markovbirths.InputWarning")
def test_every_draw_of_a_tiny_survey_is_a_population():
    counts = read(SURVEY[:14])
    tables = drawn(counts, 200)
    assert tables.women.sum(axis=2).min() > 0
    assert min(tables.women.min(), tables.births.min(), tables.exposure.min()) >= 0
    assert not tables.births[tables.exposure == 0].any()
    alone = (counts.women.sum(axis=1) == 1) & (counts.born > 0)
    assert alone.any()
    for born in tables.born:  # whether or not the one woman of an age is drawn
        np.testing.assert_allclose(born[alone], counts.born[alone])


@pytest.mark.filterwarnings("ignore::markovbirths.InputWarning")
@pytest.mark.parametrize(("dropped", "jackknife"), [([], 0.185), (["v022", "v023"], 0.217)])
def test_the_model_surveys_error_is_near_the_jackknifes(outside, dropped, jackknife):
    survey = pd.read_stata(outside("dhs/model_women_need.dta"), convert_categoricals=False)
    tables = drawn(mb.read_histories(survey.drop(columns=dropped)))
    births, exposure = (
        table.reshape(-1, 7, 5 * 8).sum(axis=2) for table in (tables.births, tables.exposure)
    )
    error = (5 * births / exposure).sum(axis=1).std()
    assert error == pytest.approx(jackknife, rel=0.1)


def test_each_stratum_costs_a_degree_of_freedom():
    survey = SURVEY.assign(v021=np.arange(3000) % 10, v022=np.arange(3000) % 5)
    births = births_by_cluster(survey).to_numpy()
    reach = stats.t.ppf(0.975, 5) * np.linalg.norm(births[:5] - births[5:])
    spread = drawn(read(survey)).births.sum(axis=(1, 2)).std()
    assert 1.96 * spread == pytest.approx(reach, rel=0.05)


def test_counts_moved_to_other_ages_no_longer_use_the_surveys_parts():
    counts = read(SURVEY)
    tables = {name: getattr(counts, name) for name in ("births", "exposure", "women", "born")}
    older = counts.replace(
        **{name: table.set_axis(range(20, 30)) for name, table in tables.items()}
    )
    assert "chance in the number of births" in mb.uncertainty(older, "births", draws=2).note
