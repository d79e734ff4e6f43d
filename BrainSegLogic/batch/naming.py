"""Gives each scan a folder of its own, and the same one in every run."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..output.run_record import read_record
from ..output.staging import STAGING_PREFIX
from ..scans.files import stem_of
from .job import checksum

_LONGEST_NAME = 60  # letters take up to four of a name's 255 bytes
_RESERVED = re.compile(
    r"(cohort\w*(\.outdated)?|passed_over)\.(csv|html)|(con|prn|aux|nul|com\d|lpt\d)(\..*)?",
    re.IGNORECASE,
)


def folders_for(scans: Sequence[Path], output: Path) -> list[Path]:
    """`scans` are absolute. A folder that holds anything but that scan's results is left alone."""
    owned: dict[str, str] = {}
    orphans: dict[str, str] = {}  # by checksum, the results of scans that are no longer there
    taken = set()
    for entry in sorted(output.iterdir()):
        if record := read_record(entry):
            owner = str(record["inputs"].get("scan"))
            owned[owner] = entry.name
            if not os.path.lexists(owner):
                orphans[str(record["inputs"].get("sha256"))] = entry.name
        if record or not _is_unfinished(entry):
            taken.add(entry.name.casefold())
    claimed = {owned.get(str(scan)) for scan in scans}
    orphans = {digest: name for digest, name in orphans.items() if name not in claimed}

    names = []
    for scan, readable in zip(scans, _readable_names(scans), strict=True):
        name = owned.get(str(scan)) or _adopted(scan, orphans) or _free(readable, scan, taken)
        taken.add(name.casefold())
        names.append(name)
    return [output / name for name in names]


def _adopted(scan: Path, orphans: dict[str, str]) -> str | None:
    """A scan that has moved keeps its results."""
    try:
        return orphans.pop(checksum(scan), None) if orphans else None
    except (OSError, InputError):
        return None


def _free(name: str, scan: Path, taken: set[str]) -> str:
    while name.casefold() in taken or _RESERVED.fullmatch(name):
        digest = hashlib.sha256(os.fsencode(scan / name)).hexdigest()
        name = f"{name[-_LONGEST_NAME:].replace('.', '_')}-{digest[:6]}"
    return name


def _is_unfinished(entry: Path) -> bool:
    """Empty, or caught by a kill while its files were being exchanged."""
    try:
        names = os.listdir(entry)
    except OSError:
        return False
    return not names or any(name.startswith(STAGING_PREFIX) for name in names)


def _readable_names(scans: Sequence[Path]) -> list[str]:
    """The file's stem, after the folders that tell it from others of that stem."""
    namesakes = defaultdict(list)
    for scan in scans:
        namesakes[stem_of(scan).casefold()].append(scan.parent.parts)
    shared = {stem: shared_depth(parents) for stem, parents in namesakes.items()}
    names = []
    for scan in scans:
        stem = stem_of(scan)
        name = "_".join([*scan.parent.parts[shared[stem.casefold()] :], stem])
        names.append(re.sub(r"[^\w.+-]+", "_", name)[-_LONGEST_NAME:].strip("._+-") or "scan")
    return names


def shared_depth(paths: Sequence[tuple[str, ...]]) -> int:
    """How many leading parts all paths have in common."""
    alike = [len(set(level)) == 1 for level in zip(*paths, strict=False)]
    return [*alike, False].index(False)
