"""A linear fit that a few gross values cannot bend."""

import numpy as np

from ..imaging.intensity import SD_PER_MAD

_ROUNDS = 40


def studentised(
    design: np.ndarray, values: np.ndarray, limit: float, least_spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """What the fit expects of each value, and its distance from that in standard deviations.

    Values beyond `limit` have no say. One at the design's edge, such as the only young person,
    is given the room that so uncertain a fit needs.
    """
    weights = np.ones(len(values))
    for _ in range(_ROUNDS):  # least absolute deviations
        residuals = np.abs(values - design @ solve(design, values, weights)[0])
        weights = 1 / np.maximum(residuals, 1e-3 * least_spread)
    free = np.sort(residuals)[np.linalg.matrix_rank(design) - 1 :]  # it meets that many exactly
    spread = max(SD_PER_MAD * float(np.median(free)), least_spread)
    kept = residuals <= limit * spread
    coefficients, covariance = solve(design, values, kept.astype(float))
    expected, reach = design @ coefficients, leverage(design, covariance)
    room = np.sqrt(np.maximum(np.where(kept, 1 - reach, 1 + reach), 1e-6))
    return expected, (values - expected) / (spread * room)


def solve(
    design: np.ndarray, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted least squares: the coefficients, and their covariance if weights are precisions."""
    covariance = np.linalg.pinv(design.T * weights @ design, 1e-12, hermitian=True)
    return covariance @ (design.T * weights @ values), covariance


def leverage(design: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return np.einsum("ij,jk,ik->i", design, covariance, design)
