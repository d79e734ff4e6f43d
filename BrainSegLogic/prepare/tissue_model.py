"""A partial-volume model of intensities, fitted together with the bias field.

A voxel is of one of five kinds: a pure tissue, or a mixture of grey matter with CSF or with white
matter in any proportion. Mixtures have no means or spreads of their own; they follow from the pure
tissues (Van Leemput et al., "A unifying framework for partial volume segmentation of brain MR
images"). The anatomy says how likely each kind is at each place.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..imaging.bias import BiasBasis, BiasField
from ..imaging.filters import Lattice
from ..runtime.kernels import kernel, parallel

BINS = 512
_PROPORTIONS = (np.arange(10) + 0.5) / 10
# Each Gaussian of the model: its share of (CSF, GM, WM), and its kind.
FRACTIONS = np.array(
    [*np.eye(3), *([1 - f, f, 0] for f in _PROPORTIONS), *([0, 1 - f, f] for f in _PROPORTIONS)]
)
KINDS = np.repeat(np.arange(5), [1, 1, 1, len(_PROPORTIONS), len(_PROPORTIONS)])
_MEMBERSHIP = (np.arange(5)[:, None] == KINDS).astype(float)
_OUTLIER_DENSITY = 0.003
_PRIOR_FLOOR = 0.03
_BLURRED_CSF = 4.0  # a sulcus is seldom a voxel wide, so most fluid is mixed with cortex
_WIDEST_CSF = 1.0  # against the spread of white matter
USUAL_SHARES = np.array([0.12, 0.50, 0.38], np.float32)


@dataclass(frozen=True)
class Samples:
    values: np.ndarray  # float32 (n,)
    priors: np.ndarray | None  # float32 (3, n)
    positions_mm: np.ndarray  # (n, 3)


@dataclass(frozen=True)
class TissueModel:
    means: np.ndarray  # of pure CSF, GM and WM
    sds: np.ndarray
    shares: np.ndarray  # of the brain, per kind

    @property
    def ceiling(self) -> float:
        """Tables over intensity have `BINS` bins from 0 to here."""
        return 1.5 * float(self.means.max())

    @property
    def pooled_sd(self) -> float:
        """Of grey and white matter."""
        return float(np.sqrt((self.sds[1:] ** 2).mean()))

    @property
    def bin_centres(self) -> np.ndarray:
        return (np.arange(BINS) + 0.5) * self.ceiling / BINS

    def gaussians(self, intensities: np.ndarray) -> np.ndarray:
        """Density of each Gaussian within its kind, shaped (intensities, Gaussians)."""
        variances = FRACTIONS @ self.sds**2
        squares = (intensities[:, None] - FRACTIONS @ self.means) ** 2 / variances
        return np.exp(-squares / 2) / np.sqrt(2 * np.pi * variances) / np.bincount(KINDS)[KINDS]

    def density(self, intensities: np.ndarray) -> np.ndarray:
        """The fitted histogram, split by the dominant tissue: (intensities, 3)."""
        dominant = np.eye(3)[FRACTIONS.argmax(axis=1)]
        return (self.gaussians(intensities) * self.shares[KINDS]) @ dominant


def draw_samples(
    volume: np.ndarray,
    region: np.ndarray,
    priors: np.ndarray | None,
    lattice: Lattice,
    count: int,
    seed: int,
) -> Samples:
    """At least about `count` voxels, spread evenly over the region.

    Whether a voxel is drawn depends on its place alone, so a slightly different region gives
    nearly the same samples and the same fit. `priors` are an anatomy's `tissues`.
    """
    stride = 2 ** int(np.log2(max(np.count_nonzero(region) / count, 1)))
    corner = np.rint(np.divide(lattice.origin_mm, lattice.spacing_mm)).astype(int)
    k, j, i = np.ix_(*(np.arange(n) + first for n, first in zip(region.shape, corner, strict=True)))
    phases = np.random.default_rng(seed).integers(0, stride, (256, 256), np.int32)
    chosen = np.flatnonzero(region & (phases[k % 256, j % 256] == (i % stride).astype(np.int32)))
    index = np.column_stack(np.unravel_index(chosen, region.shape))
    if priors is not None:
        priors = np.ascontiguousarray(priors.reshape(-1, 4)[chosen, :3].T / np.float32(255))
    return Samples(volume.ravel()[chosen], priors, index * lattice.spacing_mm + lattice.origin_mm)


def first_model(means: np.ndarray) -> TissueModel:
    return TissueModel(means, np.full(3, np.ptp(means) / 9 + 1e-3), np.full(5, 0.2))


def fit_model(
    samples: Samples,
    model: TissueModel,
    bias_degree: int,
    iterations: int,
    first_log_gain: np.ndarray | None = None,
) -> tuple[TissueModel, BiasField]:
    """Expectation-maximisation from `model` and a gain per sample. Degree 0 fits no bias field."""
    basis = BiasBasis(samples.positions_mm, bias_degree)
    coefficients = np.zeros(len(basis.powers))
    if first_log_gain is not None:
        coefficients = basis.closest_to(first_log_gain)
    if (priors := samples.priors) is None:
        priors = np.tile(USUAL_SHARES[:, None], len(samples.values))
    csf, gm, wm = priors * np.float32(1 - 3 * _PRIOR_FLOOR) + np.float32(_PRIOR_FLOOR)
    expected = np.column_stack(
        [csf * csf, gm * gm, wm * wm, (2 * gm + _BLURRED_CSF * csf) * csf, 2 * gm * wm]
    )
    weights = np.ones(5)
    values = samples.values * np.exp(-basis.log_gain(coefficients))
    slope, curvature = np.empty_like(values), np.empty_like(values)
    for iteration in range(iterations):
        tables = _tables(model)
        arguments = (values, expected, weights, BINS / model.ceiling, tables, slope, curvature)
        counts = np.sum(parallel(_expect, len(values), *arguments, chunks=4), axis=0)
        found, predicted = counts[:BINS], counts[BINS]
        model = _maximise(model, found)
        weights *= (found.sum(axis=0) + 1) / (predicted + 1)
        if samples.priors is None:
            # With no atlas to hold the tissues apart, a wide one would swallow its neighbour.
            model = replace(model, sds=np.full(3, model.sds[1:].min()))
        if bias_degree and iteration % 2:
            coefficients = basis.newton_step(coefficients, slope, curvature)
            values = samples.values * np.exp(-basis.log_gain(coefficients))
    return model, basis.field(coefficients)


def _tables(model: TissueModel) -> np.ndarray:
    """Per bin and kind: the density, and that times the slope and curvature by log gain."""
    intensities = model.bin_centres[:, None]
    gaussians = model.gaussians(model.bin_centres)
    variances = FRACTIONS @ model.sds**2
    slopes = (intensities - FRACTIONS @ model.means) * intensities / variances - 1
    # A mixture fits at any gain, so it holds the field far less firmly than a pure tissue.
    curvatures = intensities**2 / variances * np.where(KINDS < 3, 1.0, 0.25)
    return np.stack([(gaussians * x) @ _MEMBERSHIP.T for x in (1, slopes, curvatures)], axis=2)


def _maximise(model: TissueModel, counts: np.ndarray) -> TissueModel:
    """New parameters from the count of samples per bin and kind."""
    intensities = model.bin_centres[:, None]
    for _ in range(3):
        gaussians = model.gaussians(intensities[:, 0]) + 1e-300
        share = counts[:, KINDS] * gaussians / (gaussians @ _MEMBERSHIP.T)[:, KINDS]
        mass = share.sum(axis=0) + 1e-9
        weighted = FRACTIONS.T / (FRACTIONS @ model.sds**2)
        # A tissue that is absent keeps its mean.
        anchor = 1 / model.sds**2
        means = np.linalg.solve(
            (weighted * mass) @ FRACTIONS + np.diag(anchor),
            weighted @ (share * intensities).sum(axis=0) + anchor * model.means,
        )
        squares = (share * (intensities - FRACTIONS @ means) ** 2).sum(axis=0)
        variances = (squares[:3] + model.sds**2) / (mass[:3] + 1)
        # Left free, CSF spreads over the blurred sulci and its mean drifts towards grey matter.
        variances[0] = min(variances[0], _WIDEST_CSF**2 * variances[2])
        sds = np.sqrt(np.maximum(variances, (np.ptp(means) / 50) ** 2 + 1e-8))
        model = TissueModel(means, sds, _MEMBERSHIP @ mass / mass.sum())
    return model


@kernel
def _expect(
    start: int,
    stop: int,
    values: np.ndarray,
    expected: np.ndarray,
    weights: np.ndarray,
    bins_per_unit: float,
    tables: np.ndarray,
    slope: np.ndarray,
    curvature: np.ndarray,
) -> np.ndarray:
    """Posterior counts per bin and kind, and in one more row the prior counts per kind."""
    counts = np.zeros((BINS + 1, 5))
    for n in range(start, stop):
        level = min(max(int(values[n] * bins_per_unit), 0), BINS - 1)
        total_prior = evidence = first = second = 0.0
        for kind in range(5):
            prior = expected[n, kind] * weights[kind]
            total_prior += prior
            evidence += prior * tables[level, kind, 0]
            first += prior * tables[level, kind, 1]
            second += prior * tables[level, kind, 2]
        per_evidence = 1 / (evidence + _OUTLIER_DENSITY * total_prior)
        slope[n], curvature[n] = first * per_evidence, second * per_evidence
        for kind in range(5):
            prior = expected[n, kind] * weights[kind]
            counts[level, kind] += prior * tables[level, kind, 0] * per_evidence
            counts[BINS, kind] += prior / total_prior * evidence * per_evidence
    return counts
