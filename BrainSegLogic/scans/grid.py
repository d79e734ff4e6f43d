"""The way between an input image and the upright, cropped arrays that all steps work on."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import SimpleITK as sitk

from ..imaging.boxes import Box, Spacing
from ..imaging.geometry import RAS_TO_LPS, affine_from
from ..imaging.views import view_of


@dataclass(frozen=True)
class Grid:
    """Working arrays are indexed (k, j, i), towards superior, anterior and right.

    Only axes are swapped and flipped, never resampled, so a result does not depend on the order in
    which a file stores its voxels.
    """

    size: tuple[int, ...]  # these four are the input image's own
    spacing: tuple[float, ...]
    origin: tuple[float, ...]
    direction: tuple[float, ...]
    axes: tuple[int, ...]  # the input's array axis behind each working axis
    flipped: tuple[bool, ...]
    box: Box
    mm_per_unit: float = 1.0  # other than 1 where the header's spacing is not in millimetres

    @classmethod
    def of(cls, image: sitk.Image) -> "Grid":
        cosines = _cosines(image.GetDirection())
        axes = max(
            itertools.permutations(range(3)),
            key=lambda order: np.abs(cosines[range(3), order]).sum(),
        )
        shape = (*image.GetSize(), 1)[2::-1]
        return cls(
            image.GetSize(),
            image.GetSpacing(),
            image.GetOrigin(),
            image.GetDirection(),
            axes,
            tuple(bool(cosine < 0) for cosine in cosines[range(3), axes]),
            tuple(slice(0, shape[axis]) for axis in axes),
        )

    @property
    def spacing_mm(self) -> Spacing:
        stored = (*(step * self.mm_per_unit for step in self.spacing), 1.0)[2::-1]
        # Formats differ in the digits that they keep; a result should not.
        return tuple(float(f"{stored[axis]:.7g}") for axis in self.axes)

    @property
    def voxel_ml(self) -> float:
        # Less than 1 where the axes are sheared, as under a tilted gantry.
        squareness = round(abs(float(np.linalg.det(_cosines(self.direction)))), 5)
        return squareness * float(np.prod(self.spacing_mm)) / 1000

    @property
    def obliquity(self) -> np.ndarray:
        """Columns are the working axes in the patient's (superior, anterior, right) directions."""
        return _cosines(self.direction)[:, self.axes] * np.where(self.flipped, -1, 1)

    @property
    def to_ras(self) -> np.ndarray:
        """The 4×4 matrix from a working array's (k, j, i) to the header's RAS coordinates."""
        lengths, to_stored = (*self.size, 1)[2::-1], np.diag([0.0, 0.0, 0.0, 1.0])
        for axis, (stored, flip) in enumerate(zip(self.axes, self.flipped, strict=True)):
            start = self.box[axis].start
            step, first = (-1, lengths[stored] - 1 - start) if flip else (1, start)
            to_stored[2 - stored, [axis, 3]] = step, first
        return RAS_TO_LPS @ affine_from(self.spacing, self.origin, self.direction) @ to_stored

    def cropped(self, box: Box) -> "Grid":
        """The grid of ``array[box]``, for a working array of this grid."""
        inner = tuple(
            slice(outer.start + part.start, outer.start + part.stop)
            for outer, part in zip(self.box, box, strict=True)
        )
        return replace(self, box=inner)

    def upright(self, stored: np.ndarray) -> np.ndarray:
        """A view of the working box in an array that is laid out like the input."""
        turned = stored.reshape((*self.size, 1)[2::-1]).transpose(self.axes)
        return turned[tuple(slice(None, None, -1 if flip else 1) for flip in self.flipped)][
            self.box
        ]

    def array(self, image: sitk.Image) -> np.ndarray:
        """A working array, copied from an image on the input's grid."""
        return np.array(self.upright(view_of(image)), order="C")

    def image(self, array: np.ndarray) -> sitk.Image:
        """A working array as an image on exactly the input's grid, zero outside the box."""
        stored = np.zeros(self.size[::-1], array.dtype)
        self.upright(stored)[...] = array
        image = sitk.GetImageFromArray(stored, isVector=False)
        image.SetSpacing(self.spacing)
        image.SetOrigin(self.origin)
        image.SetDirection(self.direction)
        return image


def _cosines(direction: tuple[float, ...]) -> np.ndarray:
    """ITK's LPS direction matrix, with rows (S, A, R) and columns in array order."""
    lps = np.eye(3)
    dimension = round(len(direction) ** 0.5)
    lps[:dimension, :dimension] = np.reshape(direction, (dimension, dimension))
    return (lps * [[-1], [-1], [1]])[::-1, ::-1]
