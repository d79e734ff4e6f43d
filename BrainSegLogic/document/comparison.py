"""The whole document of two visits. As in Slicer, the patient's right is on the left."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice
from ..labels.changes import CHANGES, NEW
from ..labels.label import palette_of
from ..longitudinal.comparison import Comparison
from ..longitudinal.lesions import LesionChange
from ..longitudinal.matching import Pair
from ..longitudinal.measurements import REGION_TABLE
from ..version import VERSION
from .blocks import Document, Fact, Heading, Legend, Medium, Pictures, Tile, on_topic, warning_notes
from .change import change_blocks, change_facts
from .values import values_of

_CHANCE_PERCENT = 2.0  # in the map of a good rescan
_SPAN = 6.0  # of the map's colours, from their least change to their most
_LOST, _GAINED = ((190, 20, 0), (255, 240, 70)), ((0, 60, 220), (90, 255, 255))
_OPACITY = 0.75
_DIFFERENCE = 0.3  # is white, against the tissue's brightness
_SIDES = ("RL", "RL", "AP")
_CLOSE_UP_MM, _MOST_NEW, _MOST_OTHERS = 40.0, 120, 12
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


def change_document(change: Comparison) -> Document:
    values = values_of(change)
    before, after = (name if len(name) < 44 else f"...{name[-40:]}" for name in change.names)
    return [
        Heading(f"From {before or 'the earlier scan'} to {after or 'the later'}", media=Medium.PNG),
        Fact("BrainSeg", f"{VERSION}, research software", media=Medium.PNG),
        Fact("Compared", ", ".join(change_facts(change.contrast, values))),
        *warning_notes(change.warnings),
        *on_topic(REGION_TABLE.key, [*change_blocks(values), *_all_pictures(change)]),
    ]


def _all_pictures(change: Comparison) -> Iterator[Pictures]:
    for cut in _COMPARED:
        yield _pictures("", partial(_side_by_side, change, change.pair, cut))
    if (lesions := change.lesion_change) and lesions.is_from_seconds:
        cut = Cut(0, lesions.centres_mm[0][0]) if lesions.listed else _COMPARED[0]
        yield _pictures("The second scans", partial(_side_by_side, change, lesions.pair, cut))
    least, multiples = round(_CHANCE_PERCENT * change.unevenness), np.linspace(-_SPAN, _SPAN, 120)
    bar, most = _colours(multiples) * (np.abs(multiples) >= 1)[:, None], _SPAN * least
    yield _pictures(
        f"Where tissue was lost or gained, by over {least} %. Small patches come by chance",
        partial(_tissue_change, change, least),
        legend=Legend(bar, f"{most:g} % lost", f"{most:g} % gained"),
        is_wide=True,
    )
    kinds = [each["kind"] for each in lesions.listed] if lesions else []
    for title, is_new, most in (("New", True, _MOST_NEW), ("Other changed", False, _MOST_OTHERS)):
        numbers = [n for n, kind in enumerate(kinds) if (kind == NEW) == is_new]
        if lesions and numbers:
            part = f", the largest {most} of {len(numbers)}" * (len(numbers) > most)
            legend = (
                "before and after, numbered as in lesions.csv. Red is brighter now, blue dimmer"
            )
            tiles = partial(_close_ups, change, lesions, numbers[:most])
            yield _pictures(f"{title} lesions{part}: {legend}", tiles, 6, is_wide=True)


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


def _close_ups(change: Comparison, lesions: LesionChange, numbers: list[int]) -> list[Tile]:
    """Before and after, axial, with what changed outlined on both."""
    lattice, white, tiles = change.lattice, _white(lesions.pair, change), []
    spacing_mm, ends_mm = lattice.spacing_mm[1:], [lattice.positions_mm(n)[-1] for n in (1, 2)]
    for number in numbers:
        (height_mm, *centre_mm), lesion = lesions.centres_mm[number], lesions.listed[number]
        width_mm, cut = max(_CLOSE_UP_MM, 30 * lesion["volume_ml"] ** (1 / 3)), Cut(0, height_mm)
        centre = np.rint(np.subtract(ends_mm, centre_mm) / spacing_mm).astype(int)
        reach = np.rint(width_mm / 2 / np.array(spacing_mm)).astype(int)
        box = tuple(map(slice, centre, centre + 2 * reach + 1))
        *visits, ways = (
            np.pad(np.pad(cut.of(each, lattice), reach[:, None])[box], [(0, 0), (0, 1)])
            for each in (*lesions.pair, lesions.ways)
        )
        grey, outlined = np.hstack(visits) / (0.9 * white) - 0.25, np.hstack([ways, ways])
        said = "{kind}, {volume_ml:.2f} ml\n{side}, {location}".format(**lesion)
        size = 2 * _CLOSE_UP_MM, _CLOSE_UP_MM
        tiles.append(Tile(grey, *size, "", f"{number + 1}: {said}", palette_of(CHANGES)[outlined]))
    return tiles
