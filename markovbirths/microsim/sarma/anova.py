"""Tests for a 2 x 2 x 2 experiment whose responses are curves and whose replicates are blocks.

Each curve is turned into coefficients of orthogonal polynomials, as in Grizzle and Allen's
analysis of growth curves, which Sarma (1970, section 6.2) follows. He treats his 48 runs as
independent. Here the replicate's own mean is taken out first, because its strategies share their
women, and so the error of six replicates has 35 degrees of freedom instead of 40.

`scores` are those coefficients, by replicate, strategy and degree.
"""

from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd

# The factors in each effect, and the sign (1 or -1) that each of the eight strategies has in it.
FACTOR_SETS = [chosen for size in (1, 2, 3) for chosen in combinations(range(3), size)]
_LEVELS = np.array(list(product((1, -1), repeat=3)))
CONTRASTS = np.array([_LEVELS[:, chosen].prod(axis=1) for chosen in FACTOR_SETS])


def polynomials(years: int) -> np.ndarray:
    """Orthonormal polynomials of every degree, year by degree, each rising at the far end."""
    basis = np.empty((years, years))
    column, steps = np.ones(years), np.linspace(-1, 1, years)
    for degree in range(years):
        for _ in range(2):  # once leaves rounding errors that grow with the degree
            column = column - basis[:, :degree] @ (basis[:, :degree].T @ column)
        basis[:, degree] = column / np.linalg.norm(column)
        column = steps * basis[:, degree]
    return basis


def shared_shape(scores: np.ndarray) -> pd.DataFrame:
    """Whether each coefficient is 0 on average."""
    blocks = scores.mean(axis=1)
    spread = blocks.var(axis=0, ddof=1) / len(blocks)
    return _test(blocks.mean(axis=0) ** 2, spread, 1, len(blocks) - 1)


def differing_shape(scores: np.ndarray) -> pd.DataFrame:
    """Whether each coefficient is the same under every strategy."""
    residuals, error_df = _residuals(scores)
    between = len(scores) * scores.mean(axis=0).var(axis=0, ddof=1)
    return _test(between, (residuals**2).sum(axis=0) / error_df, scores.shape[1] - 1, error_df)


def effects_by_degree(scores: np.ndarray) -> pd.DataFrame:
    """Whether each effect is 0 in each coefficient, effect by degree."""
    residuals, error_df = _residuals(scores)
    return _test(_effects(scores) ** 2, (residuals**2).sum(axis=0) / error_df, 1, error_df)


def effects_on_curve(scores: np.ndarray) -> pd.DataFrame:
    """Whether each effect is 0 in all the coefficients at once: the exact F of Wilks's lambda."""
    residuals, error_df = _residuals(scores)
    effects, terms = _effects(scores), scores.shape[2]
    products = residuals.T @ residuals
    trace = np.full(len(effects), np.nan)
    if np.linalg.matrix_rank(products) == terms:
        trace = (effects * np.linalg.solve(products, effects.T).T).sum(axis=1)
    error_df -= terms - 1
    return _test(trace / terms, np.array(1 / error_df), terms, error_df)


def mean_error(means: np.ndarray) -> tuple[float, int]:
    """The standard error of a strategy's mean within blocks, and its degrees of freedom."""
    residuals, error_df = _residuals(means[..., None])
    return float(np.sqrt((residuals**2).sum() / error_df / len(means))), error_df


@cache
def tukey_range(confidence: float, strategies: int, error_df: int) -> float:
    """The standard errors by which two means must differ in Tukey's test."""
    from scipy import stats

    return float(stats.studentized_range.ppf(confidence, strategies, error_df))


def _residuals(scores: np.ndarray) -> tuple[np.ndarray, int]:
    """What blocks and strategies leave unexplained, run by degree, and its degrees of freedom."""
    replicates, strategies, terms = scores.shape
    within = scores - scores.mean(axis=1, keepdims=True)
    return (within - within.mean(axis=0)).reshape(-1, terms), (replicates - 1) * (strategies - 1)


def _effects(scores: np.ndarray) -> np.ndarray:
    """Each contrast, scaled so that its square is its sum of squares."""
    return CONTRASTS @ scores.sum(axis=0) / np.sqrt(scores[..., 0].size)


def _test(explained: np.ndarray, error: np.ndarray, df: int, error_df: int) -> pd.DataFrame:
    """A row for each F statistic, with its degrees of freedom and the chance of a larger one."""
    from scipy import stats

    f = np.ravel(explained / np.where(error > 0, error, np.nan))
    p_value = stats.f.sf(f, df, error_df)
    return pd.DataFrame({"f": f, "df": df, "error_df": error_df, "p_value": p_value})
