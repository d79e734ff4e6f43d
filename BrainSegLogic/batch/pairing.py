"""Pairs a T1 with its second scan, by their BIDS names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..caution import Caution
from ..study.bids import parts_of
from .discovery import Found, PassedOver, identity_of

_FIRSTS = ("T1w", "UNIT1")
_MUST_AGREE = ("sub", "ses", "space")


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
