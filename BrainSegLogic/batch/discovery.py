"""Finds the scans among files, folders and BIDS data sets, and says what it passes over."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..formats import files
from ..formats.dicom.frames import frames_in, is_no_image
from ..formats.dicom.sources import source_of, sources_in
from ..output.replacing import KEPT
from ..output.run_record import recorded_files
from ..study.bids import original_of, template_of

_BIDS_IMAGE = re.compile(r"sub-.*_\w+\.nii(\.gz)?")
_BIDS_ANATOMY = re.compile(r"sub-.*_(T1w|T2w|FLAIR|PDw|UNIT1)\.nii(\.gz)?")
_BIDS_NOT_MAGNITUDE = re.compile(r"_part-(phase|real|imag)_")
_BIDS_FOLDERS = ("anat", "fmap", "func", "dwi", "perf", "pet", "swi", "mrs")
_SCAN_LIKE = re.compile(
    r"\.(nii|nrrd|mgz|mgh|mnc|mha|dcm|ima|brik)\b(?!.*\.(json|txt|md5|sha\d*|log|png|jpg|csv)$)"
    r"|\.(mif|gipl|vtk|vti|v|tiff?|tar|tgz|7z|rar)(\.\w+)?$"
    r"|\.(par|rec|zip)\.(gz|bz2|xz|zst|001)$",
    re.IGNORECASE,
)
_ONLY_DICOM = "only DICOM is read within an archive: unpack it"


class PassedOver(NamedTuple):
    path: Path
    reason: str


@dataclass(frozen=True)
class Found:
    scans: list[Path]
    passed_over: list[PassedOver]  # what looks like a scan, but is none of the batch


def find_scans(inputs: Sequence[Path]) -> Found:
    """Each scan once, in the order given. A path that is missing stays, to fail alone."""
    scans: dict[Path, Path] = {}
    passed_over: dict[Path, PassedOver] = {}
    for given in inputs:
        entries = list(_entries_under(given, set())) if given.is_dir() else [given]
        found = [entry for entry in entries if isinstance(entry, Path)]
        passed = [entry for entry in entries if isinstance(entry, PassedOver)]
        if not found:
            raise InputError(
                f"{given} holds no scans. A batch looks for {files.VOLUME_FORMATS}; name pictures "
                "and other files one by one."
                + "".join(f"\n  Passed over {path}: {reason}" for path, reason in passed[:10])
            )
        for scan in map(header_of_pair, found):
            scans.setdefault(identity_of(scan), scan)
        passed_over |= {identity_of(entry.path): entry for entry in passed}
    if len(inputs) == 1 and not inputs[0].exists():
        raise InputError(f"{inputs[0]} does not exist. Check the path.")
    return Found(list(scans.values()), [e for key, e in passed_over.items() if key not in scans])


def identity_of(scan: Path) -> Path:
    """An absolute path. A link to a file keeps its own name, as git-annex needs."""
    return scan.resolve() if scan.is_dir() else scan.parent.resolve() / scan.name


def header_of_pair(scan: Path) -> Path:
    if files.suffix_of(scan) not in files.TWO_FILE_SUFFIXES or not scan.is_file():
        return scan
    try:
        return files.pair_of(scan)[0]
    except InputError:
        return scan


def _entries_under(
    folder: Path, seen: set[Path], in_data_set: bool = False
) -> Iterator[Path | PassedOver]:
    if folder.resolve() in seen:  # links may form a loop
        return
    seen.add(folder.resolve())
    results = {name.partition("/")[0] for name in recorded_files(folder)}
    results |= {each.name for each in folder.glob(f"{KEPT}*")} if results else set()
    try:
        paths = sorted(p for p in folder.iterdir() if p.name[0] != "." and p.name not in results)
    except OSError:
        yield folder  # fails alone, with the reason
        return
    folders = [path for path in paths if path.is_dir()]
    plain = [path for path in paths if not path.is_dir()]
    is_root = (folder / "dataset_description.json").is_file() and any(folder.glob("sub-*/"))
    in_data_set |= is_root

    inner: list[Path | PassedOver] = []
    for each in folders:
        if not is_root or each.name.startswith("sub-"):
            inner += _entries_under(each, seen, in_data_set)
        elif each.name in ("derivatives", "sourcedata"):
            inner.append(PassedOver(each, "not the raw scans of the BIDS data set"))
    slices = (path for path in plain if _is_slice(path))
    if first := next(slices, None):
        has_series_below = any(isinstance(entry, Path) and entry.is_dir() for entry in inner)
        if in_data_set:
            yield PassedOver(folder, "DICOM files in a BIDS data set")
        elif has_series_below and all(map(_is_screen_capture, (first, *slices))):
            yield PassedOver(folder, "only screen captures, above the series")
        else:
            yield folder
    for path in plain:
        if files.suffix_of(path) in files.VOLUME_SUFFIXES:
            yield from _volume_file(path, in_data_set)
        elif files.suffix_of(path) == files.ZIP_SUFFIX:
            yield from _archive(path, in_data_set)
        elif _SCAN_LIKE.search(path.name) and not _is_dicom(path):
            yield PassedOver(path, "not in a format that a batch reads")
    yield from inner


def _volume_file(path: Path, in_data_set: bool) -> Iterator[Path | PassedOver]:
    if files.suffix_of(path) in files.PHILIPS_SUFFIXES and not _is_philips(path):
        return
    kind = path.absolute().parent.name
    if in_data_set or (kind in _BIDS_FOLDERS and _BIDS_IMAGE.fullmatch(path.name)):
        if kind != "anat" or not _BIDS_ANATOMY.fullmatch(path.name):
            yield PassedOver(path, "not an anatomical scan, by its BIDS name")
            return
        if _BIDS_NOT_MAGNITUDE.search(path.name):
            yield PassedOver(path, "not a magnitude image")
            return
    if template := template_of(path):
        yield PassedOver(path, f"warped to the template {template}")
    elif original := original_of(path):
        yield PassedOver(path, f"a copy of {original.name} in another space")
    else:
        yield path


def _archive(path: Path, in_data_set: bool) -> Iterator[Path | PassedOver]:
    try:
        with sources_in(path) as sources:
            read = {source.name for source in sources}
            has_images = not all(map(is_no_image, sources))
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if f"{path}/{name}" not in read]
    except (InputError, OSError):
        # It fails alone, with the cause.
        yield PassedOver(path, "an archive in a BIDS data set") if in_data_set else path
        return
    unpacked = path.with_name(files.stem_of(path) or path.name)
    others = [Path(name) for name in members if _may_hold_a_scan(Path(name))]
    if has_images and in_data_set:
        yield PassedOver(path, "DICOM files in a BIDS data set")
    elif has_images and unpacked.is_dir() and any(map(_is_slice, files.files_under(unpacked))):
        yield PassedOver(path, "it lies unpacked beside it")
    elif has_images:
        yield path
        yield from (PassedOver(Path(f"{path}/{name}"), _ONLY_DICOM) for name in others)
    elif others:
        more = f" and {len(others) - 1} more" * (len(others) > 1)
        yield PassedOver(path, f"it holds {others[0].name}{more}, and {_ONLY_DICOM}")


def _may_hold_a_scan(member: Path) -> bool:
    is_known = files.suffix_of(member) in (*files.VOLUME_SUFFIXES, files.ZIP_SUFFIX)
    return not member.name.startswith(".") and (is_known or bool(_SCAN_LIKE.search(member.name)))


def _is_philips(path: Path) -> bool:
    """Other programs use these suffixes too, as FSL does for motion parameters."""
    try:
        has_both = all(files.sibling(path, suffix) for suffix in files.PHILIPS_SUFFIXES)
        return has_both or b"DATA DESCRIPTION FILE" in files.first_bytes(path, 80)
    except OSError:
        return True


def _is_dicom(path: Path) -> bool:
    try:
        return path.is_file() and source_of(path).looks_like_dicom()
    except OSError:
        return False


def _is_slice(path: Path) -> bool:
    """A broken slice is one too, so that its series fails rather than vanishes."""
    if path.name.upper() in ("DICOMDIR", "DIRFILE"):
        return False
    try:
        source = source_of(path)
        return path.is_file() and source.looks_like_dicom() and not is_no_image(source)
    except OSError:
        return path.suffix.lower() == ".dcm"


def _is_screen_capture(path: Path) -> bool:
    try:
        frames = frames_in(source_of(path))
    except (InputError, OSError):
        return False
    return bool(frames) and all(f.is_by_product and not f.is_placed for f in frames)
