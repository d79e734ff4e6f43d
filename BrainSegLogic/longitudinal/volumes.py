"""The change of each region's volume."""

import math
from collections.abc import Sequence

import numpy as np

from ..labels.structures import STRUCTURES
from ..labels.tissues import GM, WM
from ..measure.kinds import Row, Rows
from ..measure.structures import DIVISION
from ..measure.tissues import volumes_ml
from ..origin import DAYS_PER_YEAR
from ..quantity import Quantity
from ..runtime.kernels import kernel, parallel
from .errors import Errors
from .labelling import Labels, numbers_at
from .regions import BRAIN_MAP, LOBE_MAP, REGIONS, SPAN, STRUCTURE_MAP, TISSUE_MAP, Region
from .visit import Visit

PERCENT = Quantity("change_percent", "Change", "%", 2, short="%")
ERROR = Quantity("error_percent", "Error", "%", 1, short="error")
ML = Quantity("change_ml", "Change", "ml", 2, short="ml")
PER_YEAR = Quantity("percent_per_year", "Change per year", "%", 2, short="% a year")
ERROR_PER_YEAR = Quantity("error_percent_per_year", "Error per year", "%", 2, short="error")
BEFORE_ML, AFTER_ML = Quantity("before_ml", "Before", "ml"), Quantity("after_ml", "After", "ml")
COVERED = Quantity("covered_percent", "Compared", "%", 0)
COLUMNS = (
    PERCENT,
    ERROR,
    ML,
    Quantity("error_ml", "Error", "ml", 2),
    PER_YEAR,
    ERROR_PER_YEAR,
    Quantity("ml_per_year", "Change per year", "ml", 2),
    BEFORE_ML,
    AFTER_ML,
    COVERED,
)

# Beside the columns: the plain difference of both segmentations, and whether it is far off.
SUBTRACTED, IS_DISPUTED = "subtracted_percent", "is_disputed"
_DISPUTED = 7.0  # errors. Segmentations differ by chance, but fluid in a new place is no movement
_LEAST_COVERED, _FEWEST_VOXELS = 0.25, 10


def volume_rows(
    labels: Sequence[Labels],
    divergence: np.ndarray,
    covered: np.ndarray,
    errors: Errors,
    days: float | None,
) -> Rows:
    """`labels` have met, and `divergence` counts where it is `covered`."""
    maps = ([a.ravel() for a in (*each, covered, divergence)] for each in labels)
    sums = np.sum([parallel(_sums, divergence.size, *each, SPAN) for each in maps], axis=1)
    scales = [np.linalg.det(each.linear) for each in errors.overlay.to_scans]
    sizes_ml = np.array(list(map(_sizes_ml, errors.overlay.visits))) / np.reshape(scales, (2, 1, 1))
    cells = {}
    for key, each in REGIONS.items():
        its = np.s_[:, each.map, list(each.numbers)]
        cells[key] = _row(each, sums[its].sum(axis=1), sizes_ml[its].sum(axis=1), errors, days)
    return Rows(COLUMNS, cells)


def withheld_from(rows: Rows) -> Rows:
    """They still say how much was compared."""
    return Rows(COLUMNS, {key: _empty(row[COVERED.key]) for key, row in rows.cells.items()})


def _empty(covered_percent: float) -> Row:
    return {each.key: math.nan for each in COLUMNS} | {COVERED.key: covered_percent}


def _sizes_ml(visit: Visit) -> np.ndarray:
    """By map and number, as `segment` gives them."""
    run, sizes = visit.run, np.zeros((4, SPAN))
    sizes[TISSUE_MAP, [GM, WM]] = [volumes_ml(run)[key] for key in ("GM", "WM")]
    sizes[BRAIN_MAP, 1] = sizes[TISSUE_MAP].sum()
    for each in STRUCTURES:
        sizes[STRUCTURE_MAP, each.number] = DIVISION.need(run).volumes_ml[each.key]
    lobes = visit.labels[LOBE_MAP]
    sizes[LOBE_MAP] = np.bincount(lobes[lobes > 0], minlength=SPAN) * run.brain.grid.voxel_ml
    return sizes


def _row(
    region: Region, sums: np.ndarray, sizes_ml: np.ndarray, errors: Errors, days: float | None
) -> Row:
    """`sums` and `sizes_ml` have an entry for each visit."""
    whole, covered, solid, grown = sums.T
    shares = covered / np.maximum(whole, 1)
    row = _empty(100 * float(shares.min()))
    if shares.min() < _LEAST_COVERED or solid.min() < _FEWEST_VOXELS:
        return row
    halfway_ml, ratio = float(np.mean(sizes_ml * shares)), math.exp(grown.sum() / solid.sum())
    before_ml, after_ml = 2 * halfway_ml / (1 + ratio), 2 * halfway_ml * ratio / (1 + ratio)
    percent, years = 100 * (ratio - 1), days / DAYS_PER_YEAR if days else math.nan
    error = errors.of(region, halfway_ml)
    first_ml, last_ml = (sizes_ml * shares + 1e-6).tolist()
    row[SUBTRACTED] = 100 * (last_ml / first_ml - 1)
    gap = 100 * abs(math.log(last_ml / first_ml / ratio))
    if gap > _DISPUTED * errors.least(region, halfway_ml):
        error, row[IS_DISPUTED] = max(error, abs(row[SUBTRACTED] - percent)), True
    values = (
        *(percent, error, after_ml - before_ml, error / 100 * halfway_ml),
        *(percent / years, error / years, (after_ml - before_ml) / years, before_ml, after_ml),
    )
    return row | {each.key: value for each, value in zip(COLUMNS, values, strict=False)}


def is_clear(row: Row) -> bool:
    """Whether a change is larger than its error."""
    return abs(row[PERCENT.key]) > row[ERROR.key]


@kernel
def _sums(
    start: int,
    stop: int,
    tissues: np.ndarray,
    structures: np.ndarray,
    lobes: np.ndarray,
    is_mixed: np.ndarray,
    covered: np.ndarray,
    divergence: np.ndarray,
    span: int,
) -> np.ndarray:
    """By map and number: all voxels, the covered ones, the solid ones, and their divergence."""
    sums = np.zeros((4, span, 4))
    for n in range(start, stop):
        if tissues[n]:
            counts = covered[n] and not is_mixed[n]
            for which, number in enumerate(numbers_at(tissues, structures, lobes, n)):
                sums[which, number, 0] += 1
                sums[which, number, 1] += covered[n]
                sums[which, number, 2] += counts
                sums[which, number, 3] += divergence[n] * counts
    return sums
