"""What the network tells apart. Training and segmenting share these definitions."""

from enum import IntEnum

import numpy as np


class Region(IntEnum):
    """The classes of the network's first output. Left and right are one class.

    Each but the first two and the horn has its numbers under the same name in `labels.structures`.
    """

    OUTSIDE = 0
    SINUS = 1  # veins within the dura: inside the skull, but no tissue
    OUTER_CSF = 2
    LATERAL_VENTRICLE = 3
    TEMPORAL_HORN = 4
    THIRD_VENTRICLE = 5
    FOURTH_VENTRICLE = 6
    CORTEX = 7
    CEREBELLAR_CORTEX = 8
    HIPPOCAMPUS = 9
    AMYGDALA = 10
    CAUDATE = 11
    ACCUMBENS = 12
    PUTAMEN = 13
    PALLIDUM = 14
    THALAMUS = 15
    VENTRAL_DIENCEPHALON = 16
    WHITE_MATTER = 17
    CEREBELLAR_WHITE_MATTER = 18
    BRAIN_STEM = 19
    WHITE_LESION = 20
    OTHER_LESION = 21


FLUID = slice(Region.OUTER_CSF, Region.CORTEX)
VENTRICLES = slice(Region.LATERAL_VENTRICLE, Region.CORTEX)
LATERAL = slice(Region.LATERAL_VENTRICLE, Region.THIRD_VENTRICLE)
GREY = slice(Region.CORTEX, Region.VENTRAL_DIENCEPHALON)
WHITE = slice(Region.VENTRAL_DIENCEPHALON, Region.OTHER_LESION)

# The network's answer has a byte per voxel for each region, one for the side, and some to spare.
RIGHTNESS, SPARE = len(Region), 6
CHANNELS = 1 << (RIGHTNESS + SPARE).bit_length()
FULL = 255

CONTRASTS = ("t1", "t2", "flair", "pd")
# The scan-wide output holds a logit per contrast, and then these two.
GADOLINIUM, MISPLACED = len(CONTRASTS), len(CONTRASTS) + 1


def tissues_of(regions: np.ndarray) -> np.ndarray:
    """The shares of CSF, GM and WM from those of the regions, both on the last axis."""
    return np.stack([regions[..., part].sum(axis=-1) for part in (FLUID, GREY, WHITE)], axis=-1)
