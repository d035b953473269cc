"""Sarma's model against its invariants and against cases known in closed form."""

import dataclasses
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import markovbirths as mb
from markovbirths._base import bundled
from markovbirths.microsim import (
    Strategy,
    StrategySchedules,
    compare_strategies,
    runner,
    simulate_strategy,
)

BIRTHS = ["son_born", "daughter_born"]
LIFE = ["woman", "descendant"]
TO_STERILIZATION = {"none": {"sterilization": 1}, "conventional": {"none": 1}, "iud": {"none": 1}}
TO_IUD = TO_STERILIZATION | {"none": {"iud": 1}}


def immortal_wives(**changes):
    """Everyone is a wife aged 20 to 24, and nobody dies."""
    plain = {
        "marital_shares": {"single": 0, "married": 1, "widowed": 0},
        "married_ages": {"20-24": 1},
        "monthly_deaths": {"0+": [0, 0, 0]},
        "first_month_deaths": [0, 0],
    }
    return StrategySchedules(**(plain | changes))


@pytest.fixture(scope="module", params=[10, 35], ids=["ten years", "two generations"])
def run(request):
    return simulate_strategy("111", women=6_000, years=request.param, seed=3, histories=True)


def times(events, kind):
    """For each row, when that woman met an event of this kind; infinite if she never did."""
    when = events.time.where(events.event == kind)
    return when.groupby([events.woman, events.descendant]).transform("min").fillna(np.inf)


def test_every_woman_is_accounted_for(run):
    annual, events = run.annual, run.histories
    assert annual.women_at_end.equals(run.women + (annual.girls_born - annual.deaths).cumsum())
    assert events.query("event == 'start' and descendant == 0").woman.tolist() == [*range(6_000)]
    lives = events.groupby(LIFE).event
    assert lives.last().isin(["death", "end"]).all()
    assert events.event.isin(["death", "end"]).sum() == lives.ngroups
    assert (events.event == "start").sum() == lives.ngroups
    assert run.women_by_age.sum(axis=1).tolist() == annual.women.tolist()


def test_nobody_gives_birth_outside_marriage_after_death_or_after_sterilization(run):
    events = run.histories
    births = events.event.isin(BIRTHS)
    assert (events.time >= times(events, "marriage") + 0.75 - 1e-9)[births].all()
    for ending in ("widowhood", "death", "sterilization"):
        assert (events.event == ending).sum() > 100
        assert (events.time < times(events, ending))[births].all()
    assert events.age[births].between(15, 45, inclusive="left").all()
    assert events[births].groupby(LIFE).time.diff().min() == pytest.approx(0.75)


def test_only_wives_of_childbearing_age_change_method_and_sterilization_is_final(run):
    events = run.histories
    changes = events.event.isin(["conventional", "iud", "sterilization", "discontinuation"])
    married = events.time.between(times(events, "marriage"), times(events, "widowhood"))
    assert (married & events.age.between(15, 45) & (events.time >= 0))[changes].all()
    assert (events.method != events.groupby(LIFE).method.shift())[changes].all()
    assert (events.method[events.time > times(events, "sterilization")] == "sterilization").all()


def test_the_histories_add_up_to_the_annual_table_and_the_counts(run):
    during = run.histories.query("time >= 0")
    yearly = pd.crosstab(during.time.astype(int) + 1, during.event).reindex(run.annual.index)
    assert yearly[BIRTHS].sum(axis=1).tolist() == run.annual.births.tolist()
    assert yearly.marriage.tolist() == run.annual.marriages.tolist()
    for method in ("conventional", "iud", "sterilization"):
        assert yearly[method].tolist() == run.annual[f"{method}_adopters"].tolist()

    births = during[during.event.isin(BIRTHS)]
    tabulated = pd.crosstab(births.age.astype(int), (births.parity - 1).clip(upper=7))
    assert np.array_equal(run.counts.births, tabulated.reindex(range(15, 45), fill_value=0))
    until, parity = during.groupby(LIFE).age.shift(-1), during.parity.clip(upper=7)
    for age in range(15, 45):
        lived = (until.clip(age, age + 1) - during.age.clip(age, age + 1)).groupby(parity).sum()
        assert run.counts.exposure.loc[age].to_numpy() == pytest.approx(lived.to_numpy(), abs=1e-3)


def test_daughters_come_of_age_in_a_long_run(run):
    daughters = run.histories.query("descendant > 0")
    assert daughters.event.isin(BIRTHS).any() == (len(run.annual) > 16)


@pytest.mark.parametrize(("code", "with_son"), [("111", 2), ("211", 3)])
def test_only_eligible_couples_are_sterilized(code, with_son):
    events = simulate_strategy(code, women=20_000, seed=2, histories=True).histories
    sterilized = events[events.event == "sterilization"].set_index("woman")
    sizes = sterilized.living_sons + sterilized.living_daughters
    assert sizes.min() == with_son
    smallest = sterilized[sizes == with_son]
    first_son = events[events.event == "son_born"].groupby("woman").time.min()
    assert (smallest.living_sons >= 1).all()
    assert (smallest.time - first_son.reindex(smallest.index) >= 3).all()


