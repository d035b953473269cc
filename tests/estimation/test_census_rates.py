"""Sarma's chapter IV. His later tables are tested from his own earlier ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import markovbirths as mb
from markovbirths._base import bundled
from markovbirths.estimation import census_rates

PUBLISHED = Path(__file__).parents[1] / "published" / "sarma"
WOMEN = bundled.table("sarma", "gujarat_parities", index_col=0)
MONTHS = WOMEN.pop("months_married")
FITS = pd.read_csv(PUBLISHED / "table_4_1_negative_binomial.csv", index_col=0)
MEAN, DISPERSION = (FITS["lambda_hat"] / FITS["theta_hat"]).to_numpy(), 1 / FITS["lambda_hat"]
AVERAGES = census_rates.over_marriage(MEAN, DISPERSION.to_numpy(), MONTHS.to_numpy(), np.arange(6))


def published(name, column):
    table = pd.read_csv(PUBLISHED / f"{name}.csv")
    return table.pivot(index="age_from", columns="parity", values=column).to_numpy()


ADJUSTED = published("table_4_4_birth_probability", "adjusted")


@pytest.fixture(scope="module")
def gujarat():
    return mb.census_probabilities()


def test_table_4_1_under_23(gujarat):
    printed = FITS.loc[:18, ["lambda_hat", "theta_hat"]].to_numpy()
    assert gujarat.fit.loc[:18, ["shape", "rate"]].to_numpy() == pytest.approx(printed, rel=0.01)


def test_table_4_1_at_23_to_32_is_poisson(gujarat):
    assert gujarat.fit.loc[23:28, "mean"].to_numpy() == pytest.approx(MEAN[2:4], abs=0.01)
    assert np.isinf(gujarat.fit.loc[23:28, "shape"]).all()


def test_above_32_the_fit_is_that_of_scipy_for_censored_counts(gujarat):
    from scipy.optimize import minimize

    for age, shares in gujarat.observed.loc[33:].iterrows():

        def loss(logs, shares=shares):
            shape, rate = np.exp(logs)
            law = stats.nbinom(shape, rate / (1 + rate))
            return -shares @ np.append(law.logpmf(range(8)), law.logsf(7))

        found = minimize(loss, [2, 1], method="Nelder-Mead", options={"fatol": 1e-12})
        assert list(gujarat.fit.loc[age, ["shape", "rate"]]) == pytest.approx(
            np.exp(found.x), rel=0.002
        )


def test_table_4_2_expected_shares():
    printed = published("table_4_2_parity_distribution", "expected").copy()

    printed[0, 3] = printed[1, 6] = np.nan  # two tails, printed as .0 and .0001 for .0009 and .0006
    shares = np.array(
        [census_rates.expected_shares(*fit, 9) for fit in zip(MEAN, DISPERSION, strict=True)]
    )
    assert np.nanmax(np.abs(shares - printed)) < 0.0002


def test_table_4_4_unadjusted():
    printed = published("table_4_4_birth_probability", "unadjusted")
    assert np.abs(AVERAGES - printed).max() < 0.0001


def test_table_4_4_adjusted_lacks_only_the_durations_of_wives():
    assert np.abs(census_rates.within_groups(AVERAGES, MONTHS.to_numpy()) - ADJUSTED).max() < 0.0095
    # Only the ratio of successive durations matters: fit one to the six cells of each group.
    ratios = []
    for before, now, printed in zip(AVERAGES, AVERAGES[1:], ADJUSTED[1:], strict=False):
        gain, kept = now - before[[0, 0, 1, 2, 3, 4]], printed > 0
        ratios.append(1 + (gain[kept] @ gain[kept]) / (gain[kept] @ (printed - now)[kept]))
    wives = np.cumprod([1, *ratios])
    assert np.abs(census_rates.within_groups(AVERAGES, wives) - ADJUSTED).max() < 0.0001


def test_table_4_5_from_table_4_4():
    groups = [range(age, age + 5) for age in range(13, 48, 5)]
    monthly = census_rates.smoothed_by_age(ADJUSTED, groups, None)[17 - 13 : 43 - 13 : 5]
    printed = bundled.table("sarma", "monthly_births", index_col=0).to_numpy()
    assert np.abs(monthly - printed).max() < 0.0001


def exact_census(shape, months, monthly=0.02):
    """The parities of women whose steady rates are gamma distributed, or all alike."""
    rows = {}
    for age, duration in zip(["15-19", "20-29", "30-34"], months, strict=True):
        mean = monthly * duration
        law = stats.nbinom(shape, shape / (shape + mean)) if shape else stats.poisson(mean)
        rows[age] = [*law.pmf(range(5)), law.sf(4)]
    return 1000 * pd.DataFrame(rows, [0, 1, 2, 3, 4, "5+"]).T


def test_a_gamma_mixture_is_recovered_even_when_many_are_in_the_open_parity():
    months = np.array([20, 110, 240])
    result = mb.census_probabilities(exact_census(3, months), months, max_parity=2)
    assert list(result.fit["shape"]) == pytest.approx([3] * 3, rel=1e-3)
    assert result.fit["misfit"].max() < 1e-5
    variance = stats.nbinom(3, 3 / (3 + 0.02 * months)).var()
    assert list(result.fit["variance"]) == pytest.approx(variance, rel=1e-3)
    # Bayes: a gamma of shape 3 and rate 3 / 0.02, after x births in t months.
    posterior = (3 + np.arange(3)) / (150 + months[:, None])
    assert result.unadjusted.to_numpy() == pytest.approx(posterior, rel=1e-3)


def test_women_who_are_all_alike_give_a_model_with_their_rate():
    months = [20, 110, 240]
    model = mb.census_probabilities(exact_census(None, months), months).model(year=1990)
    assert (model.ages, model.year, model.kind) == (range(15, 35), 1990, "rate")
    assert mb.fertility_table(model).total == pytest.approx(20 * 12 * 0.02, rel=1e-3)


def test_wives_durations_change_only_the_adjustment(gujarat):
    result = mb.census_probabilities(wives_months_married=MONTHS * np.linspace(1, 1.2, 7))
    assert result.unadjusted.equals(gujarat.unadjusted)
    assert result.adjusted.loc[43, 5] > gujarat.adjusted.loc[43, 5]


def test_degree_zero_is_the_mean_of_the_groups(gujarat):
    level = mb.census_probabilities(degree=0).monthly.loc[30]
    assert list(level) == pytest.approx(list(gujarat.adjusted.mean()))


def test_misfit_is_the_share_of_women_who_are_too_many_at_their_parity(gujarat):
    surplus = (gujarat.observed - gujarat.expected).clip(lower=0).sum(axis=1)
    assert list(gujarat.fit["misfit"]) == pytest.approx(list(surplus))


def test_chances_are_level_outside_the_middle_ages(gujarat):
    for ages in ([13, 14, 15], [45, 46, 47]):
        assert len(gujarat.monthly.loc[ages].drop_duplicates()) == 1


def test_the_model_takes_the_women_given(gujarat):
    assert (gujarat.model(0 * gujarat.monthly + 7).women == 7).all(axis=None)


def test_a_group_with_no_children_has_no_chance_of_one():
    women = pd.DataFrame([[50, 0, 0], [20, 20, 10]], ["10-14", "15-19"])
    assert not mb.census_probabilities(women, [3, 30]).adjusted.loc[10].any()


@pytest.mark.parametrize(
    ("women", "months"),
    [
        (WOMEN.div(WOMEN.max(axis=1), axis=0) * 1e308, MONTHS),
        (WOMEN * 7, MONTHS.to_dict()),
        (WOMEN.iloc[::-1, ::-1], MONTHS),
        (WOMEN.iloc[::-1], list(MONTHS)[::-1]),
        (WOMEN.set_axis(range(13, 48, 5)), MONTHS.to_frame()),
    ],
)
def test_order_labels_and_totals_do_not_matter(gujarat, women, months):
    untouched = women.copy()
    monthly = mb.census_probabilities(women, months).monthly
    assert monthly.to_numpy() == pytest.approx(gujarat.monthly.to_numpy(), abs=1e-6)
    assert women.equals(untouched)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"months_married": None}, "months of marriage for each"),
        ({"months_married": MONTHS.iloc[1:]}, "does not match"),
        ({"months_married": MONTHS / 12}, "multiply them by 12"),
        ({"months_married": MONTHS * 30}, "fewer than those women have lived"),
        ({"months_married": MONTHS.replace(140.56, 80)}, "28-32 have 80 months"),
        ({"women": WOMEN.drop("23-27")}, "age 23 is in no row"),
        ({"women": WOMEN.assign(total=1)}, "'total' is not a parity"),
        ({"women": WOMEN.replace(0.0863, np.nan)}, "13-17, parity 1"),
        ({"women": -WOMEN}, "negative"),
        ({"women": WOMEN * 0}, "nothing can be fitted"),
        ({"women": "census.csv"}, "DataFrame"),
        ({"months_married": [[1], [1, 2]]}, "does not match"),
        ({"degree": 7}, "6 or less"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.census_probabilities(**({"women": WOMEN, "months_married": MONTHS} | arguments))


def test_the_models_kind_cannot_be_changed(gujarat):
    with pytest.raises(mb.InputError, match="kind"):
        gujarat.model(kind="probability")


def test_the_result_and_its_model_say_what_they_assume(gujarat):
    model = gujarat.model(marriage=0.2)
    for result in (gujarat, mb.project(model)):
        assert "never changed" in repr(result)
        assert "never changed" in result.plot().texts[0].get_text()
    assert "replaced" not in repr(model)


def test_display_and_plot(gujarat):
    assert "Ages 13-47" in repr(gujarat)
    assert list(gujarat.plot().axes[1].lines[0].get_ydata()) == list(gujarat.monthly[0])
    dots = gujarat.plot().axes[0].collections[0].get_offsets()[:, 1]
    assert list(dots) == pytest.approx(list(100 * WOMEN.iloc[0] / WOMEN.iloc[0].sum()))
