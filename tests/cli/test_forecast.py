import pandas as pd
import pytest


def test_with_no_file_it_forecasts_the_made_up_series_and_says_so(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = command("forecast", "--until", 1984, "--years", 3)
    assert status == 0
    assert "made up" in out
    assert "made up" in (tmp_path / "forecast" / "report.html").read_text("utf-8")
    assert pd.read_csv("forecast/annual.csv")["year"].tolist() == [1985, 1986, 1987]

    assert command("forecast", "--until", 1979)[0] == 0
    assert not (tmp_path / "forecast" / "record.csv").exists()


def test_sweden_from_the_databases_files(command, outside, tmp_path):
    files = "--rates", outside("hfd/mi.txt"), "--exposure", outside("hfd/exposRRpa.txt")
    status, out, err = command(
        "forecast", *files, "--country", "SWE", "--until", 2000, "--draws", 0, "--out", tmp_path
    )
    assert (status, err) == (0, "")
    assert "Sweden" in out
    annual = pd.read_csv(tmp_path / "annual.csv", index_col="year")
    assert annual.loc[2010, "total_fertility"] == pytest.approx(1.74867, abs=5e-6)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--country", "SWE"], "Give either --rates or --births"),
        (["--years", 2050], "--years is 2050"),
        (["--until", 1977], "needs 5"),
        (["--until", 2030], "1975-2024"),
        (["--seed", -1], "--seed is -1"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(command, tmp_path, words, message):
    status, _, err = command("forecast", *words, "--out", tmp_path / "out")
    assert status == 2
    assert message in err
    assert not (tmp_path / "out").exists()
