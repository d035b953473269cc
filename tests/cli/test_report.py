from tests.browser import check_page

RATES = "age,0,1+\n20,0.5,0\n21,0.4,0\n"


def test_a_table_reaches_the_report_in_one_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ours.csv").write_text(RATES)
    (tmp_path / "survival.csv").write_text("age,survival\n20,0.5\n21,1\n")
    status, out, _ = command("report", "--rates", "ours.csv", "--survival", "survival.csv")
    assert status == 0
    assert "report.html" in out
    # Those now 21 end with 0.5 + 0.5 * 0.4; half of those now 20 die before the second chance.
    assert "<strong>0.650</strong> <span>children per woman" in (
        tmp_path / "report" / "report.html"
    ).read_text("utf-8")


def test_a_report_never_overwrites_its_input(command, tmp_path):
    (tmp_path / "birth_rates.csv").write_text(RATES)
    status, _, err = command("report", "--rates", tmp_path / "birth_rates.csv", "--out", tmp_path)
    assert (status, "is an input" in err) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == [RATES]


def test_bad_input_gets_one_line_and_status_two(command, tmp_path):
    (tmp_path / "ours.csv").write_text(RATES.replace("0.4", "-0.4"))
    status, _, err = command("report", "--rates", tmp_path / "ours.csv", "--out", tmp_path / "out")
    assert (status, err.count("\n")) == (2, 1)
    assert "age 21, parity 0" in err
    assert not (tmp_path / "out").exists()


def test_a_refused_budget_is_named_by_its_flag(command, tmp_path):
    status, _, err = command("report", "--budget", "0", "--out", tmp_path)
    assert (status, err[:9]) == (2, "--budget:")


def test_a_country_gets_a_report_by_age_that_says_why(command, open_page, tmp_path):
    status, out, _ = command("report", "--country", "Kenya", "--out", tmp_path)
    assert (status, out.count("modeled, not observed")) == (0, 1)
    check_page(open_page, tmp_path / "report.html")
    tab = open_page(tmp_path / "report.html")
    assert "among women aged" in tab.inner_text("h1")
    assert "modeled, not observed" in tab.inner_text("header")
