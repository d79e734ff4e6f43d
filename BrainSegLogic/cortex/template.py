"""The onavg template, which lies on fsaverage's sphere. `scripts/build_template.py` derives it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..labels.parcels import HEMISPHERES
from ..meshes.mesh import Mesh
from ..runtime.shipped import resource

FILE = "onavg.npz"
SPHERE_MM = 100.0  # the radius of FreeSurfer's spheres
SHAPES = ("white", "pial", "inflated")
# Of the stored integers: millimetres; the unit sphere; the maps.
MM_STEP, SPHERE_STEP, MAP_STEP = 0.02, 1 / 32_000, 1 / 500


@dataclass(frozen=True)
class Template:
    arrays: dict[str, np.ndarray]

    @property
    def sphere(self) -> np.ndarray:
        """Of radius 1."""
        return (self.arrays["sphere"] * SPHERE_STEP).astype(np.float32)

    def mesh(self, shape: str) -> Mesh:
        points = SPHERE_MM * self.sphere if shape == "sphere" else self.arrays[shape] * MM_STEP
        return Mesh(points.astype(np.float32), self.arrays["faces"].astype(np.int32))

    @property
    def depth_mm(self) -> np.ndarray:
        return (self.arrays["depth"] * MM_STEP).astype(np.float32)

    @property
    def maps(self) -> np.ndarray:
        """On a cube: the arc to each parcel and to the wall; then the two `Unfolded.folds`."""
        return (self.arrays["maps"] * MAP_STEP).astype(np.float32)

    @property
    def centres(self) -> np.ndarray:
        """Of the parcels and the wall, on the sphere."""
        return self.arrays["centres"]

    def likeliest(self, scheme: str) -> tuple[np.ndarray, np.ndarray]:
        """(vertices, 3) twice: the numbers of that scheme around each vertex, and their shares."""
        return self.arrays[scheme], self.arrays[f"{scheme}.shares"] / np.float32(255)


@cache
def load_template(side: str) -> Template:
    prefix = f"{HEMISPHERES[side]}."
    with np.load(resource(FILE)) as file:
        return Template({key[3:]: file[key] for key in file if key.startswith(prefix)})
