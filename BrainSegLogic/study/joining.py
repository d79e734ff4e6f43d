"""Finds each scan's row in a table that the user names. Of two possible rows it takes neither."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..formats.files import stem_of, suffix_of
from ..origin import Origin
from .participants import AGE, FILE, ID, SESSION, Listing, Roster, bare, distinct, loose, unlisted
from .paths import Name, Trail, is_code, is_common, shape_of, visit_labels
from .sidecars import listing_beside, visits_beside
from .tables import Cells
from .visits import at_visit, first_among, names_a_visit, with_own_age

_ADVICE = "A column filename, with the scan's path, would settle it"


@dataclass(frozen=True)
class Entrant:
    """A scan, and what its own files say."""

    trail: Trail
    origin: Origin
    codes: tuple[str, ...] = ()  # the person's, also one that no result may hold
    series_number: str = ""


@dataclass(frozen=True)
class _Match:
    listing: Listing
    person: str = ""  # the loose ID
    is_of_visit: bool = True  # else the row is the person's, whatever the visit


def participants_in(path: Path) -> Roster:
    return Roster(path, (*ID, *FILE))


def joined(roster: Roster, entrants: Sequence[Entrant]) -> list[Listing]:
    join = _Join(roster, entrants)
    matches, people = list(map(join.match, entrants)), defaultdict(list)
    for n, match in enumerate(matches):
        people[match.person or n].append(n)
    origins: dict[int, Origin] = {}
    for own in people.values():
        dated = _at_visits(roster, [entrants[n] for n in own], [matches[n] for n in own])
        origins |= dict(zip(own, dated, strict=True))
    return [replace(match.listing, origin=origins[n]) for n, match in enumerate(matches)]


def _at_visits(
    roster: Roster, entrants: Sequence[Entrant], matches: Sequence[_Match]
) -> list[Origin]:
    """Of one person. A row for all visits gives each its own age, or none."""
    scans, stated = [each.trail.scan for each in entrants], [e.listing.origin for e in matches]
    told = {
        session: roster.listing_of(row).origin
        for row in roster.rows_of(matches[0].person, ID)
        if (session := roster.cell(row, SESSION))
    }
    visits = [
        (origin if match.is_of_visit else Origin()).over(each.origin).over(Origin(session=label))
        for origin, match, each, label in zip(
            stated, matches, entrants, visit_labels(scans), strict=True
        )
    ]
    origins = []
    for scan, origin, match, visit in zip(scans, stated, matches, visits, strict=True):
        sessions = visits_beside(scan, told)  # those of BIDS, also beyond the batch
        every = list(sessions.values()) or visits
        visit = sessions.get(loose(visit.session or ""), visit)
        if not match.is_of_visit:
            origin = at_visit(origin, visit, first_among(every), roster.name)
        elif origin.age_years and (aged := with_own_age(visit, every)) != visit:
            origin = replace(origin, age_years=None, age_note=aged.age_note)
        origins.append(origin.over(listing_beside(scan, told).origin) if sessions else origin)
    return origins


class _Join:
    def __init__(self, roster: Roster, entrants: Sequence[Entrant]) -> None:
        self._roster, self._by_file = roster, defaultdict[str, list[Cells]](list)
        for row in distinct(roster.table.rows):
            self._by_file[self._file_in(row)].append(row)
        self._claims = Counter(end for each in entrants for end in _ends_of(each.trail.scan))

    def match(self, entrant: Entrant) -> _Match:
        try:
            return self._match(entrant)
        except InputError as doubt:
            return _Match(unlisted(f"{doubt}. {_ADVICE}") if self._roster.has(AGE) else Listing())

    def _match(self, entrant: Entrant) -> _Match:
        roster, scan = self._roster, entrant.trail.scan
        rows, is_of_visit = self._rows_of_file(entrant), True
        if not rows:
            rows, name = self._rows_of_person(entrant)
            rows, is_of_visit = self._rows_of_visit(entrant, rows, name)
        found = roster.only_of(rows, entrant.origin.subject or scan.name)
        if len(rows) != 1:
            return _Match(found)
        subject, session = (bare(roster.cell(rows[0], keys)) for keys in (ID, SESSION))
        is_known = loose(subject) in map(loose, entrant.codes)  # with its zeros, or withheld
        named = Origin(
            None if is_known else subject or None,
            None if entrant.origin.session or not is_of_visit else session or None,
        )
        return _Match(replace(found, origin=named.over(found.origin)), loose(subject), is_of_visit)

    def _file_in(self, row: Cells) -> str:
        path = self._roster.cell(row, FILE).replace("\\", "/")
        return _without_suffix(re.sub(r"^(\.*/)+", "", path).rstrip("/"))

    def _rows_of_file(self, entrant: Entrant) -> list[Cells]:
        """By a cell that is this scan's alone. Others may be a contrast, or a number."""
        roster, trail = self._roster, entrant.trail
        for end in _ends_of(trail.scan):
            rows, name = self._by_file.get(end), Name(end, len(trail.scan.parts) - 1)
            if not rows or self._claims[end] > 1:
                continue
            if "/" in end and not is_common(end):
                return rows
            is_file = all(suffix_of(Path(roster.cell(row, FILE))) for row in rows)
            if is_common(end) and (roster.has(ID) or not is_file):
                continue
            own = [roster.cell(row, ID) for row in rows]
            people = {
                loose(each)
                for each in (*entrant.codes, *(e.text for e in trail.names if e.text != end))
                if roster.rows_of(each, ID) or _are_alike(each, own[0])
            }
            if people <= set(map(loose, own)) and (
                is_file or not (end.isdecimal() and (roster.has(ID) or trail.rivals_of(name)))
            ):
                return rows
        return []

    def _rows_of_person(self, entrant: Entrant) -> tuple[list[Cells], Name | None]:
        """By the scan's subject, else by the name in its path that can only be the person's."""
        roster = self._roster
        for code in entrant.codes:
            if rows := roster.rows_of(code, ID):
                return rows, None
        names = [each for each in entrant.trail.names if roster.rows_of(each.text, ID)]
        names = [each for each in names if not _is_series(entrant, each)] or names
        # Of two numbers, one is settled as the person's by a row that has the other as its visit.
        names = [a for a in names if any(self._has_visit(a, b) for b in names if b != a)] or names
        if len(people := {loose(each.text): each.text for each in names}) > 1:
            listed = " and ".join(people.values())
            raise InputError(f"{roster.name} has {len(people)} rows: for {listed}")
        if not names:
            return [], None
        name, rows = names[0], roster.rows_of(names[0].text, ID)
        if other := _other_reading(entrant, name, rows):
            raise InputError(f"{name.text} in the path may be a person of {roster.name}, {other}")
        return rows, name

    def _has_visit(self, person: Name, visit: Name) -> bool:
        rows = self._roster.rows_of(person.text, ID)
        return any(loose(self._roster.cell(row, SESSION)) == loose(visit.text) for row in rows)

    def _rows_of_visit(
        self, entrant: Entrant, rows: list[Cells], name: Name | None
    ) -> tuple[list[Cells], bool]:
        """Of the person's rows, and whether they are of this visit alone."""
        roster, ends = self._roster, _ends_of(entrant.trail.scan)
        own = [row for row in rows if self._file_in(row) in ends]
        rows = own or [row for row in rows if not suffix_of(Path(roster.cell(row, FILE)))]
        if session := entrant.origin.session:
            names = [session]
        else:
            names = entrant.trail.visit_names(name)
            names = [each for each in names if loose(each) != loose(entrant.series_number)]
        of_visit = roster.of_visit(rows, names)
        below = entrant.trail.scan.parts[name.depth :] if name else ()
        is_counted = session or any(
            names_a_visit(bare(each)) for each in names if any(each in part for part in below)
        )
        rows = of_visit or ([] if is_counted else rows)
        said = {(roster.listing_of(row).origin, roster.cell(row, SESSION)) for row in rows}
        if len(said) == 1 < len(set(map(self._file_in, rows))):  # a row for each contrast
            rows = rows[:1]
        return rows, any(roster.cell(row, SESSION) for row in of_visit)


