"""The whole document of a comparison. As in Slicer, the patient's right is on the left."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..formats.dicom.source_series import patient_of
from ..imaging.filters import Lattice
from ..labels.changes import CHANGES, NEW
from ..labels.label import palette_of
from ..longitudinal.comparison import Comparison
from ..longitudinal.lesions import CLOSE_UP_MM
from ..longitudinal.matching import Pair
from ..longitudinal.measurements import DAYS
from ..measure.kinds import Row
from ..version import VERSION
from .blocks import (
    ALL_REGIONS,
    COURSE,
    NEWS,
    Document,
    Fact,
    Heading,
    Legend,
    Medium,
    Pictures,
    Tile,
    first_heading,
    on_topic,
    warning_notes,
)
from .change import change_facts, lesions_note, volume_blocks
from .letterhead import Facts, letterhead, scanner_words
from .timeline import course_charts, history_blocks, news_notes, overall_blocks, visits_text
from .values import values_of

_CHANCE_PERCENT = 2.0  # in the map of a good rescan
_SPAN = 6.0  # of the map's colours, from their least change to their most
_LOST, _GAINED = ((190, 20, 0), (255, 240, 70)), ((0, 60, 220), (90, 255, 255))
_OPACITY = 0.75
_DIFFERENCE = 0.3  # is white, against the tissue's brightness
_SIDES = ("RL", "RL", "AP")
_MOST_NEW, _MOST_OTHERS = 120, 12
_HISTORY, _OTHERS = "the lesions' history", "more changes of lesions"  # topics
_pictures = partial(Pictures, media=Medium.PNG)


class Cut(NamedTuple):
    axis: int
    at_mm: float  # from the middle of the head

    def of(self, volume: np.ndarray, lattice: Lattice) -> np.ndarray:
        index = np.abs(lattice.positions_mm(self.axis) - self.at_mm).argmin()
        return np.nan_to_num(volume.take(index, self.axis))[::-1, ::-1]

    def tile(self, values: np.ndarray, lattice: Lattice, caption: str = "") -> Tile:
        height_mm, width_mm = values.shape[:2] * np.delete(lattice.spacing_mm, self.axis)
        return Tile(values, width_mm, height_mm, _SIDES[self.axis], caption)


_COMPARED = (Cut(0, 5), Cut(1, 5), Cut(2, -26))  # through the ventricles and the hippocampi
_MAPPED = tuple(Cut(0, mm) for mm in (-36, -24, -8, 6, 22, 40))


def change_document(change: Comparison, pdf: bool = False) -> Document:
    """Only the PDF names the patient, so their name is read only for it."""
    values, line, last = values_of(change), change.timeline, change.provenances[1]
    before, after = (name if len(name) < 44 else f"...{name[-40:]}" for name in change.names)
    span = f"From {before or 'the earlier scan'} to {after or 'the later'}"
    earlier = change.provenances[0].origin.date or before
    visits, compared = line and visits_text(line), ", ".join(change_facts(change.contrast, values))
    facts: Facts = {
        "Visits" if line else "Earlier scan": [visits or earlier],
        "Compared": [compared],
        "Scanner": scanner_words(last),
    }
    days = values.figure(DAYS.key)
    volumes = (
        overall_blocks(line, values) if line else volume_blocks(change.rows.cells, days, values)
    )
    return [
        Heading(span, media=Medium.PNG),
        Fact("BrainSeg", f"{VERSION}, research software", media=Medium.PNG),
        *([Fact("Visits", visits, media=Medium.BRIEF)] if visits else []),
        Fact("Compared", compared, media=Medium.BRIEF),
        *letterhead(
            "Brain follow-up", after, last.origin, patient_of(last) if pdf else {}, facts, "auto"
        ),
        *warning_notes(change.warnings),
        first_heading(NEWS, "What is new"),
        first_heading(COURSE, "The brain"),
        *(each if each.topic == ALL_REGIONS else replace(each, topic=COURSE) for each in volumes),
        *on_topic(COURSE, course_charts(line) if line else ()),
        *on_topic(COURSE, _pictures_of_volumes(change)),
        *on_topic(NEWS, [*(news_notes(line) if line else ())] or [lesions_note(values)]),
        *on_topic(
            _HISTORY, history_blocks(line, line.histories) if line and line.histories else ()
        ),
        *_close_ups(change),
    ]


def _pictures_of_volumes(change: Comparison) -> Iterator[Pictures]:
    for cut in _COMPARED:
        # Without plots, the page has room for one row.
        media = (
            Medium.PNG | Medium.PDF if cut is _COMPARED[1] and not change.timeline else Medium.PNG
        )
        yield Pictures("", partial(_side_by_side, change, change.pair, cut), media=media)
    if (lesions := change.lesion_change) and lesions.is_from_seconds:
        cut = _COMPARED[0] if lesions.height_mm is None else Cut(0, lesions.height_mm)
        yield _pictures("The second scans", partial(_side_by_side, change, lesions.pair, cut))
    if change.withheld:
        return
    least, multiples = round(_CHANCE_PERCENT * change.unevenness), np.linspace(-_SPAN, _SPAN, 120)
    bar, most = _colours(multiples) * (np.abs(multiples) >= 1)[:, None], _SPAN * least
    yield _pictures(
        f"Where tissue was lost or gained, by over {least} %. Small patches come by chance",
        partial(_tissue_change, change, least),
        legend=Legend(bar, f"{most:g} % lost", f"{most:g} % gained"),
        is_wide=True,
    )


def _close_ups(change: Comparison) -> Iterator[Pictures]:
    """The new ones first, and of those the latest."""
    line, lesions, table = change.timeline, change.lesion_change, "lesions.csv"
    if line and line.histories is not None:
        events = [(n, event) for n, each in enumerate(line.histories, 1) for event in each.events]
        events.sort(key=lambda each: (-each[1].visit, -each[1].lesion["volume_ml"]))
        shown = [(n, e.lesion, f" at visit {e.visit + 1}", e.close_up) for n, e in events]
        table = "timeline.csv"
    else:
        close_ups = lesions.close_ups if lesions else []  # edited ones have none
        listed = zip(lesions.listed, close_ups, strict=True) if lesions and close_ups else ()
        shown = [(n, lesion, "", close_up) for n, (lesion, close_up) in enumerate(listed, 1)]
    new, others = (
        [e for e in shown if (e[1]["kind"] == NEW) == is_new] for is_new in (True, False)
    )
    for title, some, most, topic, media in (
        ("New", new, _MOST_NEW, NEWS, Medium.PNG),
        ("New", new[:_MOST_OTHERS], _MOST_OTHERS, NEWS, Medium.PDF),
        ("More new", new[_MOST_OTHERS:], 3 * _MOST_OTHERS, _OTHERS, Medium.PDF),
        ("Other changed", others, _MOST_OTHERS, _OTHERS, Medium.PNG | Medium.PDF),
    ):
        part = f", the first {most} of {len(some)}" * (len(some) > most)
        legend = f"before and after, numbered as in {table}. Red is brighter now, blue dimmer"
        tiles = partial(_lesion_tiles, some[:most])
        across = 4 if (topic, media) == (NEWS, Medium.PDF) else 6
        if some:
            caption = f"{title} lesions{part}: {legend}"
            yield Pictures(caption, tiles, across, is_wide=True, topic=topic, media=media)


def _white(pair: Pair, change: Comparison) -> float:
    """One brightness for both visits."""
    sparse = np.s_[::3, ::3, ::3]
    values = np.nan_to_num(pair.before[sparse] + pair.after[sparse])[change.solid[sparse]] / 2
    return 1.25 * float(np.percentile(values, 99))


def _side_by_side(change: Comparison, pair: Pair, cut: Cut) -> list[Tile]:
    lattice, white = change.lattice, _white(pair, change)
    before, after = (cut.of(each, lattice) for each in pair)
    difference = (after - before) * (before != 0) * (after != 0)
    first, last = (f", {each.origin.date}" * bool(each.origin.date) for each in change.provenances)
    shown = {
        f"Before{first}": before / white,
        f"After{last}": after / white,
        "After less before: grey is no change": 0.5 + difference / (2 * _DIFFERENCE),
    }
    return [cut.tile(values, lattice, caption) for caption, values in shown.items()]


def _colours(multiple: np.ndarray) -> np.ndarray:
    """RGB from 0 to 1, for multiples of the least change that the map shows."""
    share = ((np.abs(multiple) - 1) / (_SPAN - 1)).clip(0, 1)[..., None]
    lost, gained = (np.add(low, share * np.subtract(high, low)) for low, high in (_LOST, _GAINED))
    return np.where(multiple[..., None] < 0, lost, gained) / 255


def _tissue_change(change: Comparison, least_percent: int) -> list[Tile]:
    lattice, white, tiles = change.lattice, _white(change.pair, change), []
    for cut in _MAPPED:
        grey = cut.of(change.pair.after, lattice)[..., None].clip(0, None) / white
        multiple = cut.of(change.tissue_change_percent, lattice) / least_percent
        opacity = _OPACITY * (np.abs(multiple) >= 1)[..., None]
        tiles.append(cut.tile(grey + opacity * (_colours(multiple) - grey), lattice))
    return tiles


def _lesion_tiles(shown: Sequence[tuple[int, Row, str, np.ndarray]]) -> list[Tile]:
    """Before and after, axial, with what changed outlined on both."""
    tiles = []
    for number, lesion, when, close_up in shown:
        before, after, ways = np.pad(close_up[:, ::-1, ::-1], [(0, 0), (0, 0), (0, 1)])
        said = "{}: {kind}{}, {volume_ml:.2f} ml\n{side}, {location}".format(number, when, **lesion)
        outlined = palette_of(CHANGES)[np.hstack([ways, ways]).astype(int)]
        tiles.append(
            Tile(np.hstack([before, after]), 2 * CLOSE_UP_MM, CLOSE_UP_MM, "", said, outlined)
        )
    return tiles
