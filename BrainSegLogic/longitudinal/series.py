"""A person's visits, taken one after the other.

Each is compared with the one before it, and the last with the first. In that ring every visit is
in two pairs, so none is the yardstick of the others. Only the visits that may still be needed stay.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..caution import Caution
from ..errors import InputError
from ..measure.kinds import Rows
from ..measure.lesions import LESIONS
from ..origin import Origin
from ..request import Request
from ..runtime.progress import Steps
from ..study.visits import days_between, order_of
from . import cautions
from .comparison import Comparison, compare_visits
from .course import course_of
from .histories import Event, Traces, histories_of
from .regions import REGIONS
from .timeline import Timeline
from .visit import Visit


class _Stop(NamedTuple):
    name: str
    origin: Origin
    request: Request
    warnings: Sequence[Caution]
    given_day: float | None


class _Link(NamedTuple):
    rows: Rows
    warnings: Sequence[Caution]  # without those of each visit
    traces: Traces | None


class Series:
    def __init__(self, first: Visit) -> None:
        self._stops, self._held = [_stop_of(first, 0)], {0: first}
        self._links: dict[tuple[int, int], _Link] = {}
        self._ends = [0]  # the visits that no later one is joined to yet
        self._whole: Comparison | None = None  # of the first with the last, if `add` made it

    def __len__(self) -> int:
        return len(self._stops)

    def add(self, visit: Visit, day: float | None, steps: Steps) -> None:
        """`day` is since the first visit, if the user gave it. A refusal changes nothing."""
        later, stop, links, ends = len(self), _stop_of(visit, day), {}, list(self._ends)
        for earlier in reversed(self._ends):  # past those that differ by gadolinium, say
            found = self._compared(earlier, later, visit, stop, steps)
            links[earlier, later] = _link_of(found, later, [self._held[earlier], visit])
            if not found.withheld:
                ends.remove(earlier)
                break
        self._stops.append(stop)
        self._links |= links
        self._ends, self._whole = [*ends, later], found if earlier == 0 else None
        self._held = {n: self._held.get(n, visit) for n in (0, *self._ends)}

    def comparison(self, steps: Steps) -> Comparison:
        """Of the first visit with the last, and with the timeline of three or more."""
        stops, last = self._stops, len(self) - 1
        if self._whole and last == 1:
            return self._whole
        for one, other in pairwise(stops):
            if order_of(one.origin, other.origin) < 0:
                raise InputError(
                    f"By its date, age or session, {other.name or 'a scan'} was made before "
                    f"{one.name or 'the one given before it'}. Give the visits in their order."
                )
        whole = self._whole or self._compared(0, last, self._held[last], stops[last], steps)
        links = self._links | {(0, last): _link_of(whole, last, [self._held[0], self._held[last]])}
        days = [_day_of(stops[0], each) for each in stops]
        traces = [each for n in range(last) if (each := links[n, n + 1].traces)]
        listed = LESIONS.need(self._held[last].run) if len(traces) == last else None
        timeline = Timeline(
            names=[each.name for each in stops],
            origins=[each.origin for each in stops],
            days=days,
            courses={
                key: course_of({ends: each.rows.cells[key] for ends, each in links.items()}, days)
                for key in REGIONS
            },
            histories=None if listed is None else histories_of(traces, listed),
        )
        warnings = [
            *_gathered({f"{a + 1} to {b + 1}": each.warnings for (a, b), each in links.items()}),
            *_gathered({str(n): each.warnings for n, each in enumerate(stops, 1)}),
        ]
        requests = tuple(each.request for each in stops)
        return replace(whole, timeline=timeline, warnings=warnings, requests=requests)

    def _compared(
        self, earlier: int, later: int, visit: Visit, stop: _Stop, steps: Steps
    ) -> Comparison:
        start, end = self._stops[earlier].given_day, stop.given_day
        days = None if start is None or end is None else end - start
        try:
            return compare_visits([self._held[earlier], visit], days, steps)
        except InputError as error:
            named = f"Visits {earlier + 1} and {later + 1}: " * (later > 1)
            raise InputError(f"{named}{error}") from error


def _stop_of(visit: Visit, day: float | None) -> _Stop:
    run = visit.run
    return _Stop(run.name, run.origin, run.request, cautions.of_visit(visit), day)


def _day_of(first: _Stop, stop: _Stop) -> float:
    day = days_between(first.origin, stop.origin) if stop.given_day is None else stop.given_day
    return math.nan if day is None else float(day)


def _link_of(found: Comparison, later: int, visits: Sequence[Visit]) -> _Link:
    own, traces = set(cautions.about_visits(visits)), None
    if lesions := found.lesion_change:
        changes = zip(lesions.listed, lesions.inside_mm.T, lesions.close_ups, strict=True)
        events = [Event(later, *each) for each in changes]
        traces = Traces(events, lesions.changed_mm, lesions.present_mm, found.to_after)
    warnings = [each for each in found.warnings if each not in own]
    return _Link(found.rows, warnings, traces)


def _gathered(warnings: Mapping[str, Sequence[Caution]]) -> Iterator[Caution]:
    """Each once, after the numbers of the visits that it is about."""
    about = defaultdict(list)
    for numbers, listed in warnings.items():
        for each in listed:
            about[each].append(numbers)
    for each, which in about.items():
        some = f"Visit{'s' * (not ''.join(which).isdigit() or len(which) > 1)} {', '.join(which)}"
        yield each.about("All visits" if len(which) == len(warnings) else some)
