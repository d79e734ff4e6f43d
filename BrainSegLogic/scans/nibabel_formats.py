"""MGZ, MINC, NIfTI-2 and Analyze, which ITK misreads or cannot read."""

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from .files import is_gzip, suffix_of, under_names
from .integrity import check_length, damaged, header_bytes
from .notes import NO_ORIENTATION, noted
from .volumes import Request, bad_geometry

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])
_MM_PER_NIFTI_UNIT = {1: 1000.0, 3: 0.001}
_MGH_HEADER = struct.Struct(">7ih")  # version, four lengths, type, degrees of freedom, has axes


def read_mgh_or_minc(path: Path, request: Request) -> sitk.Image:
    notes = []
    if suffix_of(path).startswith(".mnc"):
        name = "image.mnc.gz" if is_gzip(path) else "image.mnc"
    else:
        name = "image.mgz" if is_gzip(path) else "image.mgh"
        # nibabel unpacks the whole file to reach its footer, so the size is checked before.
        raw = header_bytes(path, _MGH_HEADER.size).ljust(_MGH_HEADER.size)
        version, *size, _, _, has_axes = _MGH_HEADER.unpack(raw)
        if version != 1:
            raise damaged(path, "it has no MGH header")
        request.check(size)
        check_length(path, math.prod(size))
        notes += [] if has_axes else [NO_ORIENTATION]
    with under_names({name: path}) as folder:
        image = image_from_nibabel(folder / name, request)
    if name == "image.mnc.gz":
        check_length(path, 0)
    return noted(image, *notes)


def image_from_nibabel(path: Path, request: Request) -> sitk.Image:
    try:
        import nibabel

        loaded: Any = nibabel.load(path, mmap=False)
        # MINC alone puts time first.
        time_first = isinstance(loaded, nibabel.Minc1Image) and len(loaded.shape) == 4
        request.check(np.roll(loaded.shape, -time_first).tolist())
        voxels = np.asarray(loaded.dataobj)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"{request.name} can only be read with nibabel and, for MINC2, h5py. Install them "
            "(pip install nibabel h5py), or convert the file to NIfTI-1 or NRRD."
        ) from error
    except Exception as error:  # its parsers raise a dozen kinds on a bad file
        raise damaged(Path(request.name)) from error
    affine = RAS_TO_LPS @ loaded.affine
    if isinstance(loaded, nibabel.Nifti1Pair):
        affine[:3] *= _MM_PER_NIFTI_UNIT.get(int(loaded.header["xyzt_units"]) & 7, 1.0)
    return _image(np.moveaxis(voxels, 0, -1) if time_first else voxels, affine, request.name)


def _image(voxels: np.ndarray, affine: np.ndarray, name: str) -> sitk.Image:
    """An image from an (i, j, k, ...) array. Further volumes become channels."""
    spacing = np.linalg.norm(affine[:3, :3], axis=0)
    if not np.isfinite(affine).all() or not np.linalg.det(affine[:3, :3]):
        raise bad_geometry(name)
    if voxels.dtype.names:  # RGB
        voxels = np.stack([voxels[colour] for colour in voxels.dtype.names], axis=-1)
    if np.iscomplexobj(voxels):
        voxels = np.abs(voxels)
    layers = voxels.reshape(*(*voxels.shape, 1, 1)[:3], -1).transpose(2, 1, 0, 3)
    native = np.ascontiguousarray(layers, layers.dtype.newbyteorder("="))
    several = native.shape[3] > 1
    image = sitk.GetImageFromArray(native if several else native[..., 0], isVector=several)
    image.SetSpacing(spacing.tolist())
    image.SetOrigin(affine[:3, 3].tolist())
    image.SetDirection((affine[:3, :3] / spacing).ravel().tolist())
    return image
