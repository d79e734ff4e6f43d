"""What a scan's name, its sidecar and the tables of its BIDS data set say of it."""

import os
from collections.abc import Callable
from pathlib import Path

from ..formats.files import printable, stem_of
from ..origin import SCANNER_FIELDS, Origin, date_in, person_in
from .bids import parts_of
from .participants import FILE, SESSION, SUBJECT, Listing, json_in, listed


def origin_beside(scan: Path) -> Origin:
    return listing_beside(scan).origin


def listing_beside(scan: Path) -> Listing:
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
    )
    own = person_in("the scan's sidecar", stated("PatientAge") or None, stated("PatientSex"))
    found = Listing(origin.over(own))
    person, visit = f"sub-{subject}", f"ses-{session}" if session else ""
    home = next((folder for folder in list(scan.parents)[:3] if folder.name == person), None)
    if home is None:
        return found
    scans = (
        home / visit / f"{person}_{visit}_scans.tsv" if session else home / f"{person}_scans.tsv"
    )
    found = found.over(Listing(listed(scans, FILE, f"{scan.parent.name}/{scan.name}").origin))
    if session:
        found = found.over(listed(home / f"{person}_sessions.tsv", SESSION, visit))
        found = found.over(listed(home.parent / "sessions.tsv", SUBJECT, person, visit))
    return found.over(listed(home.parent / "participants.tsv", SUBJECT, person, visit))


def scanner_beside(scan: Path) -> dict[str, str]:
    stated = _sidecar_of(scan)
    return {name: stated(key) for name, (_, key) in SCANNER_FIELDS.items()}


def _sidecar_of(scan: Path) -> Callable[[str], str]:
    sidecar = json_in(scan.with_name(f"{stem_of(scan)}.json"))
    return lambda key: "" if sidecar.get(key) is None else printable(str(sidecar[key]))
