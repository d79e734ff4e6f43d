"""A head with what was measured of it, and with the lesions of a user or a second scan."""

from dataclasses import dataclass, replace

import numpy as np

from ..anatomy.findings import THICK_SLICE_MM, HeadFindings, Sites
from ..anatomy.lesions import without_specks
from ..anatomy.regions import FULL
from ..formats.provenance import provenance_of
from ..imaging.boxes import crop
from ..imaging.components import connected_components
from ..imaging.morphology import dilate
from ..labels.structures import OTHER_LESION, WHITE_LESION
from ..scans.scan import Scan
from .brain import Second
from .inspection import blurred_axis_of, inspect_head
from .outline import Outline, outline_head, replacing_white
from .second import lesions_on_first, pair, unusable

_LESION_REACH_MM = 5.0  # beyond the cavity, whose edge is uncertain at a lesion


@dataclass(frozen=True, kw_only=True)
class Head(Outline):
    findings: HeadFindings
    second: Second | None = None


def find_head(scan: Scan) -> Head | None:
    found = outline_head(scan)
    return Head(**vars(found), findings=inspect_head(scan, found)) if found else None


def own_lesions_in(head: Head, drawn: np.ndarray, voxel_ml: float) -> tuple[Head, np.ndarray]:
    """The user's lesions within the head's box, without the pieces that lie beside the brain.

    A piece that touches it counts whole: a mass may have grown through the skull.
    """
    own = crop(drawn, head.box)
    brain = head.mask | (head.maps.inside > FULL // 2)
    near = dilate(brain, _LESION_REACH_MM, head.lattice.spacing_mm)
    if not (outside := np.count_nonzero(own & ~near)):
        return head, own
    pieces, _ = connected_components(own, by_corners=True)
    kept = np.isin(pieces, np.unique(pieces[own & near]))
    findings = replace(
        head.findings,
        own_lesions_outside=outside / np.count_nonzero(own),
        own_lesions_dropped_ml=np.count_nonzero(own & ~kept) * voxel_ml,
    )
    return replace(head, findings=findings), kept


def with_second(head: Head, second: Scan, voxel_ml: float) -> Head:
    """The same head, with the lesions that a second scan of it shows. Another's is not used."""
    other = outline_head(second)
    if other is None:
        raise unusable("no brain was found in it")
    pairing = pair(head.localisation.prediction, other.localisation.prediction)
    if not pairing.is_same_person:
        if other.has_own_white_lesions:
            raise unusable("it shows another person, and the mask of lesions was drawn on it")
        return replace(head, findings=replace(head.findings, second_is_foreign=True))
    # The user's mask is the whole of the white matter lesions, whichever scan it was drawn on.
    beyond = head.lesions
    if other.has_own_white_lesions:
        beyond = beyond * (beyond == OTHER_LESION)
    lesions = lesions_on_first(other.lesions, other.lattice, pairing, beyond, head.lattice)
    lesions *= head.mask
    findings = replace(head.findings, second_contrast=other.contrast)
    is_own = head.has_own_white_lesions or other.has_own_white_lesions
    if head.has_own_white_lesions:
        lesions = replacing_white(lesions, head.lesions == WHITE_LESION, voxel_ml)
    elif other.has_own_white_lesions:
        findings = replace(findings, white_lesions_outside=other.white_lesions_outside)
    else:
        lesions = without_specks(lesions, voxel_ml)
        is_thick = max(other.lattice.spacing_mm) > THICK_SLICE_MM
        is_thick |= blurred_axis_of(other) is not None
        findings = replace(findings, second_coverage=pairing.coverage, second_is_thick=is_thick)
    aligned = Second(second, pairing.to_second, provenance_of(second.image))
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
