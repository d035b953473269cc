from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb


def test_two_ages_by_hand():
    rates = pd.DataFrame([[0.5, 0, 0], [0.2, 0.4, 0]], [20, 21])
    table = mb.fertility_table(mb.Model(rates, survival=0.5, marriage=0.1))
    assert table.total == approx(0.8)
    assert table.by_order.to_dict() == approx({1: 0.6, 2: 0.2, 3: 0})
    assert table.mean_age == approx((0.5 * 20.5 + 0.3 * 21.5) / 0.8)
    assert table.mean_age_by_order.tolist() == approx([12.4 / 0.6, 21.5, np.nan], nan_ok=True)
    assert table.progression.to_dict() == approx({0: 0.6, 1: 1 / 3})
    assert table.final_parity.tolist() == approx([0.4, 0.4, 0.2])


def test_rates_alike_at_every_parity_sum_to_the_total():
    rates = pd.DataFrame(np.tile([[0.3], [1.5], [0.7]], 4), [20, 21, 22])
    assert mb.fertility_table(mb.Model(rates, kind="rate")).total == approx(2.5)


def test_each_year_has_its_own_table_and_the_last_holds():
    rates = pd.DataFrame({0: [0.1, 0.2]}, pd.MultiIndex.from_product([[2000, 2001], [20]]))
    model = mb.Model(rates, year=2001)
    totals = [mb.fertility_table(model, year).total for year in (None, 2000, 2001, 2050)]
    assert totals == approx([0.2, 0.1, 0.2, 0.2])
    with pytest.raises(mb.InputError, match="before the first year"):
        mb.fertility_table(model, 1999)


def test_swedens_fall_in_the_1990s_by_parity(outside):
    first, second = (
        mb.read_model(outside("hfd/mi.txt"), country="SWE", year=year) for year in (1990, 1999)
    )
    result = mb.decompose(first, second)
    assert result.totals.round(4).tolist() == [2.1327, 1.6039]
    assert result.shares.round(4).tolist() == [-0.3717, -0.0230, -0.0956, -0.0295, -0.0090]


@pytest.mark.parametrize("by", ["parity", "age"])
def test_a_share_is_the_mean_gain_over_every_order_of_switching(by):
    rng, ages = np.random.default_rng(0), range(18, 30)
    first, second = (pd.DataFrame(rng.uniform(0, 0.4, (12, 3)), ages) for _ in range(2))
    parts = (
        [np.s_[:, p] for p in range(3)] if by == "parity" else [np.s_[:2], np.s_[2:7], np.s_[7:]]
    )
    gains = np.zeros(3)
    for order in permutations(range(3)):
        mixed = first.copy()
        for part in order:
            gains[part] -= mb.fertility_table(mb.Model(mixed)).total / 6
            mixed.iloc[parts[part]] = second.iloc[parts[part]]
            gains[part] += mb.fertility_table(mb.Model(mixed)).total / 6
    result = mb.decompose(mb.Model(first), mb.Model(second), by)
    assert (result.shares.values, result.difference) == (
        pytest.approx(gains),
        pytest.approx(gains.sum()),
    )


@pytest.mark.parametrize("kind", ["probability", "rate"])
def test_models_of_other_ages_and_parities_keep_their_own_totals(khanna, kind):
    models = [mb.Model(rates, kind=kind) for rates in (khanna.rates, khanna.rates.loc[18:40, :3])]
    result = mb.decompose(*models)
    assert result.totals.tolist() == pytest.approx(
        [mb.fertility_table(one).total for one in models]
    )
    assert "no births at other ages" in repr(result)


def test_what_cannot_be_split_or_compared_names_the_remedy(khanna):
    kenya = mb.datasets.country("Kenya")
    for call, remedy in (
        (lambda: mb.decompose(kenya.model, kenya.model), "by='age'"),
        (lambda: mb.decompose(khanna, kenya.model, "age"), "kind='rate'"),
        (lambda: mb.compare(khanna, khanna), "mb.decompose"),
        (lambda: mb.compare(kenya, mb.Drop()), "mb.project_population"),
    ):
        with pytest.raises(mb.InputError, match=remedy):
            call()
