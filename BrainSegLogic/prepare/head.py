"""Finds a human head in a scan: its brain, what is where in it, and its lesions."""

from dataclasses import dataclass, replace

import numpy as np

from ..anatomy.checks.extent import is_stripped
from ..anatomy.checks.inspection import inspect_head
from ..anatomy.lesions import outline_lesions
from ..anatomy.maps import Maps, box_around, cavity_of, maps_of
from ..anatomy.regions import FULL
from ..anatomy.repairs import repaired
from ..anatomy.survey import Survey, survey
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate, fill_holes
from ..imaging.transforms import Affine
from ..labels.label import RIGHT
from ..labels.structures import OTHER_LESION, numbers_on
from ..labels.tissues import WM
from ..model.findings import HeadFindings
from ..scans.scan import Scan
from .background import without_air
from .second import carried_over, pair, unusable

_CORTEX_REACH_MM = 2.1  # beyond the network's cortex, for methods that go by brightness alone


@dataclass(frozen=True)
class Head:
    """Arrays lie on `lattice`, which is `box` of the scan."""

    survey: Survey
    box: Box
    lattice: Lattice
    raw: np.ndarray
    mask: np.ndarray
    parenchyma: np.ndarray
    maps: Maps
    lesions: np.ndarray  # uint8: 0, or a lesion's number
    findings: HeadFindings
    to_second: Affine | None = None  # from the scan to the second scan's RAS


def find_head(scan: Scan) -> Head | None:
    """None if the scan is too thin for the atlas, or shows no human brain."""
    whole = scan.lattice
    voxels, air = without_air(scan.voxels, whole.spacing_mm, scan.mask)
    found = survey(voxels, whole, scan.grid.obliquity)
    if found is None or not found.is_brain:
        return None
    reading = repaired(found.reading)
    found = replace(found, reading=reading)
    cavity, stripped = cavity_of(reading), is_stripped(reading)
    box = (
        box_around(cavity, reading.pose, whole) if scan.mask is None else bounding_box(scan.mask, 2)
    )
    if scan.lesions is not None:
        ends = zip(box, bounding_box(scan.lesions), strict=True)
        box = tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in ends)
    raw, lattice = crop(voxels, box), whole.cropped(box)
    maps = maps_of(reading, cavity, lattice)
    if scan.mask is not None:
        mask = parenchyma = crop(scan.mask, box)
    else:
        mask = (
            fill_holes(raw > 0) & (maps.inside > FULL // 10)
            if stripped
            else maps.inside > FULL // 2
        )
        tissue = maps.tissues[..., 0] < FULL // 2
        parenchyma = dilate(tissue, _CORTEX_REACH_MM, lattice.spacing_mm) & mask
    findings = inspect_head(scan, found, cavity, maps, raw, mask, lattice, stripped, air)
    lesions = outline_lesions(found, findings.apparent_contrast, maps, raw, mask, lattice)
    return Head(found, box, lattice, raw, mask, parenchyma, maps, lesions, findings)


def with_second(head: Head, second: Scan) -> Head:
    """The same head, with the lesions that a second scan of it shows."""
    other = find_head(second)
    if other is None:
        raise unusable("no brain was found in it")
    pairing = pair(head.survey.reading, other.survey.reading)
    lesions = carried_over(other.lesions, other.lattice, pairing, head.lesions, head.lattice)
    findings = replace(
        head.findings,
        likeness_of_second=pairing.likeness,
        second_contrast=other.findings.apparent_contrast,
    )
    to_second = second.to_ras @ pairing.to_second
    return replace(head, lesions=lesions * head.mask, findings=findings, to_second=to_second)


def measured_lesions(head: Head, voxel_ml: float) -> HeadFindings:
    """The findings, with the size and side of the lesions that are not the white matter's."""
    found = np.flatnonzero(head.lesions == OTHER_LESION)
    if not found.size:
        return head.findings
    as_white = head.maps.structures.reshape(-1, 4)[found, WM]
    rightness = float(np.isin(as_white, numbers_on(RIGHT)).mean())
    return replace(head.findings, lesion_ml=found.size * voxel_ml, lesion_rightness=rightness)
