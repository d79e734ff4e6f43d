"""Each lesion by itself, and the white matter's by location."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..anatomy.findings import Sites, side_of
from ..anatomy.regions import FULL
from ..imaging.boxes import Box, bounding_box
from ..imaging.components import connected_components
from ..imaging.morphology import dilate
from ..labels.structures import CORTEX, LATERAL_VENTRICLE, OTHER_LESION, WHITE_LESION
from ..labels.tissues import CSF, GM
from ..prepare.brain import Anatomy
from ..quantity import Quantity
from .kinds import Figure, Measurement, Place, Row, Rows, Table
from .run import Run
from .tissues import VOLUME

WHITE, OTHER = "white matter", "other"
LOCATIONS = ("periventricular", "juxtacortical", "deep", "infratentorial")
KINDS = {WHITE_LESION: WHITE, OTHER_LESION: OTHER}
# Within these a lesion touches. The healthy lining of a ventricle lies in between.
_TO_VENTRICLE_MM, _TO_CORTEX_MM = 3.0, 1.5
LESION_VOLUME = replace(VOLUME, digits=2)
COUNT = Quantity("count", "Count", digits=0, short="count")
_WORDS = [Quantity(key, key.capitalize(), is_text=True) for key in ("kind", "location", "side")]
CENTRE = [Quantity(f"centre_{axis.lower()}_mm", f"Centre {axis}", "mm") for axis in "RAS"]


def _rows(run: Run) -> Rows:
    return lesion_rows(LESIONS.need(run))


def _listed(run: Run) -> list[dict[str, Any]]:
    return lesions_at(run.need_anatomy().lesions, KINDS, run)


def lesions_at(sites: Sites, kinds: Mapping[int, str], run: Run) -> list[dict[str, Any]]:
    """A lesion is a piece of touching voxels of one kind, corners included."""
    anatomy, grid = run.need_anatomy(), run.brain.grid
    numbers = np.zeros(anatomy.lattice.shape, np.uint8)
    if not sites.index.size:
        return []
    numbers.flat[sites.index] = sites.numbers
    box = bounding_box(numbers > 0, 1 + int(_TO_VENTRICLE_MM / min(grid.spacing_mm)))
    numbers, index = numbers[box], np.array(np.unravel_index(sites.index, numbers.shape))
    within = numbers > 0
    shares = (
        _near(anatomy, box, CSF, LATERAL_VENTRICLE, _TO_VENTRICLE_MM)[within],
        _near(anatomy, box, GM, CORTEX, _TO_CORTEX_MM)[within],
        sites.infratentorial,
        sites.rightness,
        *index,
    )
    lesions = []
    for number in np.unique(sites.numbers).tolist():
        own = sites.numbers == number
        piece = connected_components(numbers == number, by_corners=True)[0][within][own] - 1
        sizes = np.bincount(piece)
        means = np.array([np.bincount(piece, each[own]) / sizes for each in shares])
        for size, (ventricle, cortex, below, right, *centre) in zip(sizes, means.T, strict=True):
            lesion = {
                "volume_ml": float(size * grid.voxel_ml),
                "kind": kinds[number],
                "location": _location(below > 0.5, ventricle > 0, cortex > 0),
                "side": side_of(right),
                "centre_mm": tuple((grid.to_ras @ (*centre, 1))[:3].tolist()),
            }
            lesions.append(lesion)
    return sorted(lesions, key=lambda lesion: -lesion["volume_ml"])  # type: ignore[operator]


def _near(
    anatomy: Anatomy, box: Box, tissue: int, numbers: tuple[int, int], reach_mm: float
) -> np.ndarray:
    """By the network, so that every method gives the same list."""
    named, spacing_mm = anatomy.structures[box][..., tissue], anatomy.lattice.spacing_mm
    found = (named == numbers[0]) | (named == numbers[1])
    found &= anatomy.tissues[box][..., tissue - 1] > FULL // 2
    return dilate(found, max(reach_mm, 1.05 * sorted(spacing_mm)[1]), spacing_mm)


def _location(is_below: bool, at_ventricle: bool, at_cortex: bool) -> str:
    periventricular, juxtacortical, deep, infratentorial = LOCATIONS
    if is_below:
        return infratentorial
    return periventricular if at_ventricle else juxtacortical if at_cortex else deep


def lesion_rows(lesions: Sequence[Row]) -> Rows:
    cells = {
        str(rank): lesion | dict(zip((c.key for c in CENTRE), lesion["centre_mm"], strict=True))
        for rank, lesion in enumerate(lesions, 1)
    }
    return Rows((LESION_VOLUME, *_WORDS, *CENTRE), cells)


def summed(cells: Mapping[str, Row], kind: str, location: str = "") -> Row:
    """The number and the volume of some of a list's lesions."""
    rows = [row for row in cells.values() if row.get("kind") == kind]
    volumes = [row[VOLUME.key] for row in rows if location in ("", row.get("location"))]
    return {COUNT.key: len(volumes), VOLUME.key: float(sum(volumes))}


def _figure(key: str, title: str, column: Quantity, kind: str, location: str = "") -> Figure:
    compute = partial(_figure_of, column, kind, location)
    return Figure(key, title, column.unit, column.digits, places=Place.COHORT, compute=compute)


def _figure_of(column: Quantity, kind: str, location: str, run: Run) -> float:
    return summed(LESION_TABLE.need(run).cells, kind, location)[column.key]


LESIONS = Measurement("lesion list", "List of lesions", compute=_listed)
LESION_TABLE = Table("lesions", "Lesions", heading="lesion", topic="lesions", compute=_rows)
LESION_FIGURES = (
    _figure("wm_lesion_count", "Number of white matter lesions", COUNT, WHITE),
    _figure("other_lesion_count", "Number of other lesions", COUNT, OTHER),
    *(
        _figure(f"{each}_lesion_{end}", f"{title} of {each} lesions", column, WHITE, each)
        for each in LOCATIONS
        for end, title, column in (("count", "Number", COUNT), ("ml", "Volume", LESION_VOLUME))
    ),
)
MEASUREMENTS = (LESION_TABLE, *LESION_FIGURES)
