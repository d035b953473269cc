"""Penalized Poisson splines over age and parity.

Births in a cell are Poisson with mean woman-years times rate; a row that holds a group of ages
sums its ages' means. The log rate of each parity is a cubic spline in age. With ``c`` the
coefficients of all the splines, the fit maximizes

    log likelihood - c' (S0 + w1 S1 + w2 S2 + w3 S3) c / 2

where the penalties sum the squares of

    S1  third differences along age, which are zero for a bell-shaped curve;
    S2  differences between neighboring parities in their slopes along age;
    S3  differences between neighboring parities from 1 up, since first births stand apart;
    S0  slopes and differences again, with fixed slight weights, so that empty cells have a rate.

The weights w maximize the marginal likelihood, by the updates of Wood and Fasiolo (2017),
Biometrics 73, 1071-1081. The splines are those of Eilers and Marx (1996), Statistical Science 11,
89-121.
"""

import numpy as np

from markovbirths.estimation.age_groups import shares_within

HIGHEST_RATE = 2.0

_MOST_COEFFICIENTS = 500
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-2, 1e6
# Groups of ages show nothing of the shape within them, however many births they hold. Left free,
# a spline would swing inside each group, so it gets fewer segments and a higher least w1.
_GROUPED_SEGMENTS, _GROUPED_LEAST_WEIGHT = 12, 3.0
# Knots are even in log(years past the first age + this), as log rates bend most in the teens.
_YEARS_OF_LEAD = 10


