"""Reference label maps, as tissues and structures on the grid of a scan."""

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats.notes import noted
from ..formats.segments import counted_as_background, segments_of
from ..imaging.views import view_of
from ..labels.tissues import WM
from .label_maps import LabelMapping, lacks_sulcal_csf, structure_numbers, tissue_labels
from .masks import misses_the_scan, placed
from .reading import ImageSource, as_volumes


@dataclass(frozen=True)
class Reference:
    """On the scan's grid."""

    tissues: sitk.Image
    structures: sitk.Image | None = None  # where it has FreeSurfer's numbers
    lacks_sulcal_csf: bool = False


def reference_on(
    scan: sitk.Image,
    source: ImageSource,
    mapping: LabelMapping | None = None,
    tissues_only: bool = False,
) -> Reference:
    """`mapping` leads from its numbers to tissues, and says that they are not FreeSurfer's."""
    volumes, notes = as_volumes(source, "reference", at_most=4), list[Caution]()
    numbers, image = _label_numbers([view_of(each) for each in volumes], mapping), volumes[0]
    if not numbers.any():
        raise InputError("The reference is empty. Check the file.")
    structures = structure_numbers(numbers) if mapping is None else None
    if mapping is None and structures is None and segments_of(image):
        mapping, notes = _by_names(image)
    tissues = noted(placed(tissue_labels(numbers, mapping), image, scan, "reference"), *notes)
    if not view_of(tissues).any():
        raise misses_the_scan("reference")
    if structures is None or tissues_only:
        return Reference(tissues)
    on_scan = placed(structures, image, scan, "reference")
    return Reference(tissues, on_scan, lacks_sulcal_csf(structures))


def _by_names(image: sitk.Image) -> tuple[LabelMapping | None, list[Caution]]:
    """None where the names say nothing against the segments' numbers."""
    segments = segments_of(image)
    named = {each.number: each.tissue for each in segments if each.tissue}
    is_ours = all(each.number <= WM and each.tissue in (0, each.number) for each in segments)
    if is_ours or not named:
        return None, []
    others = [each.name for each in segments if not each.tissue]
    return named, [counted_as_background(others)] if others else []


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
