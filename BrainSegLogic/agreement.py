"""Agreement between labels and a reference."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import SimpleITK as sitk

from .caution import Caution
from .formats.notes import notes_of
from .imaging.boxes import Spacing, bounding_box
from .imaging.views import view_of
from .labels.label import Label
from .labels.tissues import TISSUES
from .quantity import Quantity
from .scans.grid import Grid
from .scans.label_maps import LabelMapping
from .scans.plausibility import mm_per_unit
from .scans.reading import ImageSource, as_image
from .scans.references import reference_on

Scores = dict[str, dict[str, float]]

_CLEARLY_BETTER, _AGREEING = 1.3, 0.6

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
        Python warns if the reference seems to number the tissues in another order.
    """
    image = as_image(labels, "label map")
    wanted = reference_on(image, reference, mapping, tissues_only=True).tissues
    unnamed = [note for note in notes_of(wanted) if note.code == "unnamed_segments"]
    for caution in (*unnamed, *about_order(image, wanted)):
        warnings.warn(caution, stacklevel=2)
    return agreement(image, wanted, TISSUES)


def about_order(labels: sitk.Image, reference: sitk.Image) -> Iterator[Caution]:
    """A hint, if the reference agrees far better in another of the tissues' six orders."""
    found, wanted = (view_of(each).ravel()[::7] for each in (labels, reference))
    numbers = [tissue.number for tissue in TISSUES]
    shared = {
        (theirs, ours): int(np.count_nonzero(found[wanted == theirs] == ours))
        for theirs, ours in product(numbers, numbers)
    }

    def agreeing(order: Sequence[int]) -> int:
        return sum(shared[pair] for pair in zip(numbers, order, strict=True))

    best = max(permutations(numbers), key=agreeing)
    if agreeing(best) > max(_CLEARLY_BETTER * agreeing(numbers), _AGREEING * sum(shared.values())):
        names = [TISSUES[numbers.index(number)].key for number in best]
        mapping = ",".join(map("{}={}".format, numbers, names))
        yield Caution(
            "reference_order",
            "The reference seems to have its tissues in another order: what was scored as CSF, GM "
            f"and WM looks like {names[0]}, {names[1]} and {names[2]}. For labels 1 to 3, give "
            f"--reference-labels {mapping} or that mapping; in Slicer, name the segments.",
        )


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
