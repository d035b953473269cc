"""Calendars small enough to count by eye, and one drawn from known rates."""

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.datasets.made_up import IN_USE
from markovbirths.planning.need.calendar import find_episodes, measure_methods, twelve_month_table


@pytest.fixture(scope="module")
def survey():
    return mb.datasets.simulated_need(20_000)


@pytest.fixture(scope="module")
def need(survey):
    return mb.read_need(survey)


def episodes(*calendars):
    """Each is the marks of use and of reasons, from the month of interview backward."""
    use, reasons = (
        np.array([list(text.ljust(70, blank).encode()) for text in texts], np.uint8)
        for texts, blank in zip(zip(*calendars, strict=True), "0 ", strict=True)
    )
    ones = np.ones(len(use), int)
    return find_episodes(use, reasons, 0 * ones, 70 * ones, 1.0 * ones)


FOUR = episodes(
    ("0000011", "     1"),  # fails in its second month
    ("000001111", "     4"),  # side effects in its fourth
    ("111111", ""),  # three months count, and then she is lost from view
    ("0000" + "1" * 20, "    2"),  # stops after its twelfth
    ("1" * 70, ""),  # began before the calendar
    ("111", ""),  # began too lately
)


def test_the_table_by_hand():
    row = twelve_month_table(FOUR).loc["all"]
    expected = {"failure": 25, "side_effects": 75 / 2, "any_reason": 62.5, "episodes": 4}
    assert row[row > 0].to_dict() == pytest.approx(expected)


def test_few_months_move_a_bundled_figure_only_a_little():
    figures, is_measured = measure_methods(FOUR, mb.datasets.methods(), mean_weight=1)
    p, months = 1 - (1 - 0.055) ** (1 / 12), 2 + 4 + 3 + 12
    assert figures.loc["pill", "failure"] == pytest.approx(1 - (1 - p * 6 / (p * months + 5)) ** 12)
    assert figures.loc["iud", "failure"] == pytest.approx(mb.datasets.methods()["failure"]["iud"])
    assert not is_measured.any(axis=None)


def test_a_large_survey_finds_the_known_discontinuation(need):
    """Within three standard errors."""
    table = need.discontinuation.drop("all")
    known = IN_USE["discontinuation"][table.index]
    error = np.sqrt(known * (1 - known) / table["episodes"])
    assert len(table) >= 5
    assert (abs(table["any_reason"] / 100 - known) <= 3 * error).all()
    assert (abs(need.methods["discontinuation"][table.index] - known) <= 3 * error).all()
    assert "calendar measures" in " ".join(mb.planning.meet_need(need).caveats)


def test_the_users_own_figures_outrank_the_calendar(survey, need):
    own = pd.DataFrame({"failure": [0.09, 0.02]}, pd.Index(["pill", "iud"], name="method"))
    methods = mb.read_need(survey, methods=own).methods.loc[own.index]
    assert methods["failure"].tolist() == [0.09, 0.02]
    assert methods["discontinuation"].equals(need.methods["discontinuation"][own.index])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s.assign(v018=9), "does not show her method"),
        (lambda s: s.assign(vcal_2=""), "only 0% of stops have a reason"),
        (lambda s: s.drop(columns="v019"), "v019 is missing"),
    ],
)
def test_a_calendar_that_cannot_be_right_is_not_used(survey, change, cause):
    with pytest.warns(mb.InputWarning, match=f"calendar is not used.*{cause}"):
        need = mb.read_need(change(survey.iloc[::10]))
    assert need.discontinuation is None
    pd.testing.assert_frame_equal(need.methods, mb.datasets.methods())


@pytest.mark.parametrize("name", ["women.csv", "women.dta", "women.xlsx"])
def test_a_saved_calendar_keeps_its_leading_blanks(survey, name, tmp_path):
    few, file = survey.iloc[::40], tmp_path / name
    few = few.assign(v018=4, vcal_1="   " + few["vcal_1"], vcal_2="   " + few["vcal_2"])
    if file.suffix == ".dta":
        few.to_stata(file, write_index=False)
    else:
        (few.to_csv if file.suffix == ".csv" else few.to_excel)(file, index=False)
    expected = mb.read_need(survey.iloc[::40]).discontinuation
    pd.testing.assert_frame_equal(mb.read_need(file).discontinuation, expected)
