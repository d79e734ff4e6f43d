"""The change of each region's volume, and the error to expect of it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..labels import structures as s
from ..labels.label import span_of
from ..labels.tissues import GM, WM
from ..measure.kinds import Row, Rows
from ..measure.structures import DIVISION
from ..measure.tissues import volumes_ml
from ..quantity import Quantity
from ..runtime.kernels import kernel, parallel
from .labelling import Labels
from .overlay import Overlay
from .visit import LOBE_KEYS, Visit

_SPAN = max(span_of(s.STRUCTURES), 1 + len(LOBE_KEYS))  # of the numbers in any map
BRAIN, VENTRICLES = "brain", "ventricles"
PERCENT = Quantity("change_percent", "Change", "%", 2, short="%")
ERROR = Quantity("error_percent", "Error", "%", 1, short="error")
ML = Quantity("change_ml", "Change", "ml", 2, short="ml")
PER_YEAR = Quantity("percent_per_year", "Change per year", "%", 2, short="% a year")
COVERED = Quantity("covered_percent", "Compared", "%", 0)
COLUMNS = (
    PERCENT,
    ERROR,
    ML,
    Quantity("error_ml", "Error", "ml", 2),
    PER_YEAR,
    Quantity("error_percent_per_year", "Error per year", "%", 2),
    Quantity("ml_per_year", "Change per year", "ml", 2),
    Quantity("before_ml", "Before", "ml"),
    Quantity("after_ml", "After", "ml"),
    COVERED,
)

# Beside the columns: the plain difference of both segmentations, and whether it is far off.
SUBTRACTED, IS_DISPUTED = "subtracted_percent", "is_disputed"
_DISPUTED = 7.0  # errors. Segmentations differ by chance, but fluid in a new place is no movement
_NUCLEI = (*s.HIPPOCAMPUS, *s.AMYGDALA, *s.THALAMUS, *s.CAUDATE, *s.PUTAMEN)
_FIRST = (*_NUCLEI, *s.CEREBELLAR_CORTEX, s.BRAIN_STEM)
_DAYS_PER_YEAR = 365.25
_LEAST_COVERED, _FEWEST_VOXELS = 0.25, 10
_TISSUES, _STRUCTURES, _LOBES = range(3)  # the maps of `Labels`
# An error in percent has a part that all sizes share, and one that falls with the cube root of the
# millilitres, as a border's share of the volume does. Fluid comes and goes from day to day.
_TISSUE_ERROR, _FLUID_ERROR = (0.7, 2.8), (4.5, 4.0)


class Region(NamedTuple):
    key: str
    name: str
    map: int
    numbers: Sequence[int]
    is_first: bool = True  # the report has room for it
    is_fluid: bool = False


def _regions() -> Iterator[Region]:
    yield Region(BRAIN, "Brain", _TISSUES, (GM, WM))
    yield Region("GM", "Grey matter", _TISSUES, (GM,))
    yield Region("WM", "White matter", _TISSUES, (WM,))
    yield Region(VENTRICLES, "Lateral ventricles", _STRUCTURES, s.LATERAL_VENTRICLE, is_fluid=True)
    for each in s.STRUCTURES:
        if not each.is_lesion and each.number != s.OUTER_CSF:
            is_first, is_fluid = each.number in _FIRST, each.number in s.VENTRICLES
            yield Region(each.key, each.name, _STRUCTURES, (each.number,), is_first, is_fluid)
    for number, key in enumerate(LOBE_KEYS, 1):
        name = key.replace("lh-", "Left ").replace("rh-", "Right ")
        yield Region(key, f"{name} cortex", _LOBES, (number,))


REGIONS = {each.key: each for each in _regions()}


def volume_rows(
    overlay: Overlay,
    labels: Sequence[Labels],
    divergence: np.ndarray,
    covered: np.ndarray,
    days: float | None,
    unevenness: float,
) -> Rows:
    """`labels` have met, and `divergence` counts where it is `covered`."""
    maps = ([a.ravel() for a in (*each, covered, divergence)] for each in labels)
    sums = np.sum([parallel(_sums, divergence.size, *each, _SPAN) for each in maps], axis=1)
    visits, scales = overlay.visits, [np.linalg.det(each.linear) for each in overlay.to_scans]
    sizes_ml = np.array(list(map(_sizes_ml, visits))) / np.reshape(scales, (-1, 1, 1))
    slice_mm = max(max(each.scan.lattice.spacing_mm) for each in visits)
    cells, roughness = {}, max(math.sqrt(slice_mm), unevenness)
    for key, each in REGIONS.items():
        its = np.s_[:, each.map, list(each.numbers)]
        cells[key] = _row(each, sums[its].sum(axis=1), sizes_ml[its].sum(axis=1), roughness, days)
    return Rows(COLUMNS, cells)


def _sizes_ml(visit: Visit) -> np.ndarray:
    """By map and number, as `segment` gives them."""
    run, sizes = visit.run, np.zeros((3, _SPAN))
    sizes[_TISSUES, [GM, WM]] = [volumes_ml(run)[key] for key in ("GM", "WM")]
    for each in s.STRUCTURES:
        sizes[_STRUCTURES, each.number] = DIVISION.need(run).volumes_ml[each.key]
    lobes = visit.labels[_LOBES]
    sizes[_LOBES] = np.bincount(lobes[lobes > 0], minlength=_SPAN) * run.brain.grid.voxel_ml
    return sizes


def _row(
    region: Region, sums: np.ndarray, sizes_ml: np.ndarray, roughness: float, days: float | None
) -> Row:
    """`sums` and `sizes_ml` have an entry for each visit."""
    whole, covered, solid, grown = sums.T
    shares = covered / np.maximum(whole, 1)
    row: Row = {each.key: math.nan for each in COLUMNS} | {COVERED.key: 100 * float(shares.min())}
    if shares.min() < _LEAST_COVERED or solid.min() < _FEWEST_VOXELS:
        return row
    halfway_ml, ratio = float(np.mean(sizes_ml * shares)), math.exp(grown.sum() / solid.sum())
    before_ml, after_ml = 2 * halfway_ml / (1 + ratio), 2 * halfway_ml * ratio / (1 + ratio)
    percent, years = 100 * (ratio - 1), days / _DAYS_PER_YEAR if days else math.nan
    shared, of_border = _FLUID_ERROR if region.is_fluid else _TISSUE_ERROR
    error = math.hypot(shared, of_border / halfway_ml ** (1 / 3)) * roughness
    first_ml, last_ml = (sizes_ml * shares + 1e-6).tolist()
    row[SUBTRACTED] = 100 * (last_ml / first_ml - 1)
    if 100 * abs(math.log(last_ml / first_ml / ratio)) > _DISPUTED * error:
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
    sums = np.zeros((3, span, 4))
    for n in range(start, stop):
        if tissues[n]:
            counts = covered[n] and not is_mixed[n]
            for which, number in enumerate((tissues[n], structures[n], lobes[n])):
                sums[which, number, 0] += 1
                sums[which, number, 1] += covered[n]
                sums[which, number, 2] += counts
                sums[which, number, 3] += divergence[n] * counts
    return sums
