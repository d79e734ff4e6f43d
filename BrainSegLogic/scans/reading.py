"""Image files to SimpleITK images."""

import os
from pathlib import Path
from typing import TypeAlias

import SimpleITK as sitk

from ..errors import InputError

ImageSource: TypeAlias = sitk.Image | str | os.PathLike[str]


def read_scan(path: str | os.PathLike[str]) -> sitk.Image:
    """Read a scan, a mask or a label map.

    Raises
    ------
    InputError
        If the file is missing or cannot be read.
    """
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    try:
        return sitk.ReadImage(str(path))
    except RuntimeError as error:
        raise InputError(
            f"{path} cannot be read as an image. Give a NIfTI, NRRD or MetaImage file."
        ) from error


def as_image(source: ImageSource, role: str) -> sitk.Image:
    """The image itself, or the one that a path holds. `role` names it in errors."""
    if isinstance(source, sitk.Image):
        return source
    if isinstance(source, str | os.PathLike):
        return read_scan(source)
    raise InputError(
        f"The {role} must be a SimpleITK image or a path, not {type(source).__name__}."
    )
