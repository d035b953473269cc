"""What users may give as a strategy or as schedules."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim import Strategy, StrategySchedules, simulate_strategy

SWITCHING = {"none": {"iud": 1}, "conventional": {"none": 1}, "iud": {"none": 1}}


def annual(strategy="111", schedules=None):
    return simulate_strategy(strategy, women=1_000, seed=1, schedules=schedules).annual


def test_the_defaults_are_111_and_presets_answer_to_any_spelling():
    assert Strategy("111") == Strategy.preset(111) == Strategy.preset(" 111")
    assert Strategy.preset("Control").adoption == 0
    assert Strategy.preset("222") == Strategy(
        "222",
        adoption="low",
        switching="iud",
        sterilization_children=4,
        sterilization_children_with_son=3,
    )


def test_a_preset_written_out_as_tables_is_the_same_plain_strategy():
    preset = Strategy.preset("122")
    curve = (1 - np.exp(-0.016487 * np.arange(1, 11))) / (1 - np.exp(-0.16487))
    tables = preset.tables()
    assert tables["buildup"].to_numpy() == pytest.approx(curve)
    written = dataclasses.replace(preset, **tables)
    pd.testing.assert_frame_equal(annual(written), annual(preset))
    stored = Strategy(**json.loads(json.dumps(dataclasses.asdict(written))))
    pd.testing.assert_frame_equal(annual(stored), annual(preset))
    tables["adoption"].iloc[:] = 0
    assert written.tables()["adoption"].equals(preset.tables()["adoption"])


@pytest.mark.parametrize(
    "adoption",
    [
        {"30+": 0.2, "15-29": [0, 0.3]},
        {"15 to 29": {"1+": 0.3, "0": 0}, "30\u201349": [0.2, 0.2]},
        pd.DataFrame([[0, 0.3]] * 3 + [[0.2, 0.2]] * 3, range(15, 45, 5), ["0", "1+"]),
    ],
)
def test_a_table_may_be_written_in_several_ways(adoption):
    table = Strategy(adoption=adoption).tables()["adoption"]
    assert table.to_numpy().tolist() == [[0, 0.3]] * 15 + [[0.2, 0.2]] * 15


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": ""}, "name"),
        ({"adoption": "medium"}, '"high", "low"'),
        ({"adoption": 15}, "For 15%, give 0.15"),
        ({"adoption": True}, "not a finite number"),
        ({"adoption": []}, "not a finite number"),
        ({"adoption": {}}, "filled table"),
        ({"adoption": {"15-44": [0, -0.1]}}, "age 15-44, living children 1 is -0.1"),
        ({"adoption": {"15-44": [0, np.nan]}}, "living children 1 is nan"),
        ({"adoption": {"15-19": 0.1, "25-44": 0.1}}, "age 20 is in no row"),
        ({"adoption": {"15-25": 0.1, "25-44": 0.1}}, "age 25 is in two rows"),
        ({"adoption": {"15-44": {0: 0.1, 2: 0.2}}}, "living children 1 has no value"),
        ({"buildup": {1: 0.1, 5: 1}}, "year 2 has no value"),
        ({"buildup": [0.5, 2]}, "year 2 is 2"),
        ({"iud_effectiveness": 1.2}, "share from 0 to 1"),
        ({"conventional_discontinuation": "published"}, "not a finite number"),
        ({"sterilization_children": 2.5}, "whole number"),
        ({"son_age": -1}, "0 or more"),
        ({"switching": "pill"}, '"sterilization", "iud"'),
        ({"switching": {"none": {"iud": 1}}}, "from conventional is missing"),
        ({"switching": SWITCHING | {"iud": {"pill": 1}}}, "'pill' is not known"),
        ({"switching": SWITCHING | {"sterilization": {"none": 1}}}, "'sterilization' is not known"),
        ({"switching": SWITCHING | {"iud": {"none": [1, 0.95]}}}, "children 1: .* add to 0.95"),
    ],
)
def test_a_bad_strategy_is_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        Strategy(**arguments)


def test_every_schedule_can_be_replaced():
    india = StrategySchedules()
    others = {
        "marital_shares": {"Single": 50, "Married": 45, "Widowed": 5},
        "single_ages": {"0-19": 1},
        "married_ages": {"15-59": 1},
        "widowed_ages": {"60-69": 1},
        "wedding_ages": {"14-24": 1},
        "husband_ages": {"mean": 4, "deviation": 0.1},
        "monthly_deaths": india.monthly_deaths / 2,
        "first_month_deaths": {"male": 0.01, "female": 0.01},
        "marriage": india.marriage / 2,
        "monthly_births": {"12-49": [0.03, 0.01]},
        "male_share": 0.4,
        "birth_interval": 18,
        "yearly_redraw": False,
        "female_share": 0.5,
    }
    assert {*others, "couples"} == {field.name for field in dataclasses.fields(india) if field.init}
    usual = annual()
    for name, value in others.items():
        assert not annual(schedules=dataclasses.replace(india, **{name: value})).equals(usual), name
    assert annual(schedules=StrategySchedules(married_ages=india.married_ages * 1024)).equals(usual)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"marriage": {15: 0.5, 17: 0.2}}, "age 16 is in no row"),
        ({"marriage": {"15-29": 20}}, "For 20%"),
        ({"marriage": {"15-70": 0.1}}, "husband_ages gives a bride"),
        ({"monthly_births": {"15-39": 0.02, "40+": 0.01}}, "no last age"),
        ({"monthly_births": {"0-44": 0.02}}, "childbearing ages"),
        ({"monthly_deaths": {"1-99": [0, 0, 0]}}, "age 0 has no value"),
        ({"monthly_deaths": {"0+": {"male": 0, "female": 0}}}, "nothing for widow"),
        ({"marital_shares": [0, 0, 0]}, "zero throughout"),
        ({"single_ages": {"0-9": -1}}, "0 or more"),
        ({"single_ages": {"0-120": 1}}, "age 99"),
        ({"wedding_ages": {"20-24": 1}}, "aged 15"),
        ({"birth_interval": 0.75}, "birth_interval"),
        ({"yearly_redraw": "no"}, "true or false"),
        ({"female_share": 0}, "no women"),
    ],
)
def test_bad_schedules_are_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        StrategySchedules(**arguments)


def test_an_open_last_age_may_follow_a_wide_group():
    strategy = mb.microsim.Strategy(adoption={"0-14": 0, "15-59": 0.1, "60+": 0})
    assert strategy.tables()["adoption"].loc[44].tolist() == [0.1]
