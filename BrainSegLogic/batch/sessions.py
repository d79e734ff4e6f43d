"""Pairs each BIDS subject's later sessions with the first."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ..caution import Caution
from ..origin import Origin
from ..study.bids import parts_of
from ..study.sidecars import origin_beside
from .pairing import lateness

_FIRST_WORDS = re.compile(r"screen|base|bl(?![a-z])|pre|before|first|init", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)\d+(\D*)")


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
    (first, *later), doubts = _in_order(
        {name: origin_beside(scans[0]) for name, scans in sessions.items()}
    )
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
