"""The ICBM152 atlas that ships with BrainSeg, at 2 mm."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import warp_affine
from ..imaging.transforms import Affine, Space
from ..runtime.shipped import resource

# The middle of the brain in MNI coordinates (z, y, x): the atlas turns and scales about it.
CENTRE_MM = np.array([10.0, -21.0, 0.0])
TO_MNI = Affine(Space.ATLAS, Space.MNI, np.column_stack([np.eye(3), CENTRE_MM])[::-1])


@dataclass(frozen=True)
class Atlas:
    """float32 maps, indexed like a working array. Positions count from `CENTRE_MM`."""

    lattice: Lattice
    t1: np.ndarray  # 0 to 1, stripped
    gm: np.ndarray  # probabilities; CSF is the rest
    wm: np.ndarray
    distance_mm: np.ndarray  # to the brain's surface, negative inside


@cache
def load_atlas() -> Atlas:
    with np.load(resource("atlas.npz")) as file:
        t1, gm, wm = (file[name] / np.float32(255) for name in ("t1", "gm", "wm"))
        spacing, origin = (float(file["spacing_mm"]),) * 3, tuple(file["origin_mm"] - CENTRE_MM)
        lattice = Lattice(t1.shape, spacing, origin, Space.ATLAS)
        distance_mm = file["distance"] * np.float32(file["distance_step_mm"])
        return Atlas(lattice, t1, gm, wm, distance_mm)


def population_priors(pose: Affine, target: Lattice) -> np.ndarray:
    """CSF, GM and WM as float32 (3, k, j, i), on a lattice of the scan."""
    atlas, to_atlas = load_atlas(), pose.inverse
    gm, wm = (warp_affine(each, atlas.lattice, to_atlas, target) for each in (atlas.gm, atlas.wm))
    return np.array([np.maximum(1 - gm - wm, 0), gm, wm])
