import re

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths._base.formats import rounded
from markovbirths.planning import allocate, meet_need, meet_target
from markovbirths.planning.need.alternatives import Alternatives
from tests.browser import check_page

HOSTILE = "=</template><img src=x>"


@pytest.fixture(scope="module")
def survey():
    return mb.datasets.simulated_need(4000)


@pytest.fixture(scope="module")
def need(survey):
    return mb.read_need(survey, by="region", population=1_000_000)


@pytest.fixture(scope="module")
def program(need):
    return allocate(need, 2_000_000, service_cost=10)


@pytest.fixture(scope="module")
def file(program, tmp_path_factory):
    return mb.write_report(program, tmp_path_factory.mktemp("plan"), draws=40)


@pytest.fixture(scope="module")
def senegal():
    return meet_target(mb.datasets.country_need("Senegal"), 0.23, start=2026)


@pytest.fixture(scope="module")
def target_file(senegal, tmp_path_factory):
    return mb.write_report(senegal, tmp_path_factory.mktemp("target"))


def words(file):
    """What the page says before any control is moved."""
    body = file.read_text("utf-8").split("<main>")[1].split("</main>")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def test_the_pages_meet_the_rules(open_page, file, target_file, senegal, tmp_path):
    check_page(open_page, file)
    check_page(open_page, target_file)
    check_page(open_page, mb.write_report(senegal, tmp_path, language="fr"))


def test_the_controls_show_the_plans_that_python_finds(open_page, file, program, need):
    page = open_page(file)

    def shown():
        return page.locator("header .number strong").all_inner_texts()[1:]

    def numbers(plan):
        return [rounded(plan.averted), rounded(plan.prevented), f"${rounded(plan.cost_per_birth)}"]

    assert shown() == numbers(program)
    assert f"{rounded(program.interval(40).low['averted'])} to " in page.inner_text("main")
    picture = page.inner_html(".picture")
    page.get_by_role("slider").press("ArrowRight")
    assert shown() == numbers(program.replace(budget=3_000_000))
    page.get_by_role("radio", name="Most prevented").check()
    assert shown() == numbers(program.replace(budget=3_000_000, goal="prevented"))
    assert page.inner_html(".picture") != picture
    everyone = meet_need(need, service_cost=10)
    evenly = everyone.prevented * 3e6 / everyone.cost
    assert f"even plan: {rounded(evenly)}" in page.inner_text("header")
    page.get_by_role("slider").press("End")
    assert "is left" in page.inner_text("header")


def test_a_country_opens_on_what_the_money_buys_beside_the_even_plan(tmp_path):
    """The even plan's figures are those of the worked example for Kenya."""
    program = allocate(mb.datasets.country_need("Kenya"), 20e6, goal="averted")
    opening = words(mb.write_report(program, tmp_path)).split("Unmet need")[0]
    assert "Family planning: Kenya, 2025-2029" in opening
    for name, meaning, even in (
        ("pregnancies", "unintended pregnancies", "1.1 million"),
        ("unsafe_abortions", "unsafe abortions", "320,000"),
        ("maternal_deaths", "maternal deaths", "2,300"),
    ):
        assert f"{rounded(program.health[name])} {meaning} averted even plan: {even}" in opening
    assert "the DHS of 2022" in opening


def test_the_slider_moves_the_target_and_warns_beyond_the_uptake(open_page, target_file, senegal):
    page = open_page(target_file)
    assert f"23% by 2030 costs ${rounded(senegal.cost)}." in page.inner_text("h1")
    assert "out of reach" not in page.inner_text("header")
    page.get_by_role("slider").press("ArrowRight")
    assert f"24% by 2030 costs ${rounded(senegal.replace(target=0.24).cost)}." in page.inner_text(
        "h1"
    )
    page.get_by_role("slider").press("End")
    assert "out of reach" in page.inner_text("header")


def test_the_bars_of_cost_are_as_long_as_each_years(open_page, target_file, senegal):
    bars = open_page(target_file).locator("[data-slot='plan.cost'] .fill").all()
    lengths = np.array([bar.evaluate("bar => bar.offsetWidth") for bar in bars])
    cost = senegal.annual["cost"].iloc[:5]
    assert lengths / lengths.max() == pytest.approx((cost / cost.max()).to_numpy(), abs=0.01)


