"""Warps the network's answer from its frame to the scan's own voxels."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Box
from ..imaging.components import fill_holes, largest_component
from ..imaging.filters import Lattice
from ..imaging.interpolation import cell_within, transformed
from ..imaging.morphology import dilate
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from ..labels import structures as scheme
from ..labels.label import number_type
from ..runtime.kernels import kernel, parallel
from .channels import add_cell, strongest, weigh_voxel
from .frame import FRAME
from .prediction import Prediction
from .regions import CHANNELS, FLUID, FULL, GREY, RIGHTNESS, SPARE, WHITE
from .regions import Region as R

# A lesion is white matter until it has been outlined.
_PART_OF = {R.TEMPORAL_HORN: R.LATERAL_VENTRICLE, R.WHITE_LESION: R.WHITE_MATTER}
# One number, or the left and the right one.
_NUMBERS = {
    region: getattr(scheme, _PART_OF.get(region, region).name)
    for region in list(R)[R.OUTER_CSF : R.OTHER_LESION]
}
_NUMBER_TYPE = number_type(scheme.STRUCTURES)
# Regions whose brightness is not their tissue's, and by how much; above 1 reaches to their edges.
_MISLEADING = {
    R.LATERAL_VENTRICLE: 0.5,  # the choroid plexus, and flow
    R.TEMPORAL_HORN: 0.5,
    R.CAUDATE: 0.5,
    R.PUTAMEN: 1.2,
    R.PALLIDUM: 1.6,
    R.THALAMUS: 1.4,
    R.VENTRAL_DIENCEPHALON: 0.9,
    R.BRAIN_STEM: 0.9,
    R.WHITE_LESION: 1.0,
}
_AGAINST_LABEL = 0.02  # grey matter's label where only white matter can be, or the reverse
_MARGIN_MM = 5.0
_NUCLEI = slice(R.HIPPOCAMPUS, R.WHITE_MATTER)
# The label maps draw the nuclei that are as dark as cortex more generously than people trace them.
_FLUID_CLAIM, _DARK_NUCLEUS_CLAIM = 0.45, 0.63
# These two fade into white matter, so the network is shy of their edges.
_PALE_NUCLEI, _PALE_NUCLEUS_CLAIM = [R.PALLIDUM, R.THALAMUS], 1.35


@dataclass(frozen=True)
class Maps:
    """Bytes per voxel of the scan. The lesions are still to be written into the first two."""

    tissues: np.ndarray  # as in `Anatomy`
    structures: np.ndarray
    inside: np.ndarray  # the share of brain and CSF
    lesion: np.ndarray  # the share of lesion, of either kind


def cavity_of(prediction: Prediction) -> np.ndarray:
    """In the frame: the one cavity, without specks beside it."""
    return fill_holes(largest_component(prediction.share(slice(R.OUTER_CSF, None)) > 0.5))


def box_around(cavity: np.ndarray, pose: Affine, lattice: Lattice) -> Box:
    """The part of the scan that holds a region of the frame."""
    matrix = index_map(lattice, pose, FRAME.every(2))
    places = np.einsum("ab,nb->na", matrix[:3, :3], np.argwhere(cavity[::2, ::2, ::2]))
    margin = _MARGIN_MM / np.array(lattice.spacing_mm)
    low, high = (end + matrix[:3, 3] for end in (places.min(axis=0), places.max(axis=0)))
    ends = np.clip([np.floor(low - margin), np.ceil(high + margin) + 1], 0, lattice.shape)
    return tuple(slice(int(start), int(stop)) for start, stop in ends.T)


def maps_of(prediction: Prediction, cavity: np.ndarray, lattice: Lattice) -> Maps:
    matrix = index_map(FRAME, prediction.pose.inverse, lattice)
    near = dilate(cavity, 4.0, FRAME.spacing_mm)
    tissues, structures = (np.empty((*lattice.shape, 4), kind) for kind in (np.uint8, _NUMBER_TYPE))
    inside, lesion = np.zeros((2, *lattice.shape), np.uint8)
    parts, claims, numbers = _tables()
    shares = prediction.shares.copy().ravel()
    parallel(_add_sums, len(shares) // CHANNELS, shares, parts)
    arguments = (shares, near, matrix, _CLAIM_STEPS * claims, numbers)
    parallel(_resample, len(inside), *arguments, tissues, structures, inside, lesion)
    return Maps(tissues, structures, inside, lesion)


def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per region: its part in each map, its claim on a voxel of each label, and its numbers.

    A last row of claims sets all regions against each other. A nucleus gets the voxels that it
    wins there, whether they are labelled grey or white, and no others.
    """
    parts = np.zeros((SPARE, CHANNELS), np.float32)
    parts[0, : FLUID.stop] = parts[1, GREY] = parts[2, WHITE] = 1
    parts[1, _PALE_NUCLEI] = _PALE_NUCLEUS_CLAIM
    parts[1:3, R.VENTRAL_DIENCEPHALON] = 0.6, 0.4  # nuclei among tracts
    parts[:3, R.OTHER_LESION] = 1 / 3
    parts[3, list(_MISLEADING)] = list(_MISLEADING.values())
    parts[4, R.OUTER_CSF : len(R)] = parts[5, R.WHITE_LESION : len(R)] = 1

    claims = np.zeros((4, CHANNELS), np.float32)
    claims[0, FLUID] = claims[1:, R.CORTEX : R.OTHER_LESION] = 1
    claims[1:3, _NUCLEI] = 0
    claims[3, FLUID], claims[3, R.HIPPOCAMPUS : R.PALLIDUM] = _FLUID_CLAIM, _DARK_NUCLEUS_CLAIM
    claims[3, _PALE_NUCLEI] = _PALE_NUCLEUS_CLAIM
    claims[1, [R.WHITE_MATTER, R.CEREBELLAR_WHITE_MATTER, R.WHITE_LESION]] = _AGAINST_LABEL
    claims[2, [R.CORTEX, R.CEREBELLAR_CORTEX]] = _AGAINST_LABEL
    numbers = np.zeros((CHANNELS, 2), _NUMBER_TYPE)
    for region, its_numbers in _NUMBERS.items():
        numbers[region] = its_numbers
    return parts, claims, numbers


