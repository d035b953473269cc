"""What every result of the chain and its experiments offers: a figure and a readable display."""

import dataclasses

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import markovbirths as mb

DROP = mb.Drop(parities=0, by=0.5)
RESULTS = {
    "model": lambda model: model,
    "project": mb.project,
    "compare": lambda model: mb.compare(model, DROP),
    "fertility_table": mb.fertility_table,
    "sensitivity": mb.sensitivity,
    "linearity": lambda model: mb.linearity(model, DROP, measure="births"),
    "aggregation": lambda model: mb.aggregation(model, [DROP] * 16, samples=2),
    "diffusion": lambda model: mb.diffusion(model, DROP),
    "targeting": mb.targeting,
}


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.parametrize("smallest", [False, True])
def test_a_result_draws_titled_figures_and_shows_itself(khanna, name, smallest, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("plot() must not call show()"))
    result = RESULTS[name](mb.Model(pd.DataFrame({0: [0.0]}, [20])) if smallest else khanna)
    figure = result.plot().figure
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    assert all(ax.get_title("left") and ax.get_xlabel() and ax.has_data() for ax in panels)
    assert "nan" not in repr(result).lower()
    assert "<table" in result._repr_html_()


def test_a_plot_draws_the_results_own_numbers(khanna):
    result = mb.sensitivity(khanna)
    assert [bar.get_height() for bar in result.plot_columns().patches] == result.columns.tolist()
    drawn = result.plot_points().collections[0].get_array()
    assert drawn.tolist() == result.points.T.to_numpy().tolist()
    assert result.plot_points().lines[0].get_xydata().tolist() == [[38, 7]]


def test_results_are_frozen(khanna):
    with pytest.raises(dataclasses.FrozenInstanceError):
        mb.project(khanna).mean_completed_fertility = 0


def test_a_name_stays_text_in_jupyter(khanna):
    assert "<i>" not in khanna.replace(source=mb.Source("<i>", ("<i>",)))._repr_html_()
