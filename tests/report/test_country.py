import re

import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.report.country import alike, fewer
from tests.browser import check_page

HOSTILE = "</template></script><img src=x>"


@pytest.fixture(scope="module")
def kenya():
    return mb.datasets.country("Kenya")


@pytest.fixture(scope="module")
def file(kenya, tmp_path_factory):
    return mb.write_report(kenya, tmp_path_factory.mktemp("country"))


def test_the_page_meets_the_rules(open_page, file):
    check_page(open_page, file)


def test_a_caution_and_long_changes_still_fit_the_first_screen(open_page, tmp_path):
    with pytest.warns(mb.InputWarning):
        emirates = mb.datasets.country("United Arab Emirates")
    check_page(open_page, mb.write_report(emirates, tmp_path))
    drop = mb.Drop(range(25, 36), "2+", by=0.5, delay=5)
    file = mb.write_report(emirates, tmp_path, changes=drop)
    check_page(open_page, file)
    page = open_page(file)
    caution = page.get_by_text("serve United Arab Emirates badly").bounding_box()
    assert caution["y"] + caution["height"] < 800
    header = page.inner_text("header")
    assert "50% lower at ages 25-35 for women with 2 or more children" in header
    assert "picks women by their number of children" in header


def test_the_switch_redraws_every_finding_with_the_librarys_numbers(open_page, file, kenya):
    base = mb.project_population(kenya)
    lower = mb.project_population(kenya, mb.Drop(by=0.3, delay=10))
    averted = lower.births_averted(base).sum()
    page = open_page(file, width=390, touch=True)
    page.get_by_label("30% lower", exact=True).tap()
    text = page.inner_text("main")
    assert f"{lower.annual.loc[2050, 'population'] / 1e6:.0f} million\npeople in 2050" in text
    assert f"{averted['total'] / 1e6:.0f} million fewer births" in text
    assert f"{averted['through_daughters'] / averted['total']:.0%} of that effect" in text
    assert f"half are under {lower.age_structure.loc[2050, 'median_age']:.0f}" in text
    assert not re.search("[12]0% lower", " ".join(page.locator(".finding").all_inner_texts()))


def test_the_keyboard_moves_the_pyramid_whose_width_is_the_peoples(open_page, file, kenya):
    page = open_page(file)
    widths = {}
    for key, year in (("Home", 2025), ("End", 2100)):
        page.get_by_role("slider").press(key)
        assert page.inner_text(".ages h2").startswith(f"In {year},")
        widths[year] = page.locator(".pyramid path.fill:visible").evaluate("p => p.getBBox().width")
    lower = mb.project_population(kenya, mb.Drop(by=0.2, delay=10)).people
    expected = lower.loc[2100].max().sum() / lower.loc[2025].max().sum()
    assert widths[2100] / widths[2025] == pytest.approx(expected, abs=0.01)


def test_a_name_stays_text(open_page, kenya, tmp_path):
    named = kenya.replace(source=mb.Source(HOSTILE, (HOSTILE,), caveats=(HOSTILE,)))
    page = open_page(mb.write_report(named, tmp_path, years=5))
    assert page.title().startswith(HOSTILE)
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(("by", "years"), [(0, None), (1, 300), (0.2, 1)])
def test_extreme_changes_and_spans_leave_no_blank_numbers(kenya, tmp_path, by, years):
    closed = kenya.replace(migrants=None)
    file = mb.write_report(closed, tmp_path, changes=mb.Drop(by=by), years=years)
    assert not re.search(r"\b(nan|inf)\b", file.read_text("utf-8"))


def test_more_births_are_called_more(kenya, tmp_path):
    higher = mb.Shift((1.2 * kenya.model.rates).clip(upper=2))
    html = mb.write_report(kenya, tmp_path, changes=higher).read_text("utf-8")
    assert re.search(r"million more people in 2100", html)


def test_the_first_screen_rounds_alike_and_shows_the_daughters(open_page, kenya, tmp_path):
    file = mb.write_report(kenya, tmp_path, changes=mb.Drop(by=0.2, delay=10))
    page = open_page(file)
    numbers = page.locator("header strong").all_inner_texts()
    assert numbers == ["77 million", "75 million", "31 million", "39%"]
    assert page.inner_text("header").count("20%") == 1


def test_counts_that_stand_together_are_rounded_at_one_place():
    counts = pd.Series([103.4e6, 75.13e6, 2.34e6, 42.4])
    assert alike(counts).tolist() == ["103 million", "75 million", "2.3 million", "42"]
    assert alike(pd.Series([3.513e6, 3.538e6])).tolist() == ["3.51 million", "3.54 million"]
    assert [fewer(6.04e6), fewer(-3.2), fewer(0.1)] == ["6.0 million fewer", "3 more", "no fewer"]


def test_a_rise_reads_as_births_added(command, open_page, tmp_path):
    status, out, _ = command(
        "country", "KOR", "--rise", "by=20% start=2027 end=2032", "--out", tmp_path
    )
    korea = mb.datasets.country("KOR")
    base, bonus = (
        mb.project_population(korea, one) for one in ((), mb.Rise(by=0.2, start=2027, end=2032))
    )
    gain = bonus.annual["births"] / base.annual["births"]
    assert gain[2026] == 1 and gain[2027] == pytest.approx(1.2, abs=0.01) and gain[2033] < 1
    assert (
        status == 0
        and f"Births added through 2100: {(bonus.annual - base.annual)['births'].sum():,.0f}" in out
    )
    check_page(open_page, tmp_path / "report.html")
    text = open_page(tmp_path / "report.html").inner_text("main")
    assert "20% higher from 2027 to 2032" in text and "More daughters" in text
    assert "averted" not in text and "fewer" not in text.lower()
