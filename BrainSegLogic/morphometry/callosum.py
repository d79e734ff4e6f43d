"""The corpus callosum: a slab of 5 mm about the midline, in fifths of its length (FreeSurfer's)."""

from dataclasses import replace

import numpy as np

from ..anatomy.answer import Answer
from ..anatomy.regions import RIGHTNESS, Region
from ..imaging.components import connected_components, largest_component
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..imaging.sampling import box_under, index_map, nearest_voxels, warp_affine
from ..imaging.transforms import Affine, Space, moved
from ..labels.subregions import CALLOSUM

_WIDTH_MM = 5.0
_SLAB = Lattice((85, 125, 11), (1.0,) * 3, (-15.0, -42.0, -5.0), Space.ACPC)
_ACROSS = Lattice((28, 42, 25), (3.0, 3.0, 1.0), (-15.0, -42.0, -12.0), Space.ACPC)
_MIDDLE, _BESIDE = slice(3, 8), [0, 1, 9, 10]  # the fornix lies in the middle alone
_ENDS_MM = -3.0, 40.0  # every splenium and every genu reaches beyond these
_LEVEL, _SMALLEST_MM2, _RIM_MM = 0.4, 40, 3.0


def on_the_midline(answer: Answer, acpc: Affine) -> Affine:
    """The pose, shifted and sheared to where the hemispheres meet in the white matter."""
    right = answer.share_on([RIGHTNESS], acpc, _ACROSS).sum(axis=2)
    offsets_mm = (_ACROSS.shape[2] / 2 - right) * _ACROSS.spacing_mm[2]
    weights = answer.share_on([Region.WHITE_MATTER], acpc, _ACROSS)[..., 10:15].min(axis=2)
    up, forward = np.meshgrid(*map(_ACROSS.positions_mm, (0, 1)), indexing="ij")
    terms = np.column_stack([(each * weights).ravel() for each in (up, forward, 1)])
    shear = np.eye(4)
    shear[2, [0, 1, 3]] = np.linalg.lstsq(terms, (offsets_mm * weights).ravel(), rcond=None)[0]
    return replace(acpc, matrix=acpc.matrix @ shear)


def fifths_of(white: np.ndarray, lattice: Lattice, midline: Affine) -> tuple[np.ndarray, ...]:
    """The flat indices of its voxels in a mask of cerebral white matter, and their numbers.

    None unless it can be followed from end to end.
    """
    box = box_under(lattice, midline, _SLAB)
    near, part = white[box], lattice.cropped(box)
    shares = warp_affine(near, part, midline, _SLAB)
    through = np.minimum(*(shares[..., each].mean(axis=2) for each in (_MIDDLE, _BESIDE)))
    pieces, _ = connected_components(through[..., None] > _LEVEL)
    outline = (pieces > 0) & (np.bincount(pieces.ravel()) >= _SMALLEST_MM2)[pieces]
    around = largest_component(dilate(outline, _RIM_MM, _SLAB.spacing_mm))  # it bridges thin places
    pixels = np.argwhere(outline & around)[:, :2]
    forward_mm = _SLAB.positions_mm(1)[pixels[:, 1]]
    if not ((forward_mm < _ENDS_MM[0]).any() and (forward_mm > _ENDS_MM[1]).any()):
        return np.zeros(0, int), np.zeros(0, int)
    index = np.array(np.nonzero(near))
    places = moved(index_map(_SLAB, midline.inverse, part), index)
    away_mm = np.abs(places[2] + _SLAB.origin_mm[2])
    # A voxel counts as far as it lies in the slab, or the volume would jump with the voxels' size.
    reach_mm = np.abs(midline.inverse.linear[2] * lattice.spacing_mm).max()
    within = np.clip((_WIDTH_MM / 2 - away_mm) / reach_mm + 0.5, 0, 1)
    within *= around.take(nearest_voxels(places.T, around.shape))
    along = _along(places[:2], pixels)
    fifth, chosen = np.clip(len(CALLOSUM) * along, 0, len(CALLOSUM) - 1).astype(int), []
    for n in range(len(CALLOSUM)):
        own = np.flatnonzero((fifth == n) & (within > 0))
        chosen += [own[np.argsort(away_mm[own], kind="stable")[: round(within[own].sum())]]]
    kept = np.concatenate(chosen)
    corner = [[each.start] for each in box]
    return np.ravel_multi_index(index[:, kept] + corner, white.shape), np.take(
        CALLOSUM, fifth[kept]
    )


def _along(points: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """From 0 at the outline's back to 1 at its front, along its longest axis."""
    axis = np.linalg.eigh(np.cov(outline.T))[1][:, -1]
    axis *= np.sign(axis[1])
    ends = outline @ axis
    return (axis @ points - ends.min()) / np.ptp(ends)
