"""A patch while it is drawn."""

from dataclasses import dataclass

import numpy as np

from BrainSegLogic.anatomy.regions import Region


@dataclass
class Canvas:
    """Later steps paint over the image and the shares."""

    image: np.ndarray  # float32; white matter is 1
    shares: np.ndarray  # float32 (regions, k, j, i), summing to 1
    rightness: np.ndarray  # the share of each voxel that is on the right
    from_ventricle_mm: np.ndarray
    from_brain_mm: np.ndarray
    vacated: np.ndarray  # the share that the brain has left to fluid
    places_mm: np.ndarray  # (3, k, j, i): where the tissue lies in the healthy head's frame

    def blend(self, share: np.ndarray, brightness: float | np.ndarray) -> None:
        self.image += share * (np.asarray(brightness, np.float32) - self.image)

    def claim(self, share: np.ndarray, region: Region) -> None:
        self.shares *= 1 - share
        self.shares[region] += share
