"""Lines as the series of a chart."""

from dataclasses import dataclass

import numpy as np
import slicer

from .outputs import Outputs
from .tables import write_columns
from .volumes import Node

_FONT_PX, _DOT_PX = 12, 11
_PLOT_PX = 340, 270  # within the axes, in a quarter of a laptop's screen
_LEAST_ROOM = 0.3


@dataclass(frozen=True)
class Line:
    name: str
    x: str  # the names of its columns
    y: str
    colour: tuple[int, int, int]
    dashed: bool = False
    is_dot: bool = False


def write_lines(
    outputs: Outputs,
    chart: Node,
    roles: tuple[str, str],
    columns: dict[str, np.ndarray],
    lines: list[Line],
    from_zero: bool = False,
) -> None:
    """`roles` are that of the table, and what those of the series start with."""
    table = outputs.node(roles[0], "vtkMRMLTableNode", roles[0], chart)
    # A plot view would complain of the missing columns while the table changes.
    chart.RemoveAllPlotSeriesNodeIDs()
    write_columns(table, columns)
    for number, line in enumerate(lines):
        series = outputs.node(f"{roles[1]} {number}", "vtkMRMLPlotSeriesNode", line.name, chart)
        with slicer.util.NodeModify(series):
            series.SetName(line.name)  # the legend shows it
            series.SetAndObserveTableNodeID(table.GetID())
            series.SetPlotType(series.PlotTypeScatter)
            series.SetXColumnName(line.x)
            series.SetYColumnName(line.y)
            series.SetColor([channel / 255 for channel in line.colour])
            series.SetMarkerStyle(
                series.MarkerStyleCircle if line.is_dot else series.MarkerStyleNone
            )
            series.SetMarkerSize(_DOT_PX)
            series.SetLineStyle(series.LineStyleDash if line.dashed else series.LineStyleSolid)
        chart.AddAndObservePlotSeriesNodeID(series.GetID())
    chart.SetTitleFontSize(14)
    chart.SetAxisTitleFontSize(_FONT_PX)
    _clear_the_legend(chart, columns, lines, from_zero)


def _clear_the_legend(
    chart: Node, columns: dict[str, np.ndarray], lines: list[Line], from_zero: bool
) -> None:
    """The legend is always at the top right. Make room for it above or beside the lines."""
    chart.SetLegendFontSize(_FONT_PX)
    width = (50 + 0.6 * _FONT_PX * max(len(line.name) for line in lines)) / _PLOT_PX[0]
    height = (10 + (_FONT_PX + 6) * len(lines)) / _PLOT_PX[1]
    x = np.concatenate([columns[line.x] for line in lines])
    y = np.concatenate([columns[line.y] for line in lines])
    left, right, room = x.min(), x.max(), 0.03 * np.ptp(y)
    bottom, top = min(y.min(), 0) if from_zero else y.min() - room, y.max() + room
    if not from_zero:  # a dot may lie at either end
        left, right = left - 0.03 * np.ptp(x), right + 0.03 * np.ptp(x)
    if height < width:
        under = y[x > right - width * (right - left)].max()
        top = max(top, bottom + (under - bottom) / max(1 - height, _LEAST_ROOM))
    else:
        right = left + (right - left) / max(1 - width, _LEAST_ROOM)
    chart.SetXAxisRangeAuto(False)
    chart.SetXAxisRange(left, right)
    chart.SetYAxisRangeAuto(False)
    chart.SetYAxisRange(bottom, top)
