"""A Model and a survey's Counts as commit 7194923 pickled them: see pickled/make.py."""

import pickle
from pathlib import Path

import pytest

import markovbirths as mb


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
