"""Writes .nii.gz files that every program lays exactly over the input.

ITK would merge the input's qform and sform, and square off skewed axes. nibabel would not, but
takes longer to import than this takes to run.
"""

import gzip
import struct
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..formats.nifti import NUMBER_TYPES
from ..formats.nifti_header import LAYOUTS, SCANNER
from ..formats.provenance import Placement
from ..imaging.geometry import RAS_TO_LPS, affine_of
from ..imaging.views import view_of

_HEADER_BYTES, _DATA_OFFSET = 348, 352
_TYPE_CODES = {name: code for code, name in NUMBER_TYPES.items()}
_MILLIMETRES = 2
_INTENT_OFFSET, _VECTORS = 68, 1007


def write_nifti(path: Path, image: sitk.Image, placement: Placement | None = None) -> None:
    voxels = view_of(image)
    header = _header(voxels.dtype, image.GetSize(), placement or placement_of(image))
    path.write_bytes(gzipped(header, voxels))


def gzipped(header: bytes | bytearray, voxels: np.ndarray) -> bytes:
    return gzip.compress(b"".join([header, voxels.data]), compresslevel=1, mtime=0)


def write_displacements(path: Path, field: sitk.Image, space: int) -> None:
    """As ANTs does: vectors in LPS, along the fifth axis."""
    components = np.moveaxis(view_of(field), -1, 0)
    header = _header(components.dtype, (*field.GetSize(), 1, 3), placement_of(field, space))
    struct.pack_into("=h", header, _INTENT_OFFSET, _VECTORS)
    path.write_bytes(gzipped(header, np.ascontiguousarray(components)))


def _header(dtype: np.dtype, size: tuple[int, ...], placement: Placement) -> bytearray:
    header = bytearray(_DATA_OFFSET)
    struct.pack_into("=i", header, 0, _HEADER_BYTES)
    struct.pack_into("=4f", header, 92, 1, 1, 1, 1)  # the steps of the unused axes
    fields: dict[str, tuple[object, ...]] = {
        "dim": (len(size), *size, *[1] * (7 - len(size))),
        "type": (_TYPE_CODES[dtype.name], 8 * dtype.itemsize),
        "pixdim": placement.pixdim,
        "offset": (_DATA_OFFSET,),
        "scaling": (1, 0),
        "units": (placement.units,),
        "forms": placement.forms,
        "magic": (b"n+1",),
    }
    for name, (place, code) in LAYOUTS[_HEADER_BYTES].items():
        struct.pack_into("=" + code, header, place, *fields[name])
    return header


def placement_of(image: sitk.Image, space: int = SCANNER) -> Placement:
    affine = (RAS_TO_LPS @ affine_of(image))[:3]
    spacing = np.array((*image.GetSpacing(), 1.0)[:3])
    hand = np.sign(np.linalg.det(affine[:, :3]))
    # A qform can only hold the nearest rotation.
    left, _, right = np.linalg.svd(affine[:, :3] / spacing * [1, 1, hand])
    rotation = sitk.VersorTransform()
    rotation.SetMatrix((left @ right).ravel().tolist())
    *vector, scalar = rotation.GetVersor()
    quaternion = np.multiply(vector, -1 if scalar < 0 else 1)
    forms = (space, space, *quaternion, *affine[:, 3], *affine.ravel())
    return Placement((hand, *spacing), _MILLIMETRES, forms)
