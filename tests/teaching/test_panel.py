"""The slider panel, driven as a user drives it: through its sliders, words, picture and code."""

import re
import runpy
import sys
from html import unescape
from io import BytesIO

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import markovbirths as mb
from markovbirths.plots.canvas import COLORS


class Screen:
    def __init__(self, panel):
        columns, self.picture, self._words, self._code = panel.children
        self.sliders = {
            slider.description.split()[0].lower(): slider
            for column in columns.children
            for slider in column.children
        }

    def move(self, **values):
        for name, value in values.items():
            self.sliders[name].value = value
        return self

    @property
    def words(self):
        return text(self._words)

    @property
    def code(self):
        return text(self._code)

    def run_code(self, namespace):
        *statements, last = self.code.splitlines()
        exec("\n".join(statements), namespace)
        return eval(last, namespace)

    def top_of_line(self, color, half):
        """The highest row of pixels that has `color`, in the left (0) or right (1) panel."""
        pixels = np.array_split(plt.imread(BytesIO(self.picture.value))[..., :3], 2, axis=1)[half]
        above_legend = pixels[: int(0.9 * len(pixels))]
        return np.flatnonzero((abs(above_legend - to_rgb(color)) < 0.02).all(axis=2).any(axis=1))[0]


def text(widget):
    return unescape(re.sub("<[^>]*>", "", widget.value.replace("<br>", " ")))


def small(rates, **arguments):
    return mb.Model(pd.DataFrame(rates, range(20, 20 + len(rates))), **arguments)


def test_the_words_give_bidwells_deflection_of_column_3_delayed_ten_years(khanna):
    screen = Screen(mb.explore(khanna)).move(ages=(15, 45), parities=(3, 3), size=100, delay=10)
    assert "falls by 0.930, from 6.892 to 5.961 children per woman" in screen.words


def test_the_words_match_a_closed_form():
    # 2,000 women have 1,000 births a year. The younger cohort loses 0.2 twice, the older once.
    screen = Screen(mb.explore(small([[0.5], [0.5]]))).move(ages=(20, 21), size=40)
    assert "Within 2 years the drop averts 800.0 of 2,000 births (40.0%)" in screen.words
    assert "falls by 0.300, from 1.000 to 0.7000" in screen.words


def test_no_drop_is_said_to_change_nothing(khanna):
    words = Screen(mb.explore(khanna)).move(size=0).words
    assert "averts none" in words
    assert "stays at 6.892" in words


def test_a_wave_of_postponed_births_stays_in_the_picture():
    # Births of 500 at age 20 and 500 at 21 become 1,000 at 21, far above the base run's peak.
    women = pd.DataFrame([[1000.0, 0], [1, 0], [1, 0]], range(20, 23))
    model = small([[0.5, 0], [1, 0], [0, 0]], women=women, entrants=0)
    screen = Screen(mb.explore(model)).move(ages=(20, 20), parities=(0, 0), size=100)
    assert 0 < screen.top_of_line(COLORS[1], 0) < screen.top_of_line(COLORS[0], 0)


def test_each_slider_moves_the_changed_lines_and_leaves_the_base(khanna):
    screen = Screen(mb.explore(khanna))
    start = {name: slider.value for name, slider in screen.sliders.items()}
    first, base_top = screen.picture.value, screen.top_of_line(COLORS[0], 1)
    for name, value in {"ages": (15, 45), "parities": (0, 7), "size": 100, "delay": 30}.items():
        assert screen.move(**{name: value}).picture.value != first
        assert screen.top_of_line(COLORS[0], 1) == base_top
        assert screen.move(**start).picture.value == first

    heights = [screen.move(size=size).top_of_line(COLORS[1], 0) for size in (20, 60, 100)]
    assert heights == sorted(set(heights))


def test_the_sliders_span_the_model_and_mark_the_open_parity(khanna):
    sliders = Screen(mb.explore(khanna)).sliders
    assert list(sliders["ages"].options) == list(range(15, 46))
    assert [label for label, _ in sliders["parities"].options] == [*"0123456", "7+"]


