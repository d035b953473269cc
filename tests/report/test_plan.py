import re

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths._base.formats import brief, rounded
from markovbirths.planning import allocate, meet_need
from markovbirths.report.plan import Alternatives
from markovbirths.report.plan_exhibits import where, who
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


def words(file):
    """What the page says before any control is moved."""
    body = file.read_text("utf-8").split("<main>")[1].split("</main>")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def test_the_page_meets_the_rules(open_page, file):
    check_page(open_page, file)


def test_the_controls_show_the_plans_that_python_finds(open_page, file, program, need):
    page = open_page(file)

    def shown():
        return page.locator("header .number strong").all_inner_texts()[:3]

    def numbers(plan):
        return [rounded(plan.averted), rounded(plan.prevented), f"${rounded(plan.cost_per_birth)}"]

    assert shown() == numbers(program)
    assert "likely" in page.inner_text("header")
    picture = page.inner_html(".picture")
    page.get_by_role("slider").press("ArrowRight")
    assert shown() == numbers(program.replace(budget=3_000_000))
    page.get_by_role("radio", name="Most prevented").check()
    assert shown() == numbers(program.replace(budget=3_000_000, goal="prevented"))
    assert page.inner_html(".picture") != picture
    assert "likely" not in page.inner_text("header")
    everyone = meet_need(need, service_cost=10)
    evenly = everyone.prevented * 3e6 / everyone.cost
    assert f"which prevents {rounded(evenly)}" in page.inner_text("header")
    page.get_by_role("slider").press("End")
    assert "is left" in page.inner_text("header")


def test_it_compares_with_even_spending_and_tells_the_limits(file, program, need):
    everyone = meet_need(need, service_cost=10)
    assert f"which averts {rounded(everyone.averted * 2e6 / everyone.cost)}" in words(file)
    for told in ("never a quota", "made up", "(assumed)", "sampling error only", "Abortions"):
        assert told in words(file)
    totals = pd.read_csv(file.parent / "totals.csv", index_col="plan")["averted"]
    cautious = program.replace(childless_as_mothers=True)
    assert totals["Cautious about childless women"] == pytest.approx(cautious.averted)


def test_the_findings_give_the_plans_own_figures(file, program):
    users = program.by_method["users"].xs("injectable", level="method").mean()
    assert f"Users in an average year Injectable {rounded(users)} " in words(file)
    served, unmet = program.table.loc["Coast", ["women_served", "unmet"]].sum()
    assert f"Coast {served / unmet:.0%} of {unmet / 1000:.0f}k" in words(file)
    assert [brief(women) for women in (644, 6440, 1_240_000)] == ["640", "6.4k", "1.2M"]


def test_each_assumption_changes_what_its_name_says(program):
    others = Alternatives(program).assumptions()
    for name, argument, value in (
        ("Services cost double", "service_cost", 20),
        ("Services cost half", "service_cost", 5),
        ("Uptake is 25%", "uptake", 0.25),
        ("44% conceive each year", "pregnancy_rate", 0.44),
    ):
        assert others[name].arguments == program.arguments | {argument: value}
    pills = [
        plan.by_method.xs("pill", level="method").iloc[:2].to_numpy()[:, :2].T
        for plan in (program, others["Users stop twice as fast"])
    ]
    replaced = [(starts[1] - users[1]) / users[0] + 1 for users, starts in pills]
    assert replaced[1] == pytest.approx(2 * replaced[0])


def test_the_slider_scales_a_given_reach(need):
    plans = Alternatives(meet_need(need, 0.2))
    assert plans.at(plans.budget / 2, "given").averted == pytest.approx(plans.program.averted / 2)


def test_the_first_quarter_is_what_a_smaller_budget_buys(need, tmp_path):
    """With one method, every woman costs the same."""
    program = allocate(need, 2e6, mix="pill", service_cost=100, goal="prevented")
    text = words(mb.write_report(program, tmp_path, draws=0))
    quarter, half = (program.replace(budget=budget) for budget in (5e5, 1e6))
    women = quarter.table["women_served"]
    first = (
        f"First {who(women)[7:]} {where(need, women)} ${rounded(5e5 / quarter.prevented)} Second"
    )
    assert first in text
    assert f"${rounded(5e5 / (half.prevented - quarter.prevented))} Third" in text


def test_where_names_the_fewest_groups_that_hold_over_half(program, need):
    women = 0 * program.table["women_served"]
    for group, number in {"Capital": 10, "Coast": 25, "Highlands": 20, "Plains": 45}.items():
        women[group, "20-24", "0"] = number
    assert where(need, women) == "Plains and Coast"


def test_many_groups_with_any_names(open_page, survey, tmp_path):
    names = np.array([HOSTILE, *(f"County {number}" for number in range(46))])
    need = mb.read_need(survey.assign(county=names[survey["v021"] % 47]), by="county")
    program = allocate(need, 2000)
    file = mb.write_report(program, tmp_path, draws=0)
    most = program.table["women_served"].groupby("group").sum().idxmax()
    assert f"the top 6 of 47 {most}*" in words(file)
    check_page(open_page, file)
    assert "<img" not in file.read_text("utf-8")
    assert "County 7*" in words(file)
    even = 1 + 0 * program.table["women_served"]
    assert where(need, even).endswith("* and 22 others")
    assert f"\n'{HOSTILE}" in (tmp_path / "segments.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda need: allocate(need, 0), "With no budget"),
        (lambda need: allocate(need, 25), "$25 serves 1 woman a year"),
        (lambda need: allocate(need, 1e9), "of the budget is left"),
        (lambda need: allocate(need, 1e6, uptake=0), "No woman is served"),
        (lambda need: allocate(need, 1e6, minimum=0.25, years=1), "At least 25%"),
        (lambda need: allocate(need, 4e6, minimum=0.3, service_cost=10), "Services cost double"),
        (lambda need: allocate(need, 1e6, pregnancy_rate=0), "0 unintended births"),
        (lambda need: meet_need(need, 0.3, ages=range(15, 25)), "As given"),
        (lambda need: meet_need(need, 0), "no woman is served"),
    ],
)
def test_programs_at_the_edges(need, make, said, tmp_path):
    text = words(mb.write_report(make(need), tmp_path, draws=2))
    assert said in text
    assert not re.search(r"\b(nan|inf|None)\b|[a-z]\.[A-Z]", text)


def test_who_names_the_smallest_block_that_holds_over_half(program):
    women = 0 * program.table["women_served"]
    women["Coast", "30-34", "3-4"] = women["Plains", "35-39", "5+"] = 40
    women["Coast", "15-19", "0"] = 20
    assert who(women) == "mostly aged 30-39 with 3 or more children"
    assert who(women + 1000) == "of many ages and family sizes"
