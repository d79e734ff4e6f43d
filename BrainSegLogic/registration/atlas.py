"""The ICBM152 atlas that ships with BrainSeg, at 2 mm."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import pull
from ..runtime.shipped import resource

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


@cache
def load_atlas() -> Atlas:
    with np.load(resource("atlas.npz")) as file:
        t1, gm, wm = (file[name] / np.float32(255) for name in ("t1", "gm", "wm"))
        lattice = Lattice(
            t1.shape, (float(file["spacing_mm"]),) * 3, tuple(file["origin_mm"] - CENTRE_MM)
        )
        distance_mm = file["distance"] * np.float32(file["distance_step_mm"])
        return Atlas(lattice, t1, gm, wm, distance_mm)


def population_priors(to_index: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """CSF, GM and WM as float32 (3, k, j, i), by the map from the atlas to an array's indices."""
    atlas, target = load_atlas(), Lattice(shape, (1.0, 1.0, 1.0))
    to_atlas = np.linalg.inv(to_index)
    gm, wm = (pull(each, atlas.lattice, to_atlas, target) for each in (atlas.gm, atlas.wm))
    return np.array([np.maximum(1 - gm - wm, 0), gm, wm])
