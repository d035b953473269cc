import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.planning import MonthlyModel


@pytest.mark.parametrize("method", ["iucd", "salpingectomy"])
@pytest.mark.parametrize(
    ("chance", "mean", "spread", "loss"),
    [(0.1, 12, 6, 0.15), (0.05, 7.5, 0, 0.3), (0.2, 3, 5, 0), (0.08, 0, 0, 0.2)],
)
def test_births_settle_at_the_renewal_rate(method, chance, mean, spread, loss):
    model = MonthlyModel(chance, amenorrhea=mean, amenorrhea_spread=spread, loss=loss)
    rate = 12 * (1 - loss) / (1 / chance + (1 - loss) * (9 + mean) + loss * 4)
    matrices = model.matrices(method)
    assert [matrices.true.loc[15, 25], matrices.naive.loc[40, 1]] == approx([rate] * 2, rel=1e-6)


def test_the_first_years_match_a_chain_of_monthly_states():
    model = MonthlyModel({15: 0.3, 45: 0}, amenorrhea=5, amenorrhea_spread=0, loss=0.2)
    waiting = np.zeros(15)  # women by the months left until they are susceptible
    waiting[5], births = 1, np.zeros(60)
    for month in range(48):
        conceived = waiting[0] * 0.01 * (45 - 25 - (month + 0.5) / 12)
        births[month + 9] = 0.8 * conceived
        waiting = np.array([waiting[0] - conceived + waiting[1], *waiting[2:], 0])
        waiting[[4, 14]] += 0.2 * conceived, 0.8 * conceived
    computed = model.matrices("salpingectomy", width=1).true.loc[25, :4]
    assert computed.to_numpy() == approx(births.reshape(5, 12).sum(axis=1)[:4])


def test_vasectomy_is_the_mean_of_the_other_methods():
    iucd, tubes, vas = (MonthlyModel().matrices(m) for m in ("iucd", "salpingectomy", "vasectomy"))
    assert vas.true.to_numpy() == approx((iucd.true + tubes.true).to_numpy() / 2)


@pytest.mark.parametrize("gestation", [8, 11])
def test_the_first_year_has_the_conceptions_that_come_to_term_within_it(gestation):
    true = MonthlyModel(0.1, loss=0, gestation=gestation).matrices("iucd").true
    assert true.loc[25, 1] == approx(1 - 0.9 ** (12 - gestation))


def test_a_group_is_the_mean_of_its_ages_that_are_still_childbearing():
    single, grouped = (MonthlyModel().matrices("iucd", width=width).true for width in (1, 5))
    assert grouped.loc[25, 2] == approx(single.loc[25:29, 2].mean())
    assert grouped.loc[40, 4] == approx(single.loc[40:41, 4].mean())
    assert single.loc[42, 4] == 0


@pytest.mark.parametrize("first", [16, 17, 18])
def test_groups_start_at_multiples_of_five_whenever_marriage_does(first):
    model = MonthlyModel({first: 0.1, 45: 0.02})
    single, grouped = (model.matrices(width=width).true for width in (1, 5))
    assert grouped.loc[25, 3] == approx(single.loc[25:29, 3].mean())
    assert grouped.loc[15, 3] == approx(single.loc[:19, 3].mean())
    assert not grouped.loc[15, 46 - first :].any()


def test_more_than_a_birth_a_year_is_blamed_on_the_biology():
    with pytest.raises(mb.InputError, match="lower fecundability"):
        MonthlyModel(1, amenorrhea=0).matrices()


def test_the_defaults_are_the_fit_to_table_1():
    script = runpy.run_path(Path(__file__).parents[3] / "benchmarks" / "fit_monthly_model.py")
    default = MonthlyModel()
    fitted = script["fit"](default)
    assert default.fecundability.to_dict() == approx(fitted.fecundability.to_dict(), abs=1e-4)
    assert default.amenorrhea == approx(fitted.amenorrhea, abs=0.05)
    assert default.amenorrhea_spread == approx(fitted.amenorrhea_spread, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fecundability": 20}, "give 0.2"),
        ({"fecundability": {20: 0.2}}, "end of childbearing"),
        ({"amenorrhea": 360}, "not days"),
        ({"amenorrhea_spread": -1}, "0 or more"),
        ({"gestation": 40}, "12 or less"),
    ],
)
def test_bad_biology(options, message):
    with pytest.raises(mb.InputError, match=message):
        MonthlyModel(**options)
