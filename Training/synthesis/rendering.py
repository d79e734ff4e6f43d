"""What is found at each place of a label map."""

import numpy as np

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.runtime.kernels import kernel

from .canvas import Canvas
from .geometry import mapped
from .heads import Head
from .looks import Look
from .materials import LEFT
from .materials import Material as M

_CORNERS = (np.array(list(np.ndindex(2, 2, 2))) - 0.5) / 2
_SINUS, _FLUID, _OUTERMOST = int(M.SINUS), int(M.FLUID), int(M.OUTERMOST_FLUID)


def render(head: Head, look: Look, skull: np.ndarray, brain: np.ndarray, voxel_mm: float) -> Canvas:
    """The skull is read at its places, and what it holds at the brain's.

    Eight materials per voxel give partial volume and soft targets at once.
    """
    shape = skull.shape[1:]
    corners = (voxel_mm * _CORNERS @ head.pose[:, :3].T + 0.5).astype(np.float32)
    shares, found = np.zeros((len(Region), *shape), np.float32), np.empty((5, *shape), np.float32)
    index = [mapped(head.pose, places).reshape(3, -1) for places in (skull, brain)]
    results = (shares.reshape(len(shares), -1), found.reshape(len(found), -1))
    tables = (look.brightness, look.regions)
    _render(head.materials, head.distances_mm, *index, corners, *tables, *results)
    image, rightness, from_ventricle, from_brain, vacated = found
    return Canvas(image, shares, rightness, from_ventricle, from_brain, vacated, brain)


def brain_materials(head: Head) -> np.ndarray:
    """A sample of what the atlas's brain covers."""
    sparse = head.materials[::7, ::7, ::7] % LEFT
    return sparse[(head.distances_mm[::7, ::7, ::7, 1] == 0) & (sparse >= M.SINUS)]


@kernel
def _render(
    materials: np.ndarray,
    distances: np.ndarray,
    skull: np.ndarray,
    brain: np.ndarray,
    corners: np.ndarray,
    brightness: np.ndarray,
    regions: np.ndarray,
    shares: np.ndarray,
    found: np.ndarray,
) -> None:
    depth, height, width = materials.shape
    for voxel in range(skull.shape[1]):
        total, right, ventricle, hull, vacated = 0.0, 0, 0, 0, 0
        has_moved = skull[0, voxel] != brain[0, voxel] or skull[2, voxel] != brain[2, voxel]
        for n in range(8):
            p = np.uint64(min(max(int(skull[0, voxel] + corners[n, 0]), 0), depth - 1))
            q = np.uint64(min(max(int(skull[1, voxel] + corners[n, 1]), 0), height - 1))
            r = np.uint64(min(max(int(skull[2, voxel] + corners[n, 2]), 0), width - 1))
            material = materials[p, q, r] & (LEFT - 1)
            if has_moved:
                p = np.uint64(min(max(int(brain[0, voxel] + corners[n, 0]), 0), depth - 1))
                q = np.uint64(min(max(int(brain[1, voxel] + corners[n, 1]), 0), height - 1))
                r = np.uint64(min(max(int(brain[2, voxel] + corners[n, 2]), 0), width - 1))
                if material > _SINUS and material != _OUTERMOST:
                    material = materials[p, q, r] & (LEFT - 1)
                    if material <= _SINUS or material == _OUTERMOST:
                        material = _FLUID
                        vacated += 1
            total += brightness[material]
            shares[regions[material], voxel] += np.float32(0.125)
            right += materials[p, q, r] < LEFT
            ventricle += distances[p, q, r, 0]
            hull += distances[p, q, r, 1]
        found[0, voxel], found[1, voxel] = total / 8, right / 8
        found[2, voxel], found[3, voxel], found[4, voxel] = ventricle / 8, hull / 8, vacated / 8
