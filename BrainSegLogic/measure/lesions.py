"""Each lesion by itself, and the white matter's by location: counted whole, summed by voxel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
from .masses import DIAMETERS, LOBES, described
from .run import Run
from .tissues import VOLUME

WHITE, OTHER = "white matter", "other"
LOCATIONS = ("periventricular", "juxtacortical", "deep", "infratentorial")
KINDS = {WHITE_LESION: WHITE, OTHER_LESION: OTHER}
# Within these a lesion touches. The healthy lining of a ventricle lies in between.
_TO_VENTRICLE_MM, _TO_CORTEX_MM = 3.0, 1.5
# Within these a voxel belongs to them, however far its lesion reaches.
_VENTRICLES_ZONE_MM, _CORTEX_ZONE_MM = 10.0, 3.0
LESION_VOLUME = replace(VOLUME, digits=2)
COUNT = Quantity("count", "Count", digits=0, short="count")
_WORDS = [Quantity(key, key.capitalize(), is_text=True) for key in ("kind", "location", "side")]
CENTRE = [Quantity(f"centre_{axis.lower()}_mm", f"Centre {axis}", "mm") for axis in "RAS"]


def _rows(run: Run) -> Rows:
    rows = lesion_rows(LESIONS.need(run))
    for row in rows.cells.values():
        diameters_mm = row.get("diameters_mm", [np.nan] * len(DIAMETERS))
        row |= dict(zip((each.key for each in DIAMETERS), diameters_mm, strict=True))
        row[LOBES.key] = ", ".join(row.get(LOBES.key, ()))
    return replace(rows, columns=(*rows.columns, LOBES, *DIAMETERS))


def _listed(run: Run) -> list[dict[str, Any]]:
    anatomy, lesions = run.need_anatomy(), []
    for lesion, own in _pieces(anatomy.lesions, KINDS, run):
        if lesion["kind"] == OTHER:  # most masses touch a ventricle, so their bulk decides
            ventricle, cortex, _, below = np.bincount(ZONES.need(run)[own], minlength=4) / len(own)
            lesion["location"] = LOCATIONS[_location(below > 0.5, ventricle > 0.5, cortex > 0)]
            lesion |= described(anatomy.lesions.index[own], anatomy.lattice, anatomy.pose)
        lesions.append(lesion)
    return lesions


def lesions_at(sites: Sites, kinds: Mapping[int, str], run: Run) -> list[dict[str, Any]]:
    return [lesion for lesion, _ in _pieces(sites, kinds, run)]


def _pieces(sites: Sites, kinds: Mapping[int, str], run: Run) -> list[tuple[Row, np.ndarray]]:
    """Each piece of touching voxels of one kind, corners included; and which sites are its own."""
    anatomy, grid = run.need_anatomy(), run.brain.grid
    if not sites.index.size:
        return []
    numbers = np.zeros(anatomy.lattice.shape, np.uint8)
    numbers.flat[sites.index] = sites.numbers
    index = np.array(np.unravel_index(sites.index, numbers.shape))
    numbers = numbers[bounding_box(numbers > 0)]
    touching = _beside(anatomy, sites, _TO_VENTRICLE_MM, _TO_CORTEX_MM)
    lesions = []
    for number in np.unique(sites.numbers).tolist():
        pieces = connected_components(numbers == number, by_corners=True)[0][numbers > 0]
        order = np.argsort(pieces, kind="stable")
        for own in np.split(order, np.cumsum(np.bincount(pieces))[:-1])[1:]:
            is_below = sites.infratentorial[own].mean() > 0.5
            at_ventricle, at_cortex = (each[own].any() for each in touching)
            lesion = {
                "volume_ml": float(len(own) * grid.voxel_ml),
                "kind": kinds[number],
                "location": LOCATIONS[_location(is_below, at_ventricle, at_cortex)],
                "side": side_of(sites.rightness[own].mean()),
                "centre_mm": tuple((grid.to_ras @ (*index[:, own].mean(axis=1), 1))[:3].tolist()),
            }
            lesions.append((lesion, own))
    return sorted(lesions, key=lambda each: -len(each[1]))


def _zones(run: Run) -> np.ndarray:
    """Each site's place in `LOCATIONS`."""
    sites = (anatomy := run.need_anatomy()).lesions
    beside = _beside(anatomy, sites, _VENTRICLES_ZONE_MM, _CORTEX_ZONE_MM)
    return _location(sites.infratentorial > 0.5, *beside)


