"""run.json in a folder: reading it, whichever release wrote it, and which files it vouches for."""

import json
from pathlib import Path

from ..errors import InputError
from ..options import Option
from ..request import Request
from .migration import Record, migrated

RECORD = "run.json"
FORMAT_VERSION = 1  # rises when a key is removed or changes its meaning
SUBFOLDERS = {
    Option.CORTEX: "stats",
    Option.MNI: "mni",
    Option.MESHES: "meshes",
    Option.DICOM: "dicom",
}
SUBJECT_FOLDERS = ("surf", "label", "mri", "mri/transforms")

SEGMENTATION, CHANGE = "segmentation", "change"  # a record without a "kind" is of the first

_OWN_DICTIONARIES = {SEGMENTATION: ("parameters", "volumes_ml", "quality"), CHANGE: ("figures",)}
_KINDS: dict[str, type] = {
    **dict.fromkeys(("inputs", "seconds"), dict),
    **dict.fromkeys(("files", "warnings"), list),
    "contrast": str,
}
_ADDED_KINDS: dict[str, type] = {  # after 0.1.0
    **dict.fromkeys(("structure_volumes_ml", "figures", "missing", "remarks", "origin"), dict),
    **dict.fromkeys(("tables", "own_origin", "basis", "centiles", "bytes", "request"), dict),
    "checksums": dict,
    "replaced": list,
    "icv_note": str,
}


def write_record(folder: Path, record: Record) -> None:
    (folder / RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path, kind: str = SEGMENTATION) -> Record | None:
    """None if the folder has none, or a damaged one, or one of another format or kind."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or record.get("format_version") != FORMAT_VERSION:
        return None
    types = _KINDS | dict.fromkeys(_OWN_DICTIONARIES[kind], dict)
    types |= {key: each for key, each in _ADDED_KINDS.items() if key in record}
    is_sound = all(isinstance(record.get(key), each) for key, each in types.items())
    if not is_sound or record.get("kind", SEGMENTATION) != kind:
        return None
    try:
        return migrated(record)
    except (KeyError, TypeError, AttributeError):
        return None


def any_record(folder: Path) -> Record | None:
    return read_record(folder) or read_record(folder, CHANGE)


def request_in(record: Record) -> Request:
    return Request.restored(record["request"])


def refuse_other_kind(folder: Path, kind: str) -> None:
    """Both kinds have a report and a list of lesions, and neither is an update of the other."""
    other = CHANGE if kind == SEGMENTATION else SEGMENTATION
    if read_record(folder, other):
        held = "a comparison of two visits" if other == CHANGE else "a scan's segmentation"
        raise InputError(f"{folder} holds {held}, which would be lost. Choose another folder.")


def recorded_files(folder: Path) -> list[str]:
    """The files that an earlier run put into a folder or its subfolders, and never any beyond."""
    record = any_record(folder)
    names = record["files"] if record else []
    return [name for name in names if isinstance(name, str) and _is_ours(name)]


def _is_ours(name: str) -> bool:
    subfolder, slash, file = name.rpartition("/")
    is_plain = file == Path(file).name and bool(file.strip("."))
    return is_plain and (not slash or subfolder in (*SUBFOLDERS.values(), *SUBJECT_FOLDERS))
