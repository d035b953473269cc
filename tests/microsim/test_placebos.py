"""A method that prevents nothing averts nothing, in each of the three simulations."""

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim import CohortSchedules, Strategy, StrategySchedules

PLACEBO = Strategy(
    "placebo",
    conventional_effectiveness=0,
    iud_effectiveness=0,
    sterilization_children=30,
    sterilization_children_with_son=30,
)


@pytest.mark.parametrize("yearly_redraw", [True, False])
def test_sarmas_model_for_a_million_women(yearly_redraw):
    schedules = StrategySchedules(yearly_redraw=yearly_redraw)
    compared = mb.microsim.compare_strategies(PLACEBO, women=10**6, seed=1, schedules=schedules)
    assert compared.runs["placebo"].annual.iud_adopters.sum() > 100_000
    assert not compared.annual_reductions.any(axis=None)


@pytest.mark.parametrize("effectiveness", [0, 0.25, 0.85, 1])
def test_a_method_prevents_a_waiting_birth_by_its_effectiveness(effectiveness):
    # Brides of 15 draw a birth within weeks, which must wait for three years. Each takes up an IUD
    # as the third begins, and keeps it. By then she is too old to draw another birth.
    schedules = StrategySchedules(
        marital_shares=[1, 0, 0],
        single_ages={15: 1},
        marriage={"15-16": 1},
        monthly_births={"15-16": 0.9, "17-44": 0},
        monthly_deaths={"0+": [0, 0, 0]},
        birth_interval=36,
        yearly_redraw=False,
    )
    strategy = Strategy(
        adoption=1,
        buildup=[0, 0, 1],
        switching={"none": {"iud": 1}, "conventional": {"none": 1}, "iud": {"none": 1}},
        iud_discontinuation=0,
        iud_effectiveness=effectiveness,
    )
    run = mb.microsim.simulate_strategy(
        strategy, women=20_000, years=4, seed=1, schedules=schedules
    )
    births = run.annual.births / 20_000
    assert births.tolist() == pytest.approx([0, 0, 0, 1 - effectiveness], abs=0.01)


@pytest.mark.parametrize(
    ("column", "program", "changes"),
    [
        # Sterilization is offered only when childbearing is over.
        ("sterilizations", {"sterilization": 10}, {"sterilization_ages": [29]}),
        # An IUCD protects the second year after a birth, when no one would bear.
        ("iucd_insertions", {"iucd": 1}, {}),
        # Conventional methods are in use only in years without fertility.
        ("births", {"conventional": [0, 1, 1] * 4}, {}),
    ],
)
def test_immerwahrs_model(column, program, changes):
    none = pd.DataFrame(0.0, range(1968, 1980), ["sterilization", "iucd", "conventional"])
    schedules = CohortSchedules(
        cohorts={1950: 5_000},
        fertility=pd.Series([0.6, 0, 0] * 4, range(18, 30)),
        program=none.assign(**program),
        **changes,
    )
    run = mb.microsim.simulate_cohorts(schedules=schedules, last_year=1979, seed=1)
    assert run.annual[column].sum() > 100
    assert not run.annual.births_averted.any()


@pytest.mark.parametrize("kind", ["probability", "rate"])
def test_the_chain(kind):
    model = mb.Model(pd.DataFrame(np.full((6, 3), 0.4), range(20, 26)), kind=kind)
    for placebo in (mb.Drop(by=0), mb.Shift(model, delay=3)):
        run = mb.microsim.simulate_model(model, placebo, women=20_000, seed=1)
        assert run.annual.births.gt(0).all()
        assert not run.annual.births_averted.any()
