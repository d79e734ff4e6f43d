"""A Gaussian mixture fitted by EM: a comparator of Pérez et al. (see `histogram_derivative`)."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..caution import Caution
from ..imaging.intensity import remap
from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from .base import Classification, Method, Tick
from .kmeans import KMeansParameters
from .thresholding.classes import Classes
from .thresholding.clusters import BINS, Mixture, cluster_means, midpoints
from .thresholding.levels import Levels, count_levels
from .thresholding.slices import enhance_slices

_CONVERGED = 1e-9
_MAX_ITERATIONS = 1000


@dataclass(frozen=True)
class GmmParameters(KMeansParameters):
    variance: str = parameter(
        "shared", "One variance for all Gaussians, or one each.", choices=("shared", "separate")
    )
    tolerance: float = parameter(
        0.01, "EM stops when the mean log-likelihood gains less than this.", limits=(0.0, 0.1)
    )


def classify(brain: PreparedBrain, parameters: GmmParameters, tick: Tick) -> Classification:
    classes = Classes(brain, parameters.classes)
    image = enhance_slices(brain, parameters.disk_radius_mm) if parameters.enhance else brain.image
    levels = count_levels(image, brain.mask, BINS)
    mixture = fit_mixture(levels, parameters)
    tick(0.5)
    crossings = mixture.crossings()
    thresholds = np.where(np.isnan(crossings), midpoints(mixture.means), crossings)
    labels = classes.cut(image, thresholds)
    fractions = _posterior_maps(image, mixture, classes)
    classes.give_rim_to_csf(labels, fractions)
    warnings = (
        Caution(
            "no_crossing",
            f"The Gaussians of {pair} overlap so far that they do not cross, so their "
            f"threshold was put midway between their means. {classes.advice}",
        )
        for pair in compress(classes.neighbours(), np.isnan(crossings))
    )
    curves = mixture.curves(levels, classes)
    return classes.answer(labels, thresholds, *warnings, fractions=fractions, curves=curves)


def fit_mixture(levels: Levels, parameters: GmmParameters) -> Mixture:
    """Expectation-maximisation on the histogram, started from k-means."""
    mixture = Mixture(*levels.moments(midpoints(cluster_means(levels, parameters.classes))))
    shared_variance = parameters.variance == "shared"
    intensities, weights = levels.centres, levels.counts / levels.counts.sum()
    previous = -np.inf
    for _ in range(_MAX_ITERATIONS):
        posteriors, log_evidence = _expect(mixture, intensities)
        mixture = _maximise(posteriors * (weights + 1e-15), levels, shared_variance)
        log_likelihood = weights @ log_evidence
        if abs(log_likelihood - previous) < max(parameters.tolerance, _CONVERGED):
            break
        previous = log_likelihood
    return mixture.sorted()


def _expect(mixture: Mixture, intensities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each Gaussian's posterior, and the log of the mixture's density."""
    logs = mixture.log_densities(intensities)
    highest = logs.max(axis=0)
    # The floor keeps every Gaussian alive, and the arithmetic off slow subnormal numbers.
    relative = np.exp(np.maximum(logs - highest, -100))
    total = relative.sum(axis=0)
    return relative / total, highest + np.log(total)


def _maximise(weights: np.ndarray, levels: Levels, shared_variance: bool) -> Mixture:
    intensities, shares = levels.centres, weights.sum(axis=1)
    means = weights @ intensities / shares
    variances = (weights * (intensities - means[:, None]) ** 2).sum(axis=1) / shares
    if shared_variance:
        variances[:] = shares @ variances
    # No Gaussian may shrink onto a single level.
    return Mixture(shares, means, np.sqrt(np.maximum(variances, levels.step**2)))


def _posterior_maps(image: np.ndarray, mixture: Mixture, classes: Classes) -> np.ndarray:
    """Held constant beyond the outer means, where a wide Gaussian would win a second time."""
    knots = np.linspace(mixture.means[0], mixture.means[-1], BINS)
    maps = np.empty((classes.count, *image.shape), np.float32)
    for label, posterior in zip(classes.labels, _expect(mixture, knots)[0], strict=True):
        maps[label - 1] = remap(image, knots, posterior.round(7)) * classes.brain.mask
    return maps


METHOD = Method(
    "gmm", "Gaussian mixture of the intensities, fitted by EM.", GmmParameters, classify
)
