"""NRRD, MetaImage and pictures, read by ITK."""

from pathlib import Path

import SimpleITK as sitk

from .files import (
    META_SUFFIXES,
    PICTURE_SUFFIXES,
    files_of,
    first_bytes,
    is_utf8,
    suffix_of,
    under_names,
)
from .integrity import check_jpeg, check_length, check_metaimage
from .notes import noted
from .volumes import Request

_READERS = {
    ".nrrd": "NrrdImageIO",
    ".nhdr": "NrrdImageIO",
    ".mha": "MetaImageIO",
    ".mhd": "MetaImageIO",
}


def reader_for(path: Path, image_io: str) -> sitk.ImageFileReader:
    """A reader that has read the header alone. Raises RuntimeError if it cannot."""
    reader = sitk.ImageFileReader()
    reader.SetImageIO(image_io)
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    return reader


def read_with_itk(path: Path, request: Request) -> sitk.Image:
    suffix = suffix_of(path)
    files = {f"image{suffix}": path} | {data.name: data for data in files_of(path)[1:]}
    # A detached header finds its voxels by a relative path, so it is best read where it lies.
    if suffix in _READERS and is_utf8(path):
        return _read(path, path, request)
    with under_names(files) as folder:
        return _read(folder / f"image{suffix}", path, request)


def _read(alias: Path, path: Path, request: Request) -> sitk.Image:
    suffix = suffix_of(path)
    reader = reader_for(alias, _READERS.get(suffix, ""))
    request.check(reader.GetSize(), reader.GetNumberOfComponents())
    if suffix in META_SUFFIXES:
        check_metaimage(path)
    if suffix in (".jpg", ".jpeg"):
        check_jpeg(path)
    if suffix == ".bmp":
        check_length(path, int.from_bytes(first_bytes(path, 6)[2:], "little"))
    image = reader.Execute()
    if suffix in PICTURE_SUFFIXES:
        note = (
            "A picture file records neither orientation nor a reliable voxel size. Check both "
            "before using sides or millilitres."
        )
        noted(image, note)
    return image
