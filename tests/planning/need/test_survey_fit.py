"""The fits and their intervals, against a slow optimizer and against known rates and shares."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import markovbirths as mb
from markovbirths.datasets.made_up import true_cells
from markovbirths.planning import allocate, meet_need


@pytest.fixture(scope="module")
def survey():
    return mb.datasets.simulated_need()


@pytest.fixture(scope="module")
def counties(survey):
    return mb.read_need(
        survey.assign(county=(survey["v021"] - 1) % 48), by="county", population=1e6
    )


@pytest.mark.parametrize(("women", "penalty"), [(4000, 1), (1000, 10)])
def test_a_share_is_the_penalized_regression_on_the_women_themselves(women, penalty):
    survey = mb.datasets.simulated_need(women)
    age, p = (survey["v008"] - survey["v011"]) // 12, survey["v201"].clip(upper=7)
    x, z, group = (age - 30) / 10, p == 0, survey["v024"]
    terms = np.column_stack([x**0, x, x**2, z, z * x, p / 3, np.eye(4)[group.cat.codes]])
    weight, unmet = survey["v005"] / survey["v005"].mean(), survey["v626a"].isin([1, 2])

    def loss(coefficients):
        odds = terms @ coefficients
        squares = coefficients**2 @ ([0] + [1] * 5 + [penalty] * 4)
        return weight @ (np.logaddexp(0, odds) - unmet * odds) + squares / 2

    expected = 1 / (1 + np.exp(-terms @ minimize(loss, np.zeros(10)).x))
    shares = mb.read_need(survey, by="v024").shares["unmet"]
    found = shares[list(zip(group, age, p, strict=True))]
    assert found.to_numpy() == pytest.approx(expected, rel=1e-4)


def test_a_constant_outcome_is_its_own_fit(survey):
    no_more = survey.filter(like="m10").replace({1: 3, 2: 3})
    with pytest.warns(mb.InputWarning, match="0% of births were wanted"):
        need = mb.read_need(survey.assign(**no_more, v626a=survey["v626a"].replace(2, 1)))
    assert (need.shares[["unintended", "unwanted", "limiting"]] == [1, 1, 0]).all(axis=None)
    assert meet_need(need).interval(5).high.notna().all()


def test_one_group_has_the_rates_and_women_of_the_birth_histories(survey):
    model, expected = mb.read_need(survey).models["all"], mb.estimate(mb.read_histories(survey))
    for table in ("rates", "women", "born"):
        assert getattr(model, table).values == pytest.approx(getattr(expected, table).values)
    assert model.entrants == pytest.approx(expected.women.loc[15:19].sum().sum() / 5)


def test_a_small_group_has_the_whole_surveys_rates_at_a_level_of_its_own(survey, counties):
    whole = mb.estimate(mb.read_histories(survey)).rates
    own = mb.read_histories(
        survey[(survey["v021"] - 1) % 48 == 5].assign(v005=1e6).drop(columns=["v021", "v022"])
    )
    level = (own.births.sum().sum() + 20) / ((whole * own.exposure).sum().sum() + 20)
    assert counties.groups["small"].all()
    assert counties.models["5"].rates.values == pytest.approx(level * whole.values)


@pytest.mark.filterwarnings("ignore:.*keeps each woman in her group")
def test_a_group_is_small_with_under_200_births(survey):
    months = survey.filter(like="b3_").rsub(survey["v008"], axis=0)
    births = ((months >= 1) & (months <= 36)).sum(axis=1)
    place = (births == 1).cumsum().where(births == 1, 0)
    zone = np.select([place.between(1, 199), place.between(200, 399)], [1, 2], 3)
    groups = mb.read_need(survey.assign(zone=zone), by="zone").groups.iloc[:2]
    assert groups[["sampled_births", "small"]].values.tolist() == [[199, True], [200, False]]


def test_a_group_of_one_age_band_spans_every_age(survey):
    is_young = survey["v008"] - survey["v011"] < 12 * 20
    need = mb.read_need(survey.assign(band=np.where(is_young, "young", "older")), by="band")
    assert need.models["young"].women.loc[20:].sum().sum() < 1e-3
    assert np.isfinite(allocate(need, 1000).interval(5).draws).all(axis=None)


def test_a_large_survey_finds_the_known_shares():
    need = mb.read_need(mb.datasets.simulated_need(60_000), by="region", population=1e6)
    truth = true_cells()
    births, women = need.groups[["sampled_births", "sampled_women"]].min()
    for name, sampled in {"unintended": births, "unmet": women, "limiting": women / 8}.items():
        found = need.shares[name].to_numpy().reshape(truth.rates.shape)
        assert np.average(abs(found - getattr(truth, name)), weights=truth.women) < sampled**-0.5


def test_many_small_groups_do_not_chase_noise(counties):
    truth = true_cells()
    truth = type(truth)(*(table[np.arange(48) % 4] for table in truth))
    sizes = counties.groups["women"].to_numpy() / truth.women.sum(axis=(1, 2))
    known = replace(counties, _cells=truth._replace(women=truth.women * sizes[:, None, None]))
    plan = allocate(counties, 600_000)
    done = meet_need(known, plan.table["reach"])
    assert allocate(known, 600_000).cost_per_birth / done.cost_per_birth > 0.9
    interval = plan.interval(50)
    assert interval.optimism["averted"] > 0
    assert plan.replace(goal="even").interval(5).optimism["averted"] == 0
    assert interval.low["cost_per_birth"] < done.cost_per_birth < interval.high["cost_per_birth"]


def test_intervals_repeat_and_hold_the_estimate(survey):
    program = meet_need(mb.read_need(survey))
    first = program.interval(100, seed=1)
    assert first.draws.equals(program.interval(100, seed=1).draws)
    assert first.estimate["averted"] == pytest.approx(program.averted)
    assert (first.low < first.estimate).all() and (first.estimate < first.high).all()


def test_copies_of_a_woman_in_her_cluster_tell_nothing_new(survey):
    """Taken as independent, four copies would halve the standard error."""

    def error(women):
        return meet_need(mb.read_need(women, population=1e6)).interval().draws["averted"].std()

    copies = pd.concat([survey] * 4, ignore_index=True)
    assert error(copies) == pytest.approx(error(survey), rel=0.15)
    assert error(copies.drop(columns=["v021", "v022"])) < 0.6 * error(survey)
