"""The bias field: the exponential of a low-order polynomial of position."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from ..runtime.kernels import kernel, parallel
from .filters import Lattice, gaussian_mm
from .intensity import head_threshold

_ROUGH_SIGMA_MM = 35.0
_RIDGE = 1e-4  # against the mean curvature: settles terms that a slab or a slice leaves open


def rough_log_gain(values: np.ndarray, sparse: Lattice) -> np.ndarray:
    """The head's brightness, blurred until little anatomy is left: a guess that needs no model."""
    head = values > 0.6 * head_threshold(values)
    logs = np.log(values, where=head, out=np.zeros_like(values))
    logs -= head * np.float32(logs.sum() / max(head.sum(), 1))
    total, weight = (gaussian_mm(part, _ROUGH_SIGMA_MM, sparse.spacing_mm) for part in (logs, head))
    return total / (weight + np.float32(0.02))


class BiasBasis:
    """Legendre polynomials up to a total degree, at sampled positions."""

    def __init__(self, positions_mm: np.ndarray, degree: int) -> None:
        self.degree = degree
        self._hessian_shape: np.ndarray | None = None
        low, high = positions_mm.min(axis=0), positions_mm.max(axis=0)
        self.centre_mm = (low + high) / 2
        # A thin slab gets the same stiffness per millimetre as a whole brain.
        self.half_size_mm = np.full(3, max(float((high - low).max()) / 2, 1e-3))
        powers = [p for p in itertools.product(range(degree + 1), repeat=3) if sum(p) <= degree]
        self.powers = np.array(powers)
        unit = ((positions_mm - self.centre_mm) / self.half_size_mm).astype(np.float32)
        k, j, i = (legvander(unit[:, axis], degree).T.copy() for axis in range(3))
        self.terms = np.array([k[a] * j[b] * i[c] for a, b, c in powers], np.float32)
        self._means = self.terms.mean(axis=1)

    def log_gain(self, coefficients: np.ndarray) -> np.ndarray:
        """The logarithm of the field at each sample."""
        total = np.zeros(self.terms.shape[1], np.float32)
        parallel(_combine, len(total), self.terms, coefficients.astype(np.float32), total, chunks=4)
        return total

    def closest_to(self, log_gain: np.ndarray) -> np.ndarray:
        """The coefficients that come nearest to a log gain at each sample."""
        ones = np.ones_like(self.terms[0])
        products = np.sum(parallel(_products, len(ones), self.terms, ones), axis=0)
        return self._step(np.zeros(len(self.terms)), log_gain.astype(np.float32), products)

    def robust_fit(
        self,
        logs: np.ndarray,
        tissues: np.ndarray,
        start: np.ndarray | float,
        limits: Sequence[float],
        in_medians: bool = False,
    ) -> np.ndarray:
        """The coefficients that make each tissue's log intensities even, from a first log gain.

        Each round clips the misfit at one of the `limits`, which may count in its median size.
        """
        fitted = start
        for limit in limits:
            misfit = logs - fitted
            for each in np.unique(tissues):
                misfit[tissues == each] -= np.median(misfit[tissues == each])
            most = limit * np.median(np.abs(misfit)) if in_medians else limit
            coefficients = self.closest_to(fitted + misfit.clip(-most, most))
            fitted = self.log_gain(coefficients)
        return coefficients

    def newton_step(
        self, coefficients: np.ndarray, slope: np.ndarray, curvature: np.ndarray
    ) -> np.ndarray:
        """Better coefficients, from each sample's derivatives of log-likelihood by log gain."""
        if self._hessian_shape is None:
            # As the fit goes on the Hessian grows, but hardly changes its shape.
            sums = np.sum(parallel(_products, len(slope), self.terms, curvature), axis=0)
            self._hessian_shape = sums / max(sums[0, 0], 1e-12)
        return self._step(coefficients, slope, self._hessian_shape * float(curvature.sum()))

    def _step(self, coefficients: np.ndarray, slope: np.ndarray, hessian: np.ndarray) -> np.ndarray:
        gradient = np.einsum("tn,n->t", self.terms, slope)
        ridge = _RIDGE * hessian[0, 0] * self.powers.sum(axis=1) + 1e-9
        step = np.linalg.solve(hessian + np.diag(ridge), gradient - ridge * coefficients)
        better = coefficients + step
        # Overall brightness belongs to the tissue means.
        better[0] -= better @ self._means
        return better

    def field(self, coefficients: np.ndarray) -> "BiasField":
        cube = np.zeros((self.degree + 1,) * 3)
        cube[tuple(self.powers.T)] = coefficients
        low, high = np.percentile(self.log_gain(coefficients), [0.1, 99.9])
        return BiasField(cube, self.centre_mm, self.half_size_mm, float(low), float(high))


@dataclass(frozen=True)
class BiasField:
    coefficients: np.ndarray  # by Legendre degree along (k, j, i)
    centre_mm: np.ndarray
    half_size_mm: np.ndarray
    log_low: float  # the range within the brain
    log_high: float

    @property
    def span(self) -> float:
        """Highest minus lowest gain within the brain, against their mean."""
        return float(2 * np.tanh((self.log_high - self.log_low) / 2))

    def remove(self, volume: np.ndarray, lattice: Lattice) -> np.ndarray:
        units = (
            (lattice.positions_mm(n) - self.centre_mm[n]) / self.half_size_mm[n] for n in range(3)
        )
        k, j, i = (legvander(each, len(self.coefficients) - 1) for each in units)
        per_row = np.einsum("jb,kbc->kjc", j, np.einsum("ka,abc->kbc", k, self.coefficients))
        corrected = np.empty_like(volume)
        # A polynomial runs away outside the brain.
        limits = np.float32(self.log_low - 0.1), np.float32(self.log_high + 0.1)
        factors = np.ascontiguousarray(per_row, np.float32), np.ascontiguousarray(i.T, np.float32)
        parallel(_divide, len(volume), volume, *factors, *limits, corrected)
        return corrected


@kernel
def _combine(
    start: int, stop: int, terms: np.ndarray, coefficients: np.ndarray, total: np.ndarray
) -> None:
    for term in range(len(terms)):
        coefficient = coefficients[term]
        for n in range(np.uint64(start), np.uint64(stop)):
            total[n] += coefficient * terms[term, n]


@kernel
def _products(start: int, stop: int, terms: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(terms), len(terms)))
    for a in range(len(terms)):
        for b in range(a + 1):
            total = np.float32(0)
            for n in range(np.uint64(start), np.uint64(stop)):
                total += terms[a, n] * terms[b, n] * curvature[n]
            sums[a, b] = sums[b, a] = total
    return sums


@kernel
def _divide(
    start: int,
    stop: int,
    volume: np.ndarray,
    per_row: np.ndarray,
    along_i: np.ndarray,
    low: float,
    high: float,
    corrected: np.ndarray,
) -> None:
    log_gain = np.empty(volume.shape[2], np.float32)
    for k in range(start, stop):
        for j in range(volume.shape[1]):
            log_gain[:] = 0
            for degree in range(len(along_i)):
                coefficient = per_row[k, j, degree]
                for i in range(len(log_gain)):
                    log_gain[i] += coefficient * along_i[degree, i]
            for i in range(len(log_gain)):
                # exp(-x) as the fourth power of a short series, which vectorises.
                x = np.float32(-0.25) * min(max(log_gain[i], low), high)
                root = np.float32(1) + x * (
                    np.float32(1) + x * (np.float32(1 / 2) + x * np.float32(1 / 6))
                )
                corrected[k, j, i] = volume[k, j, i] * (root * root) * (root * root)