def _beside(anatomy: Anatomy, sites: Sites, ventricle_mm: float, cortex_mm: float) -> np.ndarray:
    """(2, sites): whether each lies so near a lateral ventricle, and the cortex."""
    if not sites.index.size:
        return np.zeros((2, 0), bool)
    within = np.zeros(anatomy.lattice.shape, bool)
    within.flat[sites.index] = True
    box = bounding_box(within, 1 + int(ventricle_mm / min(anatomy.lattice.spacing_mm)))
    reaches = (CSF, LATERAL_VENTRICLE, ventricle_mm), (GM, CORTEX, cortex_mm)
    return np.array([_near(anatomy, box, *each)[within[box]] for each in reaches])


def _near(
    anatomy: Anatomy, box: Box, tissue: int, numbers: tuple[int, int], reach_mm: float
) -> np.ndarray:
    """By the network, so that every method gives the same list."""
    named, spacing_mm = anatomy.structures[box][..., tissue], anatomy.lattice.spacing_mm
    found = (named == numbers[0]) | (named == numbers[1])
    found &= anatomy.tissues[box][..., tissue - 1] > FULL // 2
    return dilate(found, max(reach_mm, 1.05 * sorted(spacing_mm)[1]), spacing_mm)


def _location(is_below: ArrayLike, at_ventricle: ArrayLike, at_cortex: ArrayLike) -> np.ndarray:
    periventricular, juxtacortical, deep, infratentorial = range(len(LOCATIONS))
    choices = infratentorial, periventricular, juxtacortical
    return np.select(np.array([is_below, at_ventricle, at_cortex]), choices, deep)


def lesion_rows(lesions: Sequence[Row]) -> Rows:
    cells = {
        str(rank): lesion | dict(zip((c.key for c in CENTRE), lesion["centre_mm"], strict=True))
        for rank, lesion in enumerate(lesions, 1)
    }
    return Rows((LESION_VOLUME, *_WORDS, *CENTRE), cells)


def summed(cells: Mapping[str, Row], kind: str) -> Row:
    """The number and the volume of some of a list's lesions."""
    volumes = [row[VOLUME.key] for row in cells.values() if row.get("kind") == kind]
    return {COUNT.key: len(volumes), VOLUME.key: float(sum(volumes))}


def _count(kind: str, locations: Sequence[str], run: Run) -> int:
    return sum(each["kind"] == kind and each["location"] in locations for each in LESIONS.need(run))


def _zone_ml(location: str, run: Run) -> float:
    is_white = run.need_anatomy().lesions.numbers == WHITE_LESION
    count = np.count_nonzero(ZONES.need(run)[is_white] == LOCATIONS.index(location))
    return count * run.brain.grid.voxel_ml


def _figure(key: str, title: str, like: Quantity, compute: Callable[[Run], float]) -> Figure:
    return Figure(key, title, like.unit, like.digits, places=Place.COHORT, compute=compute)


ZONES = Measurement("lesion zones", "The lesions' voxels by location", compute=_zones)
LESIONS = Measurement("lesion list", "List of lesions", compute=_listed)
LESION_TABLE = Table("lesions", "Lesions", heading="lesion", topic="lesions", compute=_rows)
BY_LOCATION = {
    each: (
        _figure(
            f"{each}_lesion_count",
            f"Number of {each} lesions",
            COUNT,
            partial(_count, WHITE, [each]),
        ),
        _figure(
            f"{each}_lesion_ml", f"Volume of {each} lesions", LESION_VOLUME, partial(_zone_ml, each)
        ),
    )
    for each in LOCATIONS
}
LESION_FIGURES = (
    *(
        _figure(
            f"{key}_lesion_count",
            f"Number of {kind} lesions",
            COUNT,
            partial(_count, kind, LOCATIONS),
        )
        for key, kind in (("wm", WHITE), ("other", OTHER))
    ),
    *chain(*BY_LOCATION.values()),
)
MEASUREMENTS = (LESION_TABLE, *LESION_FIGURES)
