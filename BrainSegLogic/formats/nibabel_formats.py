"""MGZ, MINC, Analyze, PAR/REC and AFNI's BRIK, which ITK misreads or cannot read."""

import io
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..imaging.geometry import RAS_TO_LPS, image_of
from .files import pair_of, sibling, suffix_of
from .integrity import about_surplus, check_length, damaged, header_bytes, is_gzip, parsing
from .notes import NO_ORIENTATION, noted
from .scratch import under_names
from .selection import Selection
from .text_headers import header_lines

_MGH_HEADER = struct.Struct(">7ih")  # version, four lengths, type, degrees of freedom, has axes
_PHILIPS_TYPES = {0: "magnitude", 1: "real", 2: "imaginary", 3: "phase"}


def read_mgh(path: Path, selection: Selection) -> sitk.Image:
    # nibabel unpacks the whole file to reach its footer, so the size is checked before.
    raw = header_bytes(path, _MGH_HEADER.size).ljust(_MGH_HEADER.size)
    version, *size, _, _, has_axes = _MGH_HEADER.unpack(raw)
    if version != 1:
        raise damaged(path, "it has no MGH header")
    selection.check(size)
    check_length(path, math.prod(size))
    image = _read_as({"image.mgz" if is_gzip(path) else "image.mgh": path}, selection)
    return image if has_axes else noted(image, NO_ORIENTATION)


def read_minc(path: Path, selection: Selection) -> sitk.Image:
    check_length(path, 0)
    return _read_as({f"image.mnc{'.gz' * is_gzip(path)}": path}, selection)


def read_analyze(header: Path, voxels: Path, selection: Selection) -> sitk.Image:
    parts = {".hdr": header, ".img": voxels}
    files = {f"image{end}{'.gz' * is_gzip(file)}": file for end, file in parts.items()}
    if placement := sibling(header, ".mat"):  # as SPM writes it
        return _read_as(files | {"image.mat": placement}, selection)
    return noted(_read_as(files, selection), NO_ORIENTATION)


def read_par_rec(path: Path, selection: Selection) -> sitk.Image:
    header, voxels = pair_of(path)
    with _nibabel(selection) as nibabel, voxels.open("rb") as file:
        files = _file_map(nibabel, header, nibabel.FileHolder(fileobj=file))
        # Sorted by their attributes, the magnitude comes first.
        loaded = nibabel.parrec.PARRECImage.from_file_map(files, mmap=False, strict_sort=True)
        stated = math.prod(loaded.header.get_rec_shape()) * loaded.get_data_dtype().itemsize
        if (stored := voxels.stat().st_size) != stated:  # the console pads nothing
            raise InputError(
                f"{voxels} has {stored:,} bytes, and {header.name} describes {stated:,}: one is "
                "truncated or corrupt, or they do not belong together. Export both again."
            )
        if labels := loaded.header.get_volume_labels():
            rows = zip(*labels.values(), strict=True)
            selection.check_names([", ".join(map(_philips_label, labels, row)) for row in rows])
        return _image(loaded, selection, np.float32)


def read_afni(path: Path, selection: Selection) -> sitk.Image:
    header, voxels = pair_of(path)
    stored = check_length(voxels, 0)
    name = "image.BRIK" + (".bz2" if suffix_of(voxels).endswith("bz2") else ".gz" * is_gzip(voxels))
    with under_names({name: voxels}) as folder, _nibabel(selection) as nibabel:
        files = _file_map(nibabel, header, nibabel.FileHolder(str(folder / name)))
        loaded = nibabel.brikhead.AFNIImage.from_file_map(files, mmap=False)
        stated = math.prod(loaded.shape) * loaded.get_data_dtype().itemsize
        return noted(_image(loaded, selection), *about_surplus(stated, stored - stated))


@contextmanager
def _nibabel(selection: Selection) -> Iterator[Any]:
    try:
        with parsing(selection.name):
            import nibabel

            yield nibabel
    except ImportError as error:
        raise InputError(
            f"{selection.name} can only be read with nibabel and, for MINC2, h5py. Install them "
            "(pip install nibabel h5py), or convert the file to NIfTI or NRRD."
        ) from error


def _read_as(files: dict[str, Path], selection: Selection) -> sitk.Image:
    with under_names(files) as folder, _nibabel(selection) as nibabel:
        return _image(nibabel.load(folder / next(iter(files)), mmap=False), selection)


def _file_map(nibabel: Any, header: Path, voxels: Any) -> dict[str, Any]:
    """nibabel would decode the header by the locale, and fail on the first foreign name."""
    text = io.StringIO("".join(f"{line}\n" for line, _ in header_lines(header)))
    return {"header": nibabel.FileHolder(fileobj=text), "image": voxels}


def _philips_label(key: str, value: int) -> str:
    if key == "image_type_mr":
        return _PHILIPS_TYPES.get(value, f"image type {value}")
    return f"{key.removesuffix(' number')} {value}"


def _image(loaded: Any, selection: Selection, dtype: type | None = None) -> sitk.Image:
    voxels, channels = voxels_in(loaded, selection, dtype)
    return image_of(voxels, RAS_TO_LPS @ loaded.affine, selection.name, channels)


def voxels_in(
    loaded: Any, selection: Selection, dtype: type | None = None
) -> tuple[np.ndarray, int]:
    """Of a nibabel image: slowest axis first, and the number of colours in a last axis."""
    # MINC alone puts time first.
    time_first = type(loaded).__name__.startswith("Minc") and len(loaded.shape) == 4
    selection.check(np.roll(loaded.shape, -time_first).tolist())
    voxels = np.asarray(loaded.dataobj, dtype)
    voxels = np.atleast_3d(np.moveaxis(voxels, 0, -1) if time_first else voxels).T
    colours = voxels.dtype.names or ()
    if colours:
        voxels = np.stack([voxels[colour] for colour in colours], axis=-1)
    return voxels, len(colours) or 1
