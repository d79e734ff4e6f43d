"""Both hippocampi in the atlas's coronal planes, however the head lay in the scanner."""

import numpy as np
from scipy import ndimage

from ..imaging.geometry import RAS_TO_LPS, affine_of
from ..imaging.views import view_of
from ..labels.structures import HIPPOCAMPUS
from ..measure.alignment import POSE
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..scans.overflow import repaired_image
from .blocks import Tile

# The middle of each picture in MNI space: anterior and superior.
_PLANES_MM = {"Head": (-14.0, -17.0), "Body": (-23.0, -13.0), "Tail": (-32.0, -6.0)}
_WIDTH_MM, _HEIGHT_MM, _PIXEL_MM = 100, 48, 0.25
_OUTLINE = (1.0, 0.85, 0.1)


def hippocampus_tiles(run: Run) -> list[Tile]:
    """The plain scan in each plane, and then the outlined one."""
    image, tiles = STRUCTURE_MAP.need(run).image, []
    to_index = np.linalg.inv(affine_of(image)) @ RAS_TO_LPS @ POSE.need(run).matrix
    up, right = np.mgrid[
        _HEIGHT_MM / 2 : -_HEIGHT_MM / 2 : -_PIXEL_MM, _WIDTH_MM / 2 : -_WIDTH_MM / 2 : -_PIXEL_MM
    ]
    scan = repaired_image(run.brain.scan)
    voxels, numbers = view_of(scan), view_of(image)
    for name, (anterior, superior) in _PLANES_MM.items():
        points = np.stack(np.broadcast_arrays(right, anterior, up + superior, 1.0))
        index = np.tensordot(to_index[2::-1], points, 1)
        low = np.clip(index.min(axis=(1, 2)) - 3, 0, np.subtract(voxels.shape, 1)).astype(int)
        high = np.maximum(index.max(axis=(1, 2)).astype(int) + 4, low + 1)
        box, index = tuple(map(slice, low, high)), index - low[:, None, None]
        near = np.nan_to_num(voxels[box].astype(np.float32), posinf=0, neginf=0)
        grey = ndimage.map_coordinates(near, index, order=3, cval=float(near.min()))
        inside = ndimage.map_coordinates(np.isin(numbers[box], HIPPOCAMPUS) * 1.0, index, order=1)
        in_brain = near[numbers[box] > 0] if numbers[box].any() else near
        dark, bright = np.percentile(near, 0.5), np.percentile(in_brain, 99)
        shades = (grey - dark) / (1.05 * (bright - dark) or 1)
        outlined = (inside > 0.5)[..., None] * _OUTLINE
        tiles.append(Tile(shades, _WIDTH_MM, _HEIGHT_MM, "RL", name, outlined))
    return [*(each._replace(caption="", outlined=None) for each in tiles), *tiles]
