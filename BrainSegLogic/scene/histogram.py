"""The brain's histogram as a chart, with a method's curves and thresholds."""

import numpy as np

from ..measure.run import Run
from .outputs import Outputs
from .plot import Line, write_lines
from .record import HISTOGRAM
from .volumes import Node


def write_histogram(outputs: Outputs, run: Run) -> Node:
    chart = outputs.node(HISTOGRAM, "vtkMRMLPlotChartNode", "histogram")
    write_lines(outputs, chart, ("histogram values", "series"), *_lines_of(run), from_zero=True)
    chart.SetTitle(chart_title(outputs.volume, run.method))
    chart.SetXAxisTitle("Intensity")
    chart.SetYAxisTitle("Share of the brain per unit of intensity")
    return chart


def chart_title(volume: Node, method: str) -> str:
    return f"{volume.GetName()}: {method}"


def _lines_of(run: Run) -> tuple[dict[str, np.ndarray], list[Line]]:
    histogram = run.histogram
    top = histogram.density.max()
    columns = {"intensity": histogram.intensities, "brain": histogram.density}
    lines = [Line("Brain", "intensity", "brain", (130, 130, 130))]
    for number, curve in enumerate(histogram.curves, 1):
        column = f"curve_{number}"
        stretch = 1 if curve.is_density else top / (np.abs(curve.values).max() or 1)
        columns[column] = curve.values * stretch
        name = curve.name if curve.is_density else f"{curve.name} (scaled)"
        lines.append(Line(name, "intensity", column, _readable(curve.colour)))
    if run.thresholds:
        columns["height"] = np.linspace(0, top, len(histogram.density))
    for number, threshold in enumerate(run.thresholds, 1):
        column = f"threshold_{number}"
        columns[column] = np.full(len(histogram.density), threshold)
        lines.append(Line(f"Threshold {threshold:.4g}", column, "height", (200, 110, 0), True))
    return columns, lines


def _readable(colour: tuple[int, int, int]) -> tuple[int, int, int]:
    """Slicer's plots are white, and so, nearly, is white matter."""
    red, green, blue = colour
    return (red * 3 // 4, green * 2 // 3, blue // 3) if min(colour) > 180 else colour
