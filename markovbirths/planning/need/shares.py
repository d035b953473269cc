"""Shares by group, age and parity, smoothed by a penalized logistic regression.

The log odds of a share are linear in

    1, x, x^2, z, z x, p / 3        x = (age - 30) / 10;  p = parity;  z = 1 at parity 0

and, with several groups, in an indicator for each. The fit maximizes the weighted log likelihood
less half the sum of the squared coefficients, the constant's excepted.

Every woman of one cell has the same terms, so the fit needs only each cell's weighted sums.
"""

import numpy as np

_Coefficients = tuple[np.ndarray, np.ndarray]  # the terms' slopes, and the groups' levels
_MOST_STEPS = 50
_LONGEST_STEP = 2.0  # in log odds


class ShareFit:
    """The smooth `shares` of one outcome, and a way to fit other sums like them.

    Parameters
    ----------
    outcomes, weights
        Arrays (group, age, parity): the sum of weight times outcome, and of weight.
    sampled
        How many women or births the sums hold. The weights are scaled to average 1 over them.
    ages
        The ages of the second axis.
    group_penalty
        How many times as hard as the other terms the groups' indicators are penalized.
    """

    def __init__(
        self,
        outcomes: np.ndarray,
        weights: np.ndarray,
        sampled: int,
        ages: range,
        group_penalty: float,
    ) -> None:
        groups, _, parities = weights.shape
        self._sampled = sampled
        self._terms = _terms(ages, parities)
        self._penalty = np.append(0.0, np.ones(self._terms.shape[1] - 1))
        self._group_penalty = group_penalty
        # A lone group's indicator needs no special case: the free constant leaves it at 0.
        self._start = np.zeros((1, len(self._penalty))), np.zeros((1, groups))
        [self.shares], self._start = self._fit(outcomes[None], weights[None])

    def again(self, outcomes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The shares of many other sums at once, as arrays (draw, group, age, parity)."""
        return self._fit(outcomes, weights)[0]

    def _fit(self, outcomes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, _Coefficients]:
        """The shares and their coefficients, by Newton's method."""
        shape = weights.shape
        outcomes, weights = (table.reshape(*shape[:2], -1) for table in (outcomes, weights))
        total = np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1e-300)
        mean = outcomes.sum(axis=(1, 2), keepdims=True) / total
        # An outcome that no one has, or everyone, has no finite log odds. It is its own fit.
        varies = (mean > 0) & (mean < 1 - 1e-12)
        scale = np.divide(self._sampled, total, out=np.zeros_like(total), where=varies)
        outcomes, weights = outcomes * scale, weights * scale

        slopes, levels = (np.repeat(start, len(weights), axis=0) for start in self._start)
        for _ in range(_MOST_STEPS):
            shares = self._shares(slopes, levels)
            expected = weights * shares
            to_slopes, to_levels = self._step(
                outcomes - expected, expected * (1 - shares), slopes, levels
            )
            length = np.abs(np.hstack([to_slopes, to_levels])).max(axis=1, keepdims=True)
            damping = np.maximum(1, length / _LONGEST_STEP)
            slopes, levels = slopes + to_slopes / damping, levels + to_levels / damping
            if length.max() < 1e-4:  # the error that is left is about the square of this
                break
        shares = np.where(varies, self._shares(slopes, levels), np.round(mean))
        return shares.reshape(shape), (slopes, levels)

    def _shares(self, slopes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        odds = np.exp(slopes @ self._terms.T)[:, None, :] * np.exp(levels)[:, :, None]
        return odds / (1 + odds)

    def _step(
        self, residuals: np.ndarray, variances: np.ndarray, slopes: np.ndarray, levels: np.ndarray
    ) -> _Coefficients:
        """One Newton step. No cell is in two groups, so the groups' equations are solved by
        substitution, and the work grows only in proportion to their number."""
        terms = self._terms
        score = residuals.sum(axis=1) @ terms - self._penalty * slopes
        curvature = (terms.T * variances.sum(axis=1)[:, None, :]) @ terms
        curvature += np.diag(self._penalty + 1e-10)
        group_score = residuals.sum(axis=2) - self._group_penalty * levels
        group_curvature = variances.sum(axis=2) + self._group_penalty
        crossed = variances @ terms  # (draw, group, term)

        pull = (crossed / group_curvature[:, :, None]).transpose(0, 2, 1)
        step = np.linalg.solve(
            curvature - pull @ crossed, score[:, :, None] - pull @ group_score[:, :, None]
        )
        return step[:, :, 0], (group_score - (crossed @ step)[:, :, 0]) / group_curvature


def _terms(ages: range, parities: int) -> np.ndarray:
    """The regression's terms, with a row for each cell in order of age and then parity."""
    x = np.repeat((np.array(ages) - 30) / 10, parities)
    p = np.tile(np.arange(parities), len(ages))
    z = p == 0
    return np.column_stack([np.ones(len(x)), x, x**2, z, z * x, p / 3])
