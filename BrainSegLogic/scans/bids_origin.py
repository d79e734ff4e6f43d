"""What a scan's name, its sidecar and the tables of its BIDS data set say of it.

A file that is missing or cannot be read says nothing, and is not worth a refusal.
"""

import csv
import json
import os
from collections.abc import Callable
from pathlib import Path

from ..model.origin import SCANNER_FIELDS, Origin, age_in, date_in, sex_in
from .bids import parts_of
from .files import printable, stem_of


def origin_beside(scan: Path) -> Origin:
    """What is said of the scan counts before its session and its person."""
    scan = Path(os.path.abspath(scan))  # not resolved: DataLad's files are links into its store
    entities = parts_of(scan)[0]
    subject, session = entities.get("sub"), entities.get("ses")
    stated = _sidecar_of(scan)
    origin = Origin(
        subject and printable(subject),
        session and printable(session),
        stated("StudyInstanceUID") or None,
        stated("SeriesInstanceUID") or None,
        date_in(stated("AcquisitionDateTime")),
        age_in(stated("PatientAge")),
        sex_in(stated("PatientSex")),
    )
    person, visit = f"sub-{subject}", f"ses-{session}"
    home = next((folder for folder in list(scan.parents)[:3] if folder.name == person), None)
    if home is None:
        return origin
    scans = (
        home / visit / f"{person}_{visit}_scans.tsv" if session else home / f"{person}_scans.tsv"
    )
    for table, column, key in (
        (scans, "filename", f"{scan.parent.name}/{scan.name}"),
        (home / f"{person}_sessions.tsv", "session_id", visit),
        (home.parent / "participants.tsv", "participant_id", person),
    ):
        origin = origin.over(_listed(table, column, key))
    return origin


def scanner_beside(scan: Path) -> dict[str, str]:
    stated = _sidecar_of(scan)
    return {name: stated(key) for name, (_, key) in SCANNER_FIELDS.items()}


def _sidecar_of(scan: Path) -> Callable[[str], str]:
    sidecar = _json_in(scan.with_name(f"{stem_of(scan)}.json"))
    return lambda key: printable(str(sidecar.get(key) or ""))


def _listed(table: Path, column: str, key: str) -> Origin:
    try:
        with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            reader = csv.DictReader(file, delimiter="\t", restval="")
            reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or ()]
            rows = [row for row in reader if row.get(column, "").strip() == key]
    except (OSError, csv.Error):
        rows = []
    if len(rows) != 1:  # of two rows, either may be meant
        return Origin()
    described = _json_in(table.with_suffix(".json")).get("age")
    unit = described.get("Units") if isinstance(described, dict) else None
    return Origin(
        date=date_in(rows[0].get("acq_time", "")),
        age_years=age_in(rows[0].get("age", ""), str(unit or "years")[0].upper()),
        sex=sex_in(rows[0].get("sex", "")),
    )


def _json_in(path: Path) -> dict[str, object]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
