"""run.json: what was run, on what, and which files it made."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..model.caution import codes_of
from ..result import Result
from ..version import VERSION

RECORD = "run.json"
FORMAT_VERSION = 1  # rises when a key is removed or changes its meaning

Record = dict[str, Any]
_KINDS: dict[str, type] = {
    **dict.fromkeys(("inputs", "parameters", "volumes_ml", "quality", "seconds"), dict),
    **dict.fromkeys(("files", "warnings"), list),
    "contrast": str,
}
_ADDED_KINDS: dict[str, type] = {"structure_volumes_ml": dict, "icv_note": str}  # after 0.1.0


def make_record(
    scan_name: str, result: Result, inputs: Mapping[str, object], files: Iterable[str]
) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "scan": scan_name,
        "inputs": dict(inputs),
        "method": result.method,
        "parameters": result.parameters,
        "contrast": result.contrast,
        "thresholds": list(result.thresholds),
        "volumes_ml": result.volumes_ml,
        "icv_ml": _or_null(result.icv_ml),
        "icv_note": result.icv_note,
        "structure_volumes_ml": result.structure_volumes_ml,
        "quality": {name: _or_null(value) for name, value in result.quality.items()},
        "warnings": list(map(str, result.warnings)),
        "warning_codes": codes_of(result.warnings),
        "seconds": {step: round(seconds, 3) for step, seconds in result.seconds.items()},
        "files": sorted(files),
    }


def _or_null(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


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
    """The names of the files that an earlier run put into a folder, and never a path."""
    record = read_record(folder)
    names = record["files"] if record else []
    return [n for n in names if isinstance(n, str) and n == Path(n).name and n.strip(".")]
