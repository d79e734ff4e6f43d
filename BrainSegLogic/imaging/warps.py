"""Smooth, one-to-one displacements of a lattice, and sampling under them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..runtime.kernels import Scalar, inline, kernel, parallel
from .filters import Lattice, gaussian, resample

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

    @property
    def least_jacobian(self) -> float:
        """Over every corner of every cell."""
        return float(_jacobians(self.shifts_vox, _CORNERS).min())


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
    if volume.dtype.kind == "f":
        pulled, values = np.zeros(shape, np.float32), np.array(volume, np.float32, order="C")
        parallel(_pull_values, shape[0], values, after, warp.shifts_vox, before, pulled)
        return pulled
    nearest = np.empty(shape, np.int64)
    parallel(_find_nearest, shape[0], volume.shape, after, warp.shifts_vox, before, nearest)
    return np.append(volume, volume.dtype.type(0))[nearest]


def _jacobians(shifts_vox: np.ndarray, stencils: np.ndarray) -> np.ndarray:
    least = np.ones(shifts_vox.shape[1:], np.float32)
    parallel(_least_volumes, len(least), shifts_vox, stencils, least)
    return least


@inline
def cell_of(
    shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar
) -> tuple[Scalar, Scalar, Scalar, Scalar]:
    """The flat index of the cell around a point, or of the nearest, and the place within it."""
    z = min(max(z, np.float32(0)), np.float32(shape[0] - 1.0001))
    y = min(max(y, np.float32(0)), np.float32(shape[1] - 1.0001))
    x = min(max(x, np.float32(0)), np.float32(shape[2] - 1.0001))
    k, j, i = np.int32(z), np.int32(y), np.int32(x)
    cell = np.uint64((k * shape[1] + j) * shape[2] + i)
    return cell, z - np.float32(k), y - np.float32(j), x - np.float32(i)


@inline
def blend(
    flat: np.ndarray,
    shape: tuple[int, ...],
    layer: int,
    cell: tuple[Scalar, Scalar, Scalar, Scalar],
) -> Scalar:
    """Trilinear, in one of the volumes of this shape that `flat` holds. No length may be 1."""
    one, row, plane = np.uint64(1), np.uint64(shape[2]), np.uint64(shape[1] * shape[2])
    n, z, y, x = cell
    n += np.uint64(layer * shape[0]) * plane
    m = n + plane
    v00 = flat[n] + x * (flat[n + one] - flat[n])
    v01 = flat[n + row] + x * (flat[n + row + one] - flat[n + row])
    v10 = flat[m] + x * (flat[m + one] - flat[m])
    v11 = flat[m + row] + x * (flat[m + row + one] - flat[m + row])
    v0, v1 = v00 + y * (v01 - v00), v10 + y * (v11 - v10)
    return v0 + z * (v1 - v0)


@inline
def _times(matrix: np.ndarray, z: Scalar, y: Scalar, x: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    return (
        np.float32(matrix[0, 0] * z + matrix[0, 1] * y + matrix[0, 2] * x + matrix[0, 3]),
        np.float32(matrix[1, 0] * z + matrix[1, 1] * y + matrix[1, 2] * x + matrix[1, 3]),
        np.float32(matrix[2, 0] * z + matrix[2, 1] * y + matrix[2, 2] * x + matrix[2, 3]),
    )


@inline
def _shifted(
    flat: np.ndarray, shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar
) -> tuple[Scalar, Scalar, Scalar]:
    cell = cell_of(shape, z, y, x)
    return (
        z + blend(flat, shape, 0, cell),
        y + blend(flat, shape, 1, cell),
        x + blend(flat, shape, 2, cell),
    )


@inline
def _warped(
    after: np.ndarray, flat: np.ndarray, shape: tuple[int, ...], point: tuple[Scalar, ...]
) -> tuple[Scalar, Scalar, Scalar]:
    z, y, x = _shifted(flat, shape, point[0], point[1], point[2])
    return _times(after, z, y, x)


@inline
def _is_within(shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar) -> bool:
    return -0.5 <= z < shape[0] - 0.5 and -0.5 <= y < shape[1] - 0.5 and -0.5 <= x < shape[2] - 0.5


@kernel
def _pull_values(
    start: int,
    stop: int,
    volume: np.ndarray,
    after: np.ndarray,
    shifts: np.ndarray,
    before: np.ndarray,
    pulled: np.ndarray,
) -> None:
    flat, values = shifts.ravel(), volume.ravel()
    for k in range(start, stop):
        for j in range(pulled.shape[1]):
            for i in range(pulled.shape[2]):
                z, y, x = _warped(after, flat, shifts.shape[1:], _times(before, k, j, i))
                if _is_within(volume.shape, z, y, x):
                    pulled[k, j, i] = blend(values, volume.shape, 0, cell_of(volume.shape, z, y, x))


@kernel
def _find_nearest(
    start: int,
    stop: int,
    shape: tuple[int, ...],
    after: np.ndarray,
    shifts: np.ndarray,
    before: np.ndarray,
    nearest: np.ndarray,
) -> None:
    flat = shifts.ravel()
    for k in range(start, stop):
        for j in range(nearest.shape[1]):
            for i in range(nearest.shape[2]):
                z, y, x = _warped(after, flat, shifts.shape[1:], _times(before, k, j, i))
                index = (int(z + 0.5) * shape[1] + int(y + 0.5)) * shape[2] + int(x + 0.5)
                nearest[k, j, i] = index if _is_within(shape, z, y, x) else -1


@kernel
def _invert(start: int, stop: int, shifts: np.ndarray, back: np.ndarray) -> None:
    """Newton's method from the neighbour's answer, with a step that halves while it overshoots."""
    flat, shape = shifts.ravel(), shifts.shape[1:]
    depth, height, width = shape
    near = np.float32(0.1)
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            for i in range(1, width - 1):
                z, y = np.float32(k) + back[0, k, j, i - 1], np.float32(j) + back[1, k, j, i - 1]
                x = np.float32(i) + back[2, k, j, i - 1]
                least, dz, dy, dx = np.float32(np.inf), np.float32(0), np.float32(0), np.float32(0)
                for _ in range(_NEWTON_STEPS):
                    p, q, r = _shifted(flat, shape, z + dz, y + dy, x + dx)
                    ez, ey, ex = np.float32(k) - p, np.float32(j) - q, np.float32(i) - r
                    error = ez * ez + ey * ey + ex * ex
                    if error >= least:
                        dz, dy, dx = (
                            np.float32(0.5) * dz,
                            np.float32(0.5) * dy,
                            np.float32(0.5) * dx,
                        )
                        continue
                    z, y, x, least = z + dz, y + dy, x + dx, error
                    if error < _CLOSE_VOX**2:
                        break
                    a = _less(_shifted(flat, shape, z + near, y, x), p, q, r)
                    b = _less(_shifted(flat, shape, z, y + near, x), p, q, r)
                    c = _less(_shifted(flat, shape, z, y, x + near), p, q, r)
                    e, scale = (ez, ey, ex), near / max(_volume(a, b, c), np.float32(1e-6))
                    dz, dy, dx = (
                        scale * _volume(e, b, c),
                        scale * _volume(a, e, c),
                        scale * _volume(a, b, e),
                    )
                back[0, k, j, i], back[1, k, j, i], back[2, k, j, i] = z - k, y - j, x - i


@inline
def _less(
    point: tuple[Scalar, ...], z: Scalar, y: Scalar, x: Scalar
) -> tuple[Scalar, Scalar, Scalar]:
    return point[0] - z, point[1] - y, point[2] - x


@inline
def _volume(a: tuple[Scalar, ...], b: tuple[Scalar, ...], c: tuple[Scalar, ...]) -> Scalar:
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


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
                    n, m = i - back, i + forth
                    a = (
                        z[q, j, i] - z[p, j, i] + span,
                        y[q, j, i] - y[p, j, i],
                        x[q, j, i] - x[p, j, i],
                    )
                    b = (
                        z[k, s, i] - z[k, r, i],
                        y[k, s, i] - y[k, r, i] + span,
                        x[k, s, i] - x[k, r, i],
                    )
                    c = (
                        z[k, j, m] - z[k, j, n],
                        y[k, j, m] - y[k, j, n],
                        x[k, j, m] - x[k, j, n] + span,
                    )
                    least[k, j, i] = min(least[k, j, i], _volume(a, b, c) / (span * span * span))
