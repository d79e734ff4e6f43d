"""A small strip of the three planes, for the page of a batch."""

from pathlib import Path

import SimpleITK as sitk
from PIL import Image

from ..result import Result
from .drawing import plane_picture
from .planes import planes_of, with_tissues

TILE_PX = 200


def plane_strip(scan: sitk.Image, result: Result, tile_px: int) -> Image.Image:
    planes = planes_of(scan, result)
    px_per_mm = tile_px / max(max(plane.width_mm, plane.height_mm) for plane in planes)
    strip = Image.new("RGB", (3 * tile_px, tile_px))
    for place, plane in enumerate(planes, (3 - len(planes)) // 2):
        tile = plane_picture(plane, with_tissues(plane, result.tissues), px_per_mm)
        strip.paste(
            tile, (place * tile_px + (tile_px - tile.width) // 2, (tile_px - tile.height) // 2)
        )
    return strip


def write_thumbnail(path: Path, scan: sitk.Image, result: Result) -> None:
    plane_strip(scan, result, TILE_PX).save(path, "JPEG", quality=88)