MODELS = {
    "khanna": mb.datasets.khanna,
    "rates": mb.datasets.simulated_truth,
    "one age": lambda: small([[0.3, 0.2]]),
    "one parity": lambda: small([[0.3], [0.2], [0.1]]),
    "one cell": lambda: small([[0.3]]),
    "no births": lambda: small([[0.0, 0], [0, 0]]),
    "deaths and marriage": lambda: small([[0.4, 0.3]] * 4, survival=0.9, marriage=0.5, entrants=0),
    "changing rates": lambda: mb.Model(
        pd.concat({2000: small([[0.4, 0.3]] * 3).rates, 2001: small([[0.2, 0.1]] * 3).rates}),
        year=2000,
    ),
}


@pytest.mark.parametrize(("name", "years"), [*((name, None) for name in MODELS), ("khanna", 40)])
def test_the_code_runs_as_it_stands_and_gives_the_numbers_in_the_words(name, years):
    namespace = {"mb": mb, "region": MODELS[name]()}
    screen = Screen(eval(f"mb.explore(region, years={years})", namespace)).move(size=35, delay=3)
    model = namespace["region"]
    for slider, labels in (("ages", model.ages), ("parities", model.parities)):
        assert (slider in screen.sliders) == (len(labels) > 1)
        if slider in screen.sliders:
            screen.move(**{slider: (labels[0], labels[-1])})

    shown = screen.run_code({"region": model}).summary
    expected = mb.compare(model, mb.Drop(by=0.35, delay=3), years=years).summary
    pd.testing.assert_frame_equal(shown, expected)
    averted = re.search(r"averts (\S+)", screen.words)[1].replace(",", "").replace("none", "0")
    after = re.search(r"(\S+) children", screen.words)[1]
    assert float(averted) == pytest.approx(shown.loc["births", "deflection"], rel=1e-3)
    assert float(after) == pytest.approx(shown.loc["mean_completed_fertility", "changed"], rel=1e-3)


def test_the_code_includes_both_ends_of_a_range(khanna):
    screen = Screen(mb.explore(khanna)).move(ages=(28, 28), parities=(4, 7), size=100)
    assert "mb.Drop(ages=28, parities=range(4, 8), by=1.0, delay=0)" in screen.code
    assert screen.code.endswith("# model is the one given to mb.explore")
    summary = screen.run_code({"model": khanna}).summary
    # The joint effect of the points at age 28, parities 4 to 7+, from a separate implementation.
    assert summary.loc["mean_completed_fertility", "deflection"] == pytest.approx(
        0.072026, abs=1e-6
    )


@pytest.mark.parametrize(
    "call", ["mb.explore(mb.datasets.khanna())", "mb.explore(\n  model=mb.datasets.khanna(),\n)"]
)
def test_a_model_without_a_name_is_made_again_in_the_code(call, tmp_path):
    cell = tmp_path / "cell.py"
    cell.write_text(f"import markovbirths as mb\nmodel = 'another'\npanel = {call}\n")
    screen = Screen(runpy.run_path(str(cell))["panel"])
    assert screen.code.endswith("mb.compare(mb.datasets.khanna(), drop)")
    assert screen.run_code({}).base.mean_completed_fertility == pytest.approx(6.891509263)


def test_a_name_with_markup_stays_text(khanna):
    name = "<img src=x> R&D $5 $6"
    panel = mb.explore(khanna.replace(source=mb.Source(name)))
    assert Screen(panel).words.startswith(name)
    assert "<img" not in panel.children[2].value


def test_a_notebook_shows_the_panel_alone_and_later_figures_as_usual(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    sources = [
        "import markovbirths as mb\nmodel = mb.datasets.khanna()\nmb.explore(model)",
        "model.plot();",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    (panel,), (figure,) = (cell.outputs for cell in nbclient.execute(notebook).cells)
    assert "application/vnd.jupyter.widget-view+json" in panel.data
    assert "image/png" in figure.data


def test_without_the_lab_extra_it_says_how_to_install_it(khanna, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match="pip install ipywidgets"):
        mb.explore(khanna)


def test_bad_input_is_refused_before_anything_is_drawn(khanna):
    with pytest.raises(mb.InputError, match="not a Model"):
        mb.explore(khanna.rates)
    with pytest.raises(mb.InputError, match=r"years.* is 0"):
        mb.explore(khanna, years=0)
