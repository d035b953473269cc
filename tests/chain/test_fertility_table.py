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
