"""run.json: what was run, on what, and which files it made."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..inference.weights import shipped_hashes
from ..measure.record import measured, wide_cells
from ..measure.run import Run
from ..model.caution import codes_of
from ..model.options import Option, names_of
from ..version import VERSION
from .released import released_keys

RECORD = "run.json"
FORMAT_VERSION = 1  # rises when a key is removed or changes its meaning
SUBFOLDERS = {Option.CORTEX: "stats", Option.MNI: "mni", Option.MESHES: "meshes"}

Record = dict[str, Any]
_KINDS: dict[str, type] = {
    **dict.fromkeys(("inputs", "parameters", "volumes_ml", "quality", "seconds"), dict),
    **dict.fromkeys(("files", "warnings"), list),
    "contrast": str,
}
_ADDED_KINDS: dict[str, type] = {  # after 0.1.0
    **dict.fromkeys(("structure_volumes_ml", "figures", "missing", "remarks", "origin"), dict),
    "tables": dict,
    "icv_note": str,
}


def make_record(scan_name: str, run: Run, files: Iterable[str]) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "weights": shipped_hashes(),
        "scan": scan_name,
        "origin": asdict(run.brain.provenance.origin),
        "inputs": run.inputs.record(),
        "method": run.method,
        "parameters": run.parameters,
        "options": names_of(run.options),
        "contrast": run.contrast,
        "thresholds": list(run.thresholds),
        **released_keys(run),
        **measured(run),
        "tables": wide_cells(run),
        "warnings": list(map(str, run.warnings)),
        "warning_codes": codes_of(run.warnings),
        "seconds": {step: round(seconds, 3) for step, seconds in run.seconds.items()},
        "files": sorted(files),
    }


def write_record(folder: Path, record: Record) -> None:
    (folder / RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path) -> Record | None:
    """The folder's record; None if it has none, or a damaged one, or one of another format."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or record.get("format_version") != FORMAT_VERSION:
        return None
    kinds = _KINDS | {key: kind for key, kind in _ADDED_KINDS.items() if key in record}
    return record if all(isinstance(record.get(k), kind) for k, kind in kinds.items()) else None


def recorded_files(folder: Path) -> list[str]:
    """The files that an earlier run put into a folder or its subfolders, and never any beyond."""
    record = read_record(folder)
    names = record["files"] if record else []
    return [name for name in names if isinstance(name, str) and _is_ours(name)]


def _is_ours(name: str) -> bool:
    subfolder, slash, file = name.rpartition("/")
    is_plain = file == Path(file).name and bool(file.strip("."))
    return is_plain and (not slash or subfolder in SUBFOLDERS.values())
