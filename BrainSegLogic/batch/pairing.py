"""Pairs scans by their BIDS names: a T1 with its second scan, and later sessions with the first."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ..caution import Caution
from ..origin import Origin
from ..study.bids import parts_of
from ..study.sidecars import origin_beside
from .discovery import Found, PassedOver, identity_of

_FIRSTS = ("T1w", "UNIT1")
_MUST_AGREE = ("sub", "ses", "space")
_FIRST_WORDS = re.compile(r"screen|base|bl(?![a-z])|pre|before|first|init", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)\d+(\D*)")


@dataclass(frozen=True)
class Partner:
    path: Path | None = None
    note: Caution | None = None  # that there is none, or the choice was open


def paired(found: Found, suffix: str) -> tuple[Found, dict[Path, Partner]]:
    """The scans that keep a run of their own, and the partners of those that look for one.

    Partners are sought on disk, so the inputs need only name the T1 scans.
    """
    partners: dict[Path, Partner] = {}
    candidates: set[Path] = set()
    for scan in found.scans:
        entities, kind = parts_of(scan)
        if not kind:
            why = f"The name does not follow BIDS, so no {suffix} scan was sought and"
            partners[scan] = _alone(why)
        elif kind in _FIRSTS:
            beside = _candidates(scan, entities, suffix)
            partners[scan] = _chosen(beside, entities, suffix)
            candidates.update(map(identity_of, beside))
    used = {identity_of(partner.path) for partner in partners.values() if partner.path}
    unused = candidates - used
    reason = f"another {suffix} of its session is the second scan"
    passed_over = [entry for entry in found.passed_over if identity_of(entry.path) not in used]
    passed_over += [PassedOver(scan, reason) for scan in found.scans if identity_of(scan) in unused]
    scans = [scan for scan in found.scans if identity_of(scan) not in candidates]
    return Found(scans, passed_over), partners


def lateness(path: Path) -> tuple[str, str]:
    """Among a session's runs. A scan is mostly repeated because it went wrong."""
    return parts_of(path)[0].get("run", "").zfill(9), path.name


def _candidates(scan: Path, entities: Mapping[str, str], suffix: str) -> list[Path]:
    return [
        path
        for path in scan.parent.glob(f"sub-*_{suffix}.nii*")
        if (theirs := parts_of(path)[0])
        and theirs.get("part", "mag") == "mag"
        and all(theirs.get(key) == entities.get(key) for key in _MUST_AGREE)
    ]


def _chosen(candidates: list[Path], entities: Mapping[str, str], suffix: str) -> Partner:
    if not candidates:
        return _alone(f"Its session has no {suffix} scan, so")

    def likeness(path: Path) -> tuple[int, int]:
        # A run counts repeats within one kind of acquisition, so that kind comes first.
        theirs = parts_of(path)[0]
        differing = {key for key in {*theirs, *entities} if theirs.get(key) != entities.get(key)}
        return -len(differing - {"run"}), "run" not in differing

    best = max(map(likeness, candidates))
    equals = [path for path in candidates if likeness(path) == best]
    path = max(equals, key=lateness)
    several = Caution(
        "several_seconds",
        f"{len(equals)} {suffix} scans of the session fit this scan equally well, and the "
        f"lesions were read from {path.name}. Check that it is the best of them.",
    )
    return Partner(path, several if equals[1:] else None)


def _alone(why: str) -> Partner:
    return Partner(note=Caution("no_second", f"{why} this scan was segmented alone."))


class Visits(NamedTuple):
    before: Path
    after: Path
    notes: tuple[Caution, ...]


def visits_among(scans: Sequence[Path]) -> list[Visits]:
    """One pair for each later session and suffix. The paths are absolute."""
    people: dict[tuple[object, ...], dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for scan in scans:
        entities, suffix = parts_of(scan)
        if "ses" in entities:
            # Two data sets may both have a sub-01.
            person = f"sub-{entities['sub']}"
            home = next((each for each in scan.parents if each.name == person), scan.parent)
            people[home, person, suffix][entities["ses"]].append(scan)
    return [pair for sessions in people.values() for pair in _pairs(sessions)]


def _pairs(sessions: dict[str, list[Path]]) -> Iterator[Visits]:
    origins = {name: origin_beside(scans[0]) for name, scans in sessions.items()}
    (first, *later), doubts = _in_order(origins)
    for name in later:
        choices = list(product(sessions[first], sessions[name]))
        fewest = min(map(_differences, choices))
        equals = [pair for pair in choices if _differences(pair) == fewest]
        before, after = max(equals, key=lambda pair: list(map(lateness, pair)))
        several = Caution(
            "several_runs",
            f"A session has several such scans, and {before.name} was compared with {after.name}. "
            "Check that they are the best.",
        )
        yield Visits(before, after, (*doubts, *[several] * (len(choices) > 1)))


def _differences(pair: tuple[Path, Path]) -> int:
    one, other = (parts_of(each)[0] for each in pair)
    return sum(one.get(key) != other.get(key) for key in {*one, *other} - {"ses", "run"})


def _in_order(origins: dict[str, Origin]) -> tuple[list[str], list[Caution]]:
    """By date, else by age, else by name."""
    names = sorted(origins, key=_by_name)
    for field in ("date", "age_years"):
        times = {name: getattr(origin, field) for name, origin in origins.items()}
        if None not in times.values() and len(set(times.values())) == len(times):
            return sorted(names, key=times.__getitem__), []
    patterns = {found and found.groups() for found in map(_NUMBERED.fullmatch, names)}
    is_counted = len(patterns) == 1 and None not in patterns
    if is_counted or [bool(_FIRST_WORDS.match(name)) for name in names[:2]] == [True, False]:
        return names, []
    return names, [
        Caution(
            "session_order",
            f"The sessions have no dates, so ses-{names[0]} was taken for the first by its name. "
            "If it is not, gain and loss are swapped. Give acq_time in the subject's sessions.tsv.",
        )
    ]


def _by_name(name: str) -> tuple[bool, str]:
    return not _FIRST_WORDS.match(name), re.sub(r"\d+", lambda n: n[0].zfill(12), name.casefold())
