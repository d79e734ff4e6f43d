"""Agreement between labels and a reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import SimpleITK as sitk

from ..imaging.boxes import Spacing, bounding_box
from ..labels.label import Label
from ..labels.tissues import TISSUES
from ..model.quantity import Quantity
from ..scans.grid import Grid
from ..scans.label_maps import LabelMapping
from ..scans.masks import reference_on
from ..scans.reading import ImageSource, as_image
from ..scans.units import mm_per_unit

Scores = dict[str, dict[str, float]]

DICE = Quantity("dice", "Dice", digits=3)
# The others count the background too, and are 1 for any small structure.
SCORES_OF_ANY_SIZE = (
    DICE,
    Quantity("jaccard", "Jaccard", digits=3),
    Quantity("precision", "Precision", digits=3),
    Quantity("sensitivity", "Sensitivity", digits=3),
    Quantity("volume_difference_percent", "Volume difference", "%"),
    Quantity("hd95_mm", "HD95", "mm"),
)
SCORES = (
    *SCORES_OF_ANY_SIZE,
    Quantity("specificity", "Specificity", digits=3),
    Quantity("accuracy", "Accuracy", digits=3),
    Quantity("voxel_agreement", "Voxel agreement", digits=3),
)


def compare(
    labels: ImageSource, reference: ImageSource, mapping: LabelMapping | None = None
) -> Scores:
    """Score labels against a reference on any grid. Both use 1 CSF, 2 GM, 3 WM.

    Parameters
    ----------
    labels, reference
        Paths, or SimpleITK or nibabel images. FreeSurfer's numbers are recognised in the reference.
    mapping
        For a reference with other numbers, such as ``{10: "CSF", 150: "GM", 250: "WM"}``. Numbers
        that it leaves out are background.

    Returns
    -------
    dict
        For each of ``"CSF"``, ``"GM"`` and ``"WM"``: ``dice``, ``jaccard``, ``precision``,
        ``sensitivity``, ``specificity``, ``accuracy``, ``volume_difference_percent``, ``hd95_mm``
        and ``voxel_agreement``. Specificity, accuracy and voxel agreement count every voxel of the
        labels' grid; the last is the same in each row. A score that is not defined is NaN.
    """
    image = as_image(labels, "label map")
    return agreement(image, reference_on(image, reference, mapping), TISSUES)


def agreement(labels: sitk.Image, reference: sitk.Image, tissues: Sequence[Label]) -> Scores:
    """`compare` for any classes, with the reference already on the labels' grid."""
    grid = Grid.of(labels)
    found, wanted = grid.array(labels), grid.array(reference)
    total, same = found.size, int(np.count_nonzero(found == wanted))
    box = bounding_box((found > 0) | (wanted > 0), margin_vox=1)
    extent = float(np.multiply(found[box].shape, grid.spacing_mm).max())
    grid = replace(grid, mm_per_unit=mm_per_unit(extent, has_mask=True)[0])
    scores = {}
    for tissue in tissues:
        ours, theirs = found[box] == tissue.number, wanted[box] == tissue.number
        n_ours, n_theirs, both = (int(np.count_nonzero(m)) for m in (ours, theirs, ours & theirs))
        neither = total - n_ours - n_theirs + both
        scores[tissue.key] = {
            "dice": _ratio(2 * both, n_ours + n_theirs),
            "jaccard": _ratio(both, n_ours + n_theirs - both),
            "precision": _ratio(both, n_ours),
            "sensitivity": _ratio(both, n_theirs),
            "specificity": _ratio(neither, total - n_theirs),
            "accuracy": _ratio(both + neither, total),
            "volume_difference_percent": 100 * _ratio(n_ours - n_theirs, n_theirs),
            "hd95_mm": _hausdorff_95(ours, theirs, grid.spacing_mm),
            "voxel_agreement": _ratio(same, total),
        }
    return scores


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")


def _hausdorff_95(a: np.ndarray, b: np.ndarray, spacing_mm: Spacing) -> float:
    """The larger of the two directed 95th percentiles of the distances between surface voxels."""
    from scipy.spatial import KDTree  # slow to import, and most runs have no reference

    box = bounding_box(either, margin_vox=1) if (either := a | b).any() else ()
    surfaces = _surface(a[box]), _surface(b[box])
    if not all(surface.any() for surface in surfaces):
        return float("nan")
    percentiles = []
    for source, target in (surfaces, surfaces[::-1]):
        tree = KDTree(np.argwhere(target) * spacing_mm, balanced_tree=False, compact_nodes=False)
        apart = tree.query(np.argwhere(source & ~target) * spacing_mm)[0]
        touching = np.zeros(np.count_nonzero(source & target))
        percentiles.append(np.percentile(np.concatenate([touching, apart]), 95))
    return float(max(percentiles))


def _surface(mask: np.ndarray) -> np.ndarray:
    """Voxels with a face neighbour outside. A single slice has only its outline."""
    inner = mask.copy()
    for axis in np.flatnonzero(np.array(mask.shape) > 1):
        along, source = np.moveaxis(inner, axis, 0), np.moveaxis(mask, axis, 0)
        along[1:] &= source[:-1]
        along[:-1] &= source[1:]
        along[[0, -1]] = False
    return mask & ~inner
