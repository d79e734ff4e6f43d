"""Image files to SimpleITK images."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats import files
from ..formats.checksums import digest_of
from ..formats.dicom import read_dicom
from ..formats.dicom.sources import is_dicom, looks_like_dicom
from ..formats.integrity import damaged
from ..formats.metaimage import metaimage_data_files, read_metaimage
from ..formats.nibabel_formats import read_afni, read_mgh, read_minc, read_par_rec
from ..formats.nibabel_images import NibabelImage, file_of, from_nibabel, is_nibabels
from ..formats.nifti import read_nifti
from ..formats.notes import noted
from ..formats.nrrd import nrrd_data_files, read_nrrd
from ..formats.pictures import read_picture
from ..formats.provenance import provenance_of, with_provenance
from ..formats.selection import Selection
from ..formats.volumes import scalar_volumes
from ..study.bids import template_of
from ..study.sidecars import origin_beside, scanner_beside

ImageSource: TypeAlias = sitk.Image | NibabelImage | str | os.PathLike[str]

_READERS: dict[str, Callable[[Path, Selection], sitk.Image]] = {
    **dict.fromkeys(files.NIFTI_SUFFIXES + files.PAIR_SUFFIXES, read_nifti),
    **dict.fromkeys(files.NRRD_SUFFIXES, read_nrrd),
    **dict.fromkeys(files.META_SUFFIXES, read_metaimage),
    **dict.fromkeys(files.MGH_SUFFIXES, read_mgh),
    **dict.fromkeys(files.MINC_SUFFIXES, read_minc),
    **dict.fromkeys(files.PHILIPS_SUFFIXES, read_par_rec),
    **dict.fromkeys(files.AFNI_SUFFIXES, read_afni),
    **dict.fromkeys(files.PICTURE_SUFFIXES, read_picture),
}
_IN_TEMPLATE = (
    "By its name the scan was warped to the template {template}, so its volumes are the "
    "template's rather than the person's. Use the scan in its own space."
)


def read_scan(
    path: str | os.PathLike[str], *, series: str | int | None = None, volume: int | None = None
) -> sitk.Image:
    """Read a scan, a mask or a label map as a 2D or 3D image with one number per voxel.

    Parameters
    ----------
    path
        A NIfTI, NRRD, MetaImage, MGZ, MINC, Analyze, PAR/REC, BRIK, DICOM or picture file, or a
        DICOM folder, which may be zipped.
    series
        The number, description or UID of a DICOM series, where a folder holds several.
    volume
        The volume of a time series, or the echo, counted from 0.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or holds several images and none is chosen.
    """
    return read_selected(path, Selection(os.fspath(path), volume, series=series))


def read_selected(path: str | os.PathLike[str], selection: Selection) -> sitk.Image:
    named = path_named(path, "scan")
    return with_provenance(read_volumes(named, selection)[0], sha256=checksum(named))


def as_image(source: ImageSource, role: str) -> sitk.Image:
    """The scalar image that an image or a path holds. `role` names it in errors."""
    return as_volumes(source, role, 1)[0]


def as_volumes(source: ImageSource, role: str, at_most: int) -> list[sitk.Image]:
    """`as_image` for a source that may hold several volumes."""
    selection = Selection(f"The {role}", most_volumes=at_most, flag=None)
    if isinstance(source, sitk.Image):
        return scalar_volumes(source, selection)
    if is_nibabels(source):
        return _volumes_from(file_of(source), from_nibabel(source, selection), selection)
    if isinstance(source, str | os.PathLike):
        return read_volumes(path_named(source, role), replace(selection, name=os.fspath(source)))
    raise InputError(
        f"The {role} must be a SimpleITK image or a path, or a nibabel image, "
        f"not {type(source).__name__}."
    )


def path_named(name: str | os.PathLike[str], role: str) -> Path:
    if not os.fspath(name):  # it would mean the current folder, and whoever's series lies there
        raise InputError(f'The path of the {role} is empty. Give "." for the current folder.')
    return Path(name)


def path_of(source: ImageSource | None) -> Path | None:
    """The file that it is, or was read from."""
    if isinstance(source, str | os.PathLike):
        return Path(source).absolute()
    if isinstance(source, sitk.Image):
        return provenance_of(source).path
    return None if source is None else file_of(source)


def read_volumes(path: Path, selection: Selection) -> list[sitk.Image]:
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if not path.is_dir() and not (path.is_file() and path.stat().st_size):
            raise InputError(f"{path} is empty, or no regular file. Copy or export it again.")
        with np.errstate(all="ignore"):  # a header's numbers are judged by what comes of them
            if is_dicom(path):
                image = _chosen_from(path, read_dicom(path, selection), selection)
                return scalar_volumes(image, replace(selection, volume=None))
            return _volumes_from(path, _read_file(path, selection), selection)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the file and its permissions."
        ) from error
    except RuntimeError as error:  # all that ITK raises
        raise damaged(path) from error


def files_of(path: Path) -> list[Path]:
    """Every file that reading `path` may depend on."""
    if path.is_dir():
        return files.files_under(path)
    suffix = files.suffix_of(path)
    if suffix in files.PAIR_SUFFIXES:
        return [*files.pair_of(path), *filter(None, [files.sibling(path, ".mat")])]
    if suffix in files.TWO_FILE_SUFFIXES:
        return list(files.pair_of(path))
    if suffix in files.NRRD_SUFFIXES + files.META_SUFFIXES:
        named = nrrd_data_files if suffix in files.NRRD_SUFFIXES else metaimage_data_files
        return list(dict.fromkeys([path, *named(path)]))
    return [path]


def checksum(scan: Path) -> str:
    """Of all files that hold an image."""
    own = files_of(scan)
    return digest_of(filter(looks_like_dicom, own) if scan.is_dir() else own)


def _read_file(path: Path, selection: Selection) -> sitk.Image:
    reader = _READERS.get(files.suffix_of(path))
    if reader is None:
        raise InputError(
            f"{path} cannot be read as an image: its format is not known, or it is corrupt. Give "
            f"{files.VOLUME_FORMATS}, PNG, JPEG, TIFF or BMP, with its usual extension."
        )
    if selection.series is not None:
        raise InputError(f"{path} is not DICOM, so it has no series. Leave that choice out.")
    return reader(path, selection)


def _volumes_from(path: Path | None, image: sitk.Image, selection: Selection) -> list[sitk.Image]:
    """With all that the file's name and its neighbours say."""
    if path is not None:
        if template := template_of(path):
            noted(image, Caution("template_space", _IN_TEMPLATE.format(template=template)))
        beside = {"origin": origin_beside(path), "scanner": scanner_beside(path)}
        with_provenance(_chosen_from(path, image, selection), **beside)
    return scalar_volumes(image, selection)


def _chosen_from(path: Path, image: sitk.Image, selection: Selection) -> sitk.Image:
    choices = {"series": selection.series, "volume": selection.volume}
    made = {name: choice for name, choice in choices.items() if choice is not None}
    return with_provenance(image, path=path.absolute(), choices=made)
