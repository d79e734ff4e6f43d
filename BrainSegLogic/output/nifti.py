"""Writes .nii.gz files that every program lays exactly over the input.

ITK would merge the input's qform and sform, and square off skewed axes. nibabel would not, but
takes longer to import than this takes to run.
"""

import gzip
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..scans.files import NIFTI_SUFFIXES, PAIR_SUFFIXES, pair_of, suffix_of
from ..scans.integrity import header_bytes
from ..scans.nibabel_formats import RAS_TO_LPS

_HEADER_BYTES, _DATA_OFFSET = 348, 352
_DATA_TYPES = {
    **{"uint8": 2, "int16": 4, "int32": 8, "float32": 16, "float64": 64},
    **{"int8": 256, "uint16": 512, "uint32": 768, "int64": 1024, "uint64": 1280},
}
# The offset and struct code of each field of `Placement`.
_NIFTI1 = ((76, "4f"), (123, "B"), (252, "2h18f"))
_NIFTI2 = ((104, "4d"), (500, "i"), (344, "2i18d"))
_MILLIMETRES, _SPACE_UNIT_BITS, _SCANNER = 2, 7, 1


@dataclass(frozen=True)
class Placement:
    """The fields of a NIfTI header that put voxels in space."""

    pixdim: tuple[float, ...]  # the handedness, then the spacing
    units: int
    forms: tuple[float, ...]  # two codes, the quaternion, its offset, the sform's rows


def placement_in(path: Path) -> Placement | None:
    """That of a scan which has been read, if it is a NIfTI file."""
    suffix = suffix_of(path)
    if suffix not in NIFTI_SUFFIXES + PAIR_SUFFIXES or not path.is_file():
        return None
    raw = header_bytes(pair_of(path)[0] if suffix in PAIR_SUFFIXES else path, 540)
    is_nifti2 = raw[4:7] in (b"n+2", b"ni2")
    if not is_nifti2 and raw[344:347] not in (b"n+1", b"ni1"):
        return None
    order = "<" if raw[0] else ">"  # of the header's length, which comes first
    pixdim, (units,), forms = (
        struct.unpack_from(order + code, raw, place)
        for place, code in (_NIFTI2 if is_nifti2 else _NIFTI1)
    )
    return Placement(pixdim, units & _SPACE_UNIT_BITS, forms)


def write_nifti(path: Path, image: sitk.Image, placement: Placement | None = None) -> None:
    voxels, size = sitk.GetArrayViewFromImage(image), image.GetSize()
    placement = placement or _placement_of(image)
    header = bytearray(_DATA_OFFSET)
    struct.pack_into("=i", header, 0, _HEADER_BYTES)
    struct.pack_into("=8h", header, 40, len(size), *size, *[1] * (7 - len(size)))
    struct.pack_into("=2h", header, 70, _DATA_TYPES[voxels.dtype.name], 8 * voxels.itemsize)
    struct.pack_into("=7f", header, 92, 1, 1, 1, 1, _DATA_OFFSET, 1, 0)  # ..., slope, intercept
    fields = (placement.pixdim, (placement.units,), placement.forms)
    for (place, code), values in zip(_NIFTI1, fields, strict=True):
        struct.pack_into("=" + code, header, place, *values)
    header[344:347] = b"n+1"
    with path.open("wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as file:
        file.write(header)
        file.write(voxels.data)


def _placement_of(image: sitk.Image) -> Placement:
    n, affine = image.GetDimension(), np.eye(4)
    affine[:n, :n] = np.reshape(image.GetDirection(), (n, n)) * image.GetSpacing()
    affine[:n, 3] = image.GetOrigin()
    affine = (RAS_TO_LPS @ affine)[:3]
    spacing = np.array((*image.GetSpacing(), 1.0)[:3])
    hand = np.sign(np.linalg.det(affine[:, :3]))
    # A qform can only hold the nearest rotation.
    left, _, right = np.linalg.svd(affine[:, :3] / spacing * [1, 1, hand])
    rotation = sitk.VersorTransform()
    rotation.SetMatrix((left @ right).ravel().tolist())
    *vector, scalar = rotation.GetVersor()
    quaternion = np.multiply(vector, -1 if scalar < 0 else 1)
    forms = (_SCANNER, _SCANNER, *quaternion, *affine[:, 3], *affine.ravel())
    return Placement((hand, *spacing), _MILLIMETRES, forms)
