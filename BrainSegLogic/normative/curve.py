"""One figure's middle and spread among healthy people, and a person's place in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..imaging.intensity import SD_PER_MAD

# The terms' origins and units. They are part of the stored format.
_AGE, _AGE_UNIT, _ICV_ML, _ICV_UNIT = 50.0, 20.0, 1500.0, 0.1
_SEX = {"F": -1.0, "M": 1.0, None: 0.0}
TERMS = ("1", "age", "age²", "log ICV", "sex")
_SPREAD_PRIOR = 0.1  # how far a unit of a term may be expected to change the spread's logarithm
_GROSS = 5.0  # standard deviations: a failed segmentation, or a person who is not healthy
_ROUNDS = 12
_TINY = 1e-9
_ROBUST_ROUNDS = 40


def terms_of(age_years: np.ndarray, icv_ml: np.ndarray, sexes: list[str | None]) -> np.ndarray:
    age, size = (age_years - _AGE) / _AGE_UNIT, np.log(icv_ml / _ICV_ML) / _ICV_UNIT
    return np.column_stack(np.broadcast_arrays(1, age, age**2, size, [_SEX[s] for s in sexes]))


@dataclass(frozen=True)
class Curve:
    """Of log(figure + `offset`), or of the figure itself without one.

    A negative offset is a ceiling: the curve is then of the logit of the figure's share of it.
    """

    offset: float | None
    middle: list[float]  # a coefficient for each of `TERMS`
    spread: list[float]  # the same, for the standard deviation's logarithm
    covariance: list[list[float]]  # of `middle`
    freedom: int

    def rank(self, value: float, terms: np.ndarray, widening: ArrayLike = 1) -> tuple[float, float]:
        """The centile of one person's value, and the z-score that has the same."""
        from scipy.special import ndtri, stdtr  # slow to import, and most runs have no age

        middle, spread = self._predicted(terms, widening)
        t = float((_scaled(np.array(value), self.offset) - middle[0]) / spread[0])
        tail = max(float(stdtr(self.freedom, -abs(t))), 1e-300)
        return 100 * (tail if t < 0 else 1 - tail), float(-np.sign(t) * ndtri(tail))

    def at(self, centile: float, terms: np.ndarray, widening: ArrayLike = 1) -> np.ndarray:
        from scipy.special import stdtrit

        middle, spread = self._predicted(terms, widening)
        scaled = middle + spread * stdtrit(self.freedom, centile / 100)
        if self.offset is None:
            return scaled
        if self.offset < 0:
            return np.minimum(-self.offset / (1 + np.exp(-scaled)), 1)
        return np.maximum(np.exp(scaled) - self.offset, 0)

    def _predicted(self, terms: np.ndarray, widening: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """A new person's spread includes the doubt about the middle."""
        variance = np.exp(2 * terms @ self.spread) + leverage(terms, np.array(self.covariance))
        return terms @ self.middle, np.sqrt(variance) * widening


def fit_curve(values: np.ndarray, terms: np.ndarray, offset: float | None) -> Curve | None:
    """None for a figure that half of the people share, such as no lesion: it has no spread.

    An `offset` of 0 is raised if some values are 0.
    """
    if 2 * np.unique(values, return_counts=True)[1].max() >= len(values):
        return None
    if offset == 0 and values.min() <= 0:
        offset = None if values.min() else float(np.median(values[values > 0])) / 4
    scaled = _scaled(values, offset)
    kept = np.abs(studentised(terms, scaled, _GROSS, _TINY)[1]) <= _GROSS
    scaled, terms = scaled[kept], terms[kept]

    # The spread is fitted about the people's mean, where it is known best, and not to age².
    centre = terms.mean(axis=0) * (np.arange(len(TERMS)) > 0)
    about = (terms - centre) * [term != "age²" for term in TERMS]
    stiffness = np.diag([0.0, *[_SPREAD_PRIOR**-2] * (len(TERMS) - 1)])
    residuals = scaled - terms @ solve(terms, scaled, np.ones(len(scaled)))[0]
    spread = np.log(max(residuals.std(), _TINY)) * np.eye(len(TERMS))[0]
    for _ in range(_ROUNDS):  # Fisher's scoring of the restricted likelihood
        precision = np.exp(-2 * about @ spread)
        middle, covariance = solve(terms, scaled, precision)
        free = 1 - precision * leverage(terms, covariance)
        slope = about.T @ (precision * (scaled - terms @ middle) ** 2 - free) - stiffness @ spread
        doubt = np.linalg.inv(2 * about.T * free @ about + stiffness)
        spread += doubt @ slope
    spread[0] -= centre @ spread
    # As many people would tell a constant spread as well as these tell a changing one.
    freedom = round(0.5 / float(leverage(about, doubt).mean()))
    return Curve(offset, middle.tolist(), spread.tolist(), covariance.tolist(), freedom)


def _scaled(values: np.ndarray, offset: float | None) -> np.ndarray:
    if offset is None:
        return values
    odds = values / np.maximum(-offset - values, _TINY) if offset < 0 else values + offset
    return np.log(np.maximum(odds, _TINY))


def studentised(
    design: np.ndarray, values: np.ndarray, limit: float, least_spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """What the fit expects of each value, and its distance from that in standard deviations.

    Values beyond `limit` have no say. One at the design's edge, such as the only young person,
    is given the room that so uncertain a fit needs.
    """
    weights = np.ones(len(values))
    for _ in range(_ROBUST_ROUNDS):  # least absolute deviations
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
