"""The parts of a picture: text, planes and the histogram.

Drawn with Pillow, because loading a plotting library would take as long as the segmentation.
"""

from contextlib import suppress
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..measure.run import Run
from .planes import Plane

INK, FAINT, RULE, ALERT = "#f2f2f2", "#9aa0a8", "#3b4048", "#ffc857"
_OVERSAMPLING = 3  # Pillow's lines are not smoothed
_AXIS_PX = 50


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """A system font if there is one: Pillow's own has few letters beyond ASCII."""
    for name in ("DejaVuSans.ttf", "arial.ttf", "Arial.ttf"):
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)


def write(
    picture: Image.Image,
    place: tuple[float, float],
    text: str,
    size: int,
    colour: str = INK,
    anchor: str = "lm",
) -> None:
    ImageDraw.Draw(picture).text(place, " ".join(text.splitlines()), colour, font(size), anchor)


def plane_picture(plane: Plane, rgb: np.ndarray, px_per_mm: float) -> Image.Image:
    size = max(int(plane.width_mm * px_per_mm), 1), max(int(plane.height_mm * px_per_mm), 1)
    return _picture(rgb).resize(size, Image.Resampling.BILINEAR)


def with_outlines(picture: Image.Image, colours: np.ndarray, px: int = 1) -> Image.Image:
    """A line around whatever is not black in `colours`, which hides none of it."""
    within = np.asarray(_picture(colours).resize(picture.size, Image.Resampling.NEAREST))
    steps = [n for n in range(-px, px + 1) if n]
    grown = np.max([np.roll(within, n, axis) for n in steps for axis in (0, 1)], axis=0)
    is_line = grown.any(axis=-1) & ~within.any(axis=-1)
    return Image.fromarray(np.where(is_line[..., None], grown, np.asarray(picture.convert("RGB"))))


def _picture(values: np.ndarray) -> Image.Image:
    return Image.fromarray((255 * values.clip(0, 1)).round().astype(np.uint8))


def histogram_picture(run: Run, width: int, height: int) -> Image.Image:
    """The brain's histogram with the method's curves and thresholds, a legend and an axis."""
    histogram, tall = run.histogram, height - _AXIS_PX
    low, high = map(float, histogram.intensities[[0, -1]])
    densities = [histogram.density, *(c.values for c in histogram.curves if c.is_density)]
    top = 1.05 * min(max(map(np.max, densities)), 1.3 * histogram.density.max())
    plot = Image.new("RGB", (width * _OVERSAMPLING, tall * _OVERSAMPLING))
    pen = ImageDraw.Draw(plot)

    def points(values: np.ndarray) -> list[tuple[float, float]]:
        across = np.linspace(0, plot.width, len(values))
        return list(zip(across.tolist(), (plot.height * (1 - values / top)).tolist(), strict=True))

    pen.polygon([(0, plot.height), *points(histogram.density), plot.size], RULE)
    legend = {"brain": RULE}
    for curve in histogram.curves:
        # A curve with a scale of its own is stretched to the plot's height.
        stretch = 1 if curve.is_density else 0.95 * top / (np.abs(curve.values).max() or 1)
        legend[curve.name] = "#" + bytes(curve.colour).hex() if max(curve.colour) > 100 else INK
        pen.line(points(curve.values * stretch), legend[curve.name], 2 * _OVERSAMPLING + 1, "curve")
    for threshold in run.thresholds:
        legend["thresholds"] = ALERT
        x = plot.width * (threshold - low) / (high - low)
        for y in range(0, plot.height, 12 * _OVERSAMPLING):
            pen.line([(x, y), (x, y + 7 * _OVERSAMPLING)], ALERT, 2 * _OVERSAMPLING)

    picture = Image.new("RGB", (width, height))
    picture.paste(plot.reduce(_OVERSAMPLING))
    pen = ImageDraw.Draw(picture)
    pen.line([(0, tall), (width, tall)], FAINT)
    for tick in ticks(low, high):
        x = width * (tick - low) / (high - low)
        pen.line([(x, tall), (x, tall + 4)], FAINT)
        write(picture, (x, tall + 16), f"{tick:.6g}", 14, FAINT, "mm")
    write(picture, (width / 2, tall + 38), "Intensity", 16, FAINT, "mm")
    for row, (name, colour) in enumerate(legend.items()):
        pen.rectangle([(4, 10 + 20 * row), (28, 15 + 20 * row)], colour)
        write(picture, (36, 12 + 20 * row), name, 15)
    return picture


def ticks(low: float, high: float) -> np.ndarray:
    """Round values, clear of the ends."""
    span = high - low
    steps = 10 ** np.floor(np.log10(span / 7)) * np.array([1, 2, 5, 10])
    step = steps[steps >= span / 7][0]
    return step * np.arange(np.ceil((low + 0.04 * span) / step), (high - 0.04 * span) / step) + 0.0
