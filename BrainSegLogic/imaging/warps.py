"""Smooth, one-to-one displacements of a lattice, and sampling under them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..runtime.kernels import Scalar, inline, kernel, parallel
from .filters import Lattice, gaussian, resample
from .interpolation import Point, blend, cell_of, is_within, nearest_of, transformed

_LEAST_JACOBIAN = 0.05
# Per axis, how far back and forth a difference is taken.
_ACROSS = np.ones((1, 3, 2), np.int64)
_CORNERS = np.array(list(product([(0, 1), (1, 0)], repeat=3)))
_NEWTON_STEPS, _CLOSE_VOX = 40, 0.002


@dataclass(frozen=True, eq=False)
class Warp:
    """Takes x to x + shift(x): linearly between the voxels, and not at all beyond them."""

    lattice: Lattice
    shifts_vox: np.ndarray  # float32 (3, k, j, i); 0 on the lattice's faces

    def on(self, lattice: Lattice) -> "Warp":
        """On another lattice of its space, on whose faces it need not be 0."""
        shifts = np.empty((3, *lattice.shape), np.float32)
        for axis, out in enumerate(shifts):
            scale = np.float32(self.lattice.spacing_mm[axis] / lattice.spacing_mm[axis])
            resample(self.shifts_vox[axis] * scale, self.lattice, lattice, out)
        return Warp(lattice, shifts)

    @cached_property
    def inverse(self) -> "Warp":
        back = np.zeros_like(self.shifts_vox)
        parallel(_invert, back.shape[1], self.shifts_vox, back)
        return Warp(self.lattice, back)

    @cached_property
    def jacobian(self) -> np.ndarray:
        """At each voxel: by how much a volume grows. The mean over the cells that meet there."""
        return _jacobians(self.shifts_vox, _ACROSS)


def unfolded(lattice: Lattice, shifts_vox: np.ndarray) -> Warp:
    """Smoothed wherever a cell is folded or nearly flat, and more widely until none is."""
    reach_vox = 1.0
    while (is_flat := _jacobians(shifts_vox, _CORNERS) < _LEAST_JACOBIAN).any():
        near = np.minimum(gaussian(is_flat, reach_vox) * 40 * reach_vox**3, 1)
        smooth = np.array([gaussian(each, reach_vox) for each in shifts_vox])
        shifts_vox = fading_out(shifts_vox + near * (smooth - shifts_vox), 1)
        reach_vox *= 1.15
    return Warp(lattice, shifts_vox)


def fading_out(shifts_vox: np.ndarray, width_vox: float) -> np.ndarray:
    """To nothing on the lattice's faces."""
    ends = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in shifts_vox.shape[1:])
    k, j, i = np.ix_(*(np.minimum(each / width_vox, 1).astype(np.float32) for each in ends))
    return shifts_vox * (k * j * i)


