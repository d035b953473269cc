from pathlib import Path

import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture
def survey(tmp_path):
    mb.datasets.simulated_survey(1000).to_csv(tmp_path / "women.csv", index=False)
    return tmp_path / "women.csv"


def assert_reads_back(folder, expected):
    model = mb.read_model(folder / "rates.csv", folder / "women.csv")
    assert (model.kind, model.year) == ("rate", expected.year)
    pd.testing.assert_frame_equal(model.rates, expected.rates, rtol=1e-12)
    pd.testing.assert_frame_equal(model.women, expected.women, rtol=1e-12)
    pd.testing.assert_series_equal(model.born, expected.born, rtol=1e-12)
    return model


def test_the_saved_tables_read_back_as_the_same_model(command, survey, tmp_path):
    out = tmp_path / "out"
    flags = "--ordered-peaks", "--entrants", 50, "--out", out
    status, output, _ = command("estimate", "--histories", survey, *flags)
    assert status == 0
    assert "women.csv: DHS recode" in output
    model = assert_reads_back(out, mb.estimate(mb.read_histories(survey), ordered_peaks=True))
    assert model.entrants == 50
    assert (out / "raw_and_smooth.png").read_bytes().startswith(b"\x89PNG")


def test_raw_rates_from_five_year_counts(command, tmp_path):
    (tmp_path / "b.csv").write_text("age,0,1+\n15-19,10,3\n20-24,30,20\n")
    (tmp_path / "e.csv").write_text("age,0,1+\n15-19,200,30\n20-24,100,80\n")
    files = "--births", tmp_path / "b.csv", "--exposure", tmp_path / "e.csv"
    assert command("estimate", *files, "--raw", "--out", tmp_path)[0] == 0
    rates = pd.DataFrame([[0.05, 0.1]] * 5 + [[0.3, 0.25]] * 5, range(15, 25))
    assert_reads_back(tmp_path, mb.Model(rates, kind="rate"))


def test_an_input_is_never_overwritten(command, survey, tmp_path):
    before = survey.read_bytes()
    status, _, error = command("estimate", "--histories", survey, "--out", tmp_path)
    assert (status, "is an input" in error) == (2, True)
    assert survey.read_bytes() == before
    assert list(tmp_path.iterdir()) == [survey]


def test_the_users_own_tables_of_the_same_names_are_kept(command, survey, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("women.csv", "entrants.csv"):
        (out / name).write_text("mine")
    status, _, error = command("estimate", "--histories", survey, "--out", out)
    assert (status, "women.csv does not seem to be from an earlier run" in error) == (2, True)
    assert (out / "women.csv").read_text() == "mine"

    (out / "women.csv").unlink()
    for flags in (["--raw"], []):
        assert command("estimate", "--histories", survey, "--out", out, *flags)[0] == 0
    assert_reads_back(out, mb.estimate(mb.read_histories(survey)))
    assert (out / "entrants.csv").read_text() == "mine"


@pytest.mark.parametrize("flags", [(), ("--rates", "rates.csv")])
def test_counts_are_asked_for(command, flags):
    status, _, error = command("estimate", *flags)
    assert (status, "Give --histories" in error) == (2, True)


def test_the_command_to_run_next_suits_every_shell(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mb.datasets.simulated_survey(500).to_csv("survey.csv", index=False)
    _, out, _ = command("estimate", "--histories", "survey.csv", "--out", "my rates")
    assert f'--rates "{Path("my rates/rates.csv")}" ' in out
