"""NIfTI-1 and NIfTI-2, single or as a pair, and the Analyze pair that they grew from.

ITK and nibabel place the same header differently, ITK reads no NIfTI-2 and no skewed axes, and
Slicer has no nibabel. So both versions are read here, by one rule.
"""

import math
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..imaging.geometry import image_of
from .files import NIFTI_SUFFIXES, pair_of, suffix_of
from .integrity import about_surplus, check_length, exact_bytes
from .nibabel_formats import read_analyze
from .nifti_header import Header, Position, position_of, read_header
from .notes import noted
from .provenance import Placement, with_provenance
from .selection import Selection
from .spaces import with_spaces

NUMBER_TYPES = {
    **{2: "uint8", 4: "int16", 8: "int32", 16: "float32", 32: "complex64", 64: "float64"},
    **{256: "int8", 512: "uint16", 768: "uint32", 1024: "int64", 1280: "uint64"},
    1792: "complex128",
}
_COLOUR_CHANNELS = {128: 3, 2304: 4}


def read_nifti(path: Path, selection: Selection) -> sitk.Image:
    single = suffix_of(path) in NIFTI_SUFFIXES
    header_file, data_file = (path, path) if single else pair_of(path)
    header = read_header(header_file)
    selection.check(header.size[:4], math.prod(header.size[4:]))
    if header.placement is None:
        stated = math.prod(header.size) * header.bits // 8
        notes = about_surplus(stated, check_length(data_file, header.offset + stated))
        return noted(read_analyze(header_file, data_file, selection), *notes)
    position = position_of(header.placement, header.size, selection.name)
    # Some programs leave the offset at 0, though the header comes first.
    start = max(header.offset, header.length + 4) if single else header.offset
    dtype, colours = _number_type(data_file, header)
    stated = math.prod(header.size) * colours * dtype.itemsize
    content, surplus = exact_bytes(data_file, start, stated)
    voxels, channels = _voxels(np.frombuffer(content, dtype), colours, header)
    image = placed(voxels, channels, position, header.placement, selection.name)
    return noted(image, *about_surplus(stated, surplus))


def placed(
    voxels: np.ndarray, channels: int, position: Position, placement: Placement, name: str
) -> sitk.Image:
    image = with_provenance(image_of(voxels, position.affine, name, channels), placement=placement)
    return noted(with_spaces(image, position.spaces), *position.notes)


def _number_type(path: Path, header: Header) -> tuple[np.dtype, int]:
    """And the number of colours."""
    colours = _COLOUR_CHANNELS.get(header.type_code, 1)
    kind = "uint8" if colours > 1 else NUMBER_TYPES.get(header.type_code)
    if kind is None:
        raise InputError(
            f"{path} has the unknown data type {header.type_code}: its header is corrupt, or the "
            "type is a rare one. Convert the scan again."
        )
    return np.dtype(header.byte_order + np.dtype(kind).str[1:]), colours


def _voxels(voxels: np.ndarray, colours: int, header: Header) -> tuple[np.ndarray, int]:
    """Slowest axis first, and the number of channels in a last axis if there is one."""
    if colours > 1:
        return voxels.reshape(*header.size[::-1], colours), colours
    slope, intercept = (number if math.isfinite(number) else 0.0 for number in header.scaling)
    if slope and (slope, intercept) != (1, 0):
        voxels = voxels.astype(np.promote_types(voxels.dtype, np.float32))
        voxels *= slope
        voxels += intercept
    channels = math.prod(header.size[4:])
    if channels > 1:
        return np.moveaxis(voxels.reshape(channels, *header.size[3::-1]), 0, -1), channels
    return voxels.reshape(header.size[::-1]), 1
