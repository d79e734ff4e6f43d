"""Bends the affinely placed atlas onto the scan, with Thirion's demons."""

from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice, gaussian, resample
from ..kernels import kernel, parallel
from .atlas import load_atlas

# Voxel size against the finest, iterations, and the smoothing of the shifts in voxels.
_LEVELS = ((3, 20, 1.0), (2, 20, 1.0), (1, 6, 1.3))
_FLAT = 0.003  # squared gradients below this are noise, and hardly pull


@dataclass(frozen=True)
class Warp:
    """Where each voxel of a lattice in the scan lies in the atlas."""

    lattice: Lattice
    pose: np.ndarray  # 3×4, atlas to scan
    shift_vox: np.ndarray  # float32 (3, k, j, i), added to a voxel's index before the pose applies

    @classmethod
    def affine(cls, lattice: Lattice, pose: np.ndarray) -> "Warp":
        return cls(lattice, pose, np.zeros((3, *lattice.shape), np.float32))

    def pull(self, atlas_map: np.ndarray) -> np.ndarray:
        """An atlas map on this lattice."""
        to_atlas = np.linalg.inv(np.vstack([self.pose, [0, 0, 0, 1]]) @ load_atlas().lattice.to_mm)
        matrix = (to_atlas @ self.lattice.to_mm).astype(np.float32)
        pulled = np.empty(self.lattice.shape, np.float32)
        parallel(_pull, len(pulled), atlas_map, matrix, self.shift_vox, pulled, chunks=8)
        return pulled

    def on(self, lattice: Lattice) -> "Warp":
        ratio = np.float32(self.lattice.spacing_mm[0] / lattice.spacing_mm[0])
        shifts = [resample(shift, self.lattice, lattice) * ratio for shift in self.shift_vox]
        return Warp(lattice, self.pose, np.array(shifts))


def refine(warp: Warp, scan: np.ndarray, template: np.ndarray) -> Warp:
    """Match `template`, an atlas map, to `scan`. Both show tissue on the same scale, 0 to 1."""
    fine = warp.lattice
    for coarseness, iterations, smoothing in _LEVELS:
        lattice = fine.with_spacing(coarseness * fine.spacing_mm[0]) if coarseness > 1 else fine
        warp = warp.on(lattice)
        fixed = gaussian(resample(scan, fine, lattice), 0.5)
        moving = gaussian(template, 0.5 * coarseness) if coarseness > 1 else template
        # The template knows nothing of skull and scalp, so only the brain and its rim pull.
        weight = np.clip(2.0 - warp.pull(load_atlas().distance_mm) / 3, 0, 1)
        for _ in range(iterations):
            shift = warp.shift_vox
            parallel(_push, len(fixed), fixed, warp.pull(moving), weight, shift, chunks=8)
            parallel(_smooth, 3, shift, smoothing)
    return warp


def _smooth(start: int, stop: int, shift: np.ndarray, sigma_vox: float) -> None:
    for axis in range(start, stop):
        shift[axis] = gaussian(shift[axis], sigma_vox)


@kernel
def _pull(
    start: int,
    stop: int,
    source: np.ndarray,
    matrix: np.ndarray,
    shift: np.ndarray,
    pulled: np.ndarray,
) -> None:
    """Trilinear sampling, with the edge voxels repeated outside."""
    depth, height, width = source.shape
    flat = source.ravel()
    row, plane, one = np.uint64(width), np.uint64(height * width), np.uint64(1)
    length = pulled.shape[2]
    places = np.empty((3, length), np.float32)
    for k in range(start, stop):
        for j in range(pulled.shape[1]):
            for axis in range(3):
                m0, m1, m2 = matrix[axis, 0], matrix[axis, 1], matrix[axis, 2]
                base = np.float32(m0 * k + m1 * j + matrix[axis, 3])
                last = np.float32((depth, height, width)[axis] - 1.001)
                for i in range(length):
                    place = base + m0 * shift[0, k, j, i] + m1 * shift[1, k, j, i]
                    place += m2 * (np.float32(i) + shift[2, k, j, i])
                    places[axis, i] = min(max(place, np.float32(0)), last)
            for i in range(length):
                a, b, c = np.uint32(places[0, i]), np.uint32(places[1, i]), np.uint32(places[2, i])
                z = places[0, i] - np.float32(a)
                y = places[1, i] - np.float32(b)
                x = places[2, i] - np.float32(c)
                n = a * plane + b * row + c
                v00 = flat[n] + x * (flat[n + one] - flat[n])
                v01 = flat[n + row] + x * (flat[n + row + one] - flat[n + row])
                n += plane
                v10 = flat[n] + x * (flat[n + one] - flat[n])
                v11 = flat[n + row] + x * (flat[n + row + one] - flat[n + row])
                v0, v1 = v00 + y * (v01 - v00), v10 + y * (v11 - v10)
                pulled[k, j, i] = v0 + z * (v1 - v0)


@kernel
def _push(
    start: int,
    stop: int,
    fixed: np.ndarray,
    moved: np.ndarray,
    weight: np.ndarray,
    shift: np.ndarray,
) -> None:
    """Add the symmetric demons force, at most a voxel long, to the shifts."""
    depth, height, width = fixed.shape
    quarter = np.float32(0.25)
    for k in range(start, stop):
        k0, k1 = max(k - 1, 0), min(k + 1, depth - 1)
        for j in range(height):
            j0, j1 = max(j - 1, 0), min(j + 1, height - 1)
            for n in range(width - 2):
                i = n + 1
                dk = fixed[k1, j, i] - fixed[k0, j, i] + moved[k1, j, i] - moved[k0, j, i]
                dj = fixed[k, j1, i] - fixed[k, j0, i] + moved[k, j1, i] - moved[k, j0, i]
                di = fixed[k, j, n + 2] - fixed[k, j, n] + moved[k, j, n + 2] - moved[k, j, n]
                dk, dj, di = quarter * dk, quarter * dj, quarter * di
                gap = fixed[k, j, i] - moved[k, j, i]
                norm = dk * dk + dj * dj + di * di + quarter * gap * gap + np.float32(_FLAT)
                force = weight[k, j, i] * gap / norm
                shift[0, k, j, i] += force * dk
                shift[1, k, j, i] += force * dj
                shift[2, k, j, i] += force * di
