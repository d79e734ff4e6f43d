"""What becomes of the files that a run replaces: none that the user has changed is lost."""

import shutil
import warnings
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ..formats.checksums import digest_of
from .migration import Record
from .run_record import RECORD, any_record, recorded_files

CHECKSUMS, REPLACED = "checksums", "replaced"  # keys of a record
KEPT = "kept-"
_SLACK_SECONDS = 2.0  # FAT rounds a file's time to this
_MOST_NAMED = 6


def keep_edited(folder: Path, staging: Path, checksums: Mapping[str, str]) -> list[str]:
    """Copies them into a subfolder among the new files. Says that, and which files only go."""
    record, recorded = any_record(folder) or {}, recorded_files(folder)
    going = [*checksums, *recorded] if record else [*checksums, RECORD]
    present = [name for name in dict.fromkeys(going) if (folder / name).is_file()]
    edited = [
        name
        for name in present
        if not (record and name == RECORD) and _is_edited(folder, name, record, checksums.get(name))
    ]
    kept = next(each for n in count(1) if not (folder / (each := f"{KEPT}{n}")).exists())
    for name in edited:
        (staging / kept / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, staging / kept / name)
    gone = [name for name in present if name not in (*checksums, *edited, RECORD)]
    said = [
        f"Not as BrainSeg wrote it, so a copy is kept in {kept}/: {_named(edited)}.",
        f"Of the earlier run, and removed since this one has no such file: {_named(gone)}.",
    ]
    return [sentence for sentence, names in zip(said, (edited, gone), strict=True) if names]


def _is_edited(folder: Path, name: str, record: Record, new_checksum: str | None) -> bool:
    status, written = (folder / name).stat(), record.get(CHECKSUMS, {}).get(name)
    if not status.st_size or digest_of([folder / name]) in (written, new_checksum):
        return False
    if written or name not in record.get("files", ()):
        return True
    # Up to 0.3.0 a record has no checksums. It was written last.
    is_later = status.st_mtime > (folder / RECORD).stat().st_mtime + _SLACK_SECONDS
    return is_later or record.get("bytes", {}).get(name, status.st_size) != status.st_size


def _named(names: list[str]) -> str:
    """Reports first, which a user would miss most; a subfolder once."""
    first = sorted(names, key=lambda name: not name.startswith(("report", "dicom")))
    if len(first) > _MOST_NAMED:
        first = list(dict.fromkeys("".join(name.partition("/")[:2]) for name in first))
    more = f", and {len(first) - _MOST_NAMED} more" * (len(first) > _MOST_NAMED)
    return ", ".join(first[:_MOST_NAMED]) + more


def warn_of_replaced(folder: Path, record: Record) -> None:
    """For a caller in Python."""
    for sentence in record[REPLACED]:
        warnings.warn(f"{folder}: {sentence}", stacklevel=3)
