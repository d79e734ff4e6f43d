"""Gives the ``run.json`` of an earlier release the keys that it lacks."""

from pathlib import Path
from typing import Any

from ..caution import Caution
from ..longitudinal.measurements import VISITS
from ..measure.intracranial import ICV
from ..measure.tissues import TOTAL, VOLUMES
from ..options import options_named
from ..origin import SCANNER_FIELDS, origin_from
from ..request import (
    CHOICES,
    CORRECTABLE,
    IMAGES,
    SCANS,
    Request,
    Source,
    changed_among,
    source_for,
)

Record = dict[str, Any]


def migrated(record: Record) -> Record:
    if "batch" in record["inputs"]:  # a pair of 0.3.0
        return record | _pair(record["inputs"])
    if "kind" in record:
        return record
    if "figures" not in record:  # 0.1.0 and 0.2.0
        record = record | _figures(record)
    if "request" not in record:  # up to 0.3.0
        record = record | {"request": _request(record).stored()}
    Request.restored(record["request"])  # raises for one that is damaged
    return record


def _figures(record: Record) -> Record:
    volumes, whole_ml = record["volumes_ml"], record.get("icv_ml")
    figures = {figure.key: volumes.get(tissue.key) for tissue, figure in VOLUMES.items()}
    figures |= {TOTAL.key: sum(volumes.values()), ICV.key: whole_ml}
    figures |= record["quality"] | record.get("structure_volumes_ml", {})
    if whole_ml:
        figures |= {
            f"{key.lower()}_icv_percent": 100 * ml / whole_ml for key, ml in volumes.items()
        }
    return {"figures": figures, "missing": {ICV.key: record.get("icv_note", "")}}


def _request(record: Record) -> Request:
    by_batch, chosen = "maps" in record["inputs"], record["inputs"].get("correction", {})
    inputs = dict.fromkeys(record["inputs"].get("made_in_memory", ())) | chosen | record["inputs"]
    known: dict[str, Any] = {name: inputs.get(name) for name in CHOICES}
    for role in inputs.keys() & IMAGES.keys():
        sha256 = inputs.get("sha256" if role == "scan" else f"{role}_sha256")
        known[role] = source_for(role, inputs[role] and Path(inputs[role]), sha256)
    told, own = record.get("origin", {}), record.get("own_origin", {})
    for name in ("age_years", "sex"):
        is_stated = not by_batch and told.get(name) != own.get(name)
        known[name] = told.get(name) if is_stated else chosen.get(name)
    notes = [Caution("no_second", inputs["second_note"])] if "second_note" in inputs else []
    notes += [Caution("no_mask", each) for each in inputs.get("mask_notes", ())]
    return Request(
        **known,
        method=record["method"],
        parameters=changed_among(record["method"], record["parameters"]),
        options=options_named([*record.get("options", ()), *["maps"] * inputs.get("maps", False)]),
        norms=Source(None, inputs["norms_sha256"]) if "norms_sha256" in inputs else None,
        listed=origin_from(told),
        notes=tuple(notes),
        by_batch=by_batch,
        corrected=tuple(name for name in CORRECTABLE if name in chosen),
    )


def _pair(inputs: Record) -> Record:
    batch, requests, scanners = inputs["batch"], {}, {}
    for n, visit in enumerate(VISITS):
        sources: dict[str, Any] = {
            role: source_for(role, Path(inputs[visit][role]), sha256)
            for role, sha256 in zip(SCANS, batch["sha256"][n::2], strict=False)
        }
        beside = batch["beside"][n]
        listed = origin_from(beside)
        request = Request(**sources, volume=batch["volume"], listed=listed, by_batch=True)
        requests[visit] = request.stored()
        scanners[visit] = {name: beside[name] for name in SCANNER_FIELDS}
    return {"request": requests | {"notes": batch["notes"]}, "scanners": scanners}