def test_adoption_follows_its_yearly_chance_and_buildup():
    strategy = Strategy(
        adoption=0.4, buildup=[0.25, 0.5, 1], switching=TO_STERILIZATION, sterilization_children=0
    )
    run = simulate_strategy(strategy, women=40_000, years=4, seed=1, schedules=immortal_wives())
    left = np.cumprod([1, 0.9, 0.8, 0.6, 0.6])
    assert run.adopters.sterilization.to_numpy() == pytest.approx(-100 * np.diff(left), abs=0.9)
    assert run.workload.sterilization[1] == pytest.approx(0.1 * 78_845_000, rel=0.06)


def test_adoption_and_discontinuation_balance_as_in_a_two_state_chain():
    strategy = Strategy(adoption=0.3, iud_discontinuation=0.5, switching=TO_IUD)
    barren = immortal_wives(monthly_births={"15-44": 0})
    run = simulate_strategy(strategy, women=40_000, years=5, seed=1, schedules=barren)
    on, off = -np.log(0.7), -np.log(0.5)
    using = on / (on + off) * (1 - np.exp(-(on + off) * (np.arange(5) + 0.5)))
    assert run.users.iud.to_numpy() == pytest.approx(100 * using, abs=1)
    assert run.annual.intrinsic_growth_rate.isna().all()


def test_a_method_lowers_the_hazard_of_a_first_birth_by_its_effectiveness():
    strategy = Strategy(adoption=1, iud_discontinuation=0, iud_effectiveness=0.75, switching=TO_IUD)
    brides = immortal_wives(
        married_ages={24: 1}, wedding_ages={"15-19": 1}, monthly_births={"25-44": [0.02, 0]}
    )
    run = simulate_strategy(strategy, women=40_000, seed=1, schedules=brides)
    fertile_months = 12 * 9.5
    expected = 1 - 0.98 ** (0.25 * fertile_months)
    assert run.annual.births.sum() / 40_000 == pytest.approx(expected, abs=0.01)


def test_deaths_marriages_and_widowhoods_follow_their_schedules():
    schedules = immortal_wives(
        marital_shares=[1, 0, 0],
        single_ages={15: 1},
        marriage={"15-29": 0.2},
        monthly_deaths={"0+": {"male": 0.004, "female": 0.002, "widow": 0.002}},
        monthly_births={"15-44": 0},
    )
    run = simulate_strategy("control", women=50_000, seed=1, schedules=schedules, histories=True)
    wed, dies, he_dies = -np.log(0.8), -12 * np.log(0.998), -12 * np.log(0.996)
    alive = np.exp(-dies * np.arange(1, 11))
    assert (run.annual.women_at_end / 50_000).to_numpy() == pytest.approx(alive, abs=0.008)
    last = run.histories.query("event == 'end'").woman
    shares = run.histories[run.histories.woman.isin(last)].event.value_counts() / len(last)
    wives = wed / (wed - he_dies) * (np.exp(-10 * he_dies) - 0.8**10)
    assert shares["marriage"] == pytest.approx(1 - 0.8**10, abs=0.007)
    assert shares["marriage"] - shares["widowhood"] == pytest.approx(wives, abs=0.01)


def test_the_intrinsic_rates_solve_lotkas_equation():
    run = simulate_strategy("111", women=20_000, seed=1)
    table = bundled.table("sarma", "monthly_deaths")
    edges = [0, 1 / 12, 1, *range(5, 101, 5)]
    hazards = -12 * np.log(1 - np.array([0.06222, *table.female]))
    cumulative = np.concatenate([[0], np.cumsum(hazards * np.diff(edges))])

    def discounted(growth, first, last):
        return integrate.quad(
            lambda age: np.exp(-growth * age - np.interp(age, edges, cumulative)),
            first,
            last,
            points=[edge for edge in edges if first < edge < last] or None,
        )[0]

    def daughters(growth, rates):
        return sum(100 / 206 * rate * discounted(growth, a, a + 5) for a, rate in rates.items())

    for year in (1, 10):
        rates, row = run.age_specific.loc[year], run.annual.loc[year]
        growth = optimize.brentq(lambda r, rates=rates: daughters(r, rates) - 1, -0.1, 0.1)
        assert row.net_reproduction_rate == pytest.approx(daughters(0, rates), rel=1e-5)
        assert row.intrinsic_growth_rate == pytest.approx(100 * growth, abs=1e-3)
        assert row.intrinsic_birth_rate == pytest.approx(
            1000 / discounted(growth, 0, 100), rel=1e-3
        )


def test_the_counts_give_a_model_that_projects_the_runs_births():
    run = simulate_strategy("control", women=100_000, years=3, seed=1)
    projected = mb.project(mb.estimate(run.counts), years=1).annual.births
    assert projected[1] == pytest.approx(run.annual.births[1], rel=0.04)


