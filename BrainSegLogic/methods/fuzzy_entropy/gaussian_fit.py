"""A Levenberg-Marquardt fit of one Gaussian per class to the histogram."""

import numpy as np

from ..thresholding.levels import Levels
from ..thresholding.mixture import Mixture

_MAX_EVALUATIONS = 200


def fit_gaussians(levels: Levels, thresholds: np.ndarray) -> Mixture | None:
    """Start from the classes between the thresholds. None if the fit does not part them all."""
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

    shares, means, sds = levels.moments(thresholds)
    start = np.concatenate([np.log(shares), means, np.log(sds)])
    fit = least_squares(
        residuals, start, jacobian, method="lm", x_scale="jac", max_nfev=_MAX_EVALUATIONS
    )
    mixture = mixture_of(fit.x).sorted()
    inside = intensities[0] < mixture.means[0] and mixture.means[-1] < intensities[-1]
    return mixture if fit.success and inside and np.isfinite(mixture.crossings()).all() else None
