from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin


@pytest.mark.parametrize(
    ("drop", "expected"),
    [
        (mb.Drop(28, 3), [0.050660, 0.047427, 0.045735, 0.040798, 0.031829]),
        (mb.Drop(28), [0.168897, 0.156388, 0.150259, 0.131979, 0.101457]),
        (mb.Drop(parities=3, delay=7), [1.842630, 1.710265, 1.643215, 1.408301, 0.930406]),
    ],
)
def test_delays_in_khanna(khanna, drop, expected):
    table = mb.diffusion(khanna, drop).table
    assert list(table.index) == [0, 1, 2, 5, 10]
    assert table["deflection"].tolist() == approx(expected, abs=1e-6)
    assert table["retained"].tolist() == approx(np.array(expected) / expected[0], abs=1e-4)


def test_parity_three_ten_years_late_is_about_the_open_parity_at_once(khanna):
    late = mb.diffusion(khanna, mb.Drop(parities=3), [10]).table["deflection"][10]
    at_once = mb.diffusion(khanna, mb.Drop(parities="7+"), [0]).table["deflection"][0]
    assert (late, at_once) == approx((0.930, 0.934), abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_diffusion_meets_the_twin(seed):
    model, years, changes = twin.random_case(seed)
    base = twin.project(model, (), years)
    late = twin.project(model, [replace(change, delay=2.5) for change in changes], years)
    completed = mb.diffusion(model, changes, [2.5], years=years)
    lost = {cohort: base.completed[cohort] - late.completed[cohort] for cohort in base.completed}
    assert completed.by_cohort[2.5].to_dict() == approx(lost, abs=1e-9)
    births = mb.diffusion(model, changes, [2.5], measure="births", years=years)
    averted = approx(base.measures["births"] - late.measures["births"], abs=1e-9)
    assert births.table["deflection"][2.5] == averted
    assert births.by_cohort[2.5].sum() == averted


def test_a_drop_with_no_effect_has_no_share_to_retain(khanna):
    assert mb.diffusion(khanna, mb.Drop(15, 5)).table["retained"].isna().all()


def test_a_negative_delay_is_refused(khanna):
    with pytest.raises(mb.InputError, match="delay is -1"):
        mb.diffusion(khanna, mb.Drop(28), [0, -1])
