import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.planning import allocate, meet_need, meet_target
from markovbirths.planning.need.health import country_figures

NAMES = mb.datasets.countries().query("has_need")["name"]


@pytest.fixture(scope="module")
def kenya():
    return mb.datasets.country_need("Kenya")


def test_127_countries_have_need():
    assert len(NAMES) == 127


@pytest.mark.filterwarnings("ignore:The bundled tables serve")
@pytest.mark.parametrize("name", NAMES)
def test_no_country_averts_more_than_it_has(name):
    program, figures = meet_need(mb.datasets.country_need(name)), country_figures().loc[name]
    births = mb.project_population(mb.datasets.country(name), years=5).annual["births"].sum()
    assert 0 < program.prevented < program.averted < births * figures["unintended"] / 100
    assert 0 < program.health["maternal_deaths"] < births * figures["maternal_mortality"] / 1e5
    assert program.annual[["modern_all", "modern_married"]].stack().between(0, 1).all()
    for table in (program.by_method, program.current_users, program.by_group):
        assert (table >= 0).all(axis=None)


def test_a_country_names_its_survey_and_what_is_borrowed(kenya):
    assert "the DHS of 2022" in repr(kenya)
    egypt = repr(meet_need(mb.datasets.country_need("Egypt")))
    assert "Unintended births are little more than a guess" in egypt
    assert "Abortions are little more than a guess" in egypt


def test_the_users_figures_overrule_each_of_whos():
    need = mb.datasets.country_need("Egypt", unintended=0.2)
    program = meet_need(need, abortions_per_birth=0.5, maternal_mortality=40, unsafe=0.1)
    assert (need.shares["unintended"] == 0.2).all()
    assert program.health["unsafe_abortions"] == pytest.approx(0.05 * program.averted)
    assert "WHO" not in repr(program)


def test_a_country_with_no_data_points_to_a_survey():
    with pytest.raises(mb.InputError, match=r"No data on unmet need .* Sweden.*mb.read_need"):
        mb.datasets.country_need("SWE")
    need = mb.read_need(mb.datasets.simulated_need(1000), population="Sweden")
    with pytest.raises(mb.InputError, match="Give abortions_per_birth and unsafe too"):
        meet_need(need, maternal_mortality=5)


def test_services_in_other_money_than_the_supplies_are_doubted(kenya):
    [doubt] = (one for one in meet_need(kenya, service_cost=4000).caveats if one.kind.is_serious)
    assert "another currency" in doubt


def test_a_countrys_plan_has_no_interval(kenya):
    with pytest.raises(mb.InputError, match="survey"):
        meet_need(kenya).interval()


def test_a_plan_has_the_countrys_women_and_births_of_each_year(kenya):
    program = meet_need(kenya, start=2030, years=1)
    run = mb.project_population(mb.datasets.country("Kenya"), years=9)
    women = run.people["female"].unstack().loc[[2030, 2031], 15:49].sum(axis=1).mean()
    assert program.by_group["women"].sum() == pytest.approx(women)
    assert program.annual["base"].tolist() == pytest.approx(run.annual["births"][-4:].tolist())
    with pytest.raises(mb.InputError, match=r"start is 2020.*from 2025"):
        meet_need(kenya, start=2020)


def test_typed_regions_have_their_own_figures_and_the_countrys_women(kenya):
    columns = [
        "women",
        "total_fertility",
        "unmet_spacing",
        "unmet_limiting",
        "modern",
        "traditional",
    ]
    rows = {"North": [1, 6, 15, 10, 8, 1], "South": [3, 3, 5, 5, 50, 4]}
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("region")
    need = mb.datasets.country_need("Kenya", table=table)
    assert need.groups["women"].values == pytest.approx(
        kenya.groups["women"].sum() * np.array([0.25, 0.75])
    )
    assert need.groups["unmet_share"].tolist() == pytest.approx([0.25, 0.10])
    assert meet_need(need).by_group["modern_before"].tolist() == pytest.approx([0.08, 0.5])
    assert "still the country's" in repr(meet_target(need, 0.58, among="married"))
    assert need.models["North"].rates.values == pytest.approx(2 * need.models["South"].rates.values)


def test_a_survey_over_ten_years_older_than_the_plan_is_doubted():
    survey = mb.datasets.simulated_need(1000)
    year = 1900 + (int(survey["v008"].median()) - 1) // 12
    need = mb.read_need(survey)
    assert "years before the plan" not in repr(meet_need(need, start=year + 10))
    assert f"from {year}, 11 years before the plan" in repr(meet_need(need, start=year + 11))


def test_the_whole_population_loses_the_net_fall_and_then_its_daughters(kenya):
    country, program = mb.datasets.country("Kenya"), meet_target(kenya, 0.46, start=2027)
    base, run = mb.project_population(country), mb.project_population(country, program)
    fall = base.annual["births"] - run.annual["births"]
    net = program.annual["net"].reindex(range(2025, 2039), fill_value=0)
    assert fall[net.index].tolist() == pytest.approx(net.tolist(), abs=1e-6)
    assert (fall.loc[2050:2060] > 0).all()
    people = run.people.sum(axis=1).groupby("year").sum()
    flows = run.annual.eval("births - deaths + net_migration")
    assert np.diff(people) == pytest.approx(flows.to_numpy(), rel=1e-9)
    assert "the DHS of 2022" in repr(run)


def test_a_program_for_other_women_or_years_is_noticed(kenya):
    with pytest.warns(mb.InputWarning, match="planned for women who have"):
        mb.project_population(mb.datasets.country("Nigeria"), allocate(kenya, 1e6), years=9)
    early = meet_need(mb.read_need(mb.datasets.simulated_need(1000)), start=2010)
    with pytest.raises(mb.InputError, match="starts in 2010"):
        mb.project_population(mb.datasets.country("Kenya"), early)
