"""The counting of birth histories, against hand counts and a month-by-month twin."""

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.io.read_histories import read_survey

NOW = 1446  # June 2020


def recode(*women):
    """Each woman is her age in months, the months since each birth, and other columns."""
    return pd.DataFrame(
        {"v005": 10**6, "v008": NOW, "v011": NOW - age, "b3_01": np.nan}
        | {f"b3_{slot:02}": NOW - ago for slot, ago in enumerate(births, 1)}
        | (others[0] if others else {})
        for age, births, *others in women
    )


def filled(table):
    return {cell: value for cell, value in table.stack().items() if value}


def month_by_month(survey, years, max_parity):
    births, exposure, women = np.zeros((3, 60, max_parity + 1))
    for _, row in survey.iterrows():
        dates = row.filter(like="b3_").dropna().tolist()
        weight, interview, born = row.v005 / 1e6, int(row.v008), int(row.v011)
        unmarried = weight * (row.awfactt / 100 - 1)
        for month in range(max(interview - 12 * years, born + 180), interview):
            age, parity = (month - born) // 12, min(sum(d < month for d in dates), max_parity)
            births[age, parity] += weight * dates.count(month)
            exposure[age, parity] += weight / 12
            exposure[age, 0] += unmarried / 12
        age = (interview - born) // 12
        women[age, min(sum(d < born + 12 * age for d in dates), max_parity)] += weight
        women[age, 0] += unmarried
    return births, exposure, women


@pytest.mark.filterwarnings("ignore:.*no birth is more than")
@pytest.mark.parametrize(("years", "max_parity"), [(3, 7), (1, 1), (10, 3)])
def test_counts_match_a_month_by_month_count(years, max_parity):
    rng = np.random.default_rng(years)
    women = []
    for age in rng.integers(156, 600, 120):
        births = rng.integers(0, min(age - 150, 150), rng.integers(0, 8)).tolist()
        others = {"v005": rng.integers(0, 3e6), "awfactt": rng.choice([100, 130, 400])}
        women.append((age, births + births[: rng.integers(0, 2)], others))
    survey = recode(*women)
    dates = survey.columns.str.match("v008|v011|b3")
    survey.loc[::2, dates] -= 5
    counts = mb.read_histories(survey, years=years, max_parity=max_parity)
    expected = month_by_month(survey, years, max_parity)
    for table, twin in zip((counts.births, counts.exposure, counts.women), expected, strict=True):
        np.testing.assert_allclose(table, twin[counts.ages], rtol=1e-12)


def test_twins_count_at_the_parity_before_and_move_her_up_the_next_month():
    counts = mb.read_histories(recode((300, [6, 100, 6])))
    assert filled(counts.births) == {(24, 1): 2}
    years = {(22, 1): 1, (23, 1): 1, (24, 1): 7 / 12, (24, 3): 5 / 12}
    assert filled(counts.exposure) == pytest.approx(years)
    assert filled(counts.women) == {(25, 3): 1}
    assert counts.year == 2020


def test_the_window_is_months_1_to_36_and_women_start_at_their_last_birthday():
    counts = mb.read_histories(recode((300, [0, 1, 36, 37])))
    assert filled(counts.births) == {(22, 1): 1, (24, 2): 1}
    assert filled(counts.women) == {(25, 3): 1}
    counts = mb.read_histories(recode((305, [2, 5, 6])))  # her birthday was 5 months ago
    assert filled(counts.women) == {(25, 1): 1}
    assert counts.born[25] == 1


def test_children_born_are_exact_in_the_open_parity():
    counts = mb.read_histories(recode((480, range(50, 250, 20)), (480, [])), max_parity=3)
    assert counts.born[40] == 5


def test_the_women_added_by_the_all_women_factor_are_childless():
    counts = mb.read_histories(recode((300, [6, 100], {"awfactt": 150})))
    assert counts.births.sum().sum() == 1
    assert counts.exposure[0].sum() == pytest.approx(1.5)
    assert filled(counts.women) == {(25, 0): 0.5, (25, 2): 1}
    assert counts.born[25] == pytest.approx(2 / 1.5)


def test_undated_children_raise_her_parity_with_a_warning():
    with pytest.warns(mb.InputWarning, match="2 undated"):
        counts = mb.read_histories(recode((300, [6], {"v201": 3})))
    assert filled(counts.births) == {(24, 2): 1}
    assert filled(counts.women) == {(25, 3): 1}


def test_the_dhs_model_file_gives_its_published_rates(outside):
    path = outside("dhs/model_women.dta")
    published = [0.11901592, 0.20736603, 0.21553394, 0.18803561, 0.12494212, 0.06044451, 0.02828233]
    rates = mb.read_histories(path).age_specific()
    assert rates.to_dict() == pytest.approx(dict(zip(range(15, 50, 5), published, strict=True)))
    places = pd.read_stata(path, convert_categoricals=False).groupby("v025")
    totals = [5 * mb.read_histories(women).age_specific().sum() for _, women in places]
    assert totals == pytest.approx([3.508184, 5.702618], abs=1e-6)


def test_a_large_simulated_survey_gives_back_its_known_rates():
    counts = mb.read_histories(mb.datasets.simulated_survey(60_000, seed=1))
    expected = counts.exposure * mb.datasets.simulated_truth().rates
    scores = ((counts.births - expected) / expected**0.5)[expected > 20].stack().dropna()
    assert len(scores) > 100
    assert abs(scores.mean()) < 0.3
    assert 0.8 < scores.std() < 1.2


def test_a_survey_of_unchanging_rates_projects_the_fertility_of_those_rates():
    """Women taken at interview would live half a year twice, and bear 0.1 children too many."""
    truth = mb.datasets.simulated_truth()
    counts = mb.read_histories(mb.datasets.simulated_survey(200_000, seed=2))
    model = truth.replace(women=counts.women, born=counts.born)
    total = mb.fertility_table(truth).total
    assert mb.project(model).mean_completed_fertility == pytest.approx(total, abs=0.02)
    effect = mb.sensitivity(truth).columns[0]
    assert mb.sensitivity(model).columns[0] == pytest.approx(effect, abs=0.02)


def test_a_simulated_survey_follows_its_seed_and_needs_rates(khanna):
    survey = mb.datasets.simulated_survey
    assert survey(50, 1).equals(survey(50, 1))
    assert not survey(50, 1).equals(survey(50, 2))
    with pytest.raises(mb.InputError, match="holds probabilities"):
        survey(model=khanna)


def test_a_simulated_survey_lists_the_latest_birth_first_up_to_last_month():
    survey = mb.datasets.simulated_survey(1000)
    assert not (survey.b3_01 <= survey.b3_02).any()
    assert survey.b3_01.max() == NOW - 1


def test_the_year_is_that_of_the_median_interview():
    december, january = {"v008": 1452}, {"v008": 1453}
    women = (300, [], december), (300, [], december), (300, [], january)
    assert mb.read_histories(recode(*women)).year == 2020


def test_dispersion_is_that_of_the_weights_of_the_births():
    women = (300, [6, 20]), (300, [6], {"v005": 4e6}), (300, [], {"v005": 9e6})
    assert mb.read_histories(recode(*women)).dispersion == pytest.approx((1 + 1 + 16) / (1 + 1 + 4))


def test_parity_at_interview_counts_a_birth_in_that_month():
    assert read_survey(recode((300, [0, 30]))).histories.parity.tolist() == [2]
