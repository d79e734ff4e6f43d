"""NIfTI and Analyze. ITK reads what it can, so that positions are the ones that Slicer shows."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from .files import NIFTI_SUFFIXES, is_gzip, pair_of, sibling, suffix_of, under_names
from .integrity import checked_while_read, damaged, header_bytes
from .itk_formats import reader_for
from .nibabel_formats import image_from_nibabel
from .notes import NO_ORIENTATION, noted
from .volumes import Request

# By header length: the offset and struct code of dim, bitpix, vox_offset, the qform and sform
# codes, pixdim[0], and the sform's rows.
_FIELDS = {
    348: ((40, "8h"), (72, "h"), (108, "f"), (252, "2h"), (76, "f"), (280, "12f")),
    540: ((16, "8q"), (14, "h"), (168, "q"), (344, "2i"), (104, "d"), (400, "12d")),
}
_TWO_HANDS = (
    "The header's qform and sform disagree on left and right. Check the sides against the "
    "original scan, and repair the header."
)


@dataclass(frozen=True)
class _Header:
    """The little that must be known before a library is trusted with the file."""

    size: tuple[int, ...]
    data_end: int  # in bytes, unpacked
    is_nifti1: bool
    is_analyze: bool
    notes: tuple[str, ...]


def read_nifti(path: Path, request: Request) -> sitk.Image:
    single = suffix_of(path) in NIFTI_SUFFIXES
    header_file, data_file = (path, path) if single else pair_of(path)
    header = _read_header(header_file)
    channels = math.prod(header.size[4:])
    request.check(header.size[:4], channels)

    parts = {".nii": path} if single else {".hdr": header_file, ".img": data_file}
    files = {f"image{end}{'.gz' * is_gzip(file)}": file for end, file in parts.items()}
    placement = sibling(path, ".mat") if header.is_analyze else None  # as SPM writes it
    if placement:
        files["image.mat"] = placement
    with under_names(files) as folder, checked_while_read(data_file, header.data_end):
        alias = folder / next(iter(files))
        image = _read_with_itk(alias) if header.is_nifti1 else None
        if image is None:
            image = image_from_nibabel(alias, request)
    return image if placement else noted(image, *header.notes)


def _read_with_itk(path: Path) -> sitk.Image | None:
    try:
        reader = reader_for(path, "NiftiImageIO")
    except RuntimeError:  # among others, axes that are not quite at right angles
        return None
    return reader.Execute()


def _read_header(path: Path) -> _Header:
    raw = header_bytes(path, max(_FIELDS))
    for order in "<>":
        length = int.from_bytes(raw[:4], "little" if order == "<" else "big")
        if length in _FIELDS and len(raw) >= length:
            break
    else:
        raise damaged(path, "it has no NIfTI or Analyze header")
    dim, (bits,), (offset,), codes, (hand,), rows = (
        struct.unpack_from(order + code, raw, place) for place, code in _FIELDS[length]
    )
    if not 1 <= dim[0] <= 7 or not 0 <= offset < math.inf:
        raise damaged(path, "its header makes no sense")
    # Some programs leave the lengths of unused axes at 0.
    size = tuple(n or int(axis >= 3) for axis, n in enumerate(dim[1 : dim[0] + 1]))
    is_nifti1 = length == 348 and raw[344:347] in (b"n+1", b"ni1")
    is_analyze = length == 348 and not is_nifti1
    notes: tuple[str, ...] = ()
    if is_analyze or max(codes) <= 0:
        notes = (NO_ORIENTATION,)
    elif min(codes) > 0 and np.isfinite(rows).all():
        mirrored = np.linalg.det(np.reshape(rows, (3, 4))[:, :3]) < 0
        notes = (_TWO_HANDS,) if mirrored != (hand < 0) else ()
    return _Header(size, int(offset) + math.prod(size) * bits // 8, is_nifti1, is_analyze, notes)
