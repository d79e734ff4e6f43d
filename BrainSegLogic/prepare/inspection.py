"""Measures what the warnings and the head's size rest on."""

import numpy as np

from ..anatomy.checks.extent import cavity_out_of_view, missing_parts
from ..anatomy.checks.texture import blurred_axis, is_bent
from ..anatomy.checks.weighting import is_enhanced, place_of_grey
from ..anatomy.findings import HeadFindings
from ..anatomy.frame import FRAME
from ..anatomy.prediction import Prediction
from ..anatomy.regions import FULL, Region
from ..imaging.morphology import dilate, erode
from ..registration.affine import lies_against_header
from ..runtime.kernels import together
from ..scans.scan import Scan
from .outline import Outline

# An adult's brain against the atlas's: height, length and width.
_USUAL_PROPORTIONS = np.array([0.87, 0.94, 0.92])


def inspect_head(scan: Scan, head: Outline) -> HeadFindings:
    raw, mask, maps, lattice, contrast = head.raw, head.mask, head.maps, head.lattice, head.contrast
    prediction, pose = head.localisation.prediction, head.localisation.pose
    enhanced = contrast == "t1" and is_enhanced(prediction)
    # With gadolinium, veins and dura at the brain's edge are as bright as white matter.
    may_be_bare = contrast == "t1" and not enhanced and (head.stripped or scan.mask is not None)
    bent, blurred, bare_white_share, missing, fit, grey = together(
        lambda: contrast == "t1" and is_bent(raw, maps, mask, lattice.spacing_mm),
        lambda: blurred_axis_of(head),
        lambda: _bare_white_share(head) if may_be_bare else 0,
        lambda: missing_parts(raw, mask, maps, lattice, pose),
        lambda: _explained_share(prediction),
        lambda: place_of_grey(prediction),
    )
    sparse = np.s_[::2, ::2, ::2]
    values, fluidness, whiteness = (
        each[sparse][mask[sparse]] for each in (raw, maps.tissues[..., 0], maps.tissues[..., 2])
    )
    fluid, white = values[fluidness > 0.9 * FULL], values[whiteness > 0.8 * FULL]
    squareness = scan.grid.voxel_ml * 1000 / np.prod(lattice.spacing_mm)
    near = dilate(head.cavity, 4.0, FRAME.spacing_mm)
    cavity_vox = float(prediction.share(slice(Region.OUTER_CSF, None))[near].sum(dtype=float))
    out_of_view, top_out_of_view = cavity_out_of_view(prediction)
    return HeadFindings(
        apparent_contrast=contrast,
        against_header=lies_against_header(pose, scan.grid.obliquity),
        proportions=tuple((np.linalg.norm(pose.linear, axis=0) / _USUAL_PROPORTIONS).tolist()),
        cavity_ml=float(cavity_vox * prediction.voxel_ml * squareness),
        stripped=head.stripped,
        masked=scan.mask is not None,
        cavity_out_of_view=out_of_view,
        top_out_of_view=top_out_of_view,
        missing=missing,
        bare_white_share=bare_white_share,
        confidence=prediction.expected_dice,
        fit=fit,
        place_of_grey=grey,
        enhanced=enhanced,
        saturated_share=_share_at_top(white, values),
        air_above_fluid=_ratio(head.air - _middle(fluid), _middle(white)),
        bent=bent,
        blurred_axis=blurred,
        white_lesions_outside=head.white_lesions_outside,
    )


def blurred_axis_of(head: Outline) -> int | None:
    tissue = head.mask & (head.maps.tissues[..., 0] < FULL // 4)
    return blurred_axis(head.raw, tissue, head.lattice.spacing_mm)


def _middle(values: np.ndarray) -> float:
    return float(np.median(values)) if values.size else float("nan")


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else 0.0


def _share_at_top(white: np.ndarray, brain: np.ndarray) -> float:
    return float(np.mean(white >= 0.999 * brain.max())) if white.size else 0.0


def _bare_white_share(head: Outline) -> float:
    """Of a T1 brain's surface. By brightness, since the network expects cortex at any edge."""
    raw, mask, maps, lattice = head.raw, head.mask, head.maps, head.lattice

    def brightness(region: np.ndarray) -> np.ndarray:
        found = np.flatnonzero(region)
        found = found[:: 1 + len(found) // 5000]
        index = np.column_stack(np.unravel_index(found, raw.shape))
        log_gain = head.localisation.bias.at(index * lattice.spacing_mm + lattice.origin_mm)
        return raw.ravel()[found] * np.exp(-log_gain)

    grey, white = (_middle(brightness(mask & (maps.tissues[..., n] > 0.9 * FULL))) for n in (1, 2))
    surface = mask & ~erode(mask, 1.05 * max(1.0, min(lattice.spacing_mm)), lattice.spacing_mm)
    values = brightness(surface)
    # What is brighter than white matter is fat or a vessel, and says that the cut was wide.
    is_white = (values > 0.35 * grey + 0.65 * white) & (values < 1.15 * white)
    return float(is_white.mean()) if values.size else 0.0


def _explained_share(prediction: Prediction) -> float:
    """R² of the brightness on the tissues' shares, within the healthy brain."""
    tissues, image = prediction.tissues[:, ::2, ::2, ::2], prediction.image[::2, ::2, ::2]
    brain = (tissues.sum(axis=0) > 0.9) & (image > 0)
    columns = np.array([*tissues[:, brain], image[brain]], float)
    products = np.einsum("an,bn->ab", columns, columns)
    means = np.linalg.lstsq(products[:3, :3], products[:3, 3], rcond=None)[0]
    spread = products[3, 3] - columns[3].sum() ** 2 / max(brain.sum(), 1)
    return 1 - _ratio(float(products[3, 3] - means @ products[:3, 3]), float(spread))
