"""The commands ``sterilization`` and ``averted``."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("couples.csv").write_text("age,wives,fertility\n20-24,500,250\n25-29,500,150\n")
    Path("eligible.csv").write_text("age,eligible\n20-24,0\n25-29,0.5\n")
    Path("acceptors.csv").write_text("year,vasectomy\n2020,1000\n")
    Path("ages.csv").write_text("age,share\n40-44,1\n")


def saved(name):
    return pd.read_csv(f"out/{name}.csv", index_col=0)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("sterilization --fraction 1", "to 23.3 per 1,000"),  # Gupta's Table 8
        ("sterilization --per-thousand 14", "From year 10"),
        ("sterilization --goal 20 --years 10", "No effort reaches it"),
        ("sterilization --operations 10 0 --years 5", "10.00 operations avert"),
        ("averted", "1.521"),
        ("averted --acceptors acceptors.csv", "vasectomy (modeled)"),
        ("averted --method IUCD --fecundability 0.1", "Both matrices are modeled"),
        ("averted --shift 2", "shifted_cumulative"),
        ("averted --help", "--unit-cost"),
        ("sterilization --help", "--wives-share"),
    ],
)
def test_what_is_printed(command, line, expected):
    status, output, errors = command(*line.split())
    assert (status, errors) == (0, "")
    assert expected in output


def test_own_couples_are_saved_with_their_figure(command):
    line = "--couples couples.csv --eligible eligible.csv --wives-share 0.1 --per-thousand 1 2"
    assert command("sterilization", *line.split(), "--out", "out")[0] == 0
    table = saved("sterilization")
    assert table.loc[0, ["birth_rate", "available"]].tolist() == approx([20, 0.25])
    assert table.loc[:2, "operations"].tolist() == approx([1, 2, 2])
    assert Path("out/sterilization.png").read_bytes().startswith(b"\x89PNG")


def test_a_program_on_a_model(command, khanna):
    assert command("sterilization", "--parity", 2, "--fraction", 0.05, "--out", "out")[0] == 0
    expected = mb.planning.project_sterilization(khanna, parity=2, fraction=0.05).table
    assert saved("sterilization").to_numpy() == approx(expected.to_numpy())


def test_saved_matrices_read_back_and_are_not_overwritten(command):
    line = ["averted", "--ages", "ages.csv", "--death-rate", 0, "--unit-cost", 15.3]
    line += ["--growth", "constant", "--until", 1980]
    assert "costs 100.0" in command(*line, "--out", "out")[1]
    assert saved("averted").loc[1980, "true"] == approx(409_000 * 0.153)  # Tables 1 and 4
    line += ["--matrices", "out/averted_matrices.csv"]
    assert "costs 100.0" in command(*line)[1]
    status, _, errors = command(*line, "--out", "out")
    assert status == 2 and "is an input" in errors


def test_saved_groups_that_start_at_17_are_not_taken_for_centers(command):
    Path("own.csv").write_text("age,year,true,naive\n17-21,1,0.1,0.2\n22-26,1,0.2,0.3\n")
    Path("young.csv").write_text("age,share\n17-21,0.5\n22-26,0.5\n")
    assert (
        command("averted", "--matrices", "own.csv", "--ages", "young.csv", "--out", "out")[0] == 0
    )
    assert list(mb.read_matrices("out/averted_matrices.csv").true.index) == [17, 22]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("sterilization", "--per-thousand 7"),
        ("sterilization --fraction 0.1 --per-thousand 5", "only one"),
        ("sterilization --per-thousand -5", "0 or more"),
        ("sterilization --goal 30 --fraction 0.1", "Leave out"),
        ("sterilization --fraction 0.1 --couples couples.csv", "--wives-share"),
        ("sterilization --fraction 0.1 --parity 3 --eligible all", "Leave one"),
        ("sterilization --fraction 0.1 --wives-share 0", "--wives-share is 0"),
        ("sterilization --goal -1", "--goal is -1"),
        ("sterilization --fraction 0.1 --parity 9", "--parity is 9"),
        ("averted --rate 0.1 --until 1990", "--growth geometric"),
        ("averted --growth geometric --until 1990", "--rate 0.1"),
        ("averted --death-rate 2", "--death-rate is 2"),
        ("averted --retention 0.9 80", "--retention: year 2 is 80"),
        ("averted --amenorrhea-spread 200", "--amenorrhea-spread is over"),
        ("averted --method pill", "'vasectomy'"),
        ("averted --acceptors acceptors.csv --method iucd", "'vasectomy'"),
        ("averted --ages young", "'younger', 'older'"),
        ("averted --growth constant", "--until"),
        ("averted --ages eligible.csv", "age and share"),
        ("averted --matrices a.csv --loss 0.1", "monthly model"),
    ],
)
def test_bad_input_gets_one_message_and_saves_nothing(command, line, remedy):
    status, _, errors = command(*line.split(), "--out", "out")
    assert (status, errors.count("\n")) == (2, 1)
    assert remedy in errors
    assert not re.search(r"[a-z]_[a-z]|[a-z]=\S|mb\.", errors)  # no Python spelling
    assert not Path("out").exists()
