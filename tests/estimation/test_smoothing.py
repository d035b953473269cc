import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from markovbirths.estimation import smoothing
from markovbirths.estimation.smoothing import Fit

AGES = np.arange(15, 45)
RATES = 0.3 * np.exp(-((AGES[:, None] - [22, 26, 30]) ** 2) / 60)


def counts(width, draws=(), women=300.0):
    """Births, woman-years and widths, in rows of `width` ages."""
    firsts = np.arange(0, len(AGES), width)
    means = np.add.reduceat(women * RATES, firsts)
    births = np.random.default_rng(0).poisson(means, (*draws, *means.shape))
    return births.astype(float), np.full(means.shape, women * width), np.full(len(firsts), width)


@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("options", [{}, {"ordered_peaks": True}, {"smooth": False}])
def test_draws_fitted_together_get_the_rates_that_each_gets_alone(width, options, monkeypatch):
    monkeypatch.setattr(smoothing, "_CELLS_A_CHUNK", 1000)
    births, exposure, widths = counts(width, (6,), women=10.0)
    births[2], births[4] = 0, 15 * births[4]  # no births at all, and rates past the cap
    fit = Fit(births[0], exposure, widths, 1.5, **options)
    together = fit.again(births, exposure, np.random.default_rng(1))
    rng = np.random.default_rng(1)
    assert together == approx(np.array([fit.again(one, exposure, rng) for one in births]))
    assert together[2].max() == 0
    assert together[4].max() == approx(2)


@pytest.mark.parametrize("width", [1, 5])
def test_a_refit_finds_the_optimum_that_a_general_optimizer_finds(width):
    births, exposure, widths = counts(width, (2,))
    fit = Fit(births[0], exposure, widths, 1.0)
    smoother = fit.smoother

    def rates(coefficients):
        return np.exp(smoother._level + smoother._basis @ coefficients.reshape(-1, 3))

    def loss(coefficients):
        means = (300 * rates(coefficients)).reshape(-1, width, 3).sum(axis=1)
        misfit = (means - births[1] * np.log(means)).sum()
        return misfit + coefficients @ smoother._penalty @ coefficients / 2

    best = rates(minimize(loss, smoother._start, jac="3-point").x)
    best *= births[1].sum() / (300 * best.sum())
    assert fit.again(births[1], exposure) == approx(best, rel=1e-3)


def test_draws_spread_as_the_posterior_of_the_spline_does():
    births, exposure, widths = counts(1, women=3000.0)
    fit = Fit(births, exposure, widths, 1.0)
    rng = np.random.default_rng(2)
    drawn = np.log(fit.again(rng.gamma(births, size=(500, *births.shape)), exposure, rng))
    # The posterior covariance of the coefficients is the inverse of X'WX plus the penalty.
    design = np.kron(fit.smoother._basis, np.eye(3))
    information = design.T @ (design * (fit.rates * exposure).reshape(-1, 1))
    covariance = np.linalg.inv(information + fit.smoother._penalty)
    errors = np.sqrt(np.diag(design @ covariance @ design.T))
    assert drawn.std(axis=0).ravel() == approx(errors, rel=0.15)
