"""The report's rows of the cortex's surface."""

from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image

from .cortex_views import THICKEST_MM, THINNEST_MM, View, thickness_colours
from .drawing import FAINT, write

_CAPTION, _TITLE = 26, 32
_BAR = (250, 12)


def cortex_picture(views: Sequence[View], width: int, left: int) -> Image.Image:
    """By parcel, and below by thickness where there is one. Captions start at `left`."""
    rows: dict[str, Callable[[View], Image.Image]] = {"The cortex by parcel": View.by_parcel}
    if has_thickness := any(view.thickness_mm.any() for view in views):
        rows["The cortex by thickness"] = View.by_thickness
    (tall, wide), pitch = views[0].light.shape, (width - left) // 4
    size = pitch, tall * pitch // wide
    height = _CAPTION + size[1] + _TITLE
    picture = Image.new("RGB", (width, len(rows) * height))
    for row, (caption, draw) in enumerate(rows.items()):
        write(picture, (left, row * height + _CAPTION // 2), caption, 15, FAINT)
        for n, view in enumerate(views):
            x, y = left // 2 + n * pitch, row * height + _CAPTION
            picture.paste(draw(view).resize(size, Image.Resampling.LANCZOS), (x, y))
            write(picture, (x + size[0] // 2, y + size[1] + 4), view.title, 15, FAINT, "mm")
    if has_thickness:
        _draw_legend(picture, width - _BAR[0] - 80, height + _CAPTION // 2)
    return picture


def _draw_legend(picture: Image.Image, left: int, middle: int) -> None:
    colours = thickness_colours(np.linspace(THINNEST_MM, THICKEST_MM, _BAR[0]))
    bar = Image.fromarray(colours[None].astype(np.uint8)).resize(_BAR)
    picture.paste(bar, (left, middle - _BAR[1] // 2))
    write(picture, (left - 8, middle), f"{THINNEST_MM:g}", 14, FAINT, "rm")
    write(picture, (left + _BAR[0] + 8, middle), f"{THICKEST_MM:g} mm", 14, FAINT)
