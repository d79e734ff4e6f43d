"""A small strip of the three planes, for the page of a batch."""

from pathlib import Path

import numpy as np
import SimpleITK as sitk
from matplotlib.image import imsave
from scipy import ndimage

from ..result import Result
from .planes import planes_of

TILE_PX = 200


def write_thumbnail(path: Path, scan: sitk.Image, result: Result) -> None:
    planes = planes_of(scan, result)
    px_per_mm = TILE_PX / max(max(plane.width_mm, plane.height_mm) for plane in planes)
    strip = np.zeros((TILE_PX, 3 * TILE_PX, 3))
    for place, plane in enumerate(planes, (3 - len(planes)) // 2):
        size = np.maximum(np.floor(px_per_mm * np.array([plane.height_mm, plane.width_mm])), 1)
        tile = ndimage.zoom(plane.rgb, (*size / plane.rgb.shape[:2], 1), order=1, mode="nearest")
        top, left = (TILE_PX - len(tile)) // 2, place * TILE_PX + (TILE_PX - tile.shape[1]) // 2
        strip[top : top + len(tile), left : left + tile.shape[1]] = tile
    imsave(path, strip.clip(0, 1), pil_kwargs={"quality": 88})
