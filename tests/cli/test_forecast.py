import pandas as pd
import pytest

import markovbirths as mb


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


def test_two_sheets_of_one_workbook(command, tmp_path):
    series, file = mb.datasets.simulated_series().until(1979), tmp_path / "past.xlsx"
    with pd.ExcelWriter(file) as workbook:
        series.births.to_excel(workbook, sheet_name="A")
        series.exposure.to_excel(workbook, sheet_name="B")
    sheets = "--sheet", "exposure=B", "--sheet", "A"
    assert command("forecast", "--births", file, *sheets, "--out", tmp_path)[0] == 0
    annual = pd.read_csv(tmp_path / "annual.csv", index_col="year")
    pd.testing.assert_frame_equal(annual, mb.forecast(series).annual)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--country", "SWE"], "Give either --rates or --births"),
        (["--years", 2050], "--years is 2050"),
        (["--until", 1977], "needs 5"),
        (["--until", 2030], "1975-2024"),
        (["--draws", -1], "--draws is -1"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(command, tmp_path, words, message):
    status, _, err = command("forecast", *words, "--out", tmp_path / "out")
    assert status == 2
    assert message in err
    assert not (tmp_path / "out").exists()


def test_of_two_sheets_the_last_is_read_and_the_page_says_so(command, tmp_path):
    series, file = mb.datasets.simulated_series().until(1979), tmp_path / "past.xlsx"
    table = pd.DataFrame({"births": series.births.stack(), "exposure": series.exposure.stack()})
    with pd.ExcelWriter(file) as workbook:
        table.assign(births=table["births"] / 2).to_excel(workbook, sheet_name="A")
        table.to_excel(workbook, sheet_name="B")
    flags = "--sheet", "A", "--sheet", "B", "--decimal", "Comma", "--out", tmp_path
    status, _, err = command("forecast", "--births", file, *flags)
    assert status == 0
    assert "--sheet is given twice, so 'B' is read and not 'A'" in err
    assert "--sheet is given twice" in (tmp_path / "report.html").read_text("utf-8")
    annual = pd.read_csv(tmp_path / "annual.csv", index_col="year")
    assert annual["total_fertility"].tolist() == pytest.approx(
        mb.forecast(series).annual["total_fertility"].tolist()
    )
