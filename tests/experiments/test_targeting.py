import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin

CORNERS = ["age_from", "age_to", "parity_from", "parity_to"]


@pytest.fixture(scope="module")
def targets(khanna):
    return mb.targeting(khanna)


def test_the_target_of_the_thesis_and_a_better_one_for_the_same_budget(targets):
    assert len(targets.sectors) == 17856
    thesis = targets.sectors.set_index(CORNERS).loc[25, 35, 2, 4]
    assert thesis["births_averted"] == approx(60147.9, abs=0.1)
    assert thesis["client_years"] == approx(140877.9, abs=0.1)
    best = targets.best(thesis["client_years"])
    assert best[CORNERS].tolist() == [18, 31, 0, 4]
    assert best["births_averted"] == approx(71771.9, abs=0.1)
    assert range(best["age_from"], best["age_to"] + 1) == range(18, 32)


@pytest.mark.parametrize("seed", range(16))
def test_every_sector_meets_its_own_run_of_the_twin(seed):
    model, _, changes = twin.random_case(seed, most_ages=4, most_parities=3)
    by, youngest = changes[0].by, model.year - model.ages[0]
    base = twin.project(model)
    starting = [(year, age) for year, age in base.births if year - age <= youngest]
    sectors = mb.targeting(model, by).sectors
    assert len(sectors) == math.comb(len(model.ages) + 1, 2) * math.comb(len(model.parities) + 1, 2)
    for sector in sectors.itertuples():
        ages = range(sector.age_from, sector.age_to + 1)
        parities = range(sector.parity_from, sector.parity_to + 1)
        run = twin.project(model, [mb.Drop(ages, parities, by)])
        averted = sum((base.births[key] - run.births[key]).sum() for key in starting)
        lived = sum(run.lived[key][parities].sum() for key in starting if key[1] in ages)
        assert (sector.births_averted, sector.client_years) == approx(
            (averted, by * lived), abs=1e-8
        )
        assert sector.per_client_year * sector.client_years == approx(averted, abs=1e-8)


def test_best_is_the_cheapest_of_those_that_avert_most(targets):
    sectors = targets.sectors
    for budget in [*np.geomspace(1, 1e6, 40), math.inf]:
        within = sectors[sectors["client_years"] <= budget]
        most = within[within["births_averted"] > within["births_averted"].max() - 1e-7]
        best = targets.best(budget)
        assert best["births_averted"] == approx(most["births_averted"].max())
        assert best["client_years"] == approx(most["client_years"].min())
    assert (targets.frontier[["client_years", "births_averted"]].diff().iloc[1:] > 0).all(axis=None)


def test_limits_keep_just_the_sectors_inside_them(khanna, targets):
    limited = mb.targeting(khanna, ages=range(25, 31), parities=[1, 2, "6+"]).sectors
    inside = targets.sectors.query(
        "age_from >= 25 and age_to <= 30"
        " and (parity_from >= 1 and parity_to <= 2 or parity_from >= 6)"
    )
    assert limited.to_numpy() == approx(inside.to_numpy())


def test_a_budget_that_buys_nothing_is_refused(khanna, targets):
    with pytest.raises(mb.InputError, match="the cheapest sector takes 1,000"):
        mb.targeting(khanna, ages=15, parities=0).best(10)
    with pytest.raises(mb.InputError, match="budget is -1"):
        targets.best(-1)


def test_a_sector_is_found_by_its_labels_and_a_budget_gives_its_drop(khanna, targets):
    assert targets.sector(range(25, 36), [2, 3, 4])["births_averted"] == approx(60147.9, abs=0.1)
    assert targets.sector(parities="7+")[CORNERS].tolist() == [15, 45, 7, 7]
    assert targets.drop(140878) == mb.Drop(range(18, 32), range(5))
    with pytest.raises(mb.InputError, match="No sector has ages 25, 35"):
        targets.sector([25, 35])
    with pytest.raises(mb.InputError, match="No sector has parities 0"):
        mb.targeting(khanna, parities="2+").sector(parities=0)


def test_editing_the_tables_in_place_changes_no_answer(khanna):
    result = mb.targeting(khanna)
    for table in (result.sectors, result.frontier):
        table["client_years"] /= 1000
    assert result.at_budgets(140878)["births_averted"].item() == approx(71771.9, abs=0.1)


def test_too_many_sectors_are_refused_until_narrowed():
    model = mb.Model(pd.DataFrame(0.1, range(100), range(45)))
    with pytest.raises(mb.InputError, match="5,226,750 sectors"):  # 5,050 by 1,035
        mb.targeting(model)
    assert len(mb.targeting(model, ages=[20, 21], parities=0).sectors) == 3


@pytest.mark.parametrize("kind", ["probability", "rate"])
def test_a_tie_goes_to_the_smallest_sector(kind):
    # Every woman has 1 child or more, so a sector ties with the same one widened to parity 0.
    women = pd.DataFrame([[0, 700], [0, 300], [0, 110]], [20, 21, 22])
    targets = mb.targeting(mb.Model(pd.DataFrame(0.3, women.index, [0, 1]), women, kind=kind))
    assert targets.best(math.inf)[CORNERS].tolist() == [20, 22, 1, 1]
    useful = targets.frontier.query("births_averted > 0")
    assert len(useful) > 3 and (useful["parity_from"] == 1).all()


def test_modeled_parities_leave_only_the_ages_to_choose(khanna, targets):
    modeled = khanna.replace(source=mb.Source(modeled_parities=True))
    for parities, lowest in ((None, 0), ("2+", 2)):
        whole = targets.sectors.query(f"parity_from == {lowest} and parity_to == 7")
        best = whole.loc[whole.query("client_years <= 50_000")["births_averted"].idxmax()]
        assert mb.targeting(modeled, parities=parities).best(50_000).tolist() == approx(
            best.tolist()
        )
