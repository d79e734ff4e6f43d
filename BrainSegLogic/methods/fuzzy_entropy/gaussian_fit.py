"""A Levenberg-Marquardt fit of one Gaussian per class to the histogram."""

import numpy as np

from ..thresholding.clusters import Mixture
from ..thresholding.levels import Levels

_MAX_EVALUATIONS = 200


def fit_gaussians(levels: Levels, thresholds: np.ndarray) -> Mixture | None:
    """Start from the classes between the thresholds. None if a Gaussian leaves its class."""
    from scipy.optimize import least_squares  # slow to import, and only this option needs it

    intensities, density = levels.centres, levels.density(levels.counts)

    def mixture_of(unknowns: np.ndarray) -> Mixture:
        # Logarithms keep shares and spreads positive, as this optimiser knows no bounds.
        log_shares, means, log_sds = np.clip(unknowns, -30, 30).reshape(3, -1)
        return Mixture(np.exp(log_shares), means, np.exp(log_sds))

    def residuals(unknowns: np.ndarray) -> np.ndarray:
        return np.exp(mixture_of(unknowns).log_densities(intensities)).sum(axis=0) - density

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        mixture = mixture_of(unknowns)
        bells, sds = np.exp(mixture.log_densities(intensities)), mixture.sds[:, None]
        distances = (intensities - mixture.means[:, None]) / sds
        return np.vstack([bells, bells * distances / sds, bells * (distances**2 - 1)]).T

    start = _peaks(levels, thresholds)
    fit = least_squares(
        residuals,
        np.concatenate([np.log(start.shares), start.means, np.log(start.sds)]),
        jacobian,
        method="lm",
        x_scale="jac",
        max_nfev=_MAX_EVALUATIONS,
    )
    mixture = mixture_of(fit.x).sorted()
    edges = np.array([intensities[0], *thresholds, intensities[-1]])
    in_own_class = (edges[:-1] < mixture.means) & (mixture.means < edges[1:])
    return mixture if fit.success and in_own_class.all() else None


def _peaks(levels: Levels, thresholds: np.ndarray) -> Mixture:
    """For each class a Gaussian of its share, on its highest level and at least as high."""
    shares, _, sds = levels.moments(thresholds)
    ranks, density = np.searchsorted(thresholds, levels.centres), levels.density(levels.counts)
    tops = [np.where(ranks == rank, density, -1).argmax() for rank in range(len(shares))]
    as_high = shares / (np.sqrt(2 * np.pi) * density[tops] + 1e-12)
    return Mixture(shares, levels.centres[tops], np.minimum(sds, as_high))