def warp_through(
    volume: np.ndarray, after: np.ndarray, warp: Warp, before: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """Integers from the nearest voxel, others linearly, and 0 beyond the volume.

    The matrices take indices: `before` from the result's to the warp's, and `after` from those to
    the volume's.
    """
    is_linear = volume.dtype.kind == "f"
    values = np.ascontiguousarray(volume, np.float32 if is_linear else None)
    values = np.pad(values, (0, 1), "edge")  # `cell_of` stops short of the last voxel
    warped = np.zeros(shape, values.dtype)
    parallel(_warp_through, shape[0], values, after, warp.shifts_vox, before, is_linear, warped)
    return warped


def _jacobians(shifts_vox: np.ndarray, stencils: np.ndarray) -> np.ndarray:
    least = np.ones(shifts_vox.shape[1:], np.float32)
    parallel(_least_volumes, len(least), shifts_vox, stencils, least)
    return least


@kernel
def _warp_through(
    start: int,
    stop: int,
    volume: np.ndarray,
    after: np.ndarray,
    shifts: np.ndarray,
    before: np.ndarray,
    is_linear: bool,
    warped: np.ndarray,
) -> None:
    flat, shape, sizes = volume.ravel(), volume.shape, shifts.shape[1:]
    along_z, along_y, along_x = shifts[0].ravel(), shifts[1].ravel(), shifts[2].ravel()
    for k in range(start, stop):
        for j in range(warped.shape[1]):
            for i in range(warped.shape[2]):
                z, y, x = transformed(before, k, j, i)
                cell = cell_of(sizes, z, y, x)
                z += blend(along_z, sizes, cell)[0]
                y += blend(along_y, sizes, cell)[0]
                x += blend(along_x, sizes, cell)[0]
                z, y, x = transformed(after, z, y, x)
                if not is_within((shape[0] - 1, shape[1] - 1, shape[2] - 1), z, y, x):
                    continue
                if is_linear:
                    warped[k, j, i], _ = blend(flat, shape, cell_of(shape, z, y, x))
                else:
                    warped[k, j, i] = flat[nearest_of(shape, z, y, x)]


@kernel
def _invert(start: int, stop: int, shifts: np.ndarray, back: np.ndarray) -> None:
    """Newton's method from the neighbour's answer, with a step that halves while it overshoots."""
    along_z, along_y, along_x = shifts[0].ravel(), shifts[1].ravel(), shifts[2].ravel()
    shape, one, half = shifts.shape[1:], np.float32(1), np.float32(0.5)
    for k in range(max(start, 1), min(stop, shape[0] - 1)):
        for j in range(1, shape[1] - 1):
            for i in range(1, shape[2] - 1):
                z, y = np.float32(k) + back[0, k, j, i - 1], np.float32(j) + back[1, k, j, i - 1]
                x = np.float32(i) + back[2, k, j, i - 1]
                least, dz, dy, dx = np.float32(np.inf), np.float32(0), np.float32(0), np.float32(0)
                for _ in range(_NEWTON_STEPS):
                    cell = cell_of(shape, z + dz, y + dy, x + dx)
                    p, (zz, zy, zx) = blend(along_z, shape, cell)
                    q, (yz, yy, yx) = blend(along_y, shape, cell)
                    r, (xz, xy, xx) = blend(along_x, shape, cell)
                    p, q, r = z + dz + p, y + dy + q, x + dx + r
                    miss = np.float32(k) - p, np.float32(j) - q, np.float32(i) - r
                    error = miss[0] * miss[0] + miss[1] * miss[1] + miss[2] * miss[2]
                    if error >= least:
                        dz, dy, dx = half * dz, half * dy, half * dx
                        continue
                    z, y, x, least = z + dz, y + dy, x + dx, error
                    if error < _CLOSE_VOX**2:
                        break
                    # Cramer's rule, on the columns of the Jacobian.
                    a, b, c = (one + zz, yz, xz), (zy, one + yy, xy), (zx, yx, one + xx)
                    scale = one / max(_volume(a, b, c), np.float32(1e-3))
                    dz, dy = scale * _volume(miss, b, c), scale * _volume(a, miss, c)
                    dx = scale * _volume(a, b, miss)
                back[0, k, j, i], back[1, k, j, i], back[2, k, j, i] = z - k, y - j, x - i


@inline
def _volume(a: Point, b: Point, c: Point) -> Scalar:
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


@inline
def _across(z: np.ndarray, y: np.ndarray, x: np.ndarray, start: Point, end: Point) -> Point:
    return z[end] - z[start], y[end] - y[start], x[end] - x[start]


@kernel
def _least_volumes(
    start: int, stop: int, shifts: np.ndarray, stencils: np.ndarray, least: np.ndarray
) -> None:
    _, depth, height, width = shifts.shape
    z, y, x = shifts[0], shifts[1], shifts[2]
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            least[k, j, 1:-1] = np.inf
            for steps in stencils:
                p, q, r, s = k - steps[0, 0], k + steps[0, 1], j - steps[1, 0], j + steps[1, 1]
                back, forth = np.uint64(steps[2, 0]), np.uint64(steps[2, 1])
                span = np.float32(q - p)
                for i in range(np.uint64(1), np.uint64(width - 1)):
                    az, ay, ax = _across(z, y, x, (p, j, i), (q, j, i))
                    bz, by, bx = _across(z, y, x, (k, r, i), (k, s, i))
                    cz, cy, cx = _across(z, y, x, (k, j, i - back), (k, j, i + forth))
                    a, b, c = (az + span, ay, ax), (bz, by + span, bx), (cz, cy, cx + span)
                    least[k, j, i] = min(least[k, j, i], _volume(a, b, c) / (span * span * span))
