"""What every result offers: a figure, a display, and its own copy of what it was given."""

import dataclasses
import pickle
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths._base.display import as_text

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
    "decompose": lambda model: mb.decompose(model, model.replace(rates=model.rates / 2)),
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


def a_need():
    return mb.read_need(mb.datasets.simulated_need(800), by="region")


def rates():
    return pd.DataFrame({0: [0.3, 0.2], 1: [0.1, 0.2]}, [20, 25])


def by_sex(value):
    return pd.DataFrame({"female": value, "male": value}, range(0, 101, 5))


KHANNA = mb.datasets.khanna()
# Each is a call, with arguments that its caller can go on to change.
CALLS = {
    "Source": (mb.Source, lambda: {"notes": ["a"], "files": ["b"], "caveats": ["c"]}),
    "Drop": (mb.Drop, lambda: {"ages": [20, 21], "parities": np.array([1, 2])}),
    "Shift": (mb.Shift, lambda: {"to": KHANNA.rates, "ages": [20, 21]}),
    "Model": (
        mb.Model,
        lambda: {
            "rates": KHANNA.rates,
            "women": KHANNA.women.astype(float),
            "born": KHANNA.born,
            "survival": pd.Series(0.99, KHANNA.ages),
            "entrants": pd.Series({1: 900.0}),
        },
    ),
    "Counts": (mb.Counts, lambda: {"births": rates(), "exposure": rates(), "women": rates()}),
    "RateSeries": (
        mb.RateSeries,
        lambda: {
            name: getattr(mb.datasets.simulated_series(), name) for name in ("rates", "exposure")
        },
    ),
    "Population": (
        partial(mb.Population, year=2025),
        lambda: {
            "people": by_sex(5000.0),
            "fertility": {20: 0.1, 25: 0.2},
            "death_rates": by_sex(0.01),
            "migrants": by_sex(1.0),
            "boys_per_girl": pd.Series({2025: 1.04}),
        },
    ),
    "linearity": (
        partial(mb.linearity, KHANNA),
        lambda: {"drop": [DROP], "levels": np.array([0.5])},
    ),
    "diffusion": (
        partial(mb.diffusion, KHANNA),
        lambda: {"drop": [DROP], "delays": np.array([2.0])},
    ),
    "targeting": (partial(mb.targeting, KHANNA), lambda: {"ages": [20, 21], "parities": [1, 2]}),
    "read_need": (
        mb.read_need,
        lambda: {"source": mb.datasets.simulated_need(800), "methods": mb.datasets.methods()},
    ),
    "allocate": (
        lambda **given: mb.planning.allocate(a_need(), 5000, **given),
        lambda: {"mix": {"pill": 0.5, "iud": 0.5}, "ages": [20, 21], "groups": ["Coast"]},
    ),
    "meet_need": (
        lambda **given: mb.planning.meet_need(a_need(), **given),
        lambda: {
            "reach": mb.planning.meet_need(a_need(), 0.5).table["reach"].copy(),
            "mix": pd.Series({"pill": 1.0}),
            "parities": np.array([1, 2]),
        },
    ),
    "Strategy": (mb.microsim.Strategy, lambda: {"adoption": {"15-44": 0.1}, "buildup": [0.5, 1.0]}),
    "StrategySchedules": (mb.microsim.StrategySchedules, lambda: {"wedding_ages": {"15-19": 1.0}}),
    "CohortSchedules": (
        mb.microsim.CohortSchedules,
        lambda: {
            "cohorts": pd.Series({1950: 10}),
            "marriage": {13: 1.0},
            "sterilization_ages": [30],
        },
    ),
    "MonthlyModel": (mb.planning.MonthlyModel, lambda: {"fecundability": {15: 0.2, 45: 0.1}}),
    "BirthMatrices": (
        mb.planning.BirthMatrices,
        lambda: dict.fromkeys(["true", "naive"], rates().set_axis([1, 2], axis=1)),
    ),
    "averted_births": (mb.planning.averted_births, lambda: {"acceptors": pd.Series({2000: 9.0})}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_does_not_change_when_its_arguments_do(name):
    call, given = CALLS[name][0], CALLS[name][1]()
    result = call(**given)
    before = pickle.dumps(result)
    for value in given.values():
        if isinstance(value, list | dict):
            value.clear()
        elif isinstance(value, np.ndarray):
            value[:] = 0
        else:
            value.iloc[(0,) * value.ndim] = 0
    assert pickle.dumps(result) == before


def test_two_results_may_share_axes_and_keep_their_caveats(khanna):
    small, large = (
        mb.linearity(khanna.replace(source=mb.Source(caveats=[name])), mb.Drop(parities=parity))
        for name, parity in (("One.", 7), ("Two.", 3))
    )
    ax = large.plot(small.plot())
    assert len({line.get_color() for line in ax.lines}) == 4
    assert ax.get_ylim()[1] >= large.table["deflection"].max()
    assert ax.figure.get_supxlabel() == "One. Two."


def test_a_rise_is_drawn_upward_as_more(khanna):
    rise = mb.Rise(by=0.2)
    for ax in (mb.linearity(khanna, rise).plot(), mb.diffusion(khanna, rise).plot_delays()):
        assert ax.get_ylabel() == "More children per woman" and ax.lines[0].get_ydata().min() >= 0
    ax = mb.aggregation(khanna, [rise], measure="births").plot()
    assert ax.get_xlabel().startswith("More births") and ax.patches[0].get_width() > 0


def test_a_column_of_counts_has_no_decimals():
    counts = [47_042.2, 558.0, -51.0]
    for index in ([2025, 2026, 2027], ["All", "Later", "Rate"]):
        assert as_text(pd.Series(counts, index)).split()[2::2] == ["47,042", "558", "-51"]
