import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from tests import twin


def with_cell(table, age, parity, value):
    table = table.astype(object) if isinstance(value, str) or value is None else table.copy()
    table.loc[age, parity] = value
    return table


def by_year(rates, years):
    return pd.concat(dict.fromkeys(years, rates), names=["year", "age"])


def test_khanna_has_a_thousand_women_at_each_age(khanna):
    assert (khanna.ages, khanna.parities, khanna.year) == (range(15, 46), range(8), 1959)
    assert khanna.women.sum(axis=1).tolist() == [1000] * 31
    assert (khanna.women.loc[30, 2], khanna.women.loc[42, 1]) == (88, 39)
    assert khanna.rates.loc[30, 3] == 0.355


@pytest.mark.parametrize("seed", range(10))
def test_transition_matrix_meets_the_twin(seed):
    model, *_ = twin.random_case(seed)
    for age in model.ages:
        matrix = model.transition_matrix(age)
        moves, *_ = twin.year_matrices(twin.row(model.rates, model.year, age), model.kind)
        assert matrix.to_numpy() == approx(moves)
        assert matrix.sum(axis=1).to_numpy() == approx(1)


def test_labels_may_be_text_and_in_any_order(khanna):
    def shuffled(table):
        table = table.rename(index=str, columns=lambda p: "7+" if p == 7 else str(p))
        return table.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=1)

    model = mb.Model(shuffled(khanna.rates), shuffled(khanna.women))
    pd.testing.assert_frame_equal(model.rates, khanna.rates)
    pd.testing.assert_frame_equal(model.women, khanna.women)


def test_a_model_shares_nothing_with_its_caller(khanna):
    rates, women = khanna.rates.rename(columns={7: "7+"}), khanna.women
    survival, entrants = pd.Series(1.0, khanna.ages), pd.Series({1960: 1000.0})
    given = [rates, women, survival, entrants]
    before = [table.copy() for table in given]
    model = mb.Model(rates, women, year=1959, survival=survival, entrants=entrants)
    assert all(now.equals(then) for now, then in zip(given, before, strict=True))
    handed_out = [model.rates, model.women, model.born, model.survival, model.entrants]
    for table in given + handed_out:
        table.iloc[:] = 0
    assert mb.project(model).mean_completed_fertility == approx(6.891509263)
    assert mb.project(model).annual["births"][1989] == approx(7885.357)


@pytest.mark.parametrize("kind", ["probability", "rate"])
@pytest.mark.parametrize("marriage", [None, 0.2])
def test_women_left_out_have_always_lived_under_the_rates(khanna, kind, marriage):
    model = mb.Model(khanna.rates, kind=kind, marriage=marriage)
    slow = twin.project(model, years=32)
    assert model.women.sum(axis=1).to_numpy() == approx(1000)
    assert model.women.loc[45, list(range(8))].to_numpy() == approx(slow.women[31, 45])
    # The last cohort is born into the projection, so `born` plays no part in its figure.
    assert mb.project(model).completed_fertility.to_numpy() == approx(slow.completed[-14])


def test_replace_works_out_anew_only_what_was_left_out(khanna):
    halved = khanna.rates.to_numpy() / 2
    assert khanna.replace(rates=halved).women.equals(khanna.women)
    assert mb.Model(khanna.rates).replace(rates=halved).women.loc[16, 1] == approx(25)
    with pytest.raises(mb.InputError, match="'survival'"):
        khanna.replace(survivl=0.9)


def test_a_model_survives_pickling(khanna):
    again = pickle.loads(pickle.dumps(khanna))
    assert mb.project(again).mean_completed_fertility == approx(6.891509263)


def test_a_model_keeps_the_layout_that_stored_pickles_have(khanna):
    assert set(vars(khanna)) == {
        *("_year", "_rates", "_source", "_ages", "_parities", "_entrants", "_arrays", "_given")
    }
    for name in (b"chain.model", b"chain.arrays", b"source"):
        assert b"markovbirths." + name in pickle.dumps(khanna)


MADE_UP = mb.Source("Nowhere", ("From a file.",), caveats=("All made up.",), modeled_parities=True)


@pytest.mark.parametrize(
    "run",
    [
        lambda model: model.replace(rates=model.rates / 2),
        mb.project,
        mb.fertility_table,
        lambda model: mb.compare(model, mb.Drop(by=0.5)),
        lambda model: mb.compare(model, mb.Shift(model)),
        lambda model: mb.compare(model.replace(source=None), mb.Shift(model)),
        lambda model: mb.planning.project_sterilization(model, fraction=0.1),
    ],
)
def test_every_display_and_figure_repeats_the_caveats_once(khanna, run):
    result = run(khanna.replace(source=MADE_UP))
    drawn = " ".join(text.get_text() for text in result.plot().figure.texts)
    for shown in (repr(result), result._repr_html_(), drawn):
        assert shown.count("All made up.") == 1


def test_a_variant_still_has_modeled_parities(khanna):
    assert khanna.replace(source=MADE_UP).replace(women=None).source.modeled_parities


