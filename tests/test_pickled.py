"""What commits 7194923 and f8fe2bd stored, and the figures they gave: see pickled/make.py."""

import pickle
from pathlib import Path

import pytest

import markovbirths as mb
from markovbirths.source import Kind


def load(name):
    return pickle.loads((Path(__file__).parent / "pickled" / f"{name}.pickle").read_bytes())


def test_a_pickled_model_projects_as_it_did():
    model = load("model")
    assert mb.project(model).annual.births.sum() == pytest.approx(2153.1556)
    assert model.replace(year=2001).entrants == 500
    assert "with survival" in repr(model)


def test_pickled_counts_give_the_estimate_and_interval_that_they_gave():
    result = mb.uncertainty(load("counts"), "completed", draws=400)
    assert result.estimate == pytest.approx(0.8609, abs=1e-4)
    assert result.high - result.low == pytest.approx(1.021 - 0.7316, rel=0.15)
    assert "sampling of clusters" in result.note


KINDS = [Kind.UNRELIABLE, Kind.MODELED_PARITIES, Kind.MADE_UP]


def test_the_second_releases_pickles_give_what_they_gave():
    model, population = load("model_2"), load("population_2")
    assert mb.project(model).annual.births.sum() == pytest.approx(56203.928)
    assert mb.fertility_table(mb.estimate(load("counts_2"))).total == pytest.approx(
        7.8696, abs=1e-3
    )
    assert mb.project_population(population).annual.population[2050] == pytest.approx(208472.42)
    assert mb.forecast(load("series_2")).annual.total_fertility[2044] == pytest.approx(1.928867)
    assert population.replace(boys_per_girl=1.04).model.ages == model.ages


def test_their_caveats_get_their_kinds():
    assert [caveat.kind for caveat in load("population_2").source.caveats] == KINDS
    assert [caveat.kind for caveat in load("series_2").source.caveats] == [Kind.MADE_UP]


def test_the_caveats_that_a_saved_model_ran_together_come_back_apart():
    source = mb.read_model(Path(__file__).parent / "pickled" / "rates_2.csv").source
    assert source.caveats == load("model_2").source.caveats
    assert [caveat.kind for caveat in source.caveats] == KINDS
    assert source.modeled_parities
