"""Affine maps that know which spaces they join, so that a wrong order or direction is an error."""

from dataclasses import dataclass
from enum import Enum

import numpy as np


class Space(Enum):
    """The values are stored in ``run.json`` and in scenes."""

    # Millimetres along the working axes: (superior, anterior, right), as nearly as a grid allows.
    ATLAS = "working atlas"  # from the middle of the atlas's brain
    FRAME = "working frame"  # the same for the anatomy network's mean head, which is a bit smaller
    SCAN = "working scan"  # from the first voxel of the upright scan
    SECOND = "working second"
    HALFWAY = "working halfway"  # between two visits, from the middle of the head
    ACPC = "working AC-PC"  # true millimetres from the posterior commissure
    # (right, anterior, superior), as in Slicer and NIfTI. Only these leave the package.
    MNI = "mni"
    SCAN_RAS = "scan"
    SECOND_RAS = "second"
    BEFORE_RAS = "before"
    AFTER_RAS = "after"


@dataclass(frozen=True, eq=False)
class Affine:
    """Takes a point of `source` to the same place in `target`. ``b @ a`` is a, and then b."""

    source: Space
    target: Space
    matrix: np.ndarray  # 4×4; a 3×4 one is completed

    def __post_init__(self) -> None:
        square = np.vstack([self.matrix[:3], [0.0, 0.0, 0.0, 1.0]])
        square.flags.writeable = False
        object.__setattr__(self, "matrix", square)

    @classmethod
    def identity(cls, space: Space) -> "Affine":
        return cls(space, space, np.eye(4))

    @property
    def linear(self) -> np.ndarray:
        return self.matrix[:3, :3]

    @property
    def shift(self) -> np.ndarray:
        return self.matrix[:3, 3]

    @property
    def inverse(self) -> "Affine":
        return Affine(self.target, self.source, np.linalg.inv(self.matrix))

    def __matmul__(self, first: "Affine") -> "Affine":
        first.require(first.source, self.source)
        return Affine(first.source, self.target, self.matrix @ first.matrix)

    def require(self, source: Space, target: Space) -> None:
        if (self.source, self.target) != (source, target):
            raise ValueError(
                f"a map from {source.name} to {target.name} is needed, "
                f"not one from {self.source.name} to {self.target.name}"
            )


def moved(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points of shape (3, n), through a 4×4 matrix."""
    return np.einsum("ab,bn->an", matrix[:3, :3], points) + matrix[:3, 3:]