class Smoother:
    """Chooses the smoothness for one set of counts, and fits those or others with it.

    Parameters
    ----------
    births, exposure
        Rows by parities, in units where a count's variance is its mean. There are some births,
        and none without exposure.
    widths
        The number of ages in each row.
    ordered_peaks
        Whether each parity must peak no earlier than the one before.
    """

    def __init__(
        self, births: np.ndarray, exposure: np.ndarray, widths: np.ndarray, ordered_peaks: bool
    ) -> None:
        parities = births.shape[1]
        self._widths = widths
        self._firsts = np.cumsum(widths) - widths
        self._shares = shares_within(exposure, widths)
        self._ordered_peaks = ordered_peaks
        self._level = np.log(births.sum() / exposure.sum())
        # More births can show finer detail; the penalties decide how much of it is used.
        segments = min(max(8, 2 * births.sum() ** 0.25), _MOST_COEFFICIENTS / parities - 3)
        self._least_weights = np.full(3, _LEAST_WEIGHT)
        if widths.max() > 1:
            segments = min(segments, max(_GROUPED_SEGMENTS, len(widths)))
            self._least_weights[0] = _GROUPED_LEAST_WEIGHT
        self._basis = _basis(int(widths.sum()), max(1, round(min(segments, widths.sum() - 1))))
        self._shape = (self._basis.shape[1], parities)
        touched = np.add.reduceat(self._basis, self._firsts) > 0
        self._band = parities * max(3, int(touched.sum(axis=1).max()) - 1)
        self._choose_smoothness(births, self._by_age(exposure))

    def rates(
        self, births: np.ndarray, exposure: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """Smooth rates by single age and parity, which give `exposure` as many births in all.

        With `rng`, the penalty pulls toward a random surface as rough as its weights expect,
        not toward a perfectly smooth one. The spread of such fits includes the error that
        smoothing itself makes.
        """
        exposure = self._by_age(exposure)
        pull = 0.0 if rng is None else self._root @ rng.standard_normal(len(self._root))
        fitted, _ = self._fit(births, exposure, self._penalty, self._start, self._band, pull)
        logs = self._logs(fitted)
        if self._ordered_peaks:
            peaks = _ordered_peaks(logs, self._gap_variance)
            return self._peaking_at(peaks, births, exposure, fitted, pull)
        return _keeping_total(np.exp(logs), exposure, births.sum())

    def _by_age(self, exposure: np.ndarray) -> np.ndarray:
        return np.repeat(exposure, self._widths, axis=0) * self._shares

    def _logs(self, coefficients: np.ndarray) -> np.ndarray:
        return np.clip(self._level + self._basis @ coefficients.reshape(self._shape), -200, 200)

    def _choose_smoothness(self, births: np.ndarray, exposure: np.ndarray) -> None:
        fixed, penalties = _penalties(*self._shape)
        identity = np.eye(len(fixed))
        weights = np.maximum(1, self._least_weights)
        fitted = np.zeros(len(fixed))
        for _ in range(40):
            penalty = fixed + np.einsum("k,kij->ij", weights, penalties)
            before = np.exp(self._logs(fitted))
            fitted, curvature = self._fit(births, exposure, penalty, fitted, self._band)
            covariance = _solve(curvature, identity, self._band)
            after = np.exp(self._logs(fitted))
            if (exposure * (after - before) ** 2 / (after + before)).sum() < 1e-3:
                break
            learned = _solve(penalty, identity, self._band) - covariance
            freedom = weights * np.einsum("kij,ij->k", penalties, learned)
            roughness = np.einsum("kij,j->ki", penalties, fitted) @ fitted
            weights = np.clip(
                freedom / np.maximum(roughness, 1e-12), self._least_weights, _MOST_WEIGHT
            )
        self._penalty, self._start = penalty, fitted
        self._root = np.linalg.cholesky(penalty)
        if self._ordered_peaks:
            gaps = self._basis[:, None] - self._basis
            own = np.einsum("ipjp->pij", covariance.reshape(self._shape * 2))
            self._gap_variance = np.stack([(gaps @ block * gaps).sum(axis=2) for block in own])

    def _fit(
        self,
        births: np.ndarray,
        exposure: np.ndarray,
        penalty: np.ndarray,
        fitted: np.ndarray,
        band: int,
        pull: np.ndarray | float = 0.0,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best coefficients and the curvature there, by Fisher scoring from `fitted`."""

        def assess(trial: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            by_age = exposure * np.exp(self._logs(trial))
            means = np.maximum(np.add.reduceat(by_age, self._firsts), 1e-300)
            misfit = (means - births * np.log(means)).sum()
            return misfit + trial @ ((penalty * trial).sum(axis=1) / 2 - pull), by_age, means

        loss, by_age, means = assess(fitted)
        each = np.arange(self._shape[1])
        for _ in range(100):
            # The slopes of each cell's log mean by its parity's coefficients: (parity, row, knot).
            slopes = np.add.reduceat(by_age.T[:, :, None] * self._basis, self._firsts, axis=1)
            slopes /= means.T[:, :, None]
            score = np.einsum("prk,rp->kp", slopes, births - means).ravel()
            score += pull - (penalty * fitted).sum(axis=1)
            curvature = penalty.copy()
            information = (slopes * means.T[:, :, None]).transpose(0, 2, 1) @ slopes
            curvature.reshape(self._shape * 2)[:, each, :, each] += information
            step = _solve(curvature, score, band)
            if step @ score < 1e-6:
                break
            step /= max(1, np.abs(step).max() / 10)
            for _ in range(30):
                if (tried := assess(fitted + step))[0] < loss:
                    break
                step /= 2
            else:
                break
            fitted, (loss, by_age, means) = fitted + step, tried
        return fitted, curvature

    def _peaking_at(
        self,
        peaks: np.ndarray,
        births: np.ndarray,
        exposure: np.ndarray,
        fitted: np.ndarray,
        pull: np.ndarray | float,
    ) -> np.ndarray:
        """Rates refitted with a stiff penalty on every cell that rises above its parity's peak."""
        each = np.arange(len(peaks))
        gaps = self._basis - self._basis[peaks, None]
        logs = self._logs(fitted)
        held = np.zeros(logs.shape, dtype=bool)
        stiffness = 1e3 * max(1.0, births.max())
        for _ in range(20):
            excess = np.where(held, 0, logs - logs[peaks, each])
            if excess.max() < 1e-3:
                break
            held |= (excess > 0) & (excess == excess.max(axis=0))
            penalty = self._penalty.copy()
            stiff = stiffness * (gaps * held.T[:, :, None]).transpose(0, 2, 1) @ gaps
            penalty.reshape(self._shape * 2)[:, each, :, each] += stiff
            fitted, _ = self._fit(births, exposure, penalty, fitted, len(penalty), pull)
            logs = self._logs(fitted)
        # A penalty leaves a slight excess, and a tie would put the peak at the earlier age.
        rates = np.exp(np.minimum(logs, logs[peaks, each]))
        rates = _keeping_total(rates, exposure, births.sum()) * (1 - 1e-12)
        rates[peaks, each] /= 1 - 5e-13
        return rates


def _basis(ages: int, segments: int) -> np.ndarray:
    """Cubic B-splines at each age, by knot."""
    place = np.log1p(np.arange(ages) / _YEARS_OF_LEAD)
    place *= segments / (place[-1] or 1)
    distance = np.abs(place[:, None] - np.arange(-1, segments + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def _penalties(knots: int, parities: int) -> tuple[np.ndarray, np.ndarray]:
    """S0, and S1 to S3 stacked, for coefficients in order of knot and then parity."""

    def squares(size: int, order: int, skip: int = 0) -> np.ndarray:
        differences = np.diff(np.eye(size), order, axis=0)[skip:]
        return differences.T @ differences

    same_knot, same_parity = np.eye(knots), np.eye(parities)
    fixed = (
        np.kron(same_knot / knots, squares(parities, 1))
        + np.kron(squares(knots, 1), same_parity) / 100
        + np.eye(knots * parities) / (100 * knots * parities)
    )
    chosen = [
        np.kron(squares(knots, 3), same_parity),
        np.kron(squares(knots, 1), squares(parities, 1)),
        np.kron(same_knot, squares(parities, 1, skip=1)),
    ]
    return fixed, np.stack(chosen)


def _ordered_peaks(logs: np.ndarray, gap_variance: np.ndarray) -> np.ndarray:
    """The peak of each parity, never falling with parity, that the data object to least.

    The objection to an age is the largest squared z-score of another age's lead over it.
    """
    leads = np.maximum(logs.T[:, None, :] - logs.T[:, :, None], 0)
    objection = (leads**2 / np.maximum(gap_variance, 1e-12)).max(axis=2)
    for parity in range(1, len(objection)):
        objection[parity] += np.minimum.accumulate(objection[parity - 1])
    peaks = [len(logs)]
    for totals in objection[::-1]:
        peaks.append(int(totals[: peaks[-1] + 1].argmin()))
    return np.array(peaks[:0:-1])


def _keeping_total(rates: np.ndarray, exposure: np.ndarray, births: float) -> np.ndarray:
    """`rates` scaled to give `births`, as far as the highest allowed rate lets them."""
    full = np.zeros(rates.shape, dtype=bool)
    while (given := (rates * exposure)[~full].sum()) > 0:
        rates = rates * ((births - HIGHEST_RATE * exposure[full].sum()) / given)
        if (rates[~full] <= HIGHEST_RATE).all():
            break
        full |= rates > HIGHEST_RATE
    return np.minimum(rates, HIGHEST_RATE)


def _solve(matrix: np.ndarray, right: np.ndarray, band: int) -> np.ndarray:
    """Solves a positive definite system with `band` diagonals below the main one.

    The banded routine keeps to one thread. A threaded dense one is many times slower on matrices
    this small whenever another program holds a core.
    """
    from scipy.linalg import solveh_banded

    size = len(matrix)
    places = np.arange(min(band + 1, size))[:, None] * size + np.arange(size) * (size + 1)
    return solveh_banded(matrix.take(places, mode="clip"), right, lower=True, check_finite=False)