_DEFAULTS = (int(R.OUTER_CSF), int(R.CORTEX), int(R.WHITE_MATTER), int(R.CORTEX))
_FIRST_NUCLEUS, _LAST_NUCLEUS = int(_NUCLEI.start), int(_NUCLEI.stop - 1)
_SUMS = RIGHTNESS + 1  # the first spare channel
_CLAIM_STEPS = 64  # per byte; a smaller claim loses to the default
# Where no region fits a voxel's label, a mere trace would win it: cerebellum above the thalamus.
_TRACE = FULL // 8


@kernel
def _add_sums(start: int, stop: int, shares: np.ndarray, parts: np.ndarray) -> None:
    """Into the spare channels, where they are interpolated at no cost. Traces are then dropped."""
    sums = np.empty(len(parts), np.float32)
    for voxel in range(start * CHANNELS, stop * CHANNELS, CHANNELS):
        if shares[voxel] < FULL:  # not wholly outside
            for n in range(len(parts)):
                sums[n] = weigh_voxel(shares, voxel, parts, n)
            for n in range(len(parts)):
                shares[voxel + _SUMS + n] = min(np.int32(sums[n] + 0.5), FULL)
            for n in range(RIGHTNESS):
                shares[voxel + n] *= shares[voxel + n] > _TRACE


@kernel
def _resample(
    start: int,
    stop: int,
    shares: np.ndarray,
    near: np.ndarray,
    matrix: np.ndarray,
    claims: np.ndarray,
    numbers: np.ndarray,
    tissues: np.ndarray,
    structures: np.ndarray,
    inside: np.ndarray,
    lesion: np.ndarray,
) -> None:
    depth, height, width = near.shape
    blended, half = np.empty(CHANNELS, np.float32), np.float32(0.5)
    for k in range(start, stop):
        for j in range(inside.shape[1]):
            for i in range(inside.shape[2]):
                z, y, x = transformed(matrix, k, j, i)
                structures[k, j, i, 0] = 0
                in_frame = 0 <= z < depth - 1 and 0 <= y < height - 1 and 0 <= x < width - 1
                if not (in_frame and near[int(z), int(y), int(x)]):
                    for n in range(4):
                        tissues[k, j, i, n] = FULL if n == 0 else 0
                    for n in range(3):
                        structures[k, j, i, n + 1] = numbers[_DEFAULTS[n], int(2 * x > width - 1)]
                    continue
                for n in range(CHANNELS):
                    blended[n] = 0
                add_cell(shares, near.shape, cell_within(near.shape, z, y, x), blended)
                for n in range(4):
                    tissues[k, j, i, n] = np.int32(blended[_SUMS + n] + half)
                inside[k, j, i] = np.int32(blended[_SUMS + 4] + half)
                lesion[k, j, i] = np.int32(blended[_SUMS + 5] + half)
                side = int(blended[RIGHTNESS] > FULL / 2)
                for n in range(4):
                    best = max(
                        strongest(blended, claims, n), _CLAIM_STEPS * CHANNELS + _DEFAULTS[n]
                    )
                    region = best & (CHANNELS - 1)
                    if n < 3:
                        structures[k, j, i, n + 1] = numbers[region, side]
                    elif _FIRST_NUCLEUS <= region <= _LAST_NUCLEUS:
                        structures[k, j, i, 2] = structures[k, j, i, 3] = numbers[region, side]
