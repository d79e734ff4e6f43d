"""Each lesion's history: which of the changes between one visit and the next are one lesion's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..imaging.components import connected_components
from ..imaging.transforms import moved

_CELL_MM = 1.5  # no finer than any lattice that the points come from


class Event(NamedTuple):
    visit: int  # the later of the two, from 0
    lesion: dict[str, Any]  # as in `lesion_list`
    inside_mm: np.ndarray  # a point of it
    close_up: np.ndarray


class Traces(NamedTuple):
    """What a history needs of one pair. Points are (3, n), in the later scan's RAS."""

    events: Sequence[Event]
    changed_mm: np.ndarray
    present_mm: np.ndarray  # the later visit's lesions
    to_after: np.ndarray


class History(NamedTuple):
    lesion: dict[str, Any]  # its place and side, with its centre in the last scan's RAS
    last_ml: float  # as the last visit's segmentation has it
    events: list[Event]


def histories_of(pairs: Sequence[Traces], last: Sequence[dict[str, Any]]) -> list[History]:
    """Changes belong together if they touch each other, or one of the `last` visit's lesions.

    Those that changed last come first, and then the large ones.
    """
    present = pairs[-1].present_mm
    points, events, to_last = [present], [], np.eye(4)
    for pair in reversed(pairs):
        points.append(moved(to_last, pair.changed_mm))
        for each in pair.events:
            centre, inside = moved(to_last, np.c_[each.lesion["centre_mm"], each.inside_mm]).T
            lesion = each.lesion | {"centre_mm": tuple(centre.tolist())}
            events.append(each._replace(lesion=lesion, inside_mm=inside))
        to_last = to_last @ pair.to_after
    places = np.hstack(points)
    if not places.size:
        return []
    cells = ((places.T - places.min(axis=1)) / _CELL_MM).astype(int).T
    marked = np.zeros(cells.max(axis=1) + 1, bool)
    marked[tuple(cells)] = True
    pieces = connected_components(marked, by_corners=True)[0][tuple(cells)]

    def piece_at(point_mm: Any, among: np.ndarray) -> int:
        """`among` are the places, or their first ones."""
        return int(pieces[((among.T - point_mm) ** 2).sum(axis=1).argmin()])

    found: dict[int, History] = {}
    for lesion in last if present.size else ():
        known = found.get(piece := piece_at(lesion["centre_mm"], present), History(lesion, 0, []))
        found[piece] = known._replace(last_ml=known.last_ml + lesion["volume_ml"])
    for each in events:
        history = found.setdefault(piece_at(each.inside_mm, places), History(each.lesion, 0, []))
        history.events.insert(0, each)
    return sorted(found.values(), key=_rank, reverse=True)


def _rank(history: History) -> tuple[float, ...]:
    changes = ((each.visit, each.lesion["volume_ml"]) for each in history.events)
    return max(changes, default=(0, history.last_ml))