def _other_reading(entrant: Entrant, name: Name, rows: Sequence[Cells]) -> str:
    """What else a name in the path may be, than the person of these rows."""
    if _is_series(entrant, name):
        return "or the series' number"
    if any(_are_alike(e, name.text) or e in entrant.trail.scan.parts for e in entrant.codes):
        return "but the scan's own files name another"
    # A word may be their site or their visit. A number may be any score of theirs, by chance.
    words = {loose(cell) for row in rows for cell in row.values() if not is_code(cell)}
    rivals = [each for each in entrant.trail.rivals_of(name) if loose(each) not in words]
    return f"or belong to {rivals[-1]}" if rivals else ""


def _is_series(entrant: Entrant, name: Name) -> bool:
    is_own = name.depth == len(entrant.trail.scan.parts) - 1
    return is_own and loose(name.text) == loose(entrant.series_number)


def _are_alike(one: str, other: str) -> bool:
    """Whether they look like the codes of two people of one study."""
    is_as_long = len(bare(one)) == len(bare(other)) or not bare(one).isdecimal()
    return "0" in shape_of(one) and shape_of(one) == shape_of(other) and is_as_long


def _ends_of(scan: Path) -> list[str]:
    """The longest first."""
    parts = [*scan.parent.parts[1:], stem_of(scan)]
    return ["/".join(parts[n:]) for n in range(len(parts))]


def _without_suffix(path: str) -> str:
    return path[: len(path) - len(suffix_of(Path(path)))]
