"""Thickness as the least line integral of the cortex's share (Aganj et al.).

Importing this file imports numba.
"""

import numpy as np

from ..imaging.boxes import Spacing
from ..imaging.interpolation import Point, cell_within
from ..runtime.kernels import Scalar, inline, kernel, parallel
from .cerebrum import FULL, IS_LESION, MARKS
from .lanes import blend_shares
from .white_points import WhitePoints

# Less is the blurred edge of bare white matter. More is a line that runs along the cortex.
LEAST_MM, MOST_MM = 1.2, 6.0
_RINGS = ((0, 1), (25, 4), (50, 6))  # degrees from the normal, and how many lines
_STEP_MM = np.float32(0.5)
_EMPTY, _VALLEY = 0.03, 0.12  # shares of tissue: where a line ends; the least dip between banks
_CLEAR_OF_WHITE = 0.35
_CLEAR_MM = 2.0  # of lesions, and of the scan's end


def thickness_at(surface: WhitePoints, cerebrum: np.ndarray, spacing_mm: Spacing) -> np.ndarray:
    """In millimetres, up to `MOST_MM`. NaN beside a lesion, and where the scan ends."""
    lines = [
        (np.cos(tilt), np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn))
        for ring, (degrees, count) in enumerate(_RINGS)
        for tilt in [np.radians(degrees)]
        for turn in 2 * np.pi * (np.arange(count) + ring / 2) / count
    ]
    lengths_mm = np.empty(len(surface.normals), np.float32)
    steps = (_STEP_MM / np.array(spacing_mm)).astype(np.float32)
    cerebrum = np.ascontiguousarray(cerebrum)
    arguments = (surface.points_vox, surface.normals, steps, np.array(lines, np.float32))
    parallel(_least_integrals, len(lengths_mm), cerebrum, *arguments, lengths_mm)
    return lengths_mm


# An address and a shape. numba would count the references to an array at every sample.
Bare = tuple[Scalar, int, int, int]


@inline
def _along(start: Point, step: Point, count: Scalar) -> Point:
    return start[0] + count * step[0], start[1] + count * step[1], start[2] + count * step[2]


@inline
def _is_within(cerebrum: Bare, point: Point) -> bool:
    _, depth, height, width = cerebrum
    return 0 <= point[0] < depth - 1 and 0 <= point[1] < height - 1 and 0 <= point[2] < width - 1


@inline
def _shares(cerebrum: Bare, point: Point) -> tuple[Scalar, Scalar]:
    """Of cortex and core, and none beyond the array."""
    cortex = core = np.float32(0)
    if _is_within(cerebrum, point):
        address, depth, height, width = cerebrum
        first, z, y, x = cell_within((depth, height, width), point[0], point[1], point[2])
        cell = address + 4 * first
        cortex, core = blend_shares(cell, 4 * height * width, 4 * width, z, y, x)
    return cortex * np.float32(1 / FULL), core * np.float32(1 / FULL)


@inline
def _below(cerebrum: Bare, point: Point, step: Point, count: int) -> Scalar:
    """The part of the integral that partial volume has spread to the white side of the point."""
    total, last = np.float32(0), np.float32(1)
    for n in range(count):
        cortex, _ = _shares(cerebrum, _along(point, step, -np.float32(n + 0.5)))
        if cortex > last:  # the blade's other side
            break
        total, last = total + cortex * _STEP_MM, cortex
    return total


@inline
def _integral(
    cerebrum: Bare, point: Point, step: Point, cosine: Scalar, below: Scalar, least: Scalar
) -> Scalar:
    """To the fluid, or the bottom of a valley. It gives up once it cannot be less than `least`."""
    half, total = np.float32(0.5), below / cosine
    lowest, to_lowest, last_core, is_clear = np.float32(2), total, half, False
    for n in range(int(2.5 * MOST_MM / _STEP_MM)):
        cortex, core = _shares(cerebrum, _along(point, step, np.float32(n) + half))
        tissue, total = cortex + core, total + cortex * _STEP_MM
        if tissue < lowest:
            lowest, to_lowest = tissue, total - half * cortex * _STEP_MM
        if tissue < _EMPTY or (lowest < 1 - _VALLEY and tissue > lowest + _VALLEY / 2):
            least = min(least, to_lowest)
            break
        if is_clear and core >= half:
            # The banks touch. Each gets the radius of the ball that has this line for a chord.
            beyond = (half + (core - half) / (core - last_core)) * _STEP_MM
            least = min(least, (total - half * beyond * tissue + below / cosine) * half / cosine)
            break
        if total > 2 * least and to_lowest > least:
            break
        is_clear, last_core = is_clear or core < _CLEAR_OF_WHITE, core
    return least


@inline
def _is_spoilt(
    cerebrum: np.ndarray, bare: Bare, point: Point, step: Point, length_mm: Scalar
) -> bool:
    is_spoilt, clear = False, int(_CLEAR_MM / _STEP_MM)
    for n in range(-clear, int(length_mm / _STEP_MM) + clear, 2):
        z, y, x = _along(point, step, np.float32(n))
        is_spoilt |= (
            not _is_within(bare, (z, y, x))
            or cerebrum[int(z + 0.5), int(y + 0.5), int(x + 0.5), MARKS] & IS_LESION > 0
        )
    return is_spoilt


@kernel
def _least_integrals(
    start: int,
    stop: int,
    cerebrum: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    steps: np.ndarray,
    lines: np.ndarray,
    lengths_mm: np.ndarray,
) -> None:
    one, steps_below = np.float32(1), int(1 / steps.min()) + 2
    depth, height, width, _ = cerebrum.shape
    bare = (np.int64(cerebrum.ctypes.data), depth, height, width)
    for n in range(start, stop):
        point = (points[n, 0], points[n, 1], points[n, 2])
        z, y, x = normals[n, 0], normals[n, 1], normals[n, 2]
        sign = one if x >= 0 else -one
        a = -one / (sign + x)
        # The normal and two directions across it, each as one step in voxels.
        up = (z * steps[0], y * steps[1], x * steps[2])
        u = ((one + sign * z * z * a) * steps[0], sign * z * y * a * steps[1], -sign * z * steps[2])
        v = (z * y * a * steps[0], (sign + y * y * a) * steps[1], -y * steps[2])
        below, least = _below(bare, point, up, steps_below), np.float32(MOST_MM)
        shortest = up
        for line in lines:
            step = _along(_along(_along(up, up, line[0] - one), u, line[1]), v, line[2])
            length = _integral(bare, point, step, line[0], below, least)
            if length < least:
                least, shortest = length, step
        is_spoilt = False
        for step in (up, shortest):
            is_spoilt |= _is_spoilt(cerebrum, bare, point, step, least)
        lengths_mm[n] = np.nan if is_spoilt else least