@pytest.mark.parametrize(("offset", "first"), [(8, 1952), (8, 1944), (-57, 2017)])
def test_entrants_in_a_surveys_own_calendar_are_moved_to_ours_once(khanna, offset, first):
    entrants = pd.Series(np.arange(12.0), range(first, first + 12))
    with pytest.warns(mb.InputWarning, match="own calendar"):
        model = khanna.replace(source=mb.Source(calendar_offset=offset), entrants=entrants)
    assert model.replace(survival=0.99).entrants[1960] == entrants[1960 - offset]


def test_a_life_table_may_have_more_ages_than_the_model(khanna):
    survival = pd.Series(np.linspace(1, 0.9, 101)).rename({100: "100+"})
    survival.loc[99] = np.nan
    assert khanna.replace(survival=survival).survival[15] == approx(0.985)


def test_chances_of_dying_given_as_survival_are_doubted(khanna):
    with pytest.warns(mb.InputWarning, match="subtract them from 1"):
        khanna.replace(survival=0.002)


def test_the_notes_say_when_they_no_longer_describe_a_table(khanna):
    twice = khanna.replace(women=khanna.women * 2).replace(women=khanna.women * 3)
    assert twice.source.notes == (*khanna.source.notes, "The women have since been replaced.")


FAULTS = {
    "age 23, parity 1 is 46, but a probability is at most 1": lambda r, w: {
        "rates": with_cell(r, 23, 1, 46)
    },
    "divide the table by 1000": lambda r, w: {"rates": r * 1000},
    "divide the table by 100\\.": lambda r, w: {"rates": r * 100},
    "age 23, parity 6 is 2.5, but a rate is at most 2": lambda r, w: {
        "rates": with_cell(r, 23, 6, 2.5),
        "kind": "rate",
    },
    r"rates: age 30, parity 7\+ is -0.1, which is negative": lambda r, w: {
        "rates": with_cell(r, 30, 7, -0.1)
    },
    "women: age 30, parity 2 is blank": lambda r, w: {"women": with_cell(w, 30, 2, np.nan)},
    "women: age 31, parity 2 is blank": lambda r, w: {"women": with_cell(w, 31, 2, None)},
    "age 30, parity 2 is 'many'": lambda r, w: {"women": with_cell(w, 30, 2, "many")},
    "age 30, parity 2 is inf": lambda r, w: {"women": with_cell(w, 30, 2, np.inf)},
    "age 20 is missing, between 19 and 21": lambda r, w: {"rates": r.drop(20)},
    "age 20 appears twice": lambda r, w: {"rates": pd.concat([r, r.loc[[20]]])},
    "row '15-19' is not a single age": lambda r, w: {"rates": r.rename({15: "15-19"})},
    "parity 3 is missing": lambda r, w: {"rates": r.drop(columns=3)},
    "birth orders": lambda r, w: {"rates": r.rename(columns=lambda p: p + 1)},
    "turn the table": lambda r, w: {"rates": r.T},
    "unstack": lambda r, w: {"rates": r.stack().to_frame()},
    "set_index": lambda r, w: {"rates": r.reset_index()},
    "only the last parity open": lambda r, w: {"rates": r.rename(columns={3: "3+"})},
    "women has ages 15-44, but rates has ages 15-45": lambda r, w: {"women": w.drop(45)},
    "women has parities 0-6": lambda r, w: {"women": w.drop(columns=7)},
    "age 33 has 0 women": lambda r, w: {"women": w.mul(w.index != 33, axis=0)},
    "rates is empty": lambda r, w: {"rates": r.iloc[:0]},
    "read_model": lambda r, w: {"rates": "rates.csv"},
    "'probability', 'rate'": lambda r, w: {"kind": "hazard"},
    "before the first year of rates, 1960": lambda r, w: {"rates": by_year(r, [1960, 1961])},
    "year 1960 is missing": lambda r, w: {"rates": by_year(r, [1959, 1961])},
    "year 1960 has ages 15-44": lambda r, w: {"rates": by_year(r, [1959, 1960]).iloc[:-1]},
    "year 1959: age 15 appears twice": lambda r, w: {
        "rates": by_year(r, [1959]).iloc[[0, *range(31)]]
    },
    "no column 'unmarried'": lambda r, w: {"marriage": 0.1},
    "no chances of marrying": lambda r, w: {"women": w.assign(unmarried=5)},
    "survival: age 15 is 99": lambda r, w: {"survival": 99},
    "survival has no value for age 41-45": lambda r, w: {"survival": pd.Series(1, range(41))},
    "survival has 2 values": lambda r, w: {"survival": [1, 1]},
    "If these are totals": lambda r, w: {"born": w @ np.arange(8)},
    "entrants is -5": lambda r, w: {"entrants": -5},
    "first later cohort enters in 1960": lambda r, w: {"entrants": pd.Series({1945: 900})},
}


@pytest.mark.parametrize("message", FAULTS)
def test_bad_input_names_the_place_and_the_value(khanna, message):
    with pytest.raises(mb.InputError, match=message):
        khanna.replace(**FAULTS[message](khanna.rates, khanna.women))
