"""Gives each scan a folder of its own, and the same one in every run."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..formats.files import stem_of
from ..output.migration import Record
from ..output.run_record import CHANGE, read_record, request_in
from ..output.staging import STAGING_PREFIX
from ..request import MASKS, Request
from ..scans.reading import checksum
from .corrections import corrected
from .discovery import header_of_pair, identity_of

_LONGEST_NAME = 60  # letters take up to four of a name's 255 bytes
_RESERVED = re.compile(
    r"(cohort\w*(\.outdated)?|passed_over)\.(csv|html)|(con|prn|aux|nul|com\d|lpt\d)(\..*)?",
    re.IGNORECASE,
)


def folders_for(scans: Sequence[Path], output: Path) -> list[Path]:
    """`scans` are absolute. A folder that holds anything but that scan's results is left alone.

    That of a scan which was renamed is renamed too, since the old name may be the patient's.
    """
    owned: dict[Path, str] = {}
    orphans: dict[str, str] = {}  # by checksum, the results of scans that are no longer there
    records = {entry: read_record(entry) for entry in sorted(output.iterdir())}
    taken = {e.name.casefold() for e, record in records.items() if record or not _is_unfinished(e)}
    present = {entry.name.casefold() for entry in records}
    held = [(entry.name, record) for entry, record in records.items() if record]
    for folder, record in sorted(held, key=lambda each: _claim(*each)):
        owned[_owner(record)] = folder
        if not os.path.lexists(_owner(record)):
            orphans[str(record["inputs"].get("sha256"))] = folder
    claimed = {owned.get(scan) for scan in scans}
    orphans = {digest: name for digest, name in orphans.items() if name not in claimed}

    names = []
    for scan, readable in zip(scans, _readable_names(scans), strict=True):
        name = owned.get(scan) or _adopted(scan, orphans)
        if name is None or not (scan in owned or _suits(name, scan)):
            old, name = name, _free(readable, scan, taken | (present if name else set()))
            if old:
                _rename(output / old, output / name)
        taken.add(name.casefold())
        names.append(name)
    return [output / name for name in names]


def change_folder(folder: Path) -> Path:
    """Of the pair whose later scan has this one."""
    return folder.with_name(f"{folder.name}_change")


def folders_without_scan(output: Path) -> list[str]:
    records = {entry.name: read_record(entry) for entry in sorted(output.iterdir())}
    named = {name: each for name, each in records.items() if each and "scan" in each["inputs"]}
    return [name for name, record in named.items() if not os.path.lexists(_owner(record))]


def _owner(record: Record) -> Path:
    return identity_of(header_of_pair(Path(str(record["inputs"].get("scan")))))


def _claim(name: str, record: Record) -> tuple[bool, bool]:
    """Of several folders with results of one scan, the highest is the batch's."""
    chosen = corrected(Request(), request_in(record)).corrected
    return any(role in chosen for role in MASKS), _suits(name, _owner(record))


def _suits(name: str, scan: Path) -> bool:
    """Whether the scan's path could have led to this name."""
    readable = [_readable(scan, depth) for depth in range(len(scan.parts))]
    uncoded = re.sub(r"(-[0-9a-f]{6})+$", "", name)
    return name in readable or uncoded in (each.replace(".", "_") for each in readable)


def _rename(old: Path, new: Path) -> None:
    old.rename(new)
    if read_record(change_folder(old), CHANGE) and not change_folder(new).exists():
        change_folder(old).rename(change_folder(new))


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
    return [_readable(scan, shared[stem_of(scan).casefold()]) for scan in scans]


def _readable(scan: Path, depth: int) -> str:
    name = "_".join([*scan.parent.parts[depth:], stem_of(scan)])
    return re.sub(r"[^\w.+-]+", "_", name)[-_LONGEST_NAME:].strip("._+-") or "scan"


def shared_depth(paths: Sequence[tuple[str, ...]]) -> int:
    """How many leading parts all paths have in common."""
    alike = [len(set(level)) == 1 for level in zip(*paths, strict=False)]
    return [*alike, False].index(False)
