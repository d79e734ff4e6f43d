"""Finds the scans among files, folders and BIDS data sets."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError
from ..output.run_record import recorded_files
from ..scans.dicom import looks_like_dicom
from ..scans.files import VOLUME_SUFFIXES, sibling, suffix_of

_BIDS_ANATOMY = re.compile(r"sub-.*_(T1w|T2w|FLAIR|PDw|UNIT1)\.nii(\.gz)?")
_BIDS_NOT_MAGNITUDE = re.compile(r"_part-(phase|real|imag)_")


def find_scans(inputs: Sequence[Path]) -> list[Path]:
    """Each scan once, in the order given. A path that is missing stays, to fail alone."""
    scans: dict[Path, Path] = {}
    for given in inputs:
        found = list(_scans_under(given, set())) if given.is_dir() else [given]
        if not found:
            raise InputError(
                f"{given} holds no scans. A batch looks for NIfTI, NRRD, MetaImage, MGZ, MINC, "
                "Analyze and DICOM files; name pictures one by one."
            )
        for scan in map(_header_of_pair, found):
            scans.setdefault(identity_of(scan), scan)
    if len(inputs) == 1 and not inputs[0].exists():
        raise InputError(f"{inputs[0]} does not exist. Check the path.")
    return list(scans.values())


def identity_of(scan: Path) -> Path:
    """An absolute path. A link to a file keeps its own name, as git-annex needs."""
    return scan.resolve() if scan.is_dir() else scan.parent.resolve() / scan.name


def _header_of_pair(scan: Path) -> Path:
    is_voxels = suffix_of(scan).startswith(".img") and scan.is_file()
    return (sibling(scan, ".hdr", ".hdr.gz") if is_voxels else None) or scan


def _scans_under(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # links may form a loop
        return
    seen.add(folder.resolve())
    if (folder / "dataset_description.json").is_file() and any(folder.glob("sub-*/")):
        yield from _bids_scans(folder)
        return
    results = recorded_files(folder)
    try:
        entries = sorted(p for p in folder.iterdir() if p.name[0] != "." and p.name not in results)
    except OSError:
        yield folder  # fails alone, with the reason
        return
    folders = [path for path in entries if path.is_dir()]
    files = [path for path in entries if not path.is_dir()]
    if any(map(_is_slice, files)):
        yield folder
    yield from (path for path in files if suffix_of(path) in VOLUME_SUFFIXES)
    for inner in folders:
        yield from _scans_under(inner, seen)


def _is_slice(path: Path) -> bool:
    try:
        return path.name.upper() != "DICOMDIR" and path.is_file() and looks_like_dicom(path)
    except OSError:
        return path.suffix.lower() == ".dcm"


def _bids_scans(root: Path) -> list[Path]:
    files = [*root.glob("sub-*/anat/*"), *root.glob("sub-*/ses-*/anat/*")]
    return sorted(
        path
        for path in files
        if _BIDS_ANATOMY.fullmatch(path.name) and not _BIDS_NOT_MAGNITUDE.search(path.name)
    )
