"""report.png: one slide with the planes, the histogram, the volumes and the warnings."""

import math
import textwrap
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..measure.agreement import Scores
from ..result import Result
from .planes import Plane, planes_of

_PAPER, _INK, _FAINT, _ALERT = "#000000", "#f2f2f2", "#9aa0a8", "#ffc857"
_SLIDE_INCHES = (16.0, 9.0)
_WARNING_LINE_INCHES = 0.28


def write_report(
    path: Path, scan: sitk.Image, result: Result, title: str, scores: Scores | None = None
) -> None:
    lines = [line for text in result.warnings for line in textwrap.wrap(f"Warning: {text}", 165)]
    width, slide_height = _SLIDE_INCHES
    height = slide_height + _WARNING_LINE_INCHES * len(lines)
    figure = Figure((width, height), dpi=100, facecolor=_PAPER)

    def panel(left: float, top: float, wide: float, tall: float) -> Axes:
        box = (left / width, 1 - (top + tall) / height, wide / width, tall / height)
        return figure.add_axes(box, facecolor=_PAPER)

    def write(top: float, text: str, size: int, colour: str) -> None:
        place = 0.5 / width, 1 - top / height
        figure.text(*place, text, size=size, color=colour, va="top", parse_math=False)

    write(0.3, title if len(title) < 80 else f"…{title[-78:]}", 22, _INK)
    write(0.78, _summary(result), 13, _FAINT)
    planes = planes_of(scan, result)
    inches_per_mm = min(
        (width - 2.2) / sum(plane.width_mm for plane in planes),
        4.5 / max(plane.height_mm for plane in planes),
    )
    gap = (width - inches_per_mm * sum(plane.width_mm for plane in planes)) / (len(planes) + 1)
    left = gap
    for plane in planes:
        wide, tall = plane.width_mm * inches_per_mm, plane.height_mm * inches_per_mm
        _draw_plane(panel(left, 3.45 - tall / 2, wide, tall), plane)
        left += wide + gap
    draw_histogram(panel(0.6, 6.0, 7.4, 2.3), result)
    _draw_volumes(panel(8.8, 6.0, 6.7, 2.6), result, scores)
    for n, line in enumerate(lines):
        write(slide_height - 0.1 + n * _WARNING_LINE_INCHES, line, 12, _ALERT)
    FigureCanvasAgg(figure).print_png(path, pil_kwargs={"compress_level": 3})


def _summary(result: Result) -> str:
    parts = [f"BrainSeg, method {result.method}", result.contrast.upper()]
    if math.isfinite(result.quality["snr"]):
        parts.append(f"SNR {result.quality['snr']:.0f}")
        parts.append(f"GM/WM contrast-to-noise {result.quality['cnr']:.1f}")
    if result.parameters["bias_correction"]:
        parts.append(f"bias span {result.quality['bias_span_percent']:.0f} %")
    return "   ·   ".join(parts)


def _draw_plane(axes: Axes, plane: Plane) -> None:
    axes.imshow(plane.rgb, aspect="auto", interpolation="bilinear")
    axes.set_axis_off()
    for x, side, align in zip((-0.005, 1.005), plane.sides, ("right", "left"), strict=True):
        axes.text(x, 0.5, side, color=_INK, size=14, ha=align, transform=axes.transAxes)


def draw_histogram(axes: Axes, result: Result) -> None:
    histogram = result.histogram
    x, top = histogram.intensities, 1.08 * histogram.density.max()
    axes.fill_between(x, histogram.density, color="#3b4048", step="mid", label="brain")
    for curve in histogram.curves:
        # A curve with a scale of its own is stretched to the plot's height.
        stretch = 1 if curve.is_density else 0.95 * top / (np.abs(curve.values).max() or 1)
        colour = np.divide(curve.colour, 255) if max(curve.colour) > 100 else _INK
        axes.plot(x, curve.values * stretch, color=colour, linewidth=2, label=curve.name)
    for n, threshold in enumerate(result.thresholds):
        axes.axvline(threshold, color=_ALERT, linestyle="--", label=None if n else "thresholds")
    axes.set(xlim=(x[0], x[-1]), ylim=(0, top), yticks=[])
    axes.set_xlabel("Intensity", color=_FAINT, size=12)
    axes.tick_params(colors=_FAINT)
    for side, spine in axes.spines.items():
        spine.set(color=_FAINT, visible=side == "bottom")
    axes.legend(frameon=False, labelcolor=_INK, fontsize=11, loc="upper left")


def _draw_volumes(axes: Axes, result: Result, scores: Scores | None) -> None:
    rows = max(len(result.tissues), 3) + 1
    size = min(15, 90 / rows)
    axes.set(xlim=(0, 1), ylim=(rows - 0.4, -0.6))
    axes.set_axis_off()

    def cell(x: float, row: int, text: str, colour: str = _INK, align: str = "right") -> None:
        axes.text(x, row, text, color=colour, size=size, ha=align, va="center")

    for row, tissue in enumerate(result.tissues):
        metrics = result.metrics[tissue.key]
        bar = metrics["share_percent"] / 100
        axes.barh(row + 0.33, bar, height=0.14, color=np.divide(tissue.colour, 255))
        cell(0, row, tissue.name, align="left")
        cell(0.62, row, f"{metrics['volume_ml']:.1f} ml")
        cell(0.78, row, f"{metrics['share_percent']:.1f} %", _FAINT)
        if scores:
            cell(1, row, f"Dice {scores[tissue.key]['dice']:.3f}", _FAINT)
    cell(0, len(result.tissues), "Total", _FAINT, "left")
    cell(0.62, len(result.tissues), f"{sum(result.volumes_ml.values()):.1f} ml", _FAINT)
