"""The brain's histogram as a chart, with a method's curves and thresholds."""

from dataclasses import dataclass

import numpy as np
import slicer

from ..result import Result
from .outputs import Outputs
from .record import HISTOGRAM
from .tables import write_columns
from .volumes import Node


@dataclass(frozen=True)
class _Line:
    name: str
    x: str  # the names of its columns
    y: str
    colour: tuple[int, int, int]
    dashed: bool = False


def write_chart(outputs: Outputs, result: Result) -> Node:
    columns, lines = _lines_of(result)
    chart = outputs.node(HISTOGRAM, "vtkMRMLPlotChartNode", "histogram")
    table = outputs.node("histogram values", "vtkMRMLTableNode", "histogram values", chart)
    # A plot view would complain of the missing columns while the table changes.
    chart.RemoveAllPlotSeriesNodeIDs()
    write_columns(table, columns)
    for number, line in enumerate(lines):
        series = outputs.node(f"series {number}", "vtkMRMLPlotSeriesNode", line.name, chart)
        with slicer.util.NodeModify(series):
            series.SetName(line.name)  # the legend shows it
            series.SetAndObserveTableNodeID(table.GetID())
            series.SetPlotType(series.PlotTypeScatter)
            series.SetXColumnName(line.x)
            series.SetYColumnName(line.y)
            series.SetColor([channel / 255 for channel in line.colour])
            series.SetMarkerStyle(series.MarkerStyleNone)
            series.SetLineStyle(series.LineStyleDash if line.dashed else series.LineStyleSolid)
        chart.AddAndObservePlotSeriesNodeID(series.GetID())
    chart.SetTitle(f"Brain histogram, {result.method}")
    chart.SetXAxisTitle("Intensity")
    chart.SetYAxisTitle("Share of the brain per unit of intensity")
    return chart


def _lines_of(result: Result) -> tuple[dict[str, np.ndarray], list[_Line]]:
    histogram = result.histogram
    top = histogram.density.max()
    columns = {"intensity": histogram.intensities, "brain": histogram.density}
    lines = [_Line("Brain", "intensity", "brain", (130, 130, 130))]
    for number, curve in enumerate(histogram.curves, 1):
        column = f"curve_{number}"
        stretch = 1 if curve.is_density else top / (np.abs(curve.values).max() or 1)
        columns[column] = curve.values * stretch
        name = curve.name if curve.is_density else f"{curve.name} (scaled)"
        lines.append(_Line(name, "intensity", column, _readable(curve.colour)))
    if result.thresholds:
        columns["height"] = np.linspace(0, top, len(histogram.density))
    for number, threshold in enumerate(result.thresholds, 1):
        column = f"threshold_{number}"
        columns[column] = np.full(len(histogram.density), threshold)
        lines.append(_Line(f"Threshold {threshold:.4g}", column, "height", (200, 110, 0), True))
    return columns, lines


def _readable(colour: tuple[int, int, int]) -> tuple[int, int, int]:
    """Slicer's plots are white, and so, nearly, is white matter."""
    red, green, blue = colour
    return (red * 3 // 4, green * 2 // 3, blue // 3) if min(colour) > 180 else colour
