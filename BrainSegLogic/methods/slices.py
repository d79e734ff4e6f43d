"""Which planes of a volume are its slices, for methods that can work slice by slice."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Spacing


@dataclass(frozen=True)
class SliceOrder:
    """Turns (k, j, i) arrays so that the first axis counts the slices, and back."""

    axes: tuple[int, ...]
    spacing_mm: Spacing  # in the turned order

    @classmethod
    def of(cls, shape: tuple[int, ...], spacing_mm: Spacing) -> "SliceOrder":
        """Slices are a 2D image's own plane, else the thick ones, else axial."""
        thick = 0.9 * max(spacing_mm)
        across = max(range(3), key=lambda axis: (shape[axis] == 1, spacing_mm[axis] > thick))
        axes = (across, *(axis for axis in range(3) if axis != across))
        return cls(axes, tuple(spacing_mm[axis] for axis in axes))

    def turn(self, array: np.ndarray) -> np.ndarray:
        return _transposed(array, self.axes)

    def back(self, array: np.ndarray) -> np.ndarray:
        return _transposed(array, tuple(np.argsort(self.axes)))


def _transposed(array: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    """Reorder the last three axes. Copy or not, the result is read-only: kernels compile once."""
    leading = array.ndim - 3
    turned = np.ascontiguousarray(array.transpose(*range(leading), *np.add(axes, leading)))
    turned.flags.writeable = False
    return turned
