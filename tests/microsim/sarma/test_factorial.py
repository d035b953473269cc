"""The analyses against least squares on dummy variables, and their size when nothing differs."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import markovbirths as mb
from markovbirths.microsim import Strategy, factorial_experiment, rejection_rates
from markovbirths.microsim.sarma import anova


@pytest.fixture(scope="module")
def experiment():
    return factorial_experiment(seed=1)


@pytest.fixture(scope="module")
def runs(experiment):
    """The 48 curves, and a design matrix of seven effects followed by six blocks."""
    curves = experiment.table.crude_birth_rate.unstack("year").drop("control")
    codes, replicates = (curves.index.get_level_values(level) for level in (0, 1))
    e, a, s = np.array([[1 if digit == "1" else -1 for digit in code] for code in codes]).T
    effects = np.column_stack([e, a, s, e * a, e * s, a * s, e * a * s])
    return curves.to_numpy(), np.hstack([effects, np.eye(6)[replicates - 1]])


def residual_products(responses, design):
    residuals = responses - design @ np.linalg.lstsq(design, responses, rcond=None)[0]
    return residuals.T @ residuals


def test_the_polynomials_are_those_of_the_statistical_tables():
    # Fisher and Yates's orthogonal polynomials for ten points.
    quadratic = np.array([6, 2, -1, -3, -4, -4, -3, -1, 2, 6])
    cubic = np.array([-42, 14, 35, 31, 12, -12, -31, -35, -14, 42])
    assert anova.polynomials(10)[:, 2] == pytest.approx(quadratic / np.sqrt(132))
    assert anova.polynomials(10)[:, 3] == pytest.approx(cubic / np.sqrt(8580))
    assert anova.polynomials(50).T @ anova.polynomials(50) == pytest.approx(np.eye(50))


def test_effects_on_the_curve_are_wilks_tests(experiment, runs):
    curves, design = runs
    cubics = np.polynomial.polynomial.polyfit(np.arange(10), curves.T, 3).T  # any basis serves
    full = np.linalg.det(residual_products(cubics, design))
    effects = experiment.growth_curves().effects
    for column, row in enumerate(effects.itertuples()):
        wilks = full / np.linalg.det(residual_products(cubics, np.delete(design, column, axis=1)))
        assert (row.df, row.error_df) == (4, 32)
        assert row.f == pytest.approx((1 - wilks) / wilks * 32 / 4)
        assert row.p_value == pytest.approx(stats.beta.cdf(wilks, 16, 2))
        assert row.difference == pytest.approx(2 * np.mean(design[:, [column]] * curves))


def test_coefficients_and_shape_are_analyses_of_variance_with_blocks(experiment, runs):
    curves, design = runs
    slopes = np.polyfit(np.arange(10), curves.T, 1)[0]
    error = residual_products(slopes, design) / 35
    result = experiment.growth_curves()
    without_adoption = residual_products(slopes, np.delete(design, 1, axis=1))
    assert result.coefficients.f["adoption", 1] == pytest.approx(without_adoption / error - 35)
    blocks_only = residual_products(slopes, design[:, 7:])
    assert result.shape.f["differing", 1] == pytest.approx((blocks_only / error - 35) / 7)
    block_means = design[:, 7:].T @ slopes / 8
    assert result.shape.p_value["shared", 1] == pytest.approx(stats.ttest_1samp(block_means, 0)[1])


def test_tukey_uses_the_error_within_blocks(experiment):
    result = experiment.tukey("general_fertility_rate", years=range(6, 11))
    means = experiment.table.general_fertility_rate.unstack("year").loc[:, 6:].mean(axis=1)
    dummies = [np.eye(codes.max() + 1)[codes] for codes in means.index.codes]
    error = np.sqrt(residual_products(means.to_numpy(), np.hstack(dummies)) / 40 / 6)
    assert result.margin == pytest.approx(4.635 * error, rel=1e-3)  # tabled: 9 means, 40 df, 5%
    table = result.table
    assert len(table) == 36
    assert table.difference["111", "control"] == pytest.approx(
        means["111"].mean() - means["control"].mean()
    )
    assert (table.p_value < 0.05).equals(table.low * table.high > 0)
    assert table.xs("control", level="second").p_value.max() < 0.01  # as in his Table 6.12


def test_adoption_matters_most_as_in_table_6_8(experiment):
    for index in mb.microsim.INDICES:
        p_values = experiment.growth_curves(index).effects.p_value
        assert p_values.idxmin() == "adoption"
        assert p_values["adoption"] < 0.0001


def test_the_tests_reject_about_one_time_in_twenty_when_nothing_differs():
    rates = rejection_rates(experiments=400, women=300, replicates=4, years=4, seed=1).rate
    low, high = np.array(stats.binom.interval(0.999, 400, 0.05)) / 400
    assert rates.between(low, high).all()
    assert rates["all effects"] == pytest.approx(0.05, abs=0.0135)  # the same band for 2,800 tests


def test_own_strategies_and_factors_keep_their_order():
    cells = [
        Strategy(f"{9 - number}", adoption=0.9 * (number % 2), iud_effectiveness=1)
        for number in range(8)
    ]
    control = dataclasses.replace(Strategy.preset("control"), name="as now")
    result = factorial_experiment(
        cells, factors=["a", "b", "c"], control=control, replicates=3, years=3, seed=1
    )
    curves = result.growth_curves()
    assert curves.degree == 2
    assert curves.effects.p_value.idxmin() == "c"
    assert curves.effects.difference["c"] > 5
    assert result.annual.index.unique("strategy").tolist() == [*"98765432", "as now"]
    assert len(result.plot().axes) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: factorial_experiment(["111"], seed=1), "needs 8"),
        (lambda _: factorial_experiment(replicates=1, seed=1), "^replicates is"),
        (lambda _: factorial_experiment(factors="abc", seed=1), "three different"),
        (lambda _: factorial_experiment(women=1, seed=1).growth_curves(), "too few"),
        (lambda result: result.growth_curves("births"), "crude_birth_rate"),
        (lambda result: result.growth_curves(degree=10), "9 or less"),
        (lambda result: result.tukey(years=[11]), "10 or less"),
        (lambda result: result.tukey(years=[]), "empty"),
        (lambda result: result.tukey(confidence=95), "give 0.95"),
    ],
)
def test_bad_arguments_are_refused(experiment, call, message):
    with pytest.raises(mb.InputError, match=message):
        call(experiment)


def test_the_plotted_margins_are_those_of_least_squares(experiment, runs):
    curves, design = runs
    means = curves.mean(axis=1)
    free = len(means) - design.shape[1]
    variances = residual_products(means, design) / free * np.linalg.inv(design.T @ design)
    effects = 2 * np.linalg.lstsq(design, means, rcond=None)[0][:7]  # from level -1 to level 1
    margins = stats.t.ppf(0.975, free) * 2 * np.sqrt(np.diag(variances)[:7])
    [bars] = experiment.growth_curves().plot().collections
    ends = np.array(bars.get_segments())[:, :, 0]
    assert ends == pytest.approx(np.column_stack([effects - margins, effects + margins]))


def test_tukeys_plotted_bars_overlap_just_where_the_test_finds_no_difference(experiment):
    tukey = experiment.tukey()
    [bars] = tukey.plot().collections
    ends = dict(
        zip(tukey.means.sort_values().index, np.array(bars.get_segments())[:, :, 0], strict=True)
    )
    for (first, second), p_value in tukey.table["p_value"].items():
        overlap = max(ends[first][0], ends[second][0]) < min(ends[first][1], ends[second][1])
        assert overlap == (p_value > 0.05)
