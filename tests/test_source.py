"""Every doubt travels with its result: to its display, its figure, its page and its saved files."""

import copy
import pickle
import re
import warnings
from html import unescape

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.saving import model_files, save
from markovbirths.source import Caveat, Kind

AGES = range(0, 101, 5)
FERTILITY = pd.Series([0.119, 0.207, 0.216, 0.188, 0.125, 0.060, 0.028], range(15, 50, 5))
KHANNA = mb.datasets.khanna()


def people(**changes):
    return mb.Population(
        pd.DataFrame({"female": 5000, "male": 5000}, AGES),
        FERTILITY,
        pd.DataFrame({"female": 0.010, "male": 0.012}, AGES),
        year=2025,
        **changes,
    )


def saved(table, file):
    table.to_csv(file)
    return file


def with_blank(table):
    return table.mask(np.arange(table.size).reshape(table.shape) == 42)


def counts_with_stray_births(_):
    births = pd.DataFrame({0: [90, 150], "1+": [10, 100]}, ["15-19", "20-24"])
    return mb.Counts(births, pd.DataFrame({0: [900, 600], "1+": [0, 400]}, births.index))


def series_with_an_odd_year(folder):
    series = mb.datasets.simulated_series().until(1981)
    births = saved(series.births.loc[1976:], folder / "births.csv")
    return mb.read_series(births=births, exposure=saved(series.exposure, folder / "women.csv"))


def plan(survey=None, **options):
    survey = mb.datasets.simulated_need(1200) if survey is None else survey
    need = mb.read_need(survey, **{"population": 1e6} | options)
    return mb.planning.allocate(need, 500_000)


def mothers(survey):
    return survey[survey["v201"] > 0]


def acceptors_in_thousands(folder):
    (folder / "own.csv").write_text("Figures in thousands\nyear,acceptors\n2020,1\n2021,2\n")
    acceptors = mb.read_acceptors(folder / "own.csv")
    return mb.planning.averted_births(mb.planning.extend_acceptors(acceptors, 2025))


def uneven_couples():
    return pd.DataFrame({"share": [0.5, 0.49], "fertility": [250, 200]}, ["20-24", "25-29"])


def unfit_census():
    census = pd.DataFrame({0: 50, 1: 0, 2: 0, 3: 50, 4: 0}, FERTILITY.index)
    census.loc[[25, 35]] = [0, 100, 0, 0, 0]
    return census


# Each makes a result from a doubtful input, with any file in the folder that it is given.
WITH_PAGES = {
    "blank rate": lambda at: mb.read_model(saved(with_blank(KHANNA.rates), at / "rates.csv")),
    "blank count": lambda at: mb.read_counts(
        saved(with_blank(KHANNA.rates * KHANNA.women), at / "births.csv"),
        saved(KHANNA.women, at / "women.csv"),
    ),
    "survey of mothers": lambda at: mb.read_histories(
        saved(mothers(mb.datasets.simulated_survey(600)), at / "mothers.csv")
    ),
    "deaths as survival": lambda _: KHANNA.replace(survival=0.05),
    "share of boys": lambda _: people(boys_per_girl=0.51),
    "series": lambda at: mb.forecast(series_with_an_odd_year(at), draws=20),
    "plan for mothers": lambda _: plan(mothers(mb.datasets.simulated_need(1200))),
    "plan by children": lambda _: plan(by="v201"),
    "plan for too few": lambda _: plan(population=57),
    "unused prices": lambda _: plan(methods=mb.datasets.methods().assign(price=400)),
    "plan for doubted people": lambda _: plan(population=people(boys_per_girl=0.51)),
}
WITHOUT_PAGES = {
    "estimate": lambda at: mb.estimate(counts_with_stray_births(at)),
    "uncertainty": lambda at: mb.uncertainty(counts_with_stray_births(at), "births", draws=5),
    "census": lambda _: mb.from_age_specific(FERTILITY, census=unfit_census()),
    "projection": lambda _: mb.project_population(people(boys_per_girl=0.51), years=3),
    "shift": lambda _: mb.linearity(KHANNA, mb.Shift(KHANNA.replace(survival=0.05))),
    "short series": lambda _: mb.backtest(
        {"long": (one := mb.datasets.simulated_series().until(1981)), "short": one.until(1977)},
        draws=0,
    ),
    "acceptors": acceptors_in_thousands,
    "couples": lambda _: mb.planning.sterilization_impact(
        uneven_couples(), fraction=0.1, wives_share=0.2
    ),
    "effort": lambda _: mb.planning.required_effort(
        30, 10, couples=uneven_couples(), wives_share=0.2
    ),
}


