"""File names: which format a name stands for, and which files make up one image."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

NIFTI_SUFFIXES = (".nii", ".nii.gz")
PAIR_SUFFIXES = (".hdr", ".img", ".hdr.gz", ".img.gz")
NIBABEL_SUFFIXES = (".mgz", ".mgh", ".mnc", ".mnc.gz")
NRRD_SUFFIXES = (".nrrd", ".nhdr")
META_SUFFIXES = (".mha", ".mhd")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
VOLUME_SUFFIXES = NIFTI_SUFFIXES + PAIR_SUFFIXES + NIBABEL_SUFFIXES + NRRD_SUFFIXES + META_SUFFIXES

_DATA_FILE = re.compile(rb"^(?:ElementDataFile *=|data ?file:) *(.+?)\r?$", re.MULTILINE)


def suffix_of(path: Path) -> str:
    """The image format's suffix in lower case, such as ``.nii.gz``; empty if it has none."""
    name = path.name.lower()
    return next((end for end in VOLUME_SUFFIXES + PICTURE_SUFFIXES if name.endswith(end)), "")


def stem_of(path: Path) -> str:
    return path.name[: len(path.name) - len(suffix_of(path))]


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def is_gzip(path: Path) -> bool:
    return first_bytes(path, 3) == b"\x1f\x8b\x08"


def sibling(path: Path, *suffixes: str) -> Path | None:
    """The file with the same stem and one of the suffixes, in any case."""
    stem = stem_of(path)
    endings = {
        name[len(stem) :].lower(): name for name in os.listdir(path.parent) if name.startswith(stem)
    }
    return next((path.with_name(endings[end]) for end in suffixes if end in endings), None)


def pair_of(path: Path) -> tuple[Path, Path]:
    """The header and the voxels of an Analyze or NIfTI pair, given either."""
    is_header = suffix_of(path).startswith(".hdr")
    wanted = ".img" if is_header else ".hdr"
    other = sibling(path, wanted, f"{wanted}.gz")
    if other is None:
        raise InputError(f"{path} needs {stem_of(path)}{wanted} beside it. Copy both files.")
    return (path, other) if is_header else (other, path)


def data_file_of(header: Path) -> tuple[Path, int] | None:
    """Where a MetaImage or detached NRRD header has its voxels: the file, and the offset in it."""
    found = _DATA_FILE.search(first_bytes(header, 1 << 16))
    if found is None:
        return None
    if found[1].upper() == b"LOCAL":
        return header, found.end() + 1
    data = header.parent / os.fsdecode(found[1])
    return (data, 0) if data.is_file() else None


def files_of(path: Path) -> list[Path]:
    """Every file that reading `path` may depend on."""
    if path.is_dir():
        return files_under(path)
    suffix = suffix_of(path)
    if suffix in PAIR_SUFFIXES:
        return [*pair_of(path), *filter(None, [sibling(path, ".mat")])]
    if suffix in (".mhd", ".nhdr") and (data := data_file_of(path)):
        return [path, data[0]]
    return [path]


def files_under(folder: Path) -> list[Path]:
    """Regular files at any depth, in order, without hidden ones."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(path for path in found if path.is_file())


@contextmanager
def under_names(files: Mapping[str, Path]) -> Iterator[Path]:
    """A scratch folder in which files appear under other names.

    The libraries go by a file's name: they reject mixed case and some letters, trust ``.gz``, and
    take the voxels of ``a.nii.gz`` from an ``a.nii`` that lies beside it.
    """
    with tempfile.TemporaryDirectory(prefix="brainseg-", ignore_cleanup_errors=True) as name:
        for alias, path in files.items():
            try:
                Path(name, alias).symlink_to(path.resolve())
            except OSError:  # Windows allows links only with a privilege
                shutil.copyfile(path, Path(name, alias))
        yield Path(name)


def is_utf8(path: Path) -> bool:
    """SimpleITK cannot take a name that holds bytes of some other encoding."""
    return not re.search("[\ud800-\udfff]", str(path))


def printable(name: str | Path) -> str:
    """A name that any text file can hold: stray bytes and control characters become �."""
    return re.sub("[\ud800-\udfff\x00-\x1f]", "\ufffd", str(name))
