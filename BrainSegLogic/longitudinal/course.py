"""A region's course over several visits, and its rate, from the changes between pairs of them.

Changes are added as logarithms. What all pairs of a scan have of an error is that scan's, and does
not average out over them. The rest is the pair's own, as from a new scanner between its visits.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..measure.kinds import Row
from ..origin import DAYS_PER_YEAR
from .volumes import AFTER_ML, BEFORE_ML, ERROR, PERCENT

_OWN = 0.1  # the least share of a squared error that is the pair's own


class Course(NamedTuple):
    """By visit, against the first that was measured. NaN for those that no pair joins to it."""

    ml: np.ndarray
    percent: np.ndarray
    error_percent: np.ndarray
    percent_per_year: float = math.nan
    error_per_year: float = math.nan


def course_of(pairs: Mapping[tuple[int, int], Row], days: Sequence[float]) -> Course:
    """`pairs` are by their visits' places in `days`, which may be NaN."""
    pairs = {ends: row for ends, row in pairs.items() if math.isfinite(row[PERCENT.key])}
    count, blank = len(days), np.full(len(days), math.nan)
    if not pairs:
        return Course(blank, blank, blank)
    steps = np.array([np.eye(count)[later] - np.eye(count)[earlier] for earlier, later in pairs])
    logs, errors, before_ml, after_ml = (
        np.array([row[each.key] for row in pairs.values()])
        for each in (PERCENT, ERROR, BEFORE_ML, AFTER_ML)
    )
    logs, squares = np.log1p(logs / 100), errors**2
    best = np.where(steps.T != 0, squares, squares.max()).min(axis=1)
    of_scans = (1 - _OWN) * (best - squares.min() / 2)
    own = np.maximum(squares - np.abs(steps) @ of_scans, _OWN * squares)

    joined = np.linalg.matrix_power(steps.T @ steps != 0, count)
    first, *others = np.flatnonzero(joined[joined.sum(axis=1).argmax()])
    spread = np.linalg.inv((steps[:, others].T / own) @ steps[:, others])
    levels, variances = blank.copy(), blank.copy()
    levels[first], levels[others] = 0, spread @ (steps[:, others].T @ (logs / own))
    variances[first], variances[others] = 0, of_scans[first] + of_scans[others] + np.diag(spread)
    ends = np.array(list(pairs)).T
    ml = np.nanmedian(np.array([before_ml, after_ml]) / np.exp(levels[ends])) * np.exp(levels)
    course = Course(ml, 100 * np.expm1(levels), np.sqrt(variances))

    years = np.subtract(*np.divide(days, DAYS_PER_YEAR)[ends[::-1]])
    if not (years.max() > 0 and math.isfinite(years.sum())):
        return course
    weights = np.linalg.solve(steps * of_scans @ steps.T + np.diag(own), years)
    slope, span = weights @ logs / (weights @ years), np.ptp(np.take(days, ends)) / DAYS_PER_YEAR
    # As for two visits: the whole change, in percent of the first volume, over the whole time.
    rate, error = 100 * math.expm1(slope * span) / span, (weights @ years) ** -0.5
    return course._replace(percent_per_year=float(rate), error_per_year=float(error))
