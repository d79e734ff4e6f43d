"""The pictures of a comparison. As in Slicer, the patient's right is on the left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...imaging.filters import Lattice
from ...labels.changes import CHANGES
from ...labels.label import palette_of
from ...longitudinal.comparison import Comparison
from ...longitudinal.lesions import LesionChange
from ...longitudinal.matching import Pair
from ..drawing import plane_picture, with_outlines
from ..planes import Plane

_CHANCE_PERCENT = 2.0  # in the map of a good rescan
SPAN = 6.0  # of the map's colours, from their least change to their most
_LOST, _GAINED = ((190, 20, 0), (255, 240, 70)), ((0, 60, 220), (90, 255, 255))
_OPACITY = 0.75
_DIFFERENCE = 0.3  # is white, against the tissue's brightness
_SIDES = ("RL", "RL", "AP")
_CLOSE_UP_MM = 40.0


class Cut(NamedTuple):
    axis: int
    at_mm: float  # from the middle of the head

    @property
    def sides(self) -> str:
        return _SIDES[self.axis]

    def of(self, volume: np.ndarray, lattice: Lattice) -> np.ndarray:
        index = np.abs(lattice.positions_mm(self.axis) - self.at_mm).argmin()
        return np.nan_to_num(volume.take(index, self.axis))[::-1, ::-1]

    def picture(self, values: np.ndarray, lattice: Lattice, px_per_mm: float) -> Image.Image:
        height_mm, width_mm = np.multiply(
            values.shape[:2], np.delete(lattice.spacing_mm, self.axis)
        )
        return plane_picture(Plane(values, {}, width_mm, height_mm, self.sides), values, px_per_mm)


def white_of(pair: Pair, change: Comparison) -> float:
    """One brightness for both visits."""
    sparse = np.s_[::3, ::3, ::3]
    values = np.nan_to_num(pair.before[sparse] + pair.after[sparse])[change.solid[sparse]] / 2
    return 1.25 * float(np.percentile(values, 99))


def side_by_side(
    change: Comparison, pair: Pair, cut: Cut, px_per_mm: float
) -> Iterator[Image.Image]:
    """Before, after, and the second less the first."""
    lattice, white = change.lattice, white_of(pair, change)
    before, after = (cut.of(each, lattice) for each in pair)
    difference = (after - before) * (before != 0) * (after != 0)
    for values in (before / white, after / white, 0.5 + difference / (2 * _DIFFERENCE)):
        yield cut.picture(values, lattice, px_per_mm)


def least_percent(change: Comparison) -> int:
    """The least change that the map shows."""
    return round(_CHANCE_PERCENT * change.unevenness)


def change_colours(multiple: np.ndarray) -> np.ndarray:
    """RGB from 0 to 1, for multiples of `least_percent`."""
    share = ((np.abs(multiple) - 1) / (SPAN - 1)).clip(0, 1)[..., None]
    lost, gained = (np.add(low, share * np.subtract(high, low)) for low, high in (_LOST, _GAINED))
    return np.where(multiple[..., None] < 0, lost, gained) / 255


def tissue_change(change: Comparison, cut: Cut, px_per_mm: float, white: float) -> Image.Image:
    grey = cut.of(change.pair.after, change.lattice)[..., None].clip(0, None) / white
    multiple = cut.of(change.tissue_change_percent, change.lattice) / least_percent(change)
    opacity = _OPACITY * (np.abs(multiple) >= 1)[..., None]
    return cut.picture(
        grey + opacity * (change_colours(multiple) - grey), change.lattice, px_per_mm
    )


def close_up(
    change: Comparison, lesions: LesionChange, number: int, size_px: int, white: float
) -> list[Image.Image]:
    """Before and after, axial, with what changed outlined on both."""
    lattice, (height_mm, *centre_mm) = change.lattice, lesions.centres_mm[number]
    width_mm = max(_CLOSE_UP_MM, 30 * lesions.listed[number]["volume_ml"] ** (1 / 3))
    cut, px_per_mm = Cut(0, height_mm), size_px / width_mm
    colours = palette_of(CHANGES)[cut.of(lesions.ways, lattice)]
    ends_mm = [lattice.positions_mm(axis)[-1] + lattice.spacing_mm[axis] / 2 for axis in (1, 2)]
    top, left = (
        np.rint(np.subtract(ends_mm, centre_mm) * px_per_mm - size_px / 2).astype(int).tolist()
    )
    return [
        with_outlines(
            cut.picture(cut.of(each, lattice) / (0.9 * white) - 0.25, lattice, px_per_mm), colours
        ).crop((left, top, left + size_px, top + size_px))
        for each in lesions.pair
    ]
