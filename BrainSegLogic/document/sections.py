"""Planes that follow the head however it lay: the hippocampi's, and those of the indices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..anatomy.frame import TO_ATLAS
from ..imaging.filters import Lattice, resample, resample_sharply
from ..imaging.sampling import box_under, warp_affine
from ..imaging.transforms import Affine, Space
from ..imaging.views import view_of
from ..labels.structures import HIPPOCAMPUS
from ..labels.subregions import CALLOSUM, TEMPORAL_HORN
from ..measure.indices import SECTIONS
from ..measure.maps import uncropped
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..measure.subregions import MIDLINE_POSE, SUBREGION_MAP
from ..scans.grid import Grid
from ..scans.overflow import repaired_image
from .blocks import Tile

_COLOURS = np.array([(1.0, 0.85, 0.1), (0.2, 0.9, 1.0)], np.float32)
# The middles of the hippocampi's coronal planes in the atlas: up and forward.
_HIPPOCAMPUS_MM = {"Head": (-27.0, 7.0), "Body": (-23.0, -2.0), "Tail": (-16.0, -11.0)}
_CLOSE_UP = Lattice((160, 1, 400), (0.25,) * 3, space=Space.ATLAS)
_CALLOSUM = Lattice((140, 220, 1), (0.5,) * 3, (-14.0, -35.0, 0.0), Space.ACPC)
_ROWS, _SHARP_MM = 240, 0.6
_SIDES = ("RL", "RL", "AP")


class _Cut:
    """A plane of the scan. `pose` takes its space to the scan's."""

    def __init__(self, run: Run, voxels: np.ndarray, plane: Lattice, pose: Affine) -> None:
        self._run, self._voxels, self._plane, self._pose = run, voxels, plane, pose
        self._axis = plane.shape.index(1)

    def _upright(self, plane: np.ndarray) -> np.ndarray:
        return plane.squeeze(self._axis)[::-1, ::-1]

    def inside(self, numbers: np.ndarray, wanted: Sequence[int]) -> np.ndarray:
        """Of a view of the working box."""
        lattice = self._run.need_anatomy().lattice
        box = box_under(lattice, self._pose, self._plane)
        within = np.isin(numbers[box], wanted)
        return warp_affine(within, lattice.cropped(box), self._pose, self._plane) > 0.5

    def tile(self, areas: Sequence[np.ndarray], caption: str, is_sharp: bool = False) -> Tile:
        brain = self._run.brain
        whole = uncropped(self._run.need_anatomy().lattice, brain)
        box = box_under(whole, self._pose, self._plane.padded(8 * is_sharp))
        near, part = np.nan_to_num(self._voxels[box], posinf=0, neginf=0), whole.cropped(box)
        if is_sharp:
            fine = part.with_spacing(_SHARP_MM)
            near, part = resample_sharply(near, part, fine), fine
        grey = warp_affine(near, part, self._pose, self._plane, outside=float(near.min()))
        in_brain = grey[self.inside(brain.mask, [True])]
        dark, bright = (
            np.percentile(grey, 0.5),
            np.percentile(in_brain if in_brain.size else grey, 99),
        )
        shades = self._upright(grey - dark) / (1.2 * (bright - dark) or 1)
        outlined = np.zeros((*shades.shape, 3), np.float32)
        for area, colour in zip(areas, np.tile(_COLOURS, (len(areas), 1)), strict=False):
            outlined[self._upright(area)] = colour
        height_mm, width_mm = shades.shape * np.delete(self._plane.spacing_mm, self._axis)
        return Tile(shades, width_mm, height_mm, _SIDES[self._axis], caption, outlined)

    def placed(self, line_mm: np.ndarray) -> np.ndarray:
        index = (line_mm - self._plane.origin_mm) / self._plane.spacing_mm
        return 1 - np.delete((index + 0.5) / self._plane.shape, self._axis, axis=1)[:, ::-1]


def _views(run: Run) -> list[np.ndarray]:
    """The whole scan; and within the working box, the structures and the subregions."""
    scan, grid = run.brain.scan, run.brain.grid
    maps = (grid.upright(view_of(each.need(run).image)) for each in (STRUCTURE_MAP, SUBREGION_MAP))
    return [Grid.of(scan).upright(view_of(repaired_image(scan))), *maps]


def hippocampus_tiles(run: Run) -> list[Tile]:
    """The plain scan in each plane, and then with the hippocampi and the horns outlined."""
    pose, (voxels, structures, subregions) = run.need_anatomy().pose @ TO_ATLAS.inverse, _views(run)
    tiles, half_mm = [], _CLOSE_UP.extent_mm / 2
    for name, middle in _HIPPOCAMPUS_MM.items():
        cut = _Cut(run, voxels, replace(_CLOSE_UP, origin_mm=tuple((*middle, 0) - half_mm)), pose)
        areas = cut.inside(structures, HIPPOCAMPUS), cut.inside(subregions, TEMPORAL_HORN)
        tiles.append(cut.tile(areas, name, is_sharp=True))
    return [*(each._replace(caption="", outlined=None) for each in tiles), *tiles]


def index_tiles(run: Run) -> Iterator[Tile]:
    """Each index that has a plane, and the corpus callosum. All are as high."""
    voxels, _, subregions = _views(run)
    for figure, measurement in SECTIONS.items():
        if section := measurement.of(run):
            flat = np.equal(section.plane.shape, 1)
            step_mm = section.plane.extent_mm[~flat][0] / _ROWS
            fine = section.plane.with_spacing(step_mm)
            shape = np.where(flat, 1, fine.shape).tolist()
            origin = np.where(flat, section.plane.origin_mm, fine.origin_mm).tolist()
            fine = replace(fine, shape=tuple(shape), origin_mm=tuple(origin))
            cut = _Cut(run, voxels, fine, section.pose)
            areas = [resample(each, section.plane, fine) > 0.5 for each in section.areas]
            caption = f"{figure.title} {figure.with_unit(section.value)}\n{section.words}"
            yield _as_high(
                cut.tile(areas, caption)._replace(lines=[*map(cut.placed, section.lines)])
            )
    cut = _Cut(run, voxels, _CALLOSUM, MIDLINE_POSE.need(run))
    areas = [cut.inside(subregions, CALLOSUM[first::2]) for first in (0, 1)]
    yield _as_high(cut.tile(areas, "Corpus callosum"))


def _as_high(tile: Tile) -> Tile:
    return tile._replace(width_mm=tile.width_mm / tile.height_mm * 100, height_mm=100)
