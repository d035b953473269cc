from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import markovbirths as mb
from markovbirths.planning import allocate, meet_need
from markovbirths.planning.need.ledger import Budget, Ledger


@pytest.fixture(scope="module")
def survey():
    return mb.datasets.simulated_need(4000)


@pytest.fixture(scope="module")
def need(survey):
    return mb.read_need(survey, by="region", population=1_000_000)


def with_cells(need, **values):
    level = {name: np.full_like(need._cells.rates, value) for name, value in values.items()}
    return replace(need, _cells=need._cells._replace(**level))


def test_no_reach_changes_nothing(need):
    program = meet_need(need, 0)
    base = sum(mb.project(model, years=7).annual["births"] for model in need.models.values())
    assert program.annual["births"].tolist() == pytest.approx(base.tolist())
    assert (program.averted, program.cost) == (0, 0)
    assert np.isnan(program.cost_per_birth)


def test_twice_the_reach_or_the_women_doubles_every_total(survey, need):
    larger = mb.read_need(survey, by="region", population=2_000_000)
    for double in (meet_need(need, 0.4), meet_need(larger, 0.2)):
        for table in ("annual", "by_method"):
            once = getattr(meet_need(need, 0.2), table).drop(
                columns=["base", "births"], errors="ignore"
            )
            assert getattr(double, table)[once.columns].values == pytest.approx(2 * once.values)


def test_a_year_on_the_pill_in_closed_form(need):
    level = with_cells(need, rates=0.25, unintended=0.2, unmet=0.2, failures=0)
    program = meet_need(level, mix="pill", service_cost=10)
    assert program.averted / program.user_years == pytest.approx(0.05 / 0.062 * (0.31 - 0.055))
    assert program.cost / program.user_years == pytest.approx(14.05)
    assert program.by_method["cash"].sum() == pytest.approx(program.cost)
    assert program.table["unmet"].sum() == pytest.approx(program.user_years / 5)


def test_a_method_that_fails_more_often_than_none_averts_nothing(need):
    assert meet_need(need, mix="pill", pregnancy_rate=0.05).averted == 0


def test_the_ledger_cell_by_cell(need):
    """Women who want no more take the pill or are sterilized; the others all take the pill."""
    averted = prevented = cost = 0
    for group, model in need.models.items():
        births = mb.project(model, years=3).births.groupby("age").sum().stack()
        for (age, parity), born in births.items():
            q, u, n, limiting, failures = need.shares.loc[(group, age, parity)]
            rate, sterilized = model.rates.loc[age, parity], limiting / 4
            user_years = 0.3 * n * born / rate
            failure = 0.005 * sterilized + 0.055 * (1 - sterilized)
            here = user_years * min(1, rate * q / (0.31 * n + failures)) * (0.31 - failure)
            averted, prevented = averted + here, prevented + here * u
            cost += user_years * (0.679 * sterilized + 4.05 * (1 - sterilized))
    program = meet_need(need, 0.3, years=3, mix={"pill": 3, "female_sterilization": 1})
    found = [program.averted, program.prevented, program.cost]
    assert found == pytest.approx([averted, prevented, cost])


def test_no_more_is_averted_than_the_unintended_births(need):
    level = with_cells(need, unintended=0.1)
    annual = meet_need(level, mix="implant", pregnancy_rate=1).annual.iloc[:5]
    assert (annual["averted"] / annual["base"]).between(0.08, 0.1).all()


@pytest.mark.parametrize("wait", [0, 2, 40])
def test_births_fall_in_the_end_by_those_prevented(need, wait):
    program = meet_need(need, wait=wait)
    assert (program.annual["base"] - program.annual["births"]).sum() == pytest.approx(
        program.prevented
    )


def test_a_birth_returns_after_the_wait_or_at_the_last_age(need):
    for age, year in ((20, 3), (48, 1), (49, 0)):
        annual = meet_need(need, ages=age, years=1, wait=3).annual
        assert np.flatnonzero(annual["returned"]).tolist() == [year]


@pytest.mark.parametrize(("method", "years_used"), [("implant", 3.67), ("iud", 5.37)])
def test_starts_are_all_users_at_first_and_then_growth_and_replacements(need, method, years_used):
    program = meet_need(need, mix=method)
    users, starts, cost, cash = program.by_method.xs(method, level="method").to_numpy().T
    price = need.methods.loc[method, "start_cost"]
    assert price * users / cost == pytest.approx(years_used, abs=0.005)
    assert starts[0] == users[0]
    assert starts[1] == pytest.approx(users[1] - users[0] + users[0] / years_used, rel=0.002)
    assert (cost.sum(), cash[0]) == pytest.approx((program.cost, price * users[0]))


