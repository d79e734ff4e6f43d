"""What a scan's name, its sidecar and the tables of its BIDS data set say of it."""

import os
from collections import ChainMap
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.files import printable
from ..origin import SCANNER_FIELDS, Origin, date_in, distortion_correction_in, person_in
from .bids import descriptions_of, parts_of
from .participants import AGE, FILE, ID, SESSION, Listing, Roster, bare, loose, unlisted
from .visits import at_visit, first_among, is_follow_up, with_own_age

_OF_ALL = ("sessions.tsv", "participants.tsv")


def origin_beside(scan: Path) -> Origin:
    return listing_beside(scan).origin


def listing_beside(scan: Path, told: Mapping[str, Origin] | None = None) -> Listing:
    """What is said of the scan counts before its session and its person.

    `told` is what another table says of the person's sessions.
    """
    scan = Path(os.path.abspath(scan))  # not resolved: DataLad's files are links into its store
    found, home = _of_visit(scan), _home_of(scan)
    if home is None:
        return found
    visits, session = visits_beside(scan, told), loose(found.origin.session or "")
    found = replace(found, origin=with_own_age(found.origin, list(visits.values())))
    first = None if all(map(is_follow_up, visits.values())) else first_among(list(visits.values()))
    for name in _OF_ALL if session else _OF_ALL[1:]:
        person = _listed(home.parent / name, home.parent, ID, home.name, "" if session else None)
        if session:
            visit = visits.get(session, found.origin)
            person = replace(person, origin=at_visit(person.origin, visit, first, name))
        found = found.over(person)
    return found


def visits_beside(scan: Path, told: Mapping[str, Origin] | None = None) -> dict[str, Origin]:
    """All of the person's sessions by their loose names, also those that only a table has."""
    entities, home = parts_of(scan)[0], _home_of(scan)
    if "ses" not in entities:
        return {}
    person, names = f"sub-{entities['sub']}", [bare(each) for each in told or ()]
    scans = sorted(scan.parent.glob(f"{person}_ses-*.nii*"))
    if home:
        scans += sorted(home.glob(f"ses-*/anat/{person}_ses-*.nii*"))
        names += [bare(each.name) for each in home.glob("ses-*")] + _listed_sessions(home)
    by_name = {loose(e): (home or scan.parent) / f"{person}_ses-{e}_T1w.nii" for e in names}
    by_name |= {loose(parts_of(e)[0].get("ses", "")): e for e in (*scans, scan)}
    stated = {loose(name): origin for name, origin in (told or {}).items()}
    return {
        name: stated.get(name, Origin()).over(_of_visit(path).origin)
        for name, path in by_name.items()
        if name
    }


def scanner_beside(scan: Path) -> dict[str, str]:
    stated = _sidecar_of(Path(os.path.abspath(scan)))
    image_type = stated("ImageType") + stated("ImageTypeText")
    correction = distortion_correction_in(image_type, stated("NonlinearGradientCorrection"))
    return {name: stated(key) for name, (_, key) in SCANNER_FIELDS.items()} | correction


def _home_of(scan: Path) -> Path | None:
    """The person's folder."""
    person = f"sub-{parts_of(scan)[0].get('sub')}"
    return next((folder for folder in scan.parents[:3] if folder.name == person), None)


def _of_visit(scan: Path) -> Listing:
    entities, stated = parts_of(scan)[0], _sidecar_of(scan)
    subject, session = entities.get("sub"), entities.get("ses")
    origin = Origin(
        subject and printable(subject),
        session and printable(session),
        stated("StudyInstanceUID") or None,
        stated("SeriesInstanceUID") or None,
        date_in(stated("AcquisitionDateTime")),
    )
    own = person_in("the scan's sidecar", stated("PatientAge") or None, stated("PatientSex"))
    found, home = Listing(origin.over(own)), _home_of(scan)
    if home is None:
        return found
    root, person, visit = home.parent, home.name, f"ses-{session}" if session else ""
    scans = home / visit / "_".join(filter(None, (person, visit, "scans.tsv")))
    found = found.over(
        Listing(_listed(scans, root, FILE, f"{scan.parent.name}/{scan.name}").origin)
    )
    if session:
        found = found.over(_listed(home / f"{person}_sessions.tsv", root, SESSION, visit))
        for name in _OF_ALL:
            found = found.over(_listed(root / name, root, ID, person, visit))
    return found


def _listed(
    path: Path, root: Path, keys: tuple[str, ...], name: str, visit: str | None = None
) -> Listing:
    """One that cannot be read leaves a note: it is not worth a refusal.

    With a `visit` only the rows of that session count, and with an empty one those of none.
    """
    if not path.is_file():
        return Listing()
    try:
        roster = Roster(path, keys, root)
    except InputError as error:
        return unlisted(str(error).removesuffix("."))
    rows = roster.rows_of(name, keys)
    if rows and visit is not None:
        rows = [row for row in rows if loose(roster.cell(row, SESSION)) == loose(visit)]
        if not rows:
            return Listing()
    found = roster.only_of(rows, name)
    if found.origin.age_years and not roster.unit_of_age and _counts_otherwise(root):
        why = f"{path.name} has no Units for the age, and those of participants.tsv are not years"
        return replace(found, origin=replace(found.origin, age_years=None, age_note=why))
    return found


def _counts_otherwise(root: Path) -> bool:
    with suppress(InputError):
        people = Roster(root / "participants.tsv", ID, root)
        return people.has(AGE) and people.unit_of_age not in ("", "Y")
    return False


def _listed_sessions(home: Path) -> list[str]:
    names = []
    for path in (home / f"{home.name}_sessions.tsv", home.parent / "sessions.tsv"):
        with suppress(InputError):
            roster = Roster(path, SESSION)
            rows = roster.table.rows if path.parent == home else roster.rows_of(home.name, ID)
            names += [bare(roster.cell(row, SESSION)) for row in rows]
    return [name for name in names if name.isalnum()]


def _sidecar_of(scan: Path) -> Callable[[str], str]:
    home = _home_of(scan)
    sidecar = ChainMap(*descriptions_of(scan, home and home.parent))
    return lambda key: "" if sidecar.get(key) is None else printable(str(sidecar[key]))
