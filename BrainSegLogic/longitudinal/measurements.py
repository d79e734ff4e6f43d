"""What the outputs show of a comparison."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import SimpleITK as sitk

from ..caution import codes_of
from ..imaging.geometry import RAS_TO_LPS, place
from ..imaging.transforms import Affine, Space
from ..labels.changes import CHANGES, KINDS
from ..measure import kinds
from ..measure.lesions import COUNT, LESION_VOLUME, lesion_rows, summed

if TYPE_CHECKING:  # they load numba, without which Slicer's panel shows a saved result
    from .comparison import Comparison
    from .lesions import LesionChange

VISITS, BETWEEN = ("before", "after"), "between"
WHITE = 1000  # about the brightness of white matter in the aligned scans
NEEDS_SECONDS = "that needs a FLAIR or T2 scan of each visit"
_SLIGHT_SKEW = 0.02


def _given(name: str, why_not: str, change: "Comparison") -> Any:
    if (value := getattr(change, name)) is None:
        raise kinds.Missing(why_not)
    return value


def _lesions(change: "Comparison") -> "LesionChange":
    is_mixed_up = "mixed_up_seconds" in codes_of(change.warnings)
    why_not = "the second scans seem mixed up" if is_mixed_up else NEEDS_SECONDS
    return _given("lesion_change", why_not, change)


def _lesion_figure(kind: str, column: str, change: "Comparison") -> float:
    return summed(CHANGED_LESIONS.need(change).cells, kind)[column]


def _aligned(visit: int, is_second: bool, change: "Comparison") -> Callable[[], sitk.Image]:
    if is_second and not _lesions(change).is_from_seconds:
        raise kinds.Missing("no second scans were given")
    return partial(_levels, (_lesions(change).pair if is_second else change.pair)[visit], change)


def _levels(voxels: np.ndarray, change: "Comparison") -> sitk.Image:
    levels = np.rint(np.nan_to_num(voxels) * WHITE).clip(0, np.iinfo(np.int16).max)
    return _placed(levels.astype(np.int16), change)


def _tissue_change(change: "Comparison") -> Callable[[], sitk.Image]:
    if change.withheld:
        raise kinds.Missing(change.withheld)
    return partial(_placed, change.tissue_change_percent.round(1), change)


def _placed(voxels: np.ndarray, change: "Comparison") -> sitk.Image:
    """Its header lays it on the later scan. ITK refuses a skew, so a slight one is squared off."""
    affine = (RAS_TO_LPS @ change.to_ras[1].matrix @ change.lattice.to_mm)[:, [2, 1, 0, 3]]
    axes, spacing = affine[:3, :3].copy(), np.linalg.norm(affine[:3, :3], axis=0)
    left, stretches, right = np.linalg.svd(axes / spacing)
    if np.ptp(stretches) < 2 * _SLIGHT_SKEW:
        affine[:3, :3] = left @ right * spacing
        affine[:3, 3] += (axes - affine[:3, :3]) @ (np.array(voxels.shape[::-1]) - 1) / 2
    return place(sitk.GetImageFromArray(voxels), affine)


REGION_TABLE = kinds.Table("change", "Change", heading="region", compute=lambda change: change.rows)
TIMELINE = kinds.Table("timeline", "Timeline", heading="", compute=lambda e: e.timeline.rows)
LESION_CHANGES = kinds.LabelMap(
    "lesion changes",
    "Lesion changes",
    scheme=CHANGES,
    compute=lambda change: kinds.Labelled(_lesions(change).image, CHANGES),
)
CHANGED_LESIONS = kinds.Table(
    "changed lesions",
    "Changed lesions",
    heading="lesion",
    file="lesions",
    compute=lambda change: lesion_rows(_lesions(change).listed),
)
DAYS, SKULL = (
    kinds.Figure(key, title, unit, places=kinds.Place.COHORT, compute=partial(_given, key, why_not))
    for key, title, unit, why_not in (
        ("days", "Interval", "days", "the interval is not known"),
        ("skull_percent", "Drift", "%", "there is no skull to hold the scale"),
    )
)
_OF_LESIONS = (
    kinds.Figure(
        f"{kind}_lesion_{end}",
        f"{column.title} of {kind} lesions",
        column.unit,
        column.digits,
        places=kinds.Place.COHORT,
        compute=partial(_lesion_figure, kind, column.key),
    )
    for kind in KINDS
    for end, column in (("count", COUNT), ("ml", LESION_VOLUME))
)
ALIGNED, SECONDS_ALIGNED = (
    tuple(
        kinds.Map(f"{visit} {end}", end, is_on_scan=False, compute=partial(_aligned, n, is_second))
        for n, visit in enumerate(VISITS)
    )
    for end, is_second in (("aligned", False), ("second aligned", True))
)
TO_AFTER = kinds.Transform(
    "to_after",
    "From the earlier scan",
    compute=lambda change: Affine(Space.BEFORE_RAS, Space.AFTER_RAS, change.to_after),
)
TISSUE_CHANGE = kinds.Map(
    "tissue change", "Tissue change", is_on_scan=False, compute=_tissue_change
)
_MAIN: tuple[kinds.Measurement, ...] = (REGION_TABLE, LESION_CHANGES, CHANGED_LESIONS, DAYS, SKULL)
MEASUREMENTS = _MAIN + tuple(_OF_LESIONS) + ALIGNED + SECONDS_ALIGNED + (TO_AFTER, TISSUE_CHANGE)
