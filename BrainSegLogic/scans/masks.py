"""Masks, brought onto the grid of a scan."""

from collections.abc import Iterator

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats.notes import NO_ORIENTATION, noted, notes_of
from ..formats.spaces import affine_beside, has_two_positions
from ..imaging.geometry import affine_of, image_like, largest_shift_vox, place
from ..imaging.views import view_of
from .probabilities import certainty_of, is_mostly_certain
from .reading import ImageSource, as_image

_NO_POSITION = (
    "The {role} or the scan has no position in its header, so they were matched voxel for voxel. "
    "Check the overlay."
)
WHITE_LESIONS = "mask of white matter lesions"
_TWO_POSITIONS = (
    "The qform and sform in the header of the {role} disagree. Check that it lies on the scan."
)
_UNCERTAIN = (
    "The {role} was cut at a probability of one half{cut}, but few of its voxels are certain. "
)
_UNCERTAIN_BRAIN = "If it is a stripped scan or one tissue's map, give a mask of 0 and 1 instead."
_UNCERTAIN_LESIONS = "Its volume depends on that cut; for another, give a mask of 0 and 1."
_FAINT = (
    "The {role} is a map whose highest value is {top:.3g} of {certain:g}, so no voxel reaches the "
    "cut at one half. If it marks something, give a mask of 0 and 1."
)


def mask_on(scan: sitk.Image, source: ImageSource) -> sitk.Image:
    """A uint8 image of 0 and 1 on the scan's grid. Probabilities are cut at one half."""
    mask = _region_on(scan, source, "mask", of_lesions=False)
    if not view_of(mask).any():
        raise InputError("The mask is empty. Check the file, or leave the mask out.")
    return mask


def lesions_on(scan: sitk.Image, source: ImageSource, role: str = "lesion mask") -> sitk.Image:
    """Like `mask_on`, but it may be empty: in a study, some people have no lesion."""
    return _region_on(scan, source, role, of_lesions=True)


def _region_on(scan: sitk.Image, source: ImageSource, role: str, of_lesions: bool) -> sitk.Image:
    image = as_image(source, role)
    values = view_of(image)
    certain = certainty_of(values, of_lesions)
    if certain is None:
        mask, doubts = placed((values > 0).view(np.uint8), image, scan, role), []
    else:
        soft = placed(np.nan_to_num(values / np.float32(certain)), image, scan, role)
        mask = noted(soft >= 0.5, *notes_of(soft))
        doubts = list(_about_probabilities(values, certain, role, of_lesions))
    if view_of(mask).any():
        return noted(mask, *doubts)
    if (values > (certain or 0) / 2).any():
        raise misses_the_scan(role)
    if doubts and not of_lesions:
        raise InputError(doubts[0])
    return noted(mask * 0, *doubts)  # where an empty mask lies does not matter


def _about_probabilities(
    values: np.ndarray, certain: float, role: str, of_lesions: bool
) -> Iterator[Caution]:
    top = float(np.nanmax(values))
    if top < certain / 2:
        yield Caution("faint_mask", _FAINT.format(role=role, top=top, certain=certain))
    elif not is_mostly_certain(values, certain):
        cut = f" ({certain / 2:g} of {certain:g})" * (certain > 1)
        advice = _UNCERTAIN_LESIONS if of_lesions else _UNCERTAIN_BRAIN
        yield Caution("uncertain_mask", _UNCERTAIN.format(role=role, cut=cut) + advice)


def misses_the_scan(role: str) -> InputError:
    return InputError(
        f"The {role} misses the scan. Check that they belong together, and that their headers "
        "place them in the same space."
    )


def is_on_grid(image: sitk.Image, scan: sitk.Image) -> bool:
    size = image.GetSize()
    return size == scan.GetSize() and (
        largest_shift_vox(affine_of(scan), affine_beside(image, scan), size) < 0.1
    )


def placed(values: np.ndarray, source: sitk.Image, scan: sitk.Image, role: str) -> sitk.Image:
    """Values that lie on `source`'s grid, on the scan's. Only floats are interpolated."""
    lengths, wanted = ([n for n in image.GetSize() if n > 1] for image in (source, scan))
    same_dimension = source.GetDimension() == scan.GetDimension()
    doubt = Caution("header_disagrees", _TWO_POSITIONS.format(role=role))
    notes = [doubt] if has_two_positions(source) else []
    if lengths == wanted:
        same = is_on_grid(source, scan)
        if same or not same_dimension or _lack_position(source, scan):
            image = image_like(scan, values.reshape(scan.GetSize()[::-1]))
            unplaced = Caution("no_position", _NO_POSITION.format(role=role))
            return noted(image, *notes, *([] if same else [unplaced]))
    if not same_dimension:
        raise InputError(
            f"The {role} is {source.GetDimension()}D and the scan is {scan.GetDimension()}D, of "
            f"another size. Give a {role} that was made for this scan."
        )
    image = place(sitk.GetImageFromArray(values, isVector=False), affine_beside(source, scan))
    interpolator = sitk.sitkLinear if values.dtype.kind == "f" else sitk.sitkNearestNeighbor
    return noted(sitk.Resample(image, scan, sitk.Transform(), interpolator), *notes)


def _lack_position(source: sitk.Image, scan: sitk.Image) -> bool:
    """Whether one of two images of a size has lost its header, as arrays and Analyze files do."""
    if NO_ORIENTATION in notes_of(source) + notes_of(scan):
        return True
    dimension = source.GetDimension()
    header = [*source.GetOrigin(), *source.GetSpacing(), *source.GetDirection()]
    if header != [0] * dimension + [1] * dimension + np.eye(dimension).ravel().tolist():
        return False
    # That header may also be true: then both images cover the same space.
    return _shift_vox(source, scan, (np.array(source.GetSize()) - 1) / 2) > 1


def _shift_vox(source: sitk.Image, scan: sitk.Image, index: np.ndarray) -> float:
    point = source.TransformContinuousIndexToPhysicalPoint(index.tolist())
    return float(np.abs(scan.TransformPhysicalPointToContinuousIndex(point) - index).max())
