"""Finds a human head in a scan: its brain, what is where in it, and its lesions."""

from dataclasses import dataclass, replace

import numpy as np

from ..anatomy.checks.extent import is_stripped
from ..anatomy.checks.weighting import contrast_of, shows_uptake
from ..anatomy.lesions import beyond_own, outline_lesions, without_specks
from ..anatomy.localisation import Localisation, localise
from ..anatomy.maps import Maps, box_around, cavity_of, maps_of
from ..anatomy.regions import FULL
from ..anatomy.repairs import repaired
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.components import fill_holes
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..labels.structures import OTHER_LESION, WHITE_LESION
from ..scans.plausibility import not_mri
from ..scans.scan import Scan
from .background import without_air

_CORTEX_REACH_MM = 2.1  # beyond the network's cortex, for methods that go by brightness alone


@dataclass(frozen=True)
class Outline:
    """Arrays lie on `lattice`, which is `box` of the scan."""

    localisation: Localisation
    box: Box
    lattice: Lattice
    raw: np.ndarray
    mask: np.ndarray
    parenchyma: np.ndarray
    maps: Maps
    lesions: np.ndarray  # uint8: 0, or a lesion's number
    cavity: np.ndarray  # in the network's frame
    contrast: str
    stripped: bool
    air: float  # its brightness
    has_own_white_lesions: bool = False
    white_lesions_outside: float = 0.0  # the share of the user's mask that misses the brain


def outline_head(scan: Scan) -> Outline | None:
    """None if the scan is too thin for the atlas, or shows no human brain."""
    whole = scan.lattice
    voxels, air = without_air(scan.voxels, whole.spacing_mm, scan.mask)
    found = localise(voxels, whole, scan.grid.obliquity)
    if found is None or not found.is_brain:
        return None
    if shows_uptake(found.prediction):
        raise not_mri(
            "blurred, with far brighter grey than white matter, like a PET or a perfusion map"
        )
    prediction = repaired(found.prediction)
    found = replace(found, prediction=prediction)
    cavity, stripped = cavity_of(prediction), is_stripped(prediction)
    given = scan.mask
    box = box_around(cavity, prediction.pose, whole) if given is None else bounding_box(given, 2)
    if scan.lesions is not None:
        ends = zip(box, bounding_box(scan.lesions), strict=True)
        box = tuple(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in ends)
    raw, lattice = crop(voxels, box), whole.cropped(box)
    maps = maps_of(prediction, cavity, lattice)
    if given is not None:
        mask = parenchyma = crop(given, box)
    else:
        mask = maps.inside > FULL // (10 if stripped else 2)
        if stripped:
            mask &= fill_holes(raw > 0)
        tissue = maps.tissues[..., 0] < FULL // 2
        parenchyma = dilate(tissue, _CORTEX_REACH_MM, lattice.spacing_mm) & mask
    contrast = contrast_of(prediction)
    lesions = outline_lesions(found, contrast, maps, raw, mask, lattice)
    lesions = without_specks(lesions, scan.grid.voxel_ml)
    arrays = raw, mask, parenchyma, maps, lesions, cavity
    outline = Outline(found, box, lattice, *arrays, contrast, stripped, air)
    return outline if scan.white_lesions is None else _with_own_white(outline, scan)


def _with_own_white(outline: Outline, scan: Scan) -> Outline:
    """The user's white matter lesions, in place of those that were found."""
    assert scan.white_lesions is not None
    own = crop(scan.white_lesions, outline.box) & outline.mask
    outside = 1 - np.count_nonzero(own) / (np.count_nonzero(scan.white_lesions) or 1)
    return replace(
        outline,
        lesions=replacing_white(outline.lesions, own, scan.grid.voxel_ml),
        has_own_white_lesions=True,
        white_lesions_outside=outside * scan.white_lesions.any(),
    )


def replacing_white(lesions: np.ndarray, own: np.ndarray, voxel_ml: float) -> np.ndarray:
    masses = beyond_own(lesions * (lesions == OTHER_LESION), own, voxel_ml)
    return np.where(own, np.uint8(WHITE_LESION), masses)
