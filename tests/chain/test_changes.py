import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb


def chances(changes, years=5):
    """The chance of a birth each year for women of one age, whose base chance is a half."""
    model = mb.Model(pd.DataFrame({0: [0.5]}, [20]))
    return (mb.project(model, changes, years=years).annual["births"] / 1000).tolist()


def test_a_delay_ramps_from_nothing_in_the_first_year():
    assert chances(mb.Drop(by=0.8, delay=4), 6) == approx([0.5, 0.4, 0.3, 0.2, 0.1, 0.1])
    assert chances(mb.Drop(by=0.8), 2) == approx([0.1, 0.1])


def test_overlapping_drops_multiply():
    assert chances([mb.Drop(by=0.5), mb.Drop(by=0.5)], 1) == approx([0.125])


def test_curves_reshape_the_ramp():
    quarter = (1 / (1 + np.exp(2.5)) - 1 / (1 + np.exp(5))) / np.tanh(2.5)
    in_force = np.array([0, quarter, 0.5, 1 - quarter, 1])
    assert chances(mb.Drop(delay=4, curve="logistic")) == approx(0.5 * (1 - in_force))
    assert chances(mb.Drop(delay=2, curve=np.square), 3) == approx([0.5, 0.375, 0])
    assert chances(mb.Drop(delay=2, curve=lambda x: x >= 1), 3) == approx([0.5, 0.5, 0])


def test_changes_apply_in_order():
    shift, drop = mb.Shift(pd.DataFrame({0: [0.9]}, [20]), by=0.5), mb.Drop(by=0.5)
    assert chances([shift, drop], 1) == approx([0.35])
    assert chances([drop, shift], 1) == approx([0.575])


def test_a_change_keeps_its_own_copy_of_what_it_was_given():
    ages, to = [20], pd.DataFrame({0: [0.9]}, [20])
    shift = mb.Shift(to, ages)
    ages.append(99)
    to.iloc[0, 0] = 0.1
    assert chances(shift, 1) == approx([0.9])


@pytest.mark.parametrize("parities", [7, "7+", "7", [7], range(7, 8), np.array([7]), {7.0}])
def test_every_way_to_name_the_open_parity(khanna, parities):
    run = mb.project(khanna, mb.Drop(parities=parities))
    assert 6.891509 - run.mean_completed_fertility == approx(0.93394, abs=1e-5)


def test_an_open_label_takes_in_all_above_it(khanna):
    run = mb.project(khanna, mb.Drop(ages=28, parities="4+"))
    assert 6.891509263 - run.mean_completed_fertility == approx(0.072026, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": 50}, "by is 50.*give 0.5"),
        ({"delay": 10**400}, "over 300 digits"),
        ({"by": -0.1}, "by is -0.1"),
        ({"by": float("nan")}, "by is nan"),
        ({"delay": -2}, "delay is -2.*0 or more"),
        ({"ages": range(40, 50)}, "age 46 is outside the table.*15-45"),
        ({"parities": 8}, r"parity 8 is outside the table.*0-7\+"),
        ({"parities": -1}, "parity -1 is outside"),
        ({"ages": []}, "ages is empty"),
        ({"ages": range(35, 25)}, "ages is empty"),
        ({"ages": "young"}, r"range\(25, 36\)"),
        ({"ages": "35-25"}, "runs backward. Write 25-35"),
        ({"ages": "under 20"}, "not a whole number"),
        ({"ages": 25.5}, "25.5"),
        ({"curve": "sigmoid"}, "'linear', 'logistic'"),
        ({"curve": lambda x: 2 * x, "delay": 4}, r"curve\(0.75\) is 1.5"),
    ],
)
def test_a_bad_drop_is_refused(khanna, arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.project(khanna, mb.Drop(**arguments))


def test_a_bad_shift_is_refused(khanna):
    for to, message in [
        (khanna.rates.drop(45), "to has ages 15-44"),
        (khanna.rates * 1000, "to: age 15, parity 0 is 50"),
        (khanna.replace(kind="rate"), "of kind 'rate'"),
    ]:
        with pytest.raises(mb.InputError, match=message):
            mb.project(khanna, mb.Shift(to))


def test_only_changes_are_changes(khanna):
    with pytest.raises(mb.InputError, match="10, which is not a change"):
        mb.project(khanna, 10)


def test_a_rise_stops_at_the_most_that_its_kind_allows():
    rates = pd.DataFrame({0: [0.6], 1: [0.1]}, [20])
    women = pd.DataFrame({0: [100.0], 1: [100.0]}, [20])
    births = mb.project(mb.Model(rates, women), mb.Rise(by=3)).births
    assert births.iloc[0].tolist() == pytest.approx([100, 40])


def test_years_in_force_that_cannot_be_meant(khanna):
    with pytest.raises(mb.InputError, match=r"For a rise, give mb.Rise\(by=0.2\)"):
        mb.Drop(by=-0.2)
    with pytest.raises(mb.InputError, match="end is 2020, before start"):
        mb.Rise(start=2027, end=2020)
    with pytest.raises(mb.InputError, match="has no calendar year"):
        mb.project(khanna.replace(year=0), mb.Rise(start=2027))
    assert "from 2027 does nothing" in repr(mb.compare(khanna, mb.Rise(start=2027)))
