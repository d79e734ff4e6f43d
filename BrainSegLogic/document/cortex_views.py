"""Pictures of both hemispheres from outside and from inside, by parcel and by thickness."""

from dataclasses import dataclass, replace

import numpy as np

from ..cortex.hemisphere import HEMISPHERE, pose_of_side
from ..imaging.filters import gaussian
from ..imaging.sampling import warp_affine
from ..labels.parcels import PARCELS
from ..measure.run import Run
from ..measure.surfaces import LEVEL, hemisphere_of, painted
from .blocks import Legend, Tile

THINNEST_MM, THICKEST_MM = 1.5, 4.5
# Ever lighter, so that it reads in grey too.
_RAMP = np.array([(50, 20, 130), (30, 100, 200), (30, 175, 170), (140, 215, 80), (255, 240, 90)])
BARE = (120, 120, 120)
_PIXEL_MM, _DEPTH_STEP_MM = 0.7, 1.25
_SIGHT = replace(
    HEMISPHERE, shape=(206, 274, 68), spacing_mm=(_PIXEL_MM, _PIXEL_MM, _DEPTH_STEP_MM)
)
_LIGHT = np.array([0.4, 0.15, 0.9])


@dataclass(frozen=True)
class View:
    """The first row of each array is the picture's top."""

    title: str
    light: np.ndarray  # 0 beside the brain
    parcels: np.ndarray
    thickness_mm: np.ndarray

    def by_parcel(self) -> Tile:
        return self._lit(np.array([*(each.colour for each in PARCELS), BARE])[self.parcels])

    def by_thickness(self) -> Tile:
        is_known = self.thickness_mm[..., None] > 0
        return self._lit(np.where(is_known, thickness_colours(self.thickness_mm), BARE))

    def _lit(self, colours: np.ndarray) -> Tile:
        height_mm, width_mm = np.multiply(self.light.shape, _PIXEL_MM)
        return Tile(colours * self.light[..., None] / 255, width_mm, height_mm, caption=self.title)


def thickness_colours(thickness_mm: np.ndarray) -> np.ndarray:
    stops = np.linspace(THINNEST_MM, THICKEST_MM, len(_RAMP))
    return np.stack([np.interp(thickness_mm, stops, channel) for channel in _RAMP.T], axis=-1)


THICKNESS_LEGEND = Legend(
    thickness_colours(np.linspace(THINNEST_MM, THICKEST_MM)) / 255,
    f"{THINNEST_MM:g}",
    f"{THICKEST_MM:g} mm",
)


def views_of(run: Run) -> list[View]:
    """In the atlas's pose: the left hemisphere from outside and inside, then the right."""
    sights, points, sides = [], [], []
    for is_right in (False, True):
        if (solid := hemisphere_of(run, is_right)) is None:
            continue
        pose = pose_of_side(run.need_anatomy().pose, is_right)
        shares = warp_affine(solid.shares, solid.lattice, pose, _SIGHT)
        for from_outside in (True, False):
            depth = _depth_vox(shares[..., ::-1] if from_outside else shares)
            seen = np.isfinite(depth)
            across = _SIGHT.shape[2] - 1 - depth[seen] if from_outside else depth[seen]
            matrix = pose.matrix @ _SIGHT.to_mm
            points.append(
                np.column_stack([*np.nonzero(seen), across]) @ matrix[:3, :3].T + matrix[:3, 3]
            )
            sides.append(np.full(len(across), is_right))
            sights.append((is_right, from_outside, depth, seen))
    if not sights:
        return []
    ends = np.cumsum(list(map(len, points)))[:-1]
    paints = (np.split(each, ends) for each in painted(run, np.vstack(points), np.hstack(sides)))
    views = []
    for (is_right, from_outside, depth, seen), *values in zip(sights, *paints, strict=True):
        arrays = [_light(depth) * seen, np.full(seen.shape, -1), np.zeros(seen.shape)]
        arrays[1][seen], arrays[2][seen] = values
        rightwards = 1 if is_right == from_outside else -1  # the way that the nose points
        title = f"{'Right' if is_right else 'Left'}, from {'outside' if from_outside else 'inside'}"
        views.append(View(title, *(each[::-1, ::rightwards] for each in arrays)))
    return views


def _depth_vox(shares: np.ndarray) -> np.ndarray:
    """Of the first surface along the last axis, and NaN without one."""
    first = (shares > LEVEL).argmax(axis=-1)[..., None]
    before, within = (np.take_along_axis(shares, n, -1)[..., 0] for n in (first - 1, first))
    short = (within - LEVEL) / np.maximum(within - before, 1e-3)
    return np.where(within > LEVEL, first[..., 0] - short.clip(0, 1), np.nan)


def _light(depth_vox: np.ndarray) -> np.ndarray:
    """By its slope, and darker in the sulci."""
    seen = np.isfinite(depth_vox)
    depth_mm = np.where(seen, depth_vox, _SIGHT.shape[2]) * _DEPTH_STEP_MM
    up, forth = np.gradient(depth_mm, _PIXEL_MM)
    facing = (_LIGHT[0] * up + _LIGHT[1] * forth + _LIGHT[2]) / np.sqrt(up**2 + forth**2 + 1)
    total, weight = (gaussian(each[None], (0, 6, 6))[0] for each in (depth_mm * seen, seen))
    sunk_mm = np.maximum(depth_mm - total / np.maximum(weight, 1e-3), 0)
    return (0.5 + 0.55 * facing.clip(0, 1)) * (0.55 + 0.45 * np.exp(-sunk_mm / 5))