def test_only_the_chosen_women_are_served(need):
    program = meet_need(need, ages=range(20, 25), parities="3+", groups="Coast")
    served = program.table.query("women_served > 0").index.tolist()
    assert served == [("Coast", "20-24", "3-4"), ("Coast", "20-24", "5+")]
    assert meet_need(need, groups=iter(["Coast"])).replace(years=1).averted > 0
    everyone = meet_need(need).table
    assert program.averted == pytest.approx(everyone.loc[served, "averted"].sum())


@pytest.mark.parametrize("goal", ["averted", "prevented"])
@pytest.mark.parametrize("minimum", [0, 0.1])
def test_a_budget_does_as_well_as_a_linear_program(need, goal, minimum):
    full = meet_need(need, service_cost=10).table
    best = linprog(-full[goal], [full["cost"]], [2e6], bounds=(minimum, 0.6))
    program = allocate(need, 2e6, uptake=0.6, minimum=minimum, goal=goal, service_cost=10)
    assert (getattr(program, goal), program.cost) == pytest.approx((-best.fun, 2e6))
    assert program.table["rank"].idxmin() == (full[goal] / full["cost"]).idxmax()
    again = meet_need(need, program.table["reach"], service_cost=10)
    assert (again.averted, program.unspent) == pytest.approx((program.averted, 0))


def test_a_segment_that_costs_nothing_is_served_on_any_budget():
    ones = np.ones(3)
    reach = Budget(1, 0, 0.5, "averted").reach(Ledger(ones, ones, ones, np.array([4.0, 8, 0])))
    assert reach.tolist() == [0.25, 0, 0.5]


def test_the_draws_of_a_budget_are_scaled_to_its_cost_and_for_optimism(need):
    program = allocate(need, 500_000, ages=range(17, 32))
    interval = program.interval(10)
    held = meet_need(need, program.table["reach"], ages=range(17, 32)).interval(10).draws
    expected = 500_000 / held["cost_per_birth"] / (1 + interval.optimism["averted"])
    assert interval.optimism["averted"] > 0
    assert interval.draws["averted"].values == pytest.approx(expected.values)
    assert interval.estimate["averted"] == pytest.approx(program.averted)


def test_the_draws_of_a_budget_that_is_not_used_up_are_not_scaled(need):
    draws = [program.interval(5).draws for program in (allocate(need, 1e9), meet_need(need, 0.5))]
    pd.testing.assert_frame_equal(*draws)


def test_a_budget_larger_than_all_need_reports_what_is_left(need):
    program = allocate(need, 1e9, uptake=0.4)
    assert program.unspent == pytest.approx(1e9 - meet_need(need, 0.4).cost)
    assert "is left" in repr(program)


def test_the_cautious_view_lowers_only_the_childless(need):
    level = with_cells(need, rates=0.2, unintended=0.2, unmet=0.3, failures=0, limiting=0)
    level._cells.unmet[..., 0] = 0.15
    table = meet_need(level, ages=range(20, 50), childless_as_mothers=True, mix="pill").table
    table = table.query("user_years > 0")
    assert (table["averted"] / table["user_years"]).values == pytest.approx(0.04 / 0.093 * 0.255)
    level._cells.unmet[..., 0] = 0.6
    cautious = meet_need(level, ages=range(20, 50), childless_as_mothers=True)
    assert cautious.averted == cautious.replace(childless_as_mothers=False).averted


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": -1}, "budget is -1"),
        ({"minimum": 0.4}, "minimum is 0.4, which costs .* budget is 1,000"),
        ({"minimum": 0.6}, "uptake says that only 0.5"),
        ({"uptake": 50}, "For 50%, give 0.5"),
        ({"goal": "births"}, "'averted', 'prevented'"),
        ({"mix": "female_sterilization"}, "nothing for women who only want to wait"),
        ({"mix": {"withdrawal": 1}}, "offered method is 'withdrawal'"),
        ({"mix": {"pill": -1}}, "share of pill is -1"),
        ({"groups": "Moon"}, "'Moon'.*'Capital'"),
        ({"wait": 1.5}, "wait is 1.5"),
        ({"need": pd.DataFrame()}, "mb.read_need"),
    ],
)
def test_refusals(need, arguments, message):
    with pytest.raises(mb.InputError, match=message):
        allocate(**{"need": need, "budget": 1000} | arguments)


def test_results_draw_and_show_their_caveats(need):
    program = allocate(need, 500_000)
    for result in (need, program, program.interval(20)):
        assert "made up" in repr(result)
        assert "<table" in result._repr_html_()
        assert all(ax.get_title("left") and ax.has_data() for ax in result.plot().figure.axes)
    assert "supplies only" in repr(program)
    assert "supplies only" not in repr(program.replace(service_cost=5))