def warned_and_made(make, folder):
    """The warnings, less the folder in the files' names, and the result."""
    with pytest.warns(mb.InputWarning) as caught:
        result = make(folder)
    doubts = [str(one.message) for one in caught if one.category is mb.InputWarning]
    assert len(doubts) == len(set(doubts))
    return [re.sub(re.escape(str(folder)) + ".", "", text) for text in doubts], result


def letters(text):
    return "".join(text.split())


@pytest.mark.parametrize("name", WITH_PAGES | WITHOUT_PAGES)
def test_a_warning_is_in_the_display_and_the_figure(name, tmp_path):
    doubts, result = warned_and_made((WITH_PAGES | WITHOUT_PAGES)[name], tmp_path)
    small_print = result.plot().figure.get_supxlabel()
    for doubt in doubts:
        assert repr(result).count(doubt) == 1
        assert doubt in unescape(result._repr_html_())
        assert letters(doubt) in letters(small_print)


@pytest.mark.parametrize("name", WITH_PAGES)
def test_a_warning_is_on_the_page_unfolded_and_names_no_folder(
    name, tmp_path, open_page, monkeypatch
):
    monkeypatch.setattr("markovbirths.report.sensitivity.page._image", lambda *_: b"")
    doubts, result = warned_and_made(WITH_PAGES[name], tmp_path)
    draws = {"draws": 2} if isinstance(result, mb.Counts | mb.planning.Program) else {}
    with warnings.catch_warnings(action="ignore", category=mb.InputWarning):
        file = mb.write_report(result, tmp_path / "out", **draws)
    page = open_page(file)
    assert set(doubts) <= set(page.locator(".serious:visible").all_inner_texts())
    assert "Check the data" in page.locator(".badge").all_inner_texts()
    assert str(tmp_path) not in file.read_text("utf-8")


def test_a_doubt_ends_when_its_argument_is_replaced():
    with pytest.warns(mb.InputWarning):
        model, population = KHANNA.replace(survival=0.05), people(boys_per_girl=0.51)
        assert len(model.replace(year=1960).source.caveats) == 1
    assert model.replace(survival=0.99).source.caveats == ()
    assert population.replace(boys_per_girl=1.05).source.caveats == people().source.caveats


def test_a_users_own_words_are_not_read_for_their_kind(tmp_path):
    made_up = mb.datasets.simulated_series().until(1980)
    source = mb.Source(caveats=("The register is made up of two agencies' files.",))
    series = mb.RateSeries(made_up.rates, made_up.exposure, source=source)
    pages = [
        mb.write_report(mb.forecast(one, draws=0), tmp_path).read_text("utf-8")
        for one in (series, made_up)
    ]
    assert ["Made-up data" in page for page in pages] == [False, True]
    assert "two agencies" in pages[0]


def test_a_plan_takes_no_caveat_from_a_pattern_that_it_never_uses():
    survey = mb.datasets.simulated_need(1200)
    pattern = mb.estimate(mb.read_histories(survey))
    survey.attrs.clear()
    kenya = mb.datasets.country("Kenya", pattern=pattern)
    assert "made up" in " ".join(kenya.source.caveats)
    caveats = " ".join(mb.read_need(survey, population=kenya).source.caveats)
    assert "United Nations" in caveats
    assert "made up" not in caveats and "modeled" not in caveats


@pytest.mark.parametrize("ages", [1, 2, 31])
def test_a_saved_model_gives_back_each_caveat_with_its_kind(ages, tmp_path):
    caveats = (
        Caveat("=rates.csv: 3 blank cells, counted as 0.", Kind.INPUT),
        Caveat("The data are made up. They describe no country.", Kind.MADE_UP),
        "Caution: The register is made up of two files | or three.",
    )
    model = mb.Model(KHANNA.rates.head(ages), source=mb.Source(caveats=caveats))
    save(tmp_path, model_files(model), command="estimate")
    read = mb.read_model(tmp_path / "rates.csv").source.caveats
    assert read == caveats
    assert [caveat.kind for caveat in read] == [Kind.INPUT, Kind.MADE_UP, Kind.STATED]


@pytest.mark.parametrize("again", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_caveats_are_a_tuple_of_strings_that_keep_their_kinds(again):
    source = again(mb.Source(caveats=[Caveat("Doubtful.", Kind.INPUT), "Caution: mine."]))
    assert source.caveats == ("Doubtful.", "Caution: mine.")
    assert [caveat.kind for caveat in source.caveats] == [Kind.INPUT, Kind.STATED]
