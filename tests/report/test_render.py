import re

import jinja2
import numpy as np
import pandas as pd
import pytest

from markovbirths.report import render
from markovbirths.report.render import Slider, Switch, WhatIf
from markovbirths.report.svg import Band, Line, bar_chart, column_chart, heat_chart, line_chart
from tests.browser import check_page

HOSTILE = "</template></script><img src=x>'\"&"
TEMPLATE = """
{% extends "page.html" %}
{% import "macros.html" as part %}
{% block badge %}<span class="badge">Made-up data</span>{% endblock %}
{% block answer %}
<h1>A budget serves {{ budget.slot("served") }} women.</h1>
<div class="numbers">{{ part.number("9.2 million", "births averted", "8.1 to 10 million") }}
{{ part.number("84", "for each birth") }}</div>
{{ part.controls(budget) }}
{% endblock %}
{% block picture %}{{ part.figure(budget.slot("map", "div"), "Who is served") }}{% endblock %}
{% block findings %}
{% for name, chart in charts.items() %}
{% call part.finding("A finding in one short sentence.", part.figure(chart, name), name) %}
<p>More about it.</p>
{% endcall %}
{% endfor %}
{% endblock %}
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    rising = pd.Series([10.0, 20, np.nan, 30, 40], range(2020, 2025))
    groups = pd.DataFrame({"near": [3e6, 1e6], "far": [1e6, -0.0]}, ["North", HOSTILE])
    cells = pd.DataFrame(np.arange(12).reshape(4, 3), ["15-19", "20-24", "25-29", "30+"], [0, 1, 2])
    millions = pd.Series([3e6], ["All"])
    charts = {
        "lines": line_chart(
            [Line(HOSTILE, rising), Line("Half", rising / 2, "red", "dots")],
            HOSTILE,
            x_title="Year",
            y_title="Births",
            bands=[Band("95%", rising - 8, rising), Band("80%", rising - 4, rising)],
            flags={2021: "Today"},
        ),
        "columns": column_chart(
            pd.DataFrame({"up": [3, 1], "more": [1, 1], "down": [-2, -1]}, [2020, 2021]), "Stacks"
        ),
        "millions": column_chart(
            millions, "Millions", colors=["sky"], interval=(millions / 3, millions)
        ),
        "bars": bar_chart(groups, "Bars", interval=(groups["near"] / 2, groups["near"])),
    }
    budget = WhatIf(
        "budget",
        [Slider("Budget", ["none", "some", HOSTILE], 1), Switch("Goal", ["Averted", "Prevented"])],
        lambda money, goal: {
            "served": 100 * money + goal,
            "map": heat_chart(cells * money, "Map", key="Served", most=22, texts=cells * money),
        },
    )
    with pytest.MonkeyPatch.context() as patch:
        environment = render._environment("en")
        loaders = [jinja2.DictLoader({"trial": TEMPLATE}), environment.loader]
        patch.setattr(environment, "loader", jinja2.ChoiceLoader(loaders))
        html = render.render(
            "trial", title=HOSTILE, caveats=["Made up."], files=["a"], charts=charts, budget=budget
        )
    path = tmp_path_factory.mktemp("parts") / "report.html"
    path.write_bytes(html)
    return path


def test_a_page_of_the_shared_parts_meets_the_rules(open_page, file):
    check_page(open_page, file)


def test_the_keyboard_moves_the_controls_and_users_text_stays_text(open_page, file):
    page = open_page(file)
    assert page.inner_text("h1") == "A budget serves 100 women."
    page.get_by_role("slider").press("ArrowRight")
    page.get_by_label("Averted").press("ArrowRight")
    assert page.inner_text("h1") == "A budget serves 201 women."
    assert page.inner_text("output") == page.title() == HOSTILE
    assert page.locator("img").count() == 0


def test_marks_stand_where_the_axes_say(open_page, file):
    page = open_page(file)

    def middle(chart, tick):
        box = page.locator(chart).get_by_text(tick, exact=True).first.bounding_box()
        return box["y"] + box["height"] / 2

    stacked = page.locator(".columns path.red").first.bounding_box()
    assert stacked["y"] == pytest.approx(middle(".columns", "4"), abs=1)
    below = page.locator(".columns path.green").first.bounding_box()
    assert below["y"] + below["height"] == pytest.approx(middle(".columns", "-2"), abs=1)
    north, other = (bar.bounding_box()["width"] for bar in page.locator(".rows .blue").all())
    assert north == pytest.approx(3 * other, abs=1)


def ends(locator, side="y"):
    """Where an element starts and stops, across (x) or down (y), in pixels."""
    box = locator.first.bounding_box()
    return box[side], box[side] + box["width" if side == "x" else "height"]


def tick(chart, text, side="y"):
    return np.mean(ends(chart.get_by_text(text, exact=True), side))


def test_a_column_of_millions_and_its_interval_stand_at_their_ticks(open_page, file):
    chart = open_page(file).get_by_label("Millions")
    column, whisker = chart.locator("path.sky"), chart.locator("path.whisker")
    assert ends(column) == pytest.approx((tick(chart, "3M"), tick(chart, "0")), abs=1)
    assert np.mean(ends(column, "x")) == pytest.approx(tick(chart, "All", "x"), abs=1)
    top, bottom = whisker.evaluate(
        "path => (box => [box.top, box.bottom])(path.getBoundingClientRect())"
    )
    assert bottom - top == pytest.approx(tick(chart, "1M") - tick(chart, "3M"), abs=2)


def test_a_bars_interval_runs_from_its_low_to_its_high(open_page, file):
    page = open_page(file)
    start, stop = ends(page.locator(".rows .blue"), "x")
    whisker = ends(page.locator(".rows .whisker"), "x")
    assert whisker == pytest.approx(((start + stop) / 2, stop), abs=1)


def test_a_band_and_a_flag_stand_where_the_axes_say(open_page, file):
    chart = open_page(file).locator(".lines")
    band, top, zero = chart.locator("path.band").last, tick(chart, "40"), tick(chart, "0")
    assert ends(band) == pytest.approx((top, zero - (zero - top) * 2 / 40), abs=1)
    assert ends(band, "x") == pytest.approx(
        (tick(chart, "2020", "x"), tick(chart, "2024", "x")), abs=1
    )
    flag = np.mean(ends(chart.locator("path.flag"), "x"))
    assert flag == pytest.approx(tick(chart, "2021", "x"), abs=1)


def test_a_larger_cell_is_darker_and_its_words_can_be_read(open_page, file):
    page = open_page(file)
    page.get_by_role("slider").press("ArrowRight")  # the cells are now 0, 2, ..., 22
    cells = page.locator(".heat-map .cell").evaluate_all(
        """cells => cells.map(cell => {
            const box = cell.getBoundingClientRect();
            const under = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            const light = color => color.match(/\\d+/g).reduce((sum, one) => sum + Number(one), 0);
            return [Number(cell.textContent), light(getComputedStyle(under).fill),
                    light(getComputedStyle(cell).color)];
        })"""
    )
    values, shades, inks = np.array(sorted(cells)).T
    assert values.tolist() == list(range(0, 23, 2))
    assert (np.diff(shades) < 0).all()
    assert (abs(shades - inks) > 250).all()
    key = page.locator(".scale span").last
    assert key.inner_html().startswith("0<") and key.inner_html().endswith(">22")
    ramp = key.locator("i").evaluate("ramp => getComputedStyle(ramp).backgroundImage")
    stops = [sum(map(int, color)) for color in re.findall(r"(\d+), (\d+), (\d+)", ramp)]
    assert [stops[0], stops[-1]] == [shades[0], shades[-1]]
