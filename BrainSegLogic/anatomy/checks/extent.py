"""How much of the head a scan shows: its skull, and each part of its brain."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...imaging.components import fill_holes
from ...imaging.filters import Lattice
from ...imaging.morphology import dilate, erode
from ...imaging.sampling import index_map, warp_affine
from ...imaging.transforms import Affine, moved
from ...labels.structures import BRAIN_STEM
from ..frame import FRAME
from ..maps import Maps
from ..network import load_network
from ..prediction import Prediction
from ..regions import FULL, Region

_SPARSE = FRAME.every(2)
_PARTS = ("top", "front", "back", "left side", "right side", "base", "cerebellum")
_VAULT_MM = 35.0  # above the brain's centre
_TOLERANCE_MM = 4.1  # by which any brain may be smaller than the mean one
_SHY_MM = 2.0  # so near a face the network sees fluid, even where the brightness is tissue's
_RADIUS_MM, _LARGEST_CAP = 35.0, 0.02  # the tip of a lobe is a cap of this ball


@dataclass(frozen=True)
class _MeanHead:
    """In every second voxel of the frame."""

    brain: np.ndarray  # shares
    core: np.ndarray  # bool: within every brain's outline
    scalp: np.ndarray  # bool
    part: np.ndarray  # an index into _PARTS


@cache
def _mean_head() -> _MeanHead:
    network, spacing = load_network(), _SPARSE.spacing_mm
    brain = network.mean_share(slice(Region.LATERAL_VENTRICLE, Region.WHITE_LESION), every=2)
    outline = fill_holes(erode(dilate(brain > 0.5, 6, spacing), 6, spacing))
    scalp = dilate(outline, 14, spacing) & ~dilate(outline, 8, spacing)
    z, y, x = np.meshgrid(*map(_SPARSE.positions_mm, range(3)), indexing="ij")
    part = np.argmax([z / 65, y / 88, -y / 85, -x / 68, x / 68, -z / 50], axis=0)
    below = [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM]
    part[network.mean_share(below, every=2) > 0.5 * brain] = _PARTS.index("cerebellum")
    return _MeanHead(brain, erode(outline, _TOLERANCE_MM, spacing), scalp, part)


def is_stripped(prediction: Prediction) -> bool:
    """Whether there is nothing where skull and scalp would be."""
    around = _mean_head().scalp & prediction.in_view[::2, ::2, ::2]
    return bool(np.count_nonzero(prediction.image[::2, ::2, ::2][around]) <= 0.35 * around.sum())


def cavity_out_of_view(prediction: Prediction) -> tuple[float, float]:
    """The share of the skull's cavity that lies beyond the scan: in all, and at its top."""
    cavity = _whole_cavity()
    beyond = np.einsum("kji,kji->k", cavity, ~prediction.in_view) / cavity.sum()
    return float(beyond.sum()), float(beyond[FRAME.positions_mm(0) > _VAULT_MM].sum())


@cache
def _whole_cavity() -> np.ndarray:
    return 1 - load_network().mean_share([Region.OUTSIDE])


def missing_parts(
    raw: np.ndarray, mask: np.ndarray, maps: Maps, lattice: Lattice, pose: Affine
) -> dict[str, float]:
    """The share of a whole brain that each part lacks. Parts that are whole are left out."""
    shares = np.maximum(_absent(raw, mask, lattice, pose), _cut_off(raw, mask, maps, lattice, pose))
    return {part: float(share) for part, share in zip(_PARTS, shares, strict=True) if share}


def _absent(raw: np.ndarray, mask: np.ndarray, lattice: Lattice, pose: Affine) -> np.ndarray:
    """By what the mean brain has and this one lacks."""
    head, spacing = _mean_head(), _SPARSE.spacing_mm
    # The network takes what a defacing has erased for fluid.
    seen = mask[::2, ::2, ::2] & fill_holes(raw[::2, ::2, ::2] > 0)
    present = warp_affine(seen, lattice.every(2), pose, _SPARSE) > 0.1
    # A brain that was stripped along its cortex has open sulci.
    absent = ~erode(dilate(present, 6, spacing), 6, spacing)
    lost = dilate(absent & head.core, 1.5 * _TOLERANCE_MM, spacing) & absent
    return np.bincount(head.part[lost], head.brain[lost], len(_PARTS)) / head.brain.sum()


def _cut_off(
    raw: np.ndarray, mask: np.ndarray, maps: Maps, lattice: Lattice, pose: Affine
) -> np.ndarray:
    """By the tissue on the scan's faces, which shows a cut that is within `_TOLERANCE_MM`."""
    head, shares = _mean_head(), np.zeros(len(_PARTS))
    to_frame = index_map(_SPARSE, pose.inverse, lattice)
    voxel_mm3 = np.linalg.det(pose.linear) * np.prod(_SPARSE.spacing_mm)
    for axis, length in enumerate(lattice.shape):
        inwards = min(round(_SHY_MM / lattice.spacing_mm[axis]), length - 1)
        for end, within in ((0, inwards), (length - 1, length - 1 - inwards)):
            volumes = (raw, mask, maps.tissues[..., 0], maps.structures[..., 3])
            values, inside, fluid, numbers = (
                np.moveaxis(each, axis, 0)[[end, within]] for each in volumes
            )
            on_face, beneath = inside & (fluid < FULL // 2) & (numbers != BRAIN_STEM)
            if beneath.any():
                low, high = np.percentile(values[1][beneath], (15, 95))
                on_face = on_face | (beneath & (low < values[0]) & (values[0] < high))
            cut = np.argwhere(on_face)
            if len(cut):
                area = len(cut) * np.prod(np.delete(lattice.spacing_mm, axis))
                cap_mm3 = area**2 / (4 * np.pi * _RADIUS_MM)
                places = moved(to_frame, np.insert(cut, axis, end, axis=1).T)
                index = np.ravel_multi_index(np.rint(places).astype(int), _SPARSE.shape, "clip")
                part = np.bincount(head.part.ravel()[index]).argmax()
                shares[part] += cap_mm3 / voxel_mm3 / head.brain.sum()
    return np.minimum(shares, _LARGEST_CAP)
