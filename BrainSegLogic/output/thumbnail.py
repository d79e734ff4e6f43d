"""A small strip of the three planes, for the page of a batch."""

from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from ..measure.tissues import TISSUE_MAP
from .drawing import plane_picture
from .planes import Plane, coloured

TILE_PX = 200


def plane_strip(planes: Sequence[Plane], tile_px: int) -> Image.Image:
    px_per_mm = tile_px / max(max(plane.width_mm, plane.height_mm) for plane in planes)
    strip = Image.new("RGB", (3 * tile_px, tile_px))
    for place, plane in enumerate(planes, (3 - len(planes)) // 2):
        tile = plane_picture(plane, coloured(plane, TISSUE_MAP.key), px_per_mm)
        strip.paste(
            tile, (place * tile_px + (tile_px - tile.width) // 2, (tile_px - tile.height) // 2)
        )
    return strip


def write_thumbnail(path: Path, planes: Sequence[Plane]) -> None:
    plane_strip(planes, TILE_PX).save(path, "JPEG", quality=88)
