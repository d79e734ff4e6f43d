"""The brain's histogram as a chart, with a method's curves and thresholds."""

from dataclasses import dataclass

import numpy as np
import slicer

from ..measure.run import Run
from .outputs import Outputs
from .record import HISTOGRAM
from .tables import write_columns
from .volumes import Node

_FONT_PX = 12
_PLOT_PX = 340, 270  # within the axes, in a quarter of a laptop's screen
_LEAST_ROOM = 0.3


@dataclass(frozen=True)
class _Line:
    name: str
    x: str  # the names of its columns
    y: str
    colour: tuple[int, int, int]
    dashed: bool = False


def write_chart(outputs: Outputs, run: Run, volume: Node) -> Node:
    columns, lines = _lines_of(run)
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
    chart.SetTitle(chart_title(volume, run.method))
    chart.SetXAxisTitle("Intensity")
    chart.SetYAxisTitle("Share of the brain per unit of intensity")
    chart.SetTitleFontSize(14)
    chart.SetAxisTitleFontSize(_FONT_PX)
    _clear_the_legend(chart, columns, lines)
    return chart


def chart_title(volume: Node, method: str) -> str:
    return f"{volume.GetName()}: {method}"


def _clear_the_legend(chart: Node, columns: dict[str, np.ndarray], lines: list[_Line]) -> None:
    """The legend is always at the top right. Make room for it above or beside the lines."""
    chart.SetLegendFontSize(_FONT_PX)
    width = (50 + 0.6 * _FONT_PX * max(len(line.name) for line in lines)) / _PLOT_PX[0]
    height = (10 + (_FONT_PX + 6) * len(lines)) / _PLOT_PX[1]
    x = np.concatenate([columns[line.x] for line in lines])
    y = np.concatenate([columns[line.y] for line in lines])
    left, right, bottom, top = x.min(), x.max(), min(y.min(), 0), 1.03 * y.max()
    if height < width:
        under = y[x > right - width * (right - left)].max()
        top = max(top, bottom + (under - bottom) / max(1 - height, _LEAST_ROOM))
    else:
        right = left + (right - left) / max(1 - width, _LEAST_ROOM)
    chart.SetXAxisRangeAuto(False)
    chart.SetXAxisRange(left, right)
    chart.SetYAxisRangeAuto(False)
    chart.SetYAxisRange(bottom, top)


def _lines_of(run: Run) -> tuple[dict[str, np.ndarray], list[_Line]]:
    histogram = run.histogram
    top = histogram.density.max()
    columns = {"intensity": histogram.intensities, "brain": histogram.density}
    lines = [_Line("Brain", "intensity", "brain", (130, 130, 130))]
    for number, curve in enumerate(histogram.curves, 1):
        column = f"curve_{number}"
        stretch = 1 if curve.is_density else top / (np.abs(curve.values).max() or 1)
        columns[column] = curve.values * stretch
        name = curve.name if curve.is_density else f"{curve.name} (scaled)"
        lines.append(_Line(name, "intensity", column, _readable(curve.colour)))
    if run.thresholds:
        columns["height"] = np.linspace(0, top, len(histogram.density))
    for number, threshold in enumerate(run.thresholds, 1):
        column = f"threshold_{number}"
        columns[column] = np.full(len(histogram.density), threshold)
        lines.append(_Line(f"Threshold {threshold:.4g}", column, "height", (200, 110, 0), True))
    return columns, lines


def _readable(colour: tuple[int, int, int]) -> tuple[int, int, int]:
    """Slicer's plots are white, and so, nearly, is white matter."""
    red, green, blue = colour
    return (red * 3 // 4, green * 2 // 3, blue // 3) if min(colour) > 180 else colour
