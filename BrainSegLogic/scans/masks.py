"""Masks and reference label maps, brought onto the grid of a scan."""

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..model.caution import Caution
from .geometry import affine_of, largest_shift_vox, place
from .label_maps import LabelMapping, lacks_sulcal_csf, structure_numbers, tissue_labels
from .notes import NO_ORIENTATION, noted, notes_of
from .reading import ImageSource, as_image, as_volumes
from .spaces import affine_beside, has_two_positions

_NO_POSITION = (
    "The {role} or the scan has no position in its header, so they were matched voxel for voxel. "
    "Check the overlay."
)
WHITE_LESIONS = "mask of white matter lesions"
_TWO_POSITIONS = (
    "The qform and sform in the header of the {role} disagree. Check that it lies on the scan."
)
_UNCERTAIN = (
    "The {role} was cut at a probability of one half, but few of its voxels are near 1. If it is "
    "a stripped scan or one tissue's map, give a mask of 0 and 1 instead."
)


@dataclass(frozen=True)
class Reference:
    """On the scan's grid."""

    tissues: sitk.Image
    structures: sitk.Image | None = None  # where it has FreeSurfer's numbers
    lacks_sulcal_csf: bool = False


def mask_on(scan: sitk.Image, source: ImageSource) -> sitk.Image:
    """A uint8 image of 0 and 1 on the scan's grid. Probabilities are cut at one half."""
    if (mask := _region_on(scan, source, "mask")) is None:
        raise InputError("The mask is empty. Check the file, or leave the mask out.")
    return mask


def lesions_on(
    scan: sitk.Image, source: ImageSource, role: str = "lesion mask"
) -> sitk.Image | None:
    """Like `mask_on`. An empty one is None: in a study, some people have no lesion."""
    return _region_on(scan, source, role)


def _region_on(scan: sitk.Image, source: ImageSource, role: str) -> sitk.Image | None:
    image = as_image(source, role)
    values = sitk.GetArrayViewFromImage(image)
    certain = _certainty(values)
    if certain is None:
        mask = _placed((values > 0).view(np.uint8), image, scan, role)
    else:
        soft = _placed(np.nan_to_num(values / np.float32(certain)), image, scan, role)
        mask = noted(soft >= 0.5, *notes_of(soft))
        if np.count_nonzero(values > 0.9 * certain) < 0.25 * np.count_nonzero(
            values > certain / 10
        ):
            noted(mask, Caution("uncertain_mask", _UNCERTAIN.format(role=role)))
    if sitk.GetArrayViewFromImage(mask).any():
        return mask
    if (values > (certain or 0) / 2).any():
        raise misses_the_scan(role)
    return None


def reference_on(
    scan: sitk.Image, source: ImageSource, mapping: LabelMapping | None = None
) -> sitk.Image:
    """A uint8 label map on the scan's grid: 1 CSF, 2 GM, 3 WM.

    `mapping` leads from the reference's numbers to tissues; those it leaves out are background.
    """
    return _tissues_on(scan, *_read_reference(source, mapping), mapping)


def reference_with_structures_on(
    scan: sitk.Image, source: ImageSource, mapping: LabelMapping | None = None
) -> Reference:
    """`reference_on`, and the structures. A mapping says that the numbers are not FreeSurfer's."""
    numbers, image = _read_reference(source, mapping)
    tissues = _tissues_on(scan, numbers, image, mapping)
    if mapping is not None or (structures := structure_numbers(numbers)) is None:
        return Reference(tissues)
    placed = _placed(structures, image, scan, "reference")
    return Reference(tissues, placed, lacks_sulcal_csf(structures))


def _read_reference(
    source: ImageSource, mapping: LabelMapping | None
) -> tuple[np.ndarray, sitk.Image]:
    """Its whole numbers, and the image that places them and may own their memory."""
    volumes = as_volumes(source, "reference", at_most=4)
    numbers = _label_numbers([sitk.GetArrayViewFromImage(image) for image in volumes], mapping)
    if not numbers.any():
        raise InputError("The reference is empty. Check the file.")
    return numbers, volumes[0]


def _tissues_on(
    scan: sitk.Image, numbers: np.ndarray, image: sitk.Image, mapping: LabelMapping | None
) -> sitk.Image:
    reference = _placed(tissue_labels(numbers, mapping), image, scan, "reference")
    if not sitk.GetArrayViewFromImage(reference).any():
        raise misses_the_scan("reference")
    return reference


def misses_the_scan(role: str) -> InputError:
    return InputError(
        f"The {role} misses the scan. Check that they belong together, and that their headers "
        "place them in the same space."
    )


def _certainty(values: np.ndarray) -> float | None:
    """The value that stands for a probability of 1; None if all above 0 is meant."""
    if values.max() == 1 and values.dtype.kind != "f":
        return None
    inside = values[(values > 0) & np.isfinite(values)]
    if not inside.size or inside.min() == (top := float(inside.max())):
        return None
    if top < 1.5:  # interpolation overshoots
        return 1.0
    # In a label map or a stripped scan the highest value is rare, or one of a few.
    graded = np.mean(inside > 0.9 * top) > 0.25 and len(np.unique(inside[::7])) > 8
    return top if graded and (round(top) == 100 or 250 <= top <= 256) else None


def _label_numbers(volumes: list[np.ndarray], mapping: LabelMapping | None) -> np.ndarray:
    if len(volumes) == 1 and volumes[0].dtype.kind != "f":
        return volumes[0]
    stack = np.nan_to_num(np.array(volumes, np.float32), copy=False, posinf=0, neginf=0)
    if len(stack) == 2:
        raise InputError("The reference holds 2 volumes. Give labels, or maps of CSF, GM and WM.")
    if len(stack) > 1:  # probabilities; of four, the first is the background's
        tissues = stack[-3:]
        total = tissues.sum(axis=0)
        return np.where(total > total.max() / 2, tissues.argmax(axis=0) + 1, 0).astype(np.uint8)
    rounded = np.rint(stack[0])
    is_one_probability = mapping is not None and rounded.max() == 1
    if np.abs(stack[0] - rounded).max() > 0.05 and not is_one_probability:
        raise InputError(
            "The reference has values that are not whole numbers. Give labels (resampled by "
            "nearest neighbour), one file with the probabilities of CSF, GM and WM, or one "
            "tissue's probability with a mapping such as 1=GM."
        )
    return rounded


def is_on_grid(image: sitk.Image, scan: sitk.Image) -> bool:
    size = image.GetSize()
    return size == scan.GetSize() and (
        largest_shift_vox(affine_of(scan), affine_beside(image, scan), size) < 0.1
    )


def _placed(values: np.ndarray, source: sitk.Image, scan: sitk.Image, role: str) -> sitk.Image:
    """Values that lie on `source`'s grid, on the scan's. Only floats are interpolated."""
    lengths, wanted = ([n for n in image.GetSize() if n > 1] for image in (source, scan))
    same_dimension = source.GetDimension() == scan.GetDimension()
    doubt = Caution("header_disagrees", _TWO_POSITIONS.format(role=role))
    notes = [doubt] if has_two_positions(source) else []
    if lengths == wanted:
        same = is_on_grid(source, scan)
        if same or not same_dimension or _lack_position(source, scan):
            image = sitk.GetImageFromArray(values.reshape(scan.GetSize()[::-1]), isVector=False)
            image.CopyInformation(scan)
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
