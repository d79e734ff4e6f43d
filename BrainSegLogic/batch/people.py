"""Whose scans a batch has. That is settled for all at once, since each tells on the others."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..formats.dicom.frames import is_no_image
from ..formats.dicom.identity import codes_in, header_of, identity_in
from ..formats.dicom.sources import is_dicom, sources_in
from ..origin import Origin
from ..study.joining import Entrant, joined, participants_in
from ..study.participants import Listing, unlisted
from ..study.paths import Trail
from ..study.sidecars import origin_beside
from .naming import shared_depth


@dataclass(frozen=True)
class Whose:
    listed: Listing = field(default_factory=Listing)  # by the table that the user names
    subject: str | None = None  # by the header that it was looked up by
    same_as: str = ""  # the person's first scan, where no subject may say so

    def listing(self, own: Origin) -> Listing:
        """A folder may hold the series of several people."""
        if self.listed != Listing() and own.subject not in (None, self.subject):
            return unlisted("the scan's folder holds several people's series")
        return self.listed


def people_of(scans: Sequence[Path], names: Sequence[str], table: Path | None) -> list[Whose]:
    shared = shared_depth([scan.parent.parts for scan in scans])
    entrants = [_entrant(Trail(scan, shared), bool(table)) for scan in scans]
    listings = joined(participants_in(table), entrants) if table else [Listing()] * len(scans)
    firsts: dict[str, str] = {}
    people = []
    for name, entrant, listed in zip(names, entrants, listings, strict=True):
        subject = entrant.origin.subject
        first = firsts.setdefault(entrant.codes[0], name) if entrant.codes and not subject else name
        people.append(Whose(listed, subject, first * (first != name)))
    return people


def _entrant(trail: Trail, is_listed: bool) -> Entrant:
    """Of DICOM one header is read. A scan that cannot be read fails later, with the cause."""
    with suppress(InputError, OSError):
        if not is_dicom(trail.scan):
            origin = origin_beside(trail.scan) if is_listed else Origin()
            return Entrant(trail, origin, tuple(filter(None, [origin.subject])))
        with sources_in(trail.scan) as sources:
            nearest = sorted(sources, key=lambda each: len(Path(each.name).parts))
            for text in (header_of(each) for each in nearest if not is_no_image(each)):
                return Entrant(trail, identity_in(text)[0], codes_in(text), text("SeriesNumber"))
    return Entrant(trail, Origin())
