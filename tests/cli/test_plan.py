import pandas as pd
import pytest

import markovbirths as mb


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    file = tmp_path_factory.mktemp("survey") / "women.csv"
    mb.datasets.simulated_need(1500).to_csv(file, index=False)
    return file


@pytest.fixture
def plan(command, survey, tmp_path):
    return lambda *flags: command(
        "plan", "--histories", survey, "--draws", 0, "--out", tmp_path, *flags
    )


def totals(folder):
    return pd.read_csv(folder / "totals.csv", index_col="plan").loc["As planned"]


def test_with_no_file_the_survey_is_made_up_and_says_so(command, tmp_path):
    status, out, _ = command("plan", "--draws", 5, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert status == 0
    for caveat in ("made up", "a million women", "supplies only"):
        assert caveat in out and caveat in page


def test_flags_give_the_plan_that_python_does(plan, survey, tmp_path):
    flags = "--by region --population 2e6 --budget 3,000,000 --uptake 40% --minimum 0.05 --years 3"
    assert plan(*flags.split(), "--goal", "prevented", "--service-cost", 12)[0] == 0
    need = mb.read_need(survey, by="v024", population=2e6)
    program = mb.planning.allocate(
        need, 3e6, uptake=0.4, minimum=0.05, years=3, goal="prevented", service_cost=12
    )
    assert totals(tmp_path)["prevented"] == pytest.approx(program.prevented)


def test_the_saved_methods_can_be_edited_and_are_left_untouched(plan, tmp_path):
    plan("--budget", 1e5)
    before, file = totals(tmp_path), tmp_path / "methods.csv"
    methods = pd.read_csv(file)
    methods[["start_cost", "yearly_cost"]] *= 130
    methods.to_csv(file, index=False, sep=";", decimal=",")
    edited = file.read_bytes()
    assert plan("--budget", 130e5, "--methods", file, "--currency", "KES")[0] == 0
    assert totals(tmp_path)["averted"] == pytest.approx(before["averted"])
    assert "KES 13 million" in (tmp_path / "report.html").read_text("utf-8")
    status, _, error = plan("--budget", 1e5)
    assert status == 2 and "To use it, give it as --methods" in error
    assert file.read_bytes() == edited


def test_a_country_stands_for_the_number_of_women(plan, tmp_path):
    assert plan("--population", "kenya", "--budget", 2e7)[0] == 0
    assert "United Nations" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--budget -5", "--budget is -5"),
        ("--budget 100 --minimum 20%", "--minimum is 0.2, which costs"),
        ("--by county", "For --by"),
        ("--currency KES", "prices in that currency with --methods"),
        ("--service-cost -1", "--service-cost is -1"),
        ("--population Kenyya", "Kenya"),
    ],
)
def test_refusals_name_flags_and_save_nothing(plan, tmp_path, flags, message):
    status, _, error = plan(*flags.split())
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert message in error


def test_each_plan_is_made_once(plan, monkeypatch):
    made, replace = [], mb.planning.Program.replace

    def counting(program, **changes):
        other = replace(program, **changes)
        made.append(repr((id(other.need), other.arguments)))
        return other

    monkeypatch.setattr(mb.planning.Program, "replace", counting)
    assert plan("--budget", 500_000)[0] == 0
    assert len(made) == len(set(made)) > 10
