"""Finds a human head in a scan: its brain, what is where in it, and its lesions."""

from dataclasses import dataclass, replace

import numpy as np

from ..anatomy.checks.extent import is_stripped
from ..anatomy.checks.inspection import inspect_head
from ..anatomy.checks.weighting import shows_uptake
from ..anatomy.lesions import beyond_own, outline_lesions, without_specks
from ..anatomy.maps import Maps, box_around, cavity_of, maps_of
from ..anatomy.regions import FULL
from ..anatomy.repairs import repaired
from ..anatomy.survey import Survey, survey
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..imaging.pieces import fill_holes, pieces_of
from ..labels.structures import OTHER_LESION, WHITE_LESION
from ..model.findings import THICK_SLICE_MM, HeadFindings
from ..model.sites import Sites
from ..scans.modality import not_mri
from ..scans.scan import Scan
from .background import without_air
from .brain import Second
from .second import carried_over, pair, unusable

_CORTEX_REACH_MM = 2.1  # beyond the network's cortex, for methods that go by brightness alone
_LESION_REACH_MM = 5.0  # beyond the cavity, whose edge is uncertain at a lesion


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
    has_own_white_lesions: bool
    second: Second | None = None


def find_head(scan: Scan) -> Head | None:
    """None if the scan is too thin for the atlas, or shows no human brain."""
    whole = scan.lattice
    voxels, air = without_air(scan.voxels, whole.spacing_mm, scan.mask)
    found = survey(voxels, whole, scan.grid.obliquity)
    if found is None or not found.is_brain:
        return None
    if shows_uptake(found.reading):
        raise not_mri(
            "blurred, with far brighter grey than white matter, like a PET or a perfusion map"
        )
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
    lesions = without_specks(lesions, scan.grid.voxel_ml)
    head = Head(found, box, lattice, raw, mask, parenchyma, maps, lesions, findings, False)
    return head if scan.white_lesions is None else _with_own_white(head, scan)


def _with_own_white(head: Head, scan: Scan) -> Head:
    """The user's white matter lesions, in place of those that were found."""
    assert scan.white_lesions is not None
    own = crop(scan.white_lesions, head.box) & head.mask
    outside = 1 - np.count_nonzero(own) / (np.count_nonzero(scan.white_lesions) or 1)
    findings = replace(head.findings, white_lesions_outside=outside * scan.white_lesions.any())
    lesions = _replacing_white(head.lesions, own, scan.grid.voxel_ml)
    return replace(head, lesions=lesions, findings=findings, has_own_white_lesions=True)


def own_lesions_in(head: Head, drawn: np.ndarray, voxel_ml: float) -> tuple[Head, np.ndarray]:
    """The user's lesions within the head's box, without the pieces that lie beside the brain.

    A piece that touches it counts whole: a mass may have grown through the skull.
    """
    own = crop(drawn, head.box)
    brain = head.mask | (head.maps.inside > FULL // 2)
    near = dilate(brain, _LESION_REACH_MM, head.lattice.spacing_mm)
    if not (outside := np.count_nonzero(own & ~near)):
        return head, own
    pieces, _ = pieces_of(own, by_corners=True)
    kept = np.isin(pieces, np.unique(pieces[own & near]))
    findings = replace(
        head.findings,
        own_lesions_outside=outside / np.count_nonzero(own),
        own_lesions_dropped_ml=np.count_nonzero(own & ~kept) * voxel_ml,
    )
    return replace(head, findings=findings), kept


def _replacing_white(lesions: np.ndarray, own: np.ndarray, voxel_ml: float) -> np.ndarray:
    masses = beyond_own(lesions * (lesions == OTHER_LESION), own, voxel_ml)
    return np.where(own, np.uint8(WHITE_LESION), masses)


def with_second(head: Head, second: Scan, voxel_ml: float) -> Head:
    """The same head, with the lesions that a second scan of it shows."""
    other = find_head(second)
    if other is None:
        raise unusable("no brain was found in it")
    pairing = pair(head.survey.reading, other.survey.reading)
    # The user's mask is the whole of the white matter lesions, whichever scan it was drawn on.
    beyond = head.lesions
    if other.has_own_white_lesions:
        beyond = beyond * (beyond == OTHER_LESION)
    lesions = carried_over(other.lesions, other.lattice, pairing, beyond, head.lattice) * head.mask
    findings = replace(
        head.findings,
        likeness_of_second=pairing.likeness,
        second_contrast=other.findings.apparent_contrast,
    )
    is_own = head.has_own_white_lesions or other.has_own_white_lesions
    if head.has_own_white_lesions:
        lesions = _replacing_white(lesions, head.lesions == WHITE_LESION, voxel_ml)
    elif other.has_own_white_lesions:
        findings = replace(findings, white_lesions_outside=other.findings.white_lesions_outside)
    else:
        lesions = without_specks(lesions, voxel_ml)
        is_thick = max(other.lattice.spacing_mm) > THICK_SLICE_MM
        is_thick |= other.findings.blurred_axis is not None
        findings = replace(findings, second_coverage=pairing.coverage, second_is_thick=is_thick)
    aligned = Second(second, pairing.to_second)
    return replace(
        head, lesions=lesions, findings=findings, has_own_white_lesions=is_own, second=aligned
    )


def measured_lesions(head: Head, sites: Sites, voxel_ml: float) -> HeadFindings:
    """The findings, with the size and place of the masses that were found."""
    found = head.lesions.ravel()[sites.index] == OTHER_LESION
    if not found.any():
        return head.findings
    return replace(
        head.findings,
        lesion_ml=np.count_nonzero(found) * voxel_ml,
        lesion_rightness=float(sites.rightness[found].mean()),
        lesion_in_brain_stem=float(sites.in_brain_stem[found].mean()),
    )