def test_it_tells_the_limits_and_advises_nothing_on_the_childless(file, target_file):
    for told in ("never a quota", "made up", "(assumed)", "(measured)", "sampling error only"):
        assert told in words(file)
    for told in (
        *("Expect half of that gain", "Track20's rule", "40% of postponed births come"),
        *("Services cost 21 dollars", "Effect of stopping", "2026, baseline year", "held flat"),
        *("Wastage", "private providers", "Do not rank", "no interval"),
    ):
        assert told in words(target_file).replace("&#39;", "'")
    assert "childless" not in words(file)


def test_the_findings_give_the_plans_own_figures(file, program):
    added, today = (
        table["units"].xs("injectable", level="method").sum()
        for table in (program.by_method, program.current_users)
    )
    doses = " ".join(map(rounded, (added, today, added + today)))
    assert f"Injectable (doses) {doses}" in words(file)
    before, after = program.by_group.loc["Coast", ["modern_before", "modern_after"]]
    assert f"Coast {before:.1%} to {after:.1%}" in words(file)
    totals = pd.read_csv(file.parent / "totals.csv", index_col="plan")["averted"]
    assert totals["Cautious about childless women"] == pytest.approx(program.averted)
    assert totals["Goal: even"] == pytest.approx(program.replace(goal="even").averted)


def test_each_assumption_changes_what_its_name_says(program):
    others = Alternatives(program).assumptions()
    for name, argument, value in (
        ("Services cost double", "service_cost", 20),
        ("Services cost half", "service_cost", 5),
        ("Uptake is 25%", "uptake", 0.25),
        ("44% conceive each year", "pregnancy_rate", 0.44),
        ("40% of postponed births come", "returning", 0.4),
    ):
        expected = program.replace(**{argument: value})
        found = others[name].totals
        assert (found["averted"], found["net"]) == pytest.approx((expected.averted, expected.net))
    pills = [
        plan.by_method.xs("pill", level="method").iloc[:2].to_numpy()[:, :2].T
        for plan in (program, others["Users stop twice as fast"])
    ]
    replaced = [(starts[1] - users[1]) / users[0] + 1 for users, starts in pills]
    assert replaced[1] == pytest.approx(2 * replaced[0])


def test_the_slider_scales_a_given_reach(need):
    plans = Alternatives(meet_need(need, 0.2))
    half = plans.at(plans.amount / 2, "given").totals["averted"]
    assert half == pytest.approx(plans.program.averted / 2)


def test_many_groups_with_any_names(open_page, survey, tmp_path):
    names = np.array([HOSTILE, *(f"County {number}" for number in range(46))])
    need = mb.read_need(survey.assign(county=names[survey["v021"] % 47]), by="county")
    program = allocate(need, 2000)
    file = mb.write_report(program, tmp_path, draws=0, title=HOSTILE)
    check_page(open_page, file)
    assert "<img" not in file.read_text("utf-8")
    assert "County 7*" in words(file)
    assert f"\n'{HOSTILE}" in (tmp_path / "segments.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda need: allocate(need, 0), "With no budget"),
        (lambda need: allocate(need, 25), "$25 serves one woman a year"),
        (lambda need: allocate(need, 1e9), "of the budget is left"),
        (lambda need: allocate(need, 1e6, uptake=0), "No woman is served"),
        (lambda need: allocate(need, 1e6, minimum=0.25, years=1), "At least 25%"),
        (lambda need: allocate(need, 4e6, minimum=0.3, service_cost=10), "Services cost double"),
        (lambda need: allocate(need, 1e6, pregnancy_rate=0), "0 unintended births"),
        (lambda need: meet_target(need, 0.26, years=1), "by 20"),
        (lambda need: meet_target(need, 0.26, years=20, minimum=0.03), "At least 3%"),
        (lambda need: meet_need(need, 0.3, ages=range(15, 25)), "As given"),
        (lambda need: meet_need(need, 0), "no woman is served"),
    ],
)
def test_programs_at_the_edges(need, make, said, tmp_path):
    text = words(mb.write_report(make(need), tmp_path, draws=2))
    assert said in text
    assert not re.search(r"\b(nan|inf|None)\b|[a-z]\.[A-Z]", text)