def test_standard_errors_match_the_spread_over_seeds():
    results = [compare_strategies("111", women=1_500, years=3, seed=seed) for seed in range(40)]
    column = "general_fertility_rate"
    means = pd.DataFrame([result.runs["111"].means.loc[column] for result in results])
    gaps = pd.DataFrame(
        [
            [result.reductions[column].item(), result.reductions_errors[column].item()]
            for result in results
        ]
    )
    assert means.standard_error.mean() == pytest.approx(means["mean"].std(), rel=0.3)
    assert gaps[1].mean() == pytest.approx(gaps[0].std(), rel=0.3)
    assert gaps[1].mean() < means.standard_error.mean() / 2


def test_a_comparison_is_the_difference_of_separate_runs_on_the_same_women():
    twin = dataclasses.replace(Strategy.preset("control"), name="twin")
    result = compare_strategies(["212", twin], women=2_000, seed=5, histories=True)
    alone = {name: simulate_strategy(name, women=2_000, seed=5) for name in ("control", "212")}
    gaps = (alone["control"].annual - alone["212"].annual)[result.reductions.columns]
    pd.testing.assert_frame_equal(result.annual_reductions.loc["212"], gaps)
    assert result.reductions.loc["212"].to_numpy() == pytest.approx(gaps.mean().to_numpy())
    assert not result.annual_reductions_errors.loc["twin"].any(axis=None)
    assert result.annual_reductions_errors.loc["212"].gt(0).all(axis=None)
    control, other = (
        result.runs[name]
        .histories.query("time <= 0 or event in ['marriage', 'widowhood', 'death']")
        .loc[:, ["woman", "time", "event"]]
        .reset_index(drop=True)
        for name in ("control", "212")
    )
    pd.testing.assert_frame_equal(control, other)


def test_a_dict_names_its_strategies():
    result = compare_strategies({"111": Strategy(adoption=0), "b": "212"}, women=500, seed=5)
    assert list(result.runs) == ["control", "111", "b"]
    assert not result.reductions.loc["111"].any()
    assert result.standard_errors.loc["b"].equals(result.runs["b"].standard_errors)


def assert_same(first, second):
    for name in ("annual", "standard_errors", "histories"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)
    assert first.counts.exposure.equals(second.counts.exposure)


def test_a_seed_gives_the_same_numbers_whatever_runs_them(monkeypatch):
    options = {"women": 2_345, "years": 20, "seed": 9}
    plain = simulate_strategy("111", workers=1, histories=True, **options)
    assert simulate_strategy("111", **options).annual.equals(plain.annual)
    assert not simulate_strategy("111", **options | {"seed": 10}).annual.equals(plain.annual)
    monkeypatch.setattr(runner, "CHUNK", 7)
    assert_same(plain, simulate_strategy("111", workers=3, histories=True, **options))


def test_a_dask_cluster_gives_the_same_numbers_as_this_process():
    distributed = pytest.importorskip("distributed")
    options = {"women": 2_345, "seed": 9, "histories": True}
    local = simulate_strategy("111", **options)
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        assert_same(local, simulate_strategy("111", client=client, **options))
        with pytest.raises(mb.InputError, match="workers or client"):
            simulate_strategy("111", client=client, workers=2, **options)


def test_numba_loads_only_for_a_run():
    script = """
import sys, markovbirths as mb
mb.microsim.Strategy.preset("111")
assert not {"numba", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_one_woman_gives_tables_with_missing_rates_and_no_error():
    girl = immortal_wives(marital_shares=[1, 0, 0], single_ages={0: 1})
    run = simulate_strategy("111", women=1, years=1, seed=0, schedules=girl, histories=True)
    assert run.annual.loc[1, ["births", "crude_birth_rate", "women"]].tolist() == [0, 0, 1]
    assert np.isnan(run.annual.general_fertility_rate[1])
    assert "111" in repr(run)
    with pytest.raises(mb.InputError, match="childbearing"):
        _ = run.counts


def test_results_draw_and_show_a_users_name_as_text():
    result = compare_strategies(Strategy("<b>$1 or $\\oops"), women=500, years=2, seed=0)
    (run,) = [run for name, run in result.runs.items() if name != "control"]
    assert "<b>" not in result._repr_html_() + run._repr_html_()
    for figure, panels in ((result.plot(), 2), (result.plot_workload(), 3), (run.plot(), 4)):
        figure.draw_without_rendering()
        assert sum(bool(ax.get_title("left") and ax.get_xlabel()) for ax in figure.axes) == panels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strategy": "113"}, "'control', '111'"),
        ({"years": 0}, "^years is"),
        ({"years": 51}, "50 or less"),
        ({"seed": -1}, "^seed is"),
        ({"seed": None}, "^seed is"),
        ({"schedules": {}}, "StrategySchedules"),
        ({"histories": True}, "1,000,000 or fewer"),
        ({"strategy": Strategy(adoption={"15-39": 0.1})}, "no value for age 40"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        simulate_strategy(**{"strategy": "111", "women": 10**10, "seed": 0} | arguments)


def test_a_comparison_needs_another_strategy_and_different_names():
    with pytest.raises(mb.InputError, match="nothing to compare"):
        compare_strategies("control", women=10, seed=0)
    with pytest.raises(mb.InputError, match="named 'custom'"):
        compare_strategies([Strategy(), Strategy(adoption="low")], women=10, seed=0)
