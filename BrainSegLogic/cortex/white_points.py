"""Points of the border between white matter and cortex, finer than a voxel."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Spacing
from ..imaging.filters import gaussian
from ..runtime.kernels import kernel, parallel
from .cerebrum import CORE, CORTEX, FULL, HALF, NUCLEI

_SMOOTHING_MM = 1.0
_LEAST_CORTEX = 20


@dataclass(frozen=True)
class WhitePoints:
    points_vox: np.ndarray  # float32 (n, 3)
    normals: np.ndarray  # outwards, of length 1 in millimetres
    areas_mm2: np.ndarray  # that each point stands for


def white_points_of(cerebrum: np.ndarray, spacing_mm: Spacing) -> WhitePoints:
    """Where the core's share passes one half, between two voxels.

    Only crossings along the axis that is nearest to the normal are kept. Each then stands for a
    voxel's face, over the normal's part along that axis.
    """
    spacing = np.array(spacing_mm, np.float32)
    smooth = gaussian(cerebrum[..., CORE], tuple((_SMOOTHING_MM / spacing).tolist()))
    rows = np.concatenate(parallel(_crossings, len(cerebrum), cerebrum, smooth, spacing))
    return WhitePoints(*map(np.ascontiguousarray, (rows[:, :3], rows[:, 3:6], rows[:, 6])))


@kernel
def _crossings(
    start: int, stop: int, cerebrum: np.ndarray, smooth: np.ndarray, spacing: np.ndarray
) -> np.ndarray:
    depth, height, width = smooth.shape
    voxels, values = cerebrum.reshape(-1, 4), smooth.ravel()
    steps, normal = (height * width, width, 1), np.empty(3, np.float32)
    rows, count = np.empty((3 * (stop - start) * height * width, 7), np.float32), 0
    for k in range(max(start, 1), min(stop, depth - 2)):
        for j in range(1, height - 2):
            for i in range(1, width - 2):
                here = (k * height + j) * width + i
                is_inside = voxels[here, CORE] >= HALF
                for axis in range(3):
                    there = here + steps[axis]
                    if is_inside == (voxels[there, CORE] >= HALF):
                        continue
                    outer = there if is_inside else here
                    if voxels[outer, CORTEX] <= max(voxels[outer, NUCLEI], _LEAST_CORTEX):
                        continue
                    first, second = np.float32(voxels[here, CORE]), np.float32(voxels[there, CORE])
                    past = (FULL / 2 - first) / (second - first)
                    for n in range(3):
                        near = values[here - steps[n]] - values[here + steps[n]]
                        far = values[there - steps[n]] - values[there + steps[n]]
                        normal[n] = (near + past * (far - near)) / spacing[n]
                    length = np.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
                    facing = normal[axis] if is_inside else -normal[axis]
                    if facing <= 0 or facing < max(abs(normal[0]), abs(normal[1]), abs(normal[2])):
                        continue
                    rows[count, 0], rows[count, 1], rows[count, 2] = k, j, i
                    rows[count, axis] += past
                    for n in range(3):
                        rows[count, 3 + n] = normal[n] / length
                    face = spacing[0] * spacing[1] * spacing[2] / spacing[axis]
                    rows[count, 6] = face * length / facing
                    count += 1
    return rows[:count].copy()
