"""What a result keeps of the network's answer: every region's share, in the network's frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import box_under, warp_affine
from ..imaging.transforms import Affine
from .frame import FRAME
from .regions import FULL


@dataclass(frozen=True)
class Answer:
    pose: Affine  # from the frame to the scan, as the network saw it
    in_view: np.ndarray  # bool
    shares: np.ndarray  # uint8 (k, j, i, CHANNELS)

    def share_on(self, channels: Sequence[int], pose: Affine, target: Lattice) -> np.ndarray:
        """Their sum, from 0 to 1, on a small lattice that `pose` takes to the scan."""
        to_frame = self.pose.inverse @ pose
        box = box_under(FRAME, to_frame, target)
        total = sum(self.shares[box][..., each].astype(np.float32) for each in channels)
        return warp_affine(np.divide(total, FULL), FRAME.cropped(box), to_frame, target)
