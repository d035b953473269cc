from unittest.mock import Mock

import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_saved_and_printed_numbers_are_the_librarys(command):
    status, out, err = command("country", "south", "africa", "--drop", "by=20% delay=10")
    assert (status, err) == (0, "")
    result = mb.project_population(mb.datasets.country("ZAF"), mb.Drop(by=0.2, delay=10))
    annual = pd.read_csv("country/annual.csv", index_col="year")
    assert annual["changed_births"].tolist() == pytest.approx(result.annual["births"].tolist())
    people = pd.read_csv("country/people.csv", index_col=["year", "age"])
    assert people["changed_male"].tolist() == pytest.approx(result.people["male"].tolist())
    assert f"{result.annual.loc[2050, 'population']:,.0f}" in out
    assert "not the UN's projection" in out


def test_a_survey_changes_the_effect_but_not_the_projection(command):
    mb.datasets.simulated_survey().to_csv("survey.csv", index=False)
    flags = ("country", "Kenya", "--drop", "parities=3+", "--years", 20)
    assert command(*flags, "--out", "standard")[0] == 0
    status, out, _ = command(*flags, "--histories", "survey.csv", "--out", "survey")
    assert status == 0
    assert "the pattern of survey" in out
    standard, survey = (pd.read_csv(f"{name}/annual.csv") for name in ("standard", "survey"))
    assert survey["base_births"].tolist() == pytest.approx(standard["base_births"].tolist())
    assert survey["changed_births"].sum() != pytest.approx(standard["changed_births"].sum(), 1e-3)


def test_the_list_names_every_country(command):
    status, out, _ = command("country", "--list")
    assert (status, len(out.splitlines())) == (0, 187)
    assert "NAM NA Namibia" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name a country"),
        (["Keyna"], "The nearest: Kenya. markovbirths country --list"),
        (["Kenya", "--drop", "ages=60"], '--drop "ages=60": age 60 is outside'),
        (["Kenya", "--years", 2050], "--years is 2050"),
        (["Kenya", "--max-age", 49], "--max-age goes with --histories"),
        (["Kenya", "--histories", "absent.dta"], "absent.dta"),
    ],
)
def test_bad_input_gets_one_message_and_nothing_is_written(command, tmp_path, words, message):
    status, _, err = command("country", *words)
    assert status == 2
    assert message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("flags", "runs"), [((), 4), (("--drop", "by=20%"), 2)])
def test_each_projection_is_made_once(command, tmp_path, monkeypatch, flags, runs):
    project = Mock(wraps=mb.project_population)
    monkeypatch.setattr(mb, "project_population", project)
    assert command("country", "Kenya", *flags, "--years", 5, "--out", tmp_path)[0] == 0
    assert project.call_count == runs
