"""File names: which format a name stands for, and which files belong together."""

import os
import re
from pathlib import Path

from ..errors import InputError

NIFTI_SUFFIXES = (".nii", ".nii.gz")
PAIR_SUFFIXES = (".hdr", ".hdr.gz", ".img", ".img.gz")
PHILIPS_SUFFIXES = (".par", ".rec")
AFNI_SUFFIXES = (".head", ".brik", ".brik.gz", ".brik.bz2")
MGH_SUFFIXES = (".mgz", ".mgh")
MINC_SUFFIXES = (".mnc", ".mnc.gz")
NRRD_SUFFIXES = (".nrrd", ".nhdr")
META_SUFFIXES = (".mha", ".mhd")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
TWO_FILE_SUFFIXES = PAIR_SUFFIXES + PHILIPS_SUFFIXES + AFNI_SUFFIXES
VOLUME_SUFFIXES = (
    *NIFTI_SUFFIXES,
    *TWO_FILE_SUFFIXES,
    *MGH_SUFFIXES,
    *MINC_SUFFIXES,
    *NRRD_SUFFIXES,
    *META_SUFFIXES,
)
ZIP_SUFFIX = ".zip"
VOLUME_FORMATS = "NIfTI, NRRD, MetaImage, MGZ, MINC, Analyze, PAR/REC, BRIK, DICOM"

# The suffixes of a header, and those of its voxels.
_HALVES = (
    (PAIR_SUFFIXES[:2], PAIR_SUFFIXES[2:]),
    (PHILIPS_SUFFIXES[:1], PHILIPS_SUFFIXES[1:]),
    (AFNI_SUFFIXES[:1], AFNI_SUFFIXES[1:]),
)


def suffix_of(path: Path) -> str:
    """The image format's suffix in lower case, such as ``.nii.gz``; empty if it has none."""
    name, known = path.name.lower(), (*VOLUME_SUFFIXES, *PICTURE_SUFFIXES, ZIP_SUFFIX)
    return next((end for end in known if name.endswith(end)), "")


def stem_of(path: Path) -> str:
    return path.name[: len(path.name) - len(suffix_of(path))]


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def sibling(path: Path, *suffixes: str) -> Path | None:
    """The file with the same stem and one of the suffixes, in any case."""
    stem = stem_of(path)
    endings = {
        name[len(stem) :].lower(): name for name in os.listdir(path.parent) if name.startswith(stem)
    }
    return next((path.with_name(endings[end]) for end in suffixes if end in endings), None)


def pair_of(path: Path) -> tuple[Path, Path]:
    """The header and the voxels of a format that has two files, given either."""
    suffix = suffix_of(path)
    headers, voxels = next(pair for pair in _HALVES if suffix in pair[0] + pair[1])
    wanted = voxels if suffix in headers else headers
    other = sibling(path, *wanted)
    if other is None:
        raise InputError(f"{path} needs {stem_of(path)}{wanted[0]} beside it. Copy both files.")
    return (path, other) if suffix in headers else (other, path)


def files_under(folder: Path) -> list[Path]:
    """Regular files at any depth, in order, without hidden ones."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(path for path in found if path.is_file())


def printable(name: str | Path) -> str:
    """A name that any text file can hold: stray bytes and control characters become �."""
    return re.sub("[\ud800-\udfff\x00-\x1f]", "\ufffd", str(name))


def name_of(path: Path | None) -> str:
    """For a title; empty for an image that was made in memory."""
    return printable(path.absolute().name) if path else ""
