"""The tables and the plots of three visits or more."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..labels.changes import BRIGHTER, CHANGES, DIMMER, KINDS
from ..labels.label import palette_of
from ..longitudinal.histories import History
from ..longitudinal.regions import BRAIN, MAIN, REGIONS
from ..longitudinal.timeline import Timeline, gained_ml, what_happened
from ..longitudinal.volumes import ERROR, ERROR_PER_YEAR, ML, PER_YEAR, PERCENT
from ..measure.kinds import Row
from ..origin import DAYS_PER_YEAR
from .blocks import Block, Chart, Grid, GridRow, Line, Medium, Note, padded
from .change import volume_blocks
from .lesions import counted_lesions
from .values import Values

_BLUE, _GREY = (60, 130, 210), (130, 130, 130)
_MOST_LISTED, _MOST_EVENTS = 25, 2


def overall_blocks(line: Timeline, values: Values) -> Iterator[Block]:
    """The table spans the visits that were measured, which may not be all."""
    known, end = np.flatnonzero(np.isfinite(line.courses[BRAIN].percent)), len(line.days) - 1
    first, last = known[[0, -1]].tolist() if known.size else (0, end)
    if (first, last) != (0, end):
        yield Note("Volumes", f"measured only from visit {first + 1} to visit {last + 1}.", True)
    yield from volume_blocks(_overall_rows(line), line.days[last] - line.days[first], values)


def _overall_rows(line: Timeline) -> dict[str, Row]:
    """Like a pair's: to the last visit that was measured, and with the rate of all."""
    rows = {}
    for key, (ml, percent, error, *rate) in line.courses.items():
        known = np.flatnonzero(np.isfinite(percent))
        first, last = known[[0, -1]] if known.size else (0, 0)
        values = percent[last], error[last], ml[last] - ml[first], *rate
        columns = PERCENT, ERROR, ML, PER_YEAR, ERROR_PER_YEAR
        rows[key] = {each.key: float(value) for each, value in zip(columns, values, strict=True)}
    return rows


def visits_text(line: Timeline) -> str:
    whens = (
        origin.date or (f"day {day:g}" if math.isfinite(day) else name or "no date")
        for origin, day, name in zip(line.origins, line.days, line.names, strict=True)
    )
    return ", ".join(f"{n}: {when}" for n, when in enumerate(whens, 1))


def course_charts(line: Timeline) -> Iterator[Block]:
    yield from (course_chart(line, key) for key in line.measured)
    if line.measured:
        text = "The band is the error of each visit against the first. No change lies at 0."
        yield Note("", text, media=Medium.PDF)


def course_chart(line: Timeline, key: str) -> Chart:
    course = line.courses[key]
    known = np.isfinite(course.percent)
    title, times = _times(line)
    x, y, error = times[known], course.percent[known], course.error_percent[known]
    band = np.r_[x, x[::-1]], np.r_[y - error, (y + error)[::-1]]
    columns = {"x": x, "y": y, "ends": times[[0, -1]], "zero": np.zeros(2)}
    lines = [Line("", "ends", "zero", _GREY), Line("", "x", "y", _BLUE)]
    lines.append(lines[-1]._replace(is_dot=True))
    ranges = padded(times, 0.05), padded(band[1], 0.08)
    media = Medium.PNG | Medium.PDF if key in MAIN else Medium.PNG
    return Chart(
        title, f"{REGIONS[key].name} (%)", columns, lines, band, *ranges, True, media=media
    )


def _times(line: Timeline) -> tuple[str, np.ndarray]:
    if np.isfinite(line.days).all() and line.days[-1] > 0:
        return "Years", np.divide(line.days, DAYS_PER_YEAR)
    return "Visit", np.arange(1.0, len(line.days) + 1)


def news_notes(line: Timeline) -> Iterator[Note]:
    """The latest first."""
    events = [event for each in line.histories or () for event in each.events]
    for visit in reversed(range(1, len(line.days))) if line.histories is not None else ():
        cells = {str(n): e.lesion for n, e in enumerate(events) if e.visit == visit}
        counted = counted_lesions(cells, KINDS) or "none has changed"
        yield Note(f"Lesions from visit {visit} to {visit + 1}", f"{counted}.")


def history_blocks(line: Timeline, histories: Sequence[History]) -> Iterator[Block]:
    changed = {n: each for n, each in enumerate(histories, 1) if each.events}
    last = len(line.days) - 1
    rows = [
        GridRow(
            "{}: {side}, {location}".format(n, **each.lesion),
            [_story(each), f"{gained_ml(each.events, last):+.2f}"],
        )
        for n, each in list(changed.items())[:_MOST_LISTED]
    ]
    if rows:
        yield Grid("Lesion", ["By visit", "ml"], rows)
        yield _of_lesions(line, changed)
    more = f"{len(changed) - len(rows)} more changed, and " * (len(changed) > len(rows))
    yield Note(
        "", f"{more}{len(histories) - len(changed)} lesions did not change. See timeline.csv."
    )


def _story(history: History) -> str:
    visits = sorted({each.visit for each in history.events})
    told = [f"{what_happened(history.events, n)} at {n + 1}" for n in visits[-_MOST_EVENTS:]]
    return ", ".join(["..."] * (len(visits) > _MOST_EVENTS) + told)


def _of_lesions(line: Timeline, changed: Mapping[int, History]) -> Chart:
    (title, times), colours = _times(line), palette_of(CHANGES)
    columns = {
        str(n): np.array([gained_ml(each.events, visit) for visit in range(len(times))])
        for n, each in changed.items()
    }
    lines = []
    for name, ml in columns.items():
        red, green, blue = np.rint(255 * colours[BRIGHTER if ml[-1] > 0 else DIMMER]).astype(int)
        lines.append(Line("", "x", name, (red, green, blue)))
    ranges = padded(times, 0.05), padded(np.hstack(list(columns.values())), 0.08)
    band, name = (times, 0 * times), "Each lesion that changed (ml)"
    return Chart(
        title,
        name,
        columns | {"x": times},
        lines,
        band,
        *ranges,
        True,
        media=Medium.PNG | Medium.PDF,
    )
