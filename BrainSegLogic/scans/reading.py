"""Image files to SimpleITK images."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import SimpleITK as sitk

from ..errors import InputError
from .dicom import looks_like_dicom, read_dicom
from .files import NIBABEL_SUFFIXES, NIFTI_SUFFIXES, PAIR_SUFFIXES, suffix_of
from .integrity import damaged
from .itk_formats import read_with_itk
from .nibabel_formats import read_mgh_or_minc
from .nifti import read_nifti
from .volumes import Request, scalar_volumes

ImageSource: TypeAlias = sitk.Image | str | os.PathLike[str]


def read_scan(
    path: str | os.PathLike[str], *, series: str | int | None = None, volume: int | None = None
) -> sitk.Image:
    """Read a scan, a mask or a label map as a 2D or 3D image with one number per voxel.

    Parameters
    ----------
    path
        A NIfTI, NRRD, MetaImage, MGZ, MINC, Analyze, DICOM or picture file, or a DICOM folder.
    series
        The number, description or UID of a DICOM series, where a folder holds several.
    volume
        The volume of a time series, counted from 0.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or holds several images and none is chosen.
    """
    return _read_volumes(Path(path), Request(os.fspath(path), volume), series)[0]


def as_image(source: ImageSource, role: str) -> sitk.Image:
    """The scalar image that an image or a path holds. `role` names it in errors."""
    return as_volumes(source, role, 1)[0]


def as_volumes(source: ImageSource, role: str, at_most: int) -> list[sitk.Image]:
    """`as_image` for a source that may hold several volumes."""
    if isinstance(source, sitk.Image):
        return scalar_volumes(source, Request(f"The {role}", most_volumes=at_most))
    if isinstance(source, str | os.PathLike):
        return _read_volumes(Path(source), Request(os.fspath(source), most_volumes=at_most))
    raise InputError(
        f"The {role} must be a SimpleITK image or a path, not {type(source).__name__}."
    )


def _read_volumes(
    path: Path, request: Request, series: str | int | None = None
) -> list[sitk.Image]:
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if not path.is_dir() and not (path.is_file() and path.stat().st_size):
            raise InputError(f"{path} is empty, or no regular file. Copy or export it again.")
        if path.is_dir() or looks_like_dicom(path):
            return scalar_volumes(read_dicom(path, series, request), replace(request, volume=None))
        if series is not None:
            raise InputError(f"{path} is not DICOM, so it has no series. Leave that choice out.")
        return scalar_volumes(_read_file(path, request), request)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the file and its permissions."
        ) from error
    except RuntimeError as error:  # all that ITK raises
        raise damaged(path) from error


def _read_file(path: Path, request: Request) -> sitk.Image:
    suffix = suffix_of(path)
    if suffix in NIFTI_SUFFIXES + PAIR_SUFFIXES:
        return read_nifti(path, request)
    if suffix in NIBABEL_SUFFIXES:
        return read_mgh_or_minc(path, request)
    if suffix:
        return read_with_itk(path, request)
    raise InputError(
        f"{path} cannot be read as an image: its format is not known. Give NIfTI, NRRD, MetaImage, "
        "MGZ, MINC, Analyze, DICOM, PNG, JPEG, TIFF or BMP, with its usual extension."
    )
