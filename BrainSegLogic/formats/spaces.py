"""A NIfTI file may place its voxels in two spaces. Both travel with the image, for its masks."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import SimpleITK as sitk

from ..imaging.geometry import affine_of, largest_shift_vox
from .notes import KEY_PREFIX

_KEY = f"{KEY_PREFIX}spaces"
SAME_VOXELS = 0.5  # a qform's rounding moves far corners by a good part of a voxel


class Space(NamedTuple):
    code: int  # NIfTI's: 1 scanner, 2 aligned, 3 and more a template; 0 for other formats
    matrix: np.ndarray  # from the image's own millimetres to this space's


def with_spaces(image: sitk.Image, spaces: Sequence[Space]) -> sitk.Image:
    """The image's own space comes first."""
    image.SetMetaData(_KEY, json.dumps([(code, matrix.tolist()) for code, matrix in spaces]))
    return image


def spaces_of(image: sitk.Image) -> list[Space]:
    try:
        stored = json.loads(image.GetMetaData(_KEY)) if image.HasMetaDataKey(_KEY) else []
        spaces = [Space(code, np.array(matrix, float).reshape(4, 4)) for code, matrix in stored]
    except (ValueError, TypeError):  # the text may have been through a file
        spaces = []
    return spaces or [Space(0, np.eye(4))]


def has_two_positions(image: sitk.Image) -> bool:
    return any((space.matrix != np.eye(4)).any() for space in spaces_of(image))


def affine_beside(source: sitk.Image, scan: sitk.Image) -> np.ndarray:
    """The matrix that puts a mask's or a reference's voxels into the scan's own millimetres.

    Programs differ in which of a scan's spaces they copy, so any that gives the very same voxels
    is believed. Failing that, two spaces of one code are taken to be one.
    """
    pairs = [
        (ours.code == theirs.code, np.linalg.solve(ours.matrix, theirs.matrix @ affine_of(source)))
        for ours in spaces_of(scan)
        for theirs in spaces_of(source)
    ]
    if source.GetSize() == scan.GetSize() and any(map(has_two_positions, (source, scan))):
        for _, affine in pairs:
            if largest_shift_vox(affine_of(scan), affine, scan.GetSize()) < SAME_VOXELS:
                return affine_of(scan)
    return next((affine for same_code, affine in pairs if same_code), pairs[0][1])
