"""From the frames of one volume to an image on an even grid."""

import itertools
from collections import defaultdict

import numpy as np
import SimpleITK as sitk

from ...caution import Caution
from ...errors import InputError
from ...imaging.geometry import image_of
from ..integrity import damaged
from ..notes import NO_ORIENTATION, noted
from ..selection import Selection
from .frames import Frame
from .pixels import read_pixels

_EVEN = 0.2  # of a step: how far a slice may lie from its place on an even grid
_WIDEST_GAP = 5  # times the median; more is a hole in the head, not a thicker slice
_SHORTEST_BLOCK = 4  # of wide gaps in a row that are taken for a part with thicker slices
_COLOURED = Caution(
    "colours", "The DICOM images have colours, which were averaged to grey. Check for overlays."
)
_NO_SPACING = Caution(
    "no_voxel_size", "The DICOM files do not record the voxel size in full. Check the volumes."
)
_WANDERING = Caution(
    "shifted_slices", "The DICOM slices are shifted against each other. Check the scan for steps."
)


def read_stack(stack: list[Frame], selection: Selection) -> sitk.Image:
    first = stack[0]
    selection.check((*first.size, len(stack)))
    affine, notes = np.eye(4), []
    affine[:3, :3] = first.directions * (*(first.spacing or (1, 1)), first.thickness or 1)
    affine[:3, 3] = first.origin or 0
    if not first.is_placed or not first.axes:
        notes.append(NO_ORIENTATION)
    if not first.spacing or not (first.thickness or first.is_placed):
        notes.append(_NO_SPACING)

    places = None
    if len(stack) > 1 and first.is_placed:
        offsets = np.array([frame.origin for frame in stack]) - first.origin
        heights = offsets @ first.directions[:, 2]
        gaps = np.diff(heights)
        if not is_even(stack):
            places = _even_places(stack, heights, selection)
            notes.append(
                Caution(
                    "uneven_slices",
                    f"The DICOM slices lie {gaps.min():.3g} to {gaps.max():.3g} mm apart, and were "
                    f"interpolated to {len(places)} even ones. Check that none is missing.",
                )
            )
        step = offsets[-1] / (len(stack if places is None else places) - 1)
        is_tilted = np.abs(step / np.linalg.norm(step) - first.directions[:, 2]).max() > 1e-3
        affine[:3, 2] = step if is_tilted else np.linalg.norm(step) * first.directions[:, 2]
        aside = offsets - np.outer(heights / heights[-1], offsets[-1])
        if np.abs(aside).max() > min(first.spacing or (1,)):
            notes.append(_WANDERING)

    voxels, is_coloured = _voxels(stack)
    if places is not None:
        voxels = _interpolated(voxels, places)
    return noted(image_of(voxels, affine, selection.name), *notes, *[_COLOURED] * is_coloured)


def is_even(stack: list[Frame]) -> bool:
    """Whether placed frames become the image's slices as they are."""
    heights = np.array([frame.origin for frame in stack]) @ stack[0].directions[:, 2]
    even = np.linspace(heights[0], heights[-1], len(stack))
    return len(stack) == 1 or np.abs(heights - even).max() <= _EVEN * (even[1] - even[0])


def _even_places(stack: list[Frame], heights: np.ndarray, selection: Selection) -> np.ndarray:
    """Where even slices lie among uneven ones, as fractional indices."""
    gaps = np.diff(heights)
    if gaps.max() > _WIDEST_GAP * np.median(gaps) or _lacks_slices(stack, gaps):
        raise InputError(
            f"The DICOM slices in {selection.name} lie {gaps.min():.3g} to {gaps.max():.3g} mm "
            "apart, so some are missing or corrupt. Copy or export the whole series again."
        )
    count = round(heights[-1] / max(gaps.min(), np.median(gaps) / 3)) + 1
    selection.check((*stack[0].size, count))
    return np.interp(np.linspace(0, heights[-1], count), heights, np.arange(len(stack)))


def _lacks_slices(stack: list[Frame], gaps: np.ndarray) -> bool:
    """Lost files leave a few gaps of whole steps, and jumps in the instance numbers."""
    jumps = set(np.diff([frame.order.instance for frame in stack]).tolist())
    steps = gaps / gaps.min()
    if (len(jumps) == 1 and any(jumps)) or np.abs(steps - np.rint(steps)).max() > _EVEN:
        return False
    runs = itertools.groupby(np.rint(steps))
    return any(width > 1 and len(list(run)) < _SHORTEST_BLOCK for width, run in runs)


def _voxels(stack: list[Frame]) -> tuple[np.ndarray, bool]:
    """Each frame under its own slope and intercept, and whether any had colours."""
    by_file = defaultdict(list)
    for k, frame in enumerate(stack):
        by_file[frame.source].append(k)
    planes, any_coloured = {}, False
    for source, members in by_file.items():
        pixels, is_coloured = read_pixels(source)
        any_coloured |= is_coloured
        for k in members:
            frame = stack[k]
            if frame.order.place_in_file >= len(pixels) or pixels.shape[:0:-1] != frame.size:
                raise damaged(source.name, "its pixels do not fit its header")
            planes[k] = pixels[frame.order.place_in_file]
            if frame.scaling != (1, 0):
                planes[k] = (planes[k] * frame.scaling[0] + frame.scaling[1]).astype(np.float32)
    return np.stack([planes[k] for k in range(len(stack))]), any_coloured


def _interpolated(voxels: np.ndarray, places: np.ndarray) -> np.ndarray:
    even = np.empty((len(places), *voxels.shape[1:]), np.float32)
    for plane, place in zip(even, places, strict=True):
        below = min(int(place), len(voxels) - 2)
        plane[...] = (below + 1 - place) * voxels[below] + (place - below) * voxels[below + 1]
    return even
