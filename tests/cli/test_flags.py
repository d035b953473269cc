import argparse
import shlex
from pathlib import Path

import numpy as np
import pytest

import markovbirths as mb
from markovbirths.cli.flags import (
    add_population_arguments,
    amount,
    demography,
    load_model,
    load_population,
)
from tests.io.tables import PER_1000, PROBABILITIES, WOMEN, save, save_workbook, wide


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "rates.csv", wide())
    save(tmp_path / "births.csv", wide(np.array(PER_1000) // 10))
    save(tmp_path / "women.csv", wide(WOMEN))
    save(tmp_path / "lives.csv", [["age", "survival"], *([str(a), "0.99"] for a in range(60))])


def flags(text):
    parser = argparse.ArgumentParser()
    add_population_arguments(parser)
    return parser.parse_args(shlex.split(text))


def test_khanna_is_the_default_and_says_so(khanna, capsys):
    assert load_population(flags("")).rates.equals(khanna.rates)
    assert "bundled one is used: Khanna" in capsys.readouterr().out


def test_deaths_and_entrants_apply_to_khanna(tmp_path):
    model = load_model(flags("--survival lives.csv --entrants 1,200"))
    assert (set(model.survival), model.entrants) == ({0.99}, 1200)
    assert model.source.files == (tmp_path / "lives.csv",)


def test_each_file_gets_one_line(capsys):
    model = load_model(
        flags("--rates rates.csv --women women.csv --survival lives.csv --year 2020")
    )
    assert (model.year, set(model.survival)) == (2020, {0.99})
    lines = capsys.readouterr().out.splitlines()
    assert [line.partition(":")[0] for line in lines] == ["rates.csv", "women.csv", "lives.csv"]


def test_counts_list_every_input_and_their_model_has_the_demography(tmp_path):
    arguments = flags("--births births.csv --exposure women.csv --survival lives.csv --entrants 9")
    counts = load_population(arguments)
    assert isinstance(counts, mb.Counts)
    assert tmp_path / "lives.csv" in counts.source.files
    assert demography(arguments).keys() == {"survival", "entrants"}
    model = load_model(arguments)
    assert (model.kind, set(model.survival), model.entrants) == ("rate", {0.99}, 9)
    assert tmp_path / "lives.csv" in model.source.files


def test_the_flags_of_histories_reach_their_reader():
    survey = mb.datasets.simulated_survey(women=200)
    survey.to_csv("survey.csv", index=False)
    counts = load_population(
        flags("--histories survey.csv --survey-years 5 --max-parity 3 --max-age 39")
    )
    np.testing.assert_allclose(
        counts.births, mb.read_histories(survey, years=5, max_parity=3, max_age=39).births
    )


def test_sheets_are_named_for_each_file(tmp_path):
    save_workbook(tmp_path / "b.xlsx", {"A": wide(WOMEN), "x=1": wide()})
    model = load_model(flags("--rates b.xlsx --women b.xlsx --sheet x=1 --sheet women=A"))
    np.testing.assert_allclose(model.rates, PROBABILITIES)
    np.testing.assert_allclose(model.women, WOMEN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("--rates a --histories b", "--rates and --histories each give the whole population"),
        ("--births a", "Add --exposure"),
        ("--exposure a", "--exposure goes with --births"),
        ("--women a", "--women goes with --rates or --births"),
        ("--year 2000", "--year goes with"),
        ("--rates a --survey-years 5", "--survey-years goes with --histories.*with --rates"),
        ("--births a --exposure b --per 100", "--per goes with --rates"),
        ("--histories a --country SWE", "--country goes with"),
        ("--histories a --sheet A", "--sheet goes with"),
        ("--rates a --sheet A --sheet B", "two sheets for --rates"),
        ("--rates a --sheet women=B", "no such file is given"),
        ("--marriage lives.csv", "--marriage needs to know the unmarried"),
        ("--entrants -5", "entrants is -5"),
        ("--rates ''", "is a folder"),
    ],
)
def test_flags_that_conflict_or_would_be_ignored_are_refused(text, message):
    with pytest.raises(mb.InputError, match=message):
        load_model(flags(text))


INPUTS = Path(__file__).parents[1] / "io" / "inputs"


def test_a_country_needs_no_file_and_keeps_its_caveats_beside_other_files():
    model = load_model(flags("--country kenya --pattern equal --survival lives.csv"))
    bundled = mb.datasets.country("Kenya", pattern="equal").model
    assert model.rates.equals(bundled.rates) and set(model.survival) == {0.99}
    assert model.source.caveats == bundled.source.caveats != ()
    assert model.source.modeled_parities


def test_rates_by_age_take_a_pattern_and_the_refusal_names_its_flag(command):
    files = (
        f"--rates {INPUTS}/rates_by_age_only.csv --women {INPUTS}/women_percent_with_numbers.csv"
    )
    model = load_model(flags(f"{files} --pattern standard"))
    assert model.women.to_numpy().sum() == pytest.approx(691_252)
    status, _, error = command("project", *files.split())
    assert status != 0 and "--pattern standard" in error and "pattern=" not in error


def test_a_survey_takes_its_file_of_births_and_a_year(monkeypatch):
    given = {}

    def read_histories(source, **options):
        given.update(options, source=source)
        return mb.read_counts("births.csv", "women.csv")

    monkeypatch.setattr(mb, "read_histories", read_histories)
    load_population(flags("--histories wm.sav --births bh.sav --year 2015"))
    assert given == {"source": "wm.sav", "births": "bh.sav", "year": 2015}


def test_a_life_table_is_taken_for_the_year_of_the_counts():
    life_table = INPUTS / "life_table_two_years.txt"
    files = f"--births {INPUTS}/births_bulk.tsv --exposure {INPUTS}/exposure.csv"
    model = load_model(flags(f"{files} --survival {life_table}"))
    assert (model.year, model.survival[30]) == (2021, pytest.approx(0.99734))


def test_a_country_may_choose_only_the_life_table_of_counts(tmp_path):
    survival = {"Mali": "0.98", "Peru": "0.99"}
    rows = [[name, str(age), px] for name, px in survival.items() for age in range(60)]
    save(tmp_path / "lives.csv", [["country", "age", "px"], *rows])
    counts = "--births births.csv --exposure women.csv --country Peru"
    assert set(demography(flags(f"{counts} --survival lives.csv"))["survival"]) == {0.99}
    load_population(flags(f"{counts} --survival lives.csv"))
    with pytest.raises(mb.InputError, match="chooses nothing"):
        load_population(flags(counts))


@pytest.mark.parametrize("text", ["120000", "120,000", "1,20,000", "120 000", "1.2e5", "120000.0"])
def test_an_amount_may_be_typed_in_several_ways(text):
    assert amount(text) == 120_000


@pytest.mark.parametrize(
    ("text", "message"),
    [("50.000", "50 or 50000"), ("1,5", "not a number"), ("inf", "not a number")],
)
def test_a_doubtful_amount_is_refused(text, message):
    with pytest.raises(argparse.ArgumentTypeError, match=message):
        amount(text)
