import html
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.report.sensitivity import exhibits
from tests import twin


def words(page):
    """A page as its reader sees it."""
    text = re.sub(
        r"</?(strong|a|code|cite)\b[^>]*>", "", page.read_text("utf-8").split("<body>")[1]
    )
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture(scope="module")
def page(khanna, tmp_path_factory):
    return mb.write_report(khanna, tmp_path_factory.mktemp("report") / "new" / "folder")


@pytest.fixture
def no_figures(monkeypatch):
    """Skips the drawing, which is most of a report's time."""
    monkeypatch.setattr(exhibits, "png_bytes", lambda ax: plt.close(ax.figure) or b"")


@pytest.mark.parametrize(
    "finding",
    [
        "they end with 6.89 children per woman.",
        "is parity 3: 1.84 fewer children per woman. Next come women with 2 children, at 1.83.",
        "is age 33: 0.193 fewer",
        "is age 38, parity 7+: 0.0972 fewer",
        "Parity 7+ averts the fewest, 11,501.",
        "7,281 21,949",
        "By that guide parity 7+ would come first; in births it ranks 8 of 8.",
        "At a single age, the effect is exactly in proportion",
        "0.996 1.84 no",
        "parities 1, 3, 5 and 7+ together give less than the sum of their separate effects: 3.03",
        "33, 38 and 43 together give nearly the sum of their separate effects: 0.686 against 0.671",
        "Each age at parity 3 0.386 1.84 more than the sum",
        "parity 3 1.84 0.894",
        "it keeps 50% of its effect: 0.930 fewer children per woman. That is about what parity 7+",
        "make 17,856 sectors",
    ],
)
def test_the_report_states_the_findings_for_khanna(page, finding):
    assert finding in words(page)


def test_the_page_stands_alone_with_its_files_beside_it(page):
    text = page.read_text("utf-8")
    links = re.findall(r'(?:src|href)="([^"]{0,22})', text)
    assert all(link.startswith(("#", "data:")) for link in links)
    assert links.count("data:image/png;base64,") == len(list(page.parent.glob("*.png"))) > 0
    assert all(f'id="{link[1:]}"' in text for link in links if link.startswith("#"))
    assert set(re.findall(r"<code>(.*?)<", text)) == {f.name for f in page.parent.glob("*.csv")}
    points = pd.read_csv(page.parent / "point_drops.csv", index_col="age")
    assert points.loc[38, "7+"] == approx(0.097225, abs=1e-6)


def test_another_population_gets_its_own_findings(tmp_path):
    # One birth at 20 or 21, or none. Only the younger cohort can still be reached at 20.
    rates = pd.DataFrame([[0.5, 0], [0.4, 0]], [20, 21])
    text = words(mb.write_report(mb.Model(rates), tmp_path))
    assert "they end with 0.700 children per woman" in text
    assert "is parity 0: 0.450 fewer" in text
    assert "is age 21: 0.200 fewer children per woman. Next come women aged 20, at 0.150." in text
    assert "No count of women was given" in text
    assert not re.search(r"Khanna|1959|7\+", text)


@pytest.mark.parametrize("seed", [1, 2, 3, 8, 11, 23, 44])
def test_any_model_makes_a_readable_report(tmp_path, seed, no_figures):
    model, *_ = twin.random_case(seed, most_ages=1 + seed % 11, most_parities=1 + seed % 4)
    text = words(mb.write_report(model, tmp_path))
    assert not re.search(r"\b(nan|inf|None|1 years|1 children)\b|\de[-+]\d| - ", text)
    assert ("Women die at" in text) == (model.survival is not None)
    assert ("Unmarried women" in text) == (model.marriage is not None)


def test_unequal_cohorts_get_the_answer_by_women_too(tmp_path, no_figures):
    rates = pd.DataFrame([[0.36, 0], [0, 0.9]], [20, 21])
    women = pd.DataFrame([[900, 0], [0, 100]], [20, 21])
    text = words(mb.write_report(mb.Model(rates, women, entrants=0), tmp_path))
    assert "counts each age equally" in text
    assert f"is parity 1+: {(0.9 + 0.36 * 0.9) / 2:.3f} fewer" in text
    assert f"is instead parity 0: {0.9 * 0.36 * 1.9:.3f} fewer" in text
    assert "No younger women enter" in text and "girls" not in text


@pytest.mark.parametrize("budget", [0, -5, float("inf")])
def test_a_budget_that_serves_no_one_is_refused(khanna, tmp_path, budget):
    with pytest.raises(mb.InputError, match="--budget"):
        mb.write_report(khanna, tmp_path, budgets=[budget])


def test_a_tie_is_called_a_tie(tmp_path, no_figures):
    model = mb.Model(pd.DataFrame({0: [0.4, 0.2]}, [20, 21]))
    assert "It is a tie with women aged 21." in words(mb.write_report(model, tmp_path))


def test_text_from_a_file_stays_text(khanna, tmp_path, no_figures):
    source = mb.Source("<script>alert(1)</script>", ("{{ 7 * 7 }} & <b>",))
    page = mb.write_report(khanna.replace(source=source), tmp_path, budgets=[140877.9] * 2)
    assert "<script>" not in page.read_text("utf-8")
    assert "{{ 7 * 7 }} & <b>" in words(page)
    assert "18 to 31 with 0 to 4 children. Stopping all its births takes 140,278" in words(page)
    assert "140,278 client-years and averts 71,772 births" in words(page)


def test_counts_bring_intervals_and_say_when_targets_cannot_be_told_apart(tmp_path, no_figures):
    exposure = pd.DataFrame(20_000.0, range(20, 26), range(3))
    births = exposure * np.array([0.3, 0.1, 0.02])
    text = words(mb.write_report(mb.Counts(births, exposure), tmp_path, draws=40, survival=0.99))
    assert re.search(r"parity 0: [\d.]+ fewer children per woman \(95% interval: ", text)
    assert "The lead is more than chance" in text
    assert "Women die at" in text
    limits = pd.read_csv(tmp_path / "intervals.csv", index_col=0).loc["drop at parity 0"]
    assert limits["low"] < limits["estimate"] < limits["high"]

    few = mb.Counts(births / 1000, exposure / 1000)
    assert "cannot be told from the next" in words(mb.write_report(few, tmp_path, draws=40))
    assert "interval" not in words(mb.write_report(mb.estimate(few), tmp_path))
    assert not (tmp_path / "intervals.csv").exists()


def test_a_failed_run_leaves_an_earlier_report_whole(khanna, page, monkeypatch):
    before = contents(page.parent)
    with pytest.raises(mb.InputError, match="nothing to avert"):
        mb.write_report(khanna.replace(rates=khanna.rates * 0), page.parent)
    monkeypatch.setattr(exhibits, "png_bytes", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        mb.write_report(khanna.replace(kind="rate"), page.parent)
    assert contents(page.parent) == before
