import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.cli import simulate
from markovbirths.microsim import runner


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_is_run_against_the_control_and_saved(command, tmp_path):
    (tmp_path / "pilot.toml").write_text('name = "=pilot"\nadoption = 0.3', encoding="utf-16")
    status, out, _ = command(
        "simulate", "pilot.toml", "--women", "2,000", "--years", 3, "--histories", "--out", "out"
    )
    strategy = mb.microsim.Strategy("=pilot", adoption=0.3)
    expected = mb.microsim.compare_strategies(strategy, women=2_000, years=3, seed=0)
    assert status == 0
    assert repr(expected) in out
    annual = pd.read_csv("out/simulation_annual.csv")
    assert annual.strategy.unique().tolist() == ["control", "'=pilot"]
    assert annual.births.tolist() == expected.annual.births.tolist()
    errors = pd.read_csv("out/simulation_reductions.csv").crude_birth_rate_error
    assert errors.item() == pytest.approx(expected.reductions_errors.crude_birth_rate.item())
    assert len(list(tmp_path.glob("out/*.png"))) == 3
    assert (tmp_path / "out/simulation_histories.csv").exists()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("111 --women 200 --histories", "Control --women 1 --years 1 --seed 2"),
        ("111 --women 200 --histories", "111 112 --women 2e2"),
        ("--cohorts --scale 0.01 --histories", "--cohorts --scale 0.02"),
    ],
)
def test_a_second_run_leaves_nothing_of_the_first(command, tmp_path, monkeypatch, first, second):
    monkeypatch.setattr(simulate, "png_bytes", lambda figure: b"")
    for words, folder in ((first, "used"), (second, "used"), (second, "fresh")):
        assert command("simulate", *words.split(), "--out", folder)[0] == 0
    used, fresh = (
        {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}
        for folder in ("used", "fresh")
    )
    assert used == fresh


@pytest.mark.parametrize("flag", [[], ["--baseline"], ["--schedules"]])
def test_an_input_is_never_overwritten_or_removed(command, tmp_path, monkeypatch, flag):
    text = "couples = 5" if flag == ["--schedules"] else "adoption = 0.1"
    for name in ("simulation_annual.csv", "simulation_histories.csv"):
        (tmp_path / name).write_text(text)
    words = ["simulate", "control", "--women", 1, "--years", 1, "--out", "."]
    monkeypatch.setattr(simulate, "png_bytes", lambda figure: b"")
    status, _, error = command(*words[:2], *flag, "simulation_annual.csv", *words[2:])
    assert status == 2 and "is an input" in error
    assert (tmp_path / "simulation_annual.csv").read_text() == text
    (tmp_path / "simulation_annual.csv").unlink()
    (tmp_path / "simulation_strategy.png").touch()
    assert command(*words[:2], *flag, "simulation_histories.csv", *words[2:])[0] == 0
    assert (tmp_path / "simulation_histories.csv").read_text() == text


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_files_whose_names_are_not_utf_8(command, tmp_path):
    strategy, schedules = os.fsdecode(b"c\xf4te.toml"), os.fsdecode(b"r\xe9gion.toml")
    (tmp_path / strategy).write_text("adoption = 0.3")
    (tmp_path / schedules).write_text("couples = 1000")
    flags = ["--schedules", schedules, "--women", 200, "--years", 2, "--out", "out"]
    assert command("simulate", strategy, *flags)[0] == 0
    assert pd.read_csv("out/simulation_reductions.csv").strategy.tolist() == ["côte"]


def test_the_factorial_experiment(command):
    flags = ["--women", 500, "--replicates", 3, "--index", "General-Fertility-Rate"]
    assert command("simulate", "--factorial", *flags, "--out", "out")[0] == 0
    experiment = mb.microsim.factorial_experiment(women=500, replicates=3, seed=0)
    expected = experiment.growth_curves("general_fertility_rate").effects.p_value
    assert pd.read_csv("out/factorial_effects.csv").p_value.tolist() == pytest.approx(
        expected.tolist()
    )


def test_immerwahrs_cohorts(command):
    assert command("simulate", "--cohorts", "--scale", 0.2, "--seed", 4, "--out", "out")[0] == 0
    expected = mb.microsim.simulate_cohorts(scale=0.2, seed=4).annual.births
    assert pd.read_csv("out/cohorts_annual.csv").births.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["113"], "neither a preset nor a file"),
        (["absent.toml"], "no such file"),
        (["111", "short.toml"], "no value for age 40"),
        (["111", "111"], "named '111'"),
        (["--schedules", "short.toml"], "strategy's own file"),
        (["--women", "0"], "--women is 0"),
        (["--years", "51"], "--years is 51"),
        (["--seed", "-1"], "--seed is -1"),
        (["--cohorts", "--scale", "0"], "--scale is 0"),
        (["--factorial", "--replicates", "1"], "--replicates is 1"),
        (["--women", "100.000"], "100 or 100000"),
        (["--out", "short.toml"], "not a folder"),
        (["--histories"], "--out"),
        (["--scale", "2"], "goes with --cohorts"),
        (["--cohorts", "--women", "5"], "does not go with --cohorts"),
        (["--cohorts", "--factorial"], "different runs"),
        (["--factorial", "111"], "needs 8"),
    ],
)
def test_bad_input_is_refused_before_any_work(command, tmp_path, monkeypatch, words, message):
    (tmp_path / "short.toml").write_text('[adoption]\n"15-39" = 0.1')
    monkeypatch.setattr(runner, "run", lambda *_, **__: pytest.fail("work began"))
    status, out, error = command("simulate", *words)
    assert (status, out) == (2, "")
    assert message in error
    assert [path.name for path in tmp_path.iterdir()] == ["short.toml"]


@pytest.mark.parametrize(
    ("stage", "number", "status"),
    [
        ("Compiling", signal.SIGINT, 130),
        ("Compiling", signal.SIGTERM, 143),
        ("Simulating", signal.SIGINT, 130),
    ],
)
def test_a_terminal_shows_progress_and_a_signal_stops_a_run_of_hours_with_nothing_written(
    tmp_path, tmp_path_factory, monkeypatch, stage, number, status
):
    termios = pytest.importorskip("termios")
    if stage == "Compiling":
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path_factory.mktemp("empty_cache")))
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    words = [sys.executable, "-m", "markovbirths", "simulate", "--women", "1e10", "--out", "out"]

    def heed_ctrl_c():  # a background job ignores it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(words, stderr=terminal, preexec_fn=heed_ctrl_c) as process:
        os.close(terminal)
        try:
            shown = b""
            while stage.encode() not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(number)
            while b"Stopped." not in shown:
                shown += os.read(screen, 4096)
            assert process.wait(timeout=60) == status
        finally:
            process.kill()
            os.close(screen)
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())
