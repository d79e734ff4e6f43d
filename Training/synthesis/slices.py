"""Thick slices: oblique, with gaps between them, and interpolated back to the patch."""

from dataclasses import dataclass

import numpy as np

from BrainSegLogic.runtime.kernels import kernel

from .random_generator import RandomGenerator


@dataclass(frozen=True)
class Slices:
    """Lengths are in voxels, along `axis`."""

    axis: int
    step: float
    thickness: float
    first: float
    slopes: tuple[float, float]  # of a slice, along the other two axes

    @classmethod
    def draw(cls, rng: RandomGenerator, axial_share: float = 0.6, most_mm: float = 8.2) -> "Slices":
        axis = 0 if rng.happens(axial_share) else int(rng.random.integers(1, 3))
        step = rng.between(2.4, most_mm) / rng.voxel_mm
        pitch, roll = rng.random.normal(0, [0.17 if axis < 2 else 0.05, 0.05])
        thickness = step * rng.between(0.65, 1)
        return cls(axis, step, thickness, rng.between(0, step), (pitch, roll))

    def of(self, volume: np.ndarray) -> np.ndarray:
        columns = np.ascontiguousarray(np.moveaxis(volume, self.axis, -1), np.float32)
        _slice(columns, self.step, self.thickness, self.first, *self.slopes, out := columns.copy())
        return np.ascontiguousarray(np.moveaxis(out, -1, self.axis))


@kernel
def _slice(
    columns: np.ndarray,
    step: float,
    thickness: float,
    first: float,
    pitch: float,
    roll: float,
    out: np.ndarray,
) -> None:
    length = columns.shape[2]
    means, reach = np.empty(int(length / step) + 3), thickness / 2 + 0.5
    for a in range(columns.shape[0]):
        for b in range(columns.shape[1]):
            start = (first + pitch * a + roll * b) % step - step
            for n in range(len(means)):
                centre = min(max(start + n * step, 0), length - 1)
                total = weights = 0.0
                for at in range(max(int(centre - reach), 0), min(int(centre + reach) + 1, length)):
                    weight = min(max(reach - abs(at - centre), 0), 1)
                    total += weight * columns[a, b, at]
                    weights += weight
                means[n] = total / weights
            for at in range(length):
                place = (at - start) / step
                n = int(place)
                out[a, b, at] = means[n] + (place - n) * (means[n + 1] - means[n])
