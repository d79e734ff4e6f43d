"""The histogram, the centile curves and the course over the visits, as chart nodes."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import slicer

from ..document.blocks import Chart, Colour
from ..document.centiles import centile_chart, centile_text
from ..document.segmentation import histogram_chart
from ..document.timeline import course_chart
from ..longitudinal.timeline import Timeline
from ..measure.kinds import Row
from ..measure.run import Run
from ..normative.centiles import CENTILE
from ..normative.ranking import Ranking
from . import record
from .outputs import Outputs
from .tables import write_columns
from .volumes import Node

_FONT_PX, _DOT_PX = 12, 11
_PLOT_PX = 340, 270  # within the axes, in a quarter of a laptop's screen
_LEAST_ROOM = 0.3


def write_histogram(outputs: Outputs, run: Run) -> Node:
    chart = outputs.node(record.HISTOGRAM, "vtkMRMLPlotChartNode", "histogram")
    _write_chart(outputs, chart, ("histogram values", "series"), histogram_chart(run))
    chart.SetTitle(chart_title(outputs.volume, run.method))
    return chart


def chart_title(volume: Node, method: str) -> str:
    return f"{volume.GetName()}: {method}"


def plotted_in(chart: Node) -> str | None:
    return record.stored(chart, "Figure")


def _choose(chart: Node, key: str | None, offered: list[str]) -> str:
    """`key`, else the one that was plotted before, else the first. The chart remembers it."""
    chosen = next(each for each in (key, plotted_in(chart), offered[0]) if each and each in offered)
    record.store(chart, "Figure", chosen)
    return chosen


def write_curves(
    outputs: Outputs, ranking: Ranking, cells: Mapping[str, Row], key: str | None
) -> Node:
    """Of the figure `key`, else of the one that was plotted before. None if none is ranked."""
    ranked = [each for each, row in cells.items() if math.isfinite(row[CENTILE.key])]
    if not ranked:
        return None
    chart = outputs.node(record.CURVES, "vtkMRMLPlotChartNode", record.CURVES)
    key = _choose(chart, key, ranked)
    roles = "centile values", "centile series"
    _write_chart(outputs, chart, roles, centile_chart(ranking, key, cells[key]))
    chart.SetTitle(f"{outputs.volume.GetName()}: centile {centile_text(key, cells[key])}")
    return chart


def write_course(outputs: Outputs, line: Timeline, key: str | None = None) -> Node:
    """Of the region `key`, else of the one that was plotted before. None if none was measured."""
    if not line.measured:
        return None
    chart = outputs.node(record.COURSE, "vtkMRMLPlotChartNode", record.COURSE)
    block = course_chart(line, _choose(chart, key, line.measured))
    zero, course, dots = block.lines
    x, y = block.columns["x"], block.columns["y"]
    low, high = np.split(block.band[1], 2)
    columns = {"x": x, "y": y, "zero": 0 * x, "low": low, "high": high[::-1]}
    lines = [zero._replace(name="No change", x="x"), course._replace(name="Course")]
    lines += [course._replace(name="Error", y=end, is_dashed=True) for end in ("low", "high")]
    block = replace(block, columns=columns, lines=[*lines, dots._replace(name="Visits")])
    _write_chart(outputs, chart, ("course values", "course series"), block)
    chart.SetTitle(f"{outputs.volume.GetName()}: change, and its error")
    return chart


def _write_chart(outputs: Outputs, chart: Node, roles: tuple[str, str], block: Chart) -> None:
    """`roles` are that of the table, and what those of the series start with."""
    table = outputs.node(roles[0], "vtkMRMLTableNode", roles[0], chart)
    # A plot view would complain of the missing columns while the table changes.
    chart.RemoveAllPlotSeriesNodeIDs()
    write_columns(table, block.columns)
    for number, line in enumerate(block.lines):
        series = outputs.node(f"{roles[1]} {number}", "vtkMRMLPlotSeriesNode", line.name, chart)
        with slicer.util.NodeModify(series):
            series.SetName(line.name)  # the legend shows it
            series.SetAndObserveTableNodeID(table.GetID())
            series.SetPlotType(series.PlotTypeScatter)
            series.SetXColumnName(line.x)
            series.SetYColumnName(line.y)
            series.SetColor([channel / 255 for channel in _readable(line.colour)])
            marker = series.MarkerStyleCircle if line.is_dot else series.MarkerStyleNone
            series.SetMarkerStyle(marker)
            series.SetMarkerSize(_DOT_PX)
            series.SetLineStyle(series.LineStyleDash if line.is_dashed else series.LineStyleSolid)
        chart.AddAndObservePlotSeriesNodeID(series.GetID())
    chart.SetTitleFontSize(14)
    chart.SetAxisTitleFontSize(_FONT_PX)
    chart.SetXAxisTitle(block.x_title)
    chart.SetYAxisTitle(block.y_title)
    chart.SetLegendVisibility(not block.is_small)
    across, up = (block.x_range, block.y_range) if block.is_small else _beside_legend(block)
    chart.SetLegendFontSize(_FONT_PX)
    chart.SetXAxisRangeAuto(False)
    chart.SetXAxisRange(across)
    chart.SetYAxisRangeAuto(False)
    chart.SetYAxisRange(up)


def _readable(colour: Colour) -> Colour:
    """Slicer's plots are white, and so, nearly, is white matter."""
    red, green, blue = colour
    return (red * 3 // 4, green * 2 // 3, blue // 3) if min(colour) > 180 else colour


def _beside_legend(block: Chart) -> tuple[tuple[float, float], ...]:
    """The legend is always at the top right. These ranges leave it room above or beside."""
    columns, lines = block.columns, block.lines
    width = (50 + 0.6 * _FONT_PX * max(len(line.name) for line in lines)) / _PLOT_PX[0]
    height = (10 + (_FONT_PX + 6) * len(lines)) / _PLOT_PX[1]
    x = np.concatenate([columns[line.x] for line in lines])
    y = np.concatenate([columns[line.y] for line in lines])
    (left, right), (bottom, top) = block.x_range, block.y_range
    if height < width:
        under = y[x > right - width * (right - left)].max(initial=bottom)
        top = max(top, bottom + (under - bottom) / max(1 - height, _LEAST_ROOM))
    else:
        right = left + (right - left) / max(1 - width, _LEAST_ROOM)
    return (left, right), (bottom, top)
