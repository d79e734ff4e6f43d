"""Where each voxel of a lesion lies, which its number in the structures no longer says."""

from dataclasses import dataclass

import numpy as np

from ..labels.label import LEFT, RIGHT

MIDLINE = "midline"
_ONE_SIDED = 2 / 3


@dataclass(frozen=True)
class Sites:
    """An entry for each voxel. The last three are shares."""

    index: np.ndarray  # into the flattened working array
    numbers: np.ndarray  # of the kind of lesion
    rightness: np.ndarray
    infratentorial: np.ndarray
    in_brain_stem: np.ndarray


def side_of(rightness: float) -> str:
    return RIGHT if rightness > _ONE_SIDED else LEFT if rightness < 1 - _ONE_SIDED else MIDLINE
