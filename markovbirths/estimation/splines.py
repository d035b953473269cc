"""Cubic B-splines by age and parity: their basis, their penalties, and the banded systems of a fit.

Coefficients stand in order of knot and then parity. A symmetric matrix over them is kept as its
*bands*, an array (coefficient, distance below the diagonal). The banded solver keeps to one thread;
a threaded dense one is many times slower on matrices this small whenever a core is busy.
"""

import numpy as np

# Knots are even in log(years past the first age + this), as log rates bend most in the teens.
_YEARS_OF_LEAD = 10


def basis(ages: int, segments: int) -> np.ndarray:
    """Cubic B-splines at each age, by knot."""
    place = np.log1p(np.arange(ages) / _YEARS_OF_LEAD)
    place *= segments / (place[-1] or 1)
    distance = np.abs(place[:, None] - np.arange(-1, segments + 2))
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def penalties(knots: int, parities: int) -> tuple[np.ndarray, np.ndarray]:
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


def bands(matrix: np.ndarray, parities: int, reach: int) -> np.ndarray:
    """The bands of a `matrix` that links coefficients up to `reach` knots apart."""
    columns = np.arange(len(matrix))[:, None]
    rows = columns + np.arange(reach * parities + 1)
    return np.where(rows < len(matrix), matrix[rows % len(matrix), columns], 0.0)


def solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solves a positive definite system for each draw: (draw, coefficient, band) and `right`."""
    from scipy.linalg import solveh_banded

    # Set along one diagonal, all the draws make a single system with the same bands.
    joined = matrices.reshape(right.size, -1).T
    return solveh_banded(joined, right.ravel(), lower=True, check_finite=False).reshape(right.shape)


def inverse(matrix: np.ndarray) -> np.ndarray:
    """The whole inverse of a positive definite matrix that is given as its bands."""
    from scipy.linalg import solveh_banded

    return solveh_banded(matrix.T, np.eye(len(matrix)), lower=True, check_finite=False)
