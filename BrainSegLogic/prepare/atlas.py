"""The ICBM152 atlas that ships with BrainSeg, at 2 mm."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.filters import Lattice
from ..shipped import resource

# The middle of the brain in MNI coordinates (z, y, x): the atlas turns and scales about it.
CENTRE_MM = np.array([10.0, -21.0, 0.0])


@dataclass(frozen=True)
class Atlas:
    """float32 maps, indexed like a working array. Positions count from `CENTRE_MM`."""

    lattice: Lattice
    t1: np.ndarray  # 0 to 1, stripped
    gm: np.ndarray  # probabilities; CSF is the rest
    wm: np.ndarray
    distance_mm: np.ndarray  # to the brain's surface, negative inside
    grey_certainty: np.ndarray  # up to 1 in the deep nuclei, down to -1 where no grey matter is


@cache
def load_atlas() -> Atlas:
    with np.load(resource("atlas.npz")) as file:
        t1, gm, wm = (file[name] / np.float32(255) for name in ("t1", "gm", "wm"))
        lattice = Lattice(
            t1.shape, (float(file["spacing_mm"]),) * 3, tuple(file["origin_mm"] - CENTRE_MM)
        )
        distance_mm = file["distance"] * np.float32(file["distance_step_mm"])
        return Atlas(lattice, t1, gm, wm, distance_mm, file["grey_certainty"] / np.float32(127))
