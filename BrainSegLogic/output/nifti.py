"""Writes .nii.gz files that every program lays exactly over the input."""

import gzip
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from nibabel.nifti1 import Nifti1Header
from nibabel.nifti2 import Nifti2Header

from ..scans.files import NIFTI_SUFFIXES, PAIR_SUFFIXES, pair_of, suffix_of
from ..scans.integrity import header_bytes
from ..scans.nibabel_formats import RAS_TO_LPS

_GEOMETRY = (
    *("qform_code", "quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
    *("sform_code", "srow_x", "srow_y", "srow_z"),
)
_SPACE_UNIT_BITS = 7


def nifti_header_of(path: Path) -> Nifti1Header | None:
    """The header of a scan that has been read, if it is a NIfTI file."""
    suffix = suffix_of(path)
    if suffix not in NIFTI_SUFFIXES + PAIR_SUFFIXES or not path.is_file():
        return None
    raw = header_bytes(pair_of(path)[0] if suffix in PAIR_SUFFIXES else path, 540)
    if raw[344:347] in (b"n+1", b"ni1"):
        return Nifti1Header(raw[:348], check=False)
    return Nifti2Header(raw, check=False) if raw[4:7] in (b"n+2", b"ni2") else None


def write_nifti(path: Path, image: sitk.Image, like: Nifti1Header | None = None) -> None:
    """`like` gives the qform, the sform and their codes, which ITK would merge and rename."""
    voxels = sitk.GetArrayViewFromImage(image)
    header = Nifti1Header()
    header.set_data_shape(image.GetSize())
    header.set_data_dtype(voxels.dtype)
    if like is None:
        header.set_qform(_affine(image), "scanner")
        header.set_sform(_affine(image), "scanner")
        header.set_xyzt_units("mm")
    else:
        for field in _GEOMETRY:
            header[field] = like[field]
        header["pixdim"][:4] = like["pixdim"][:4]
        header["xyzt_units"] = like["xyzt_units"] & _SPACE_UNIT_BITS
    header["vox_offset"] = len(header.binaryblock) + 4
    with path.open("wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as file:
        file.write(header.binaryblock + bytes(4))
        file.write(voxels.data)


def _affine(image: sitk.Image) -> np.ndarray:
    n, affine = image.GetDimension(), np.eye(4)
    affine[:n, :n] = np.reshape(image.GetDirection(), (n, n)) * image.GetSpacing()
    affine[:n, 3] = image.GetOrigin()
    return RAS_TO_LPS @ affine
