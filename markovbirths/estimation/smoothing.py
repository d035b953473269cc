"""Rates from births and woman-years: raw, or by penalized Poisson splines over age and parity.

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

Coefficients stand in order of knot and then parity. A symmetric matrix over them is kept as its
*bands*, an array (coefficient, distance below the diagonal). The banded solver keeps to one thread;
a threaded dense one is many times slower on matrices this small whenever a core is busy.
"""

import numpy as np

from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.estimation.age_groups import shares_within

_MOST_COEFFICIENTS = 500
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-2, 1e6
# Groups of ages show nothing of the shape within them, however many births they hold. Left free,
# a spline would swing inside each group, so it gets fewer segments and a higher least w1.
_GROUPED_SEGMENTS, _GROUPED_LEAST_WEIGHT = 12, 3.0
_CELLS_A_CHUNK = 2**18  # of the curvatures that are solved together

# Knots are even in log(years past the first age + this), as log rates bend most in the teens.
_YEARS_OF_LEAD = 10


class Fit:
    """The `rates` of some counts, by single age, and a way to fit counts like them.

    `births` and `exposure` are rows of `widths` ages by parities. The stored `births` leave out
    those with no exposure.
    """

    def __init__(
        self,
        births: np.ndarray,
        exposure: np.ndarray,
        widths: np.ndarray,
        dispersion: float,
        *,
        smooth: bool = True,
        ordered_peaks: bool = False,
    ) -> None:
        self.births = np.where(exposure > 0, births, 0.0)
        self.exposure = exposure
        self.widths = widths
        self.dispersion = dispersion
        self.smoother = None
        if smooth and self.births.any():
            self.smoother = Smoother(
                self.births / dispersion, exposure / dispersion, widths, ordered_peaks
            )
        self.rates = self.again(self.births, exposure)

    def again(
        self, births: np.ndarray, exposure: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """The rates of other counts at the same smoothness. For `rng`, see `Smoother.rates`.

        Either table may have a leading axis of draws, which are fitted together and far sooner
        than one by one.
        """
        births, exposure = np.broadcast_arrays(births, exposure)
        if births.ndim == 2:
            return self.again(births[None], exposure[None], rng)[0]
        raw = np.divide(births, exposure, out=np.zeros(births.shape), where=exposure > 0)
        rates = np.repeat(np.minimum(raw, HIGHEST_RATE), self.widths, axis=1)
        has_births = births.any(axis=(1, 2))
        if self.smoother and has_births.any():
            rates[has_births] = self.smoother.rates(
                births[has_births] / self.dispersion, exposure[has_births] / self.dispersion, rng
            )
        return rates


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
        ages = int(widths.sum())
        self._basis = _spline_basis(ages, max(1, round(min(segments, ages - 1))))
        self._shape = (self._basis.shape[1], parities)
        # How many knots apart two coefficients can be that share a row or a penalty.
        touched = np.add.reduceat(self._basis, self._firsts) > 0
        self._reach = min(max(3, int(touched.sum(axis=1).max()) - 1), self._shape[0] - 1)
        self._choose_smoothness(births[None], self._by_age(exposure[None]))

    def rates(
        self, births: np.ndarray, exposure: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """Smooth rates (draw, age, parity) of counts (draw, row, parity), with as many births.

        With `rng`, the penalty pulls each draw toward a random surface as rough as its weights
        expect, not toward a perfectly smooth one. The spread of such fits includes the error that
        smoothing itself makes.
        """
        exposure = self._by_age(exposure)
        pull = np.zeros((len(births), len(self._start)))
        if rng is not None:
            pull = np.einsum("dj,ij->di", rng.standard_normal(pull.shape), self._root)
        fitted = np.tile(self._start, (len(births), 1))
        size = max(1, _CELLS_A_CHUNK // (len(self._start) * self._reach * self._shape[1]))
        for first in range(0, len(births), size):
            some = slice(first, first + size)
            fitted[some] = self._fit(
                births[some], exposure[some], self._penalty, self._reach, fitted[some], pull[some]
            )
        if self._ordered_peaks:
            draws = zip(births, exposure, fitted, pull, strict=True)
            return np.array([self._with_ordered_peaks(*draw) for draw in draws])
        return _keeping_total(np.exp(self._logs(fitted)), exposure, births)

    def _by_age(self, exposure: np.ndarray) -> np.ndarray:
        return np.repeat(exposure, self._widths, axis=-2) * self._shares

    def _by_row(self, by_age: np.ndarray) -> np.ndarray:
        """An array (draw, age, ...) summed within each group of ages."""
        is_single = self._widths.max() == 1
        return by_age if is_single else np.add.reduceat(by_age, self._firsts, axis=1)

    def _logs(self, coefficients: np.ndarray) -> np.ndarray:
        by_knot = coefficients.reshape(*coefficients.shape[:-1], *self._shape)
        return np.clip(self._level + self._basis @ by_knot, -200, 200)

    def _choose_smoothness(self, births: np.ndarray, exposure: np.ndarray) -> None:
        fixed, penalties = _spline_penalties(*self._shape)
        weights = np.maximum(1, self._least_weights)
        fitted, no_pull = np.zeros((2, 1, len(fixed)))
        for _ in range(40):
            penalty = fixed + np.einsum("k,kij->ij", weights, penalties)
            before = np.exp(self._logs(fitted))
            fitted = self._fit(births, exposure, penalty, self._reach, fitted, no_pull)
            after = np.exp(self._logs(fitted))
            bands = _bands_of(penalty, self._shape[1], self._reach)
            covariance = _invert_banded(self._curvature(exposure * after, bands)[0])
            if (exposure * (after - before) ** 2 / (after + before)).sum() < 1e-3:
                break
            learned = _invert_banded(bands) - covariance
            freedom = weights * np.einsum("kij,ij->k", penalties, learned)
            roughness = np.einsum("kij,j->ki", penalties, fitted[0]) @ fitted[0]
            weights = np.clip(
                freedom / np.maximum(roughness, 1e-12), self._least_weights, _MOST_WEIGHT
            )
        self._penalty, self._start = penalty, fitted[0]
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
        reach: int,
        start: np.ndarray,
        pull: np.ndarray,
    ) -> np.ndarray:
        """Each draw's best coefficients, by Fisher scoring from `start`."""

        def assess(draws: np.ndarray, trial: np.ndarray) -> tuple[np.ndarray, ...]:
            """The loss, its downhill slope, and the births expected by single age."""
            expected = exposure[draws] * np.exp(self._logs(trial))
            means = np.maximum(self._by_row(expected), 1e-300)
            penalized = np.einsum("ij,dj->di", penalty, trial)
            misfit = (means - births[draws] * np.log(means)).sum(axis=(1, 2))
            shares = expected / np.repeat(means, self._widths, axis=1)
            residuals = shares * np.repeat(births[draws] - means, self._widths, axis=1)
            score = (self._basis.T @ residuals).reshape(trial.shape) + pull[draws] - penalized
            return misfit + (trial * (penalized / 2 - pull[draws])).sum(axis=1), score, expected

        bands = _bands_of(penalty, self._shape[1], reach)
        fitted, moving = start.copy(), np.arange(len(start))
        loss, score, expected = assess(moving, fitted)
        for _ in range(100):
            step = _solve_banded(self._curvature(expected[moving], bands), score[moving])
            is_far = (step * score[moving]).sum(axis=1) >= 1e-6
            moving, step = moving[is_far], step[is_far]
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / 10)
            trying = moving
            for _ in range(30):  # halve each draw's step until its loss falls
                if not len(trying):
                    break
                tried = assess(trying, fitted[trying] + step)
                fell = tried[0] < loss[trying]
                better = trying[fell]
                fitted[better] += step[fell]
                loss[better], score[better], expected[better] = (new[fell] for new in tried)
                trying, step = trying[~fell], step[~fell] / 2
            moving = np.setdiff1d(moving, trying, assume_unique=True)
            if not len(moving):
                break
        return fitted

    def _curvature(self, expected: np.ndarray, penalty: np.ndarray) -> np.ndarray:
        """The bands of a `penalty`, plus the information in each draw's `expected` births."""
        knots, parities = self._shape
        basis, is_single = self._basis, self._widths.max() == 1
        if not is_single:
            # The slope of each row's mean by each coefficient: (draw, row, knot, parity).
            slopes = self._by_row(expected[:, :, None] * basis[:, :, None])
            relative = slopes / np.maximum(self._by_row(expected), 1e-300)[:, :, None]
        curvature = np.tile(penalty.reshape(knots, parities, -1), (len(expected), 1, 1, 1))
        for gap in range(self._reach + 1):
            if is_single:
                information = (basis[:, : knots - gap] * basis[:, gap:]).T @ expected
            else:
                information = (slopes[:, :, : knots - gap] * relative[:, :, gap:]).sum(axis=1)
            curvature[:, : knots - gap, :, gap * parities] += information
        return curvature.reshape(len(expected), *penalty.shape)

    def _with_ordered_peaks(
        self, births: np.ndarray, exposure: np.ndarray, fitted: np.ndarray, pull: np.ndarray
    ) -> np.ndarray:
        """One draw's rates, refitted with a stiff penalty on each cell above its parity's peak."""
        logs = self._logs(fitted)
        peaks = _ordered_peaks(logs, self._gap_variance)
        each = np.arange(len(peaks))
        gaps = self._basis - self._basis[peaks, None]
        pinned = np.zeros(logs.shape, dtype=bool)
        stiffness = 1e3 * max(1.0, births.max())
        for _ in range(20):
            excess = np.where(pinned, 0, logs - logs[peaks, each])
            if excess.max() < 1e-3:
                break
            pinned |= (excess > 0) & (excess == excess.max(axis=0))
            penalty = self._penalty.copy()
            stiff = stiffness * (gaps * pinned.T[:, :, None]).transpose(0, 2, 1) @ gaps
            penalty.reshape(self._shape * 2)[:, each, :, each] += stiff
            reach = self._shape[0] - 1
            [fitted] = self._fit(
                births[None], exposure[None], penalty, reach, fitted[None], pull[None]
            )
            logs = self._logs(fitted)
        # A penalty leaves a slight excess, and a tie would put the peak at the earlier age.
        rates = np.exp(np.minimum(logs, logs[peaks, each]))
        rates = _keeping_total(rates, exposure, births) * (1 - 1e-12)
        rates[peaks, each] /= 1 - 5e-13
        return rates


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


def _keeping_total(rates: np.ndarray, exposure: np.ndarray, births: np.ndarray) -> np.ndarray:
    """Each table of `rates` scaled to give its `births`, as far as the highest rate lets it."""

    def total(tables: np.ndarray) -> np.ndarray:
        return tables.sum(axis=(-2, -1), keepdims=True)

    capped = np.zeros(rates.shape, dtype=bool)
    while True:
        wanted = total(births) - HIGHEST_RATE * total(exposure * capped)
        given = total(rates * exposure * ~capped)
        rates = rates * np.divide(wanted, given, out=np.ones_like(given), where=given > 0)
        too_high = (rates > HIGHEST_RATE) & ~capped
        if not too_high.any():
            return np.where(capped, HIGHEST_RATE, rates)
        capped |= too_high
        rates = np.minimum(rates, HIGHEST_RATE)


def _spline_basis(ages: int, segments: int) -> np.ndarray:
    """Cubic B-splines at each age, by knot."""
    place = np.log1p(np.arange(ages) / _YEARS_OF_LEAD)
    place *= segments / (place[-1] or 1)
    distance = np.abs(place[:, None] - np.arange(-1, segments + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def _spline_penalties(knots: int, parities: int) -> tuple[np.ndarray, np.ndarray]:
    """S0, and S1 to S3 stacked, as `smoothing` defines them."""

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


def _bands_of(matrix: np.ndarray, parities: int, reach: int) -> np.ndarray:
    """The bands of a `matrix` that links coefficients up to `reach` knots apart."""
    columns = np.arange(len(matrix))[:, None]
    rows = columns + np.arange(reach * parities + 1)
    return np.where(rows < len(matrix), matrix[rows % len(matrix), columns], 0.0)


def _solve_banded(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solves a positive definite system for each draw: (draw, coefficient, band) and `right`."""
    from scipy.linalg import solveh_banded

    # Set along one diagonal, all the draws make a single system with the same bands.
    joined = matrices.reshape(right.size, -1).T
    return solveh_banded(joined, right.ravel(), lower=True, check_finite=False).reshape(right.shape)


def _invert_banded(matrix: np.ndarray) -> np.ndarray:
    """The whole inverse of a positive definite matrix that is given as its bands."""
    from scipy.linalg import solveh_banded

    return solveh_banded(matrix.T, np.eye(len(matrix)), lower=True, check_finite=False)
