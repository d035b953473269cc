from dataclasses import replace

import pytest
from pytest import approx

import markovbirths as mb
from tests import twin


def test_a_column_of_khanna_responds_less_than_in_proportion(khanna):
    result = mb.linearity(khanna, mb.Drop(parities=3, by=0.1))
    expected = [0, 0.097602, 0.256020, 0.524499, 0.995540, 1.842630]
    assert result.table["deflection"].tolist() == approx(expected, abs=1e-6)
    assert result.departure == approx(0.6 * 1.842630 - 0.524499, abs=1e-6)
    assert not result.is_linear


@pytest.mark.parametrize("measure", ["completed", "births"])
@pytest.mark.parametrize("drop", [mb.Drop(28, 3), mb.Drop(28), mb.Drop(28, delay=5)])
def test_points_and_rows_respond_linearly(khanna, drop, measure):
    assert mb.linearity(khanna, drop, measure=measure).is_linear


def test_a_slight_bend_is_not_taken_for_rounding(khanna):
    assert not mb.linearity(khanna, mb.Drop([15, 16], 0)).is_linear


@pytest.mark.parametrize("measure", ["completed", "births"])
@pytest.mark.parametrize("seed", range(10))
def test_linearity_meets_the_twin(seed, measure):
    model, years, changes = twin.random_case(seed)
    table = mb.linearity(model, changes, [0.3], measure=measure, years=years).table
    part, whole = (
        twin.deflection(model, [replace(change, by=by) for change in changes], measure, years)
        for by in (0.3, 1)
    )
    assert table.loc[0.3].tolist() == approx([part, 0.3 * whole], abs=1e-9)


@pytest.mark.parametrize(("levels", "message"), [([20, 40], "give 0.2"), ([], "levels is empty")])
def test_bad_levels_are_refused(khanna, levels, message):
    with pytest.raises(mb.InputError, match=message):
        mb.linearity(khanna, mb.Drop(28), levels)
