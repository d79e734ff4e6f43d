"""Pairs a person's later sessions with the first, by their BIDS names."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ..caution import Caution
from ..origin import Origin
from ..study.bids import parts_of
from ..study.sidecars import origin_beside
from ..study.visits import doubt_about_dates, order_of
from .pairing import lateness


class Visits(NamedTuple):
    before: Path
    after: Path
    notes: tuple[Caution, ...]
    refusal: str  # why they cannot be compared


def visits_among(
    scans: Sequence[Path], origin_of: Callable[[Path], Origin] = origin_beside
) -> list[Visits]:
    """One pair for each later session and suffix. The paths are absolute."""
    people: dict[tuple[object, ...], dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for scan in scans:
        entities, suffix = parts_of(scan)
        if "ses" in entities:
            # Two data sets may both have a sub-01.
            person = f"sub-{entities['sub']}"
            home = next((each for each in scan.parents if each.name == person), scan.parent)
            people[home, person, suffix][entities["ses"]].append(scan)
    return [pair for sessions in people.values() for pair in _pairs(sessions, origin_of)]


def _pairs(
    sessions: dict[str, list[Path]], origin_of: Callable[[Path], Origin]
) -> Iterator[Visits]:
    origins = {name: origin_of(scans[0]) for name, scans in sessions.items()}

    def place(name: str) -> tuple[int, str]:
        return sum(order_of(each, origins[name]) for each in origins.values()), name

    first, *later = sorted(origins, key=place)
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
        notes = (several,) * (len(choices) > 1)
        yield Visits(before, after, notes, _refusal(origins[first], origins[name]))


def _refusal(first: Origin, later: Origin) -> str:
    if order_of(first, later) > 0:
        return ""
    doubt = doubt_about_dates(first, later) or "no dates or ages settle it"
    return (
        f"It is open whether ses-{first.session} or ses-{later.session} came first, and so what "
        f"is a loss and what a gain: {doubt}. Give acq_time in the subject's sessions.tsv."
    )


def _differences(pair: tuple[Path, Path]) -> int:
    one, other = (parts_of(each)[0] for each in pair)
    return sum(one.get(key) != other.get(key) for key in {*one, *other} - {"ses", "run"})
