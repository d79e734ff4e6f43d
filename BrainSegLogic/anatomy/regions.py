"""What the network tells apart. Training and segmenting share these definitions."""

from enum import IntEnum

import numpy as np


class Region(IntEnum):
    """The classes of the network's first output. Left and right are one class.

    Each but the first two has its numbers under the same name in `labels.structures`.
    """

    OUTSIDE = 0
    SINUS = 1  # veins within the dura: inside the skull, but no tissue
    OUTER_CSF = 2
    LATERAL_VENTRICLE = 3
    THIRD_VENTRICLE = 4
    FOURTH_VENTRICLE = 5
    CORTEX = 6
    CEREBELLAR_CORTEX = 7
    HIPPOCAMPUS = 8
    AMYGDALA = 9
    CAUDATE = 10
    ACCUMBENS = 11
    PUTAMEN = 12
    PALLIDUM = 13
    THALAMUS = 14
    VENTRAL_DIENCEPHALON = 15
    WHITE_MATTER = 16
    CEREBELLAR_WHITE_MATTER = 17
    BRAIN_STEM = 18
    WHITE_LESION = 19
    OTHER_LESION = 20


FLUID = slice(Region.OUTER_CSF, Region.CORTEX)
GREY = slice(Region.CORTEX, Region.VENTRAL_DIENCEPHALON)
WHITE = slice(Region.VENTRAL_DIENCEPHALON, Region.OTHER_LESION)

# The network's answer has a byte per voxel for each region, one for the side, and some to spare.
RIGHTNESS, CHANNELS = len(Region), 32
FULL = 255

CONTRASTS = ("t1", "t2", "flair", "pd")
# The scan-wide output holds a logit per contrast, and then these two.
GADOLINIUM, MISPLACED = len(CONTRASTS), len(CONTRASTS) + 1


def tissues_of(regions: np.ndarray) -> np.ndarray:
    """The shares of CSF, GM and WM from those of the regions, both on the last axis."""
    return np.stack([regions[..., part].sum(axis=-1) for part in (FLUID, GREY, WHITE)], axis=-1)
