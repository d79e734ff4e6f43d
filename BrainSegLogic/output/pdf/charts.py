"""Charts, and a dot on a scale of centiles."""

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import Color, white

from ...document.blocks import Chart
from ..drawing import ticks
from .style import ALERT, BAND, BLUE, BOLD, FAINT, INK, PLAIN, RULE

_LEFT, _BELOW, _RIGHT, _ABOVE = 27, 20, 24, 15  # around the axes, in points
_FARTHEST_Z = 3.5
_LIMIT_Z = 1.645


def chart_drawing(chart: Chart, width: float, height: float) -> Drawing:
    drawing, box = Drawing(width, height), (_LEFT, _BELOW, width - _RIGHT, height - _ABOVE)

    def write(across: float, up: float, words: str, anchor: str) -> None:
        drawing.add(String(across, up, words, **_SMALL, textAnchor=anchor))

    band = chart.placed(*chart.band, box).ravel().tolist()
    drawing.add(Polygon(band, fillColor=BAND, strokeColor=None))
    for line in chart.lines:
        points = chart.placed(chart.columns[line.x], chart.columns[line.y], box)
        colour, (x, y) = Color(*np.divide(line.colour, 255)), points[-1].tolist()
        if line.is_dot:
            for x, y in np.unique(points, axis=0).tolist():
                drawing.add(_dot(x, y, colour, 3.2))
        else:
            thick = 0.4 if line.is_dashed else 1
            drawing.add(PolyLine(points.ravel().tolist(), strokeColor=colour, strokeWidth=thick))
            write(box[2] + 3, y - 2, line.name, "start")
    corner = [_LEFT, box[3], *box[:2], box[2], _BELOW]
    drawing.add(PolyLine(corner, strokeColor=FAINT, strokeWidth=0.5))
    for tick in ticks(*chart.x_range):
        write(float(np.interp(tick, chart.x_range, box[::2])), _BELOW - 8, f"{tick:g}", "middle")
    for tick in ticks(*chart.y_range):
        write(_LEFT - 3, float(np.interp(tick, chart.y_range, box[1::2])) - 2, f"{tick:.4g}", "end")
    write((_LEFT + box[2]) / 2, 4, chart.x_title, "middle")
    drawing.add(String(4, height - 10, chart.y_title, fontName=BOLD, fontSize=8, fillColor=INK))
    return drawing


def scale_of(z: float, is_stressed: bool, width: float) -> Drawing:
    """Even in standard deviations, so that a value far out shows as such."""
    scale = Drawing(width, 9)

    def x(at: float) -> float:
        return float(np.interp(at, (-_FARTHEST_Z, _FARTHEST_Z), (3, width - 3)))

    scale.add(Line(0, 4, width, 4, strokeColor=RULE, strokeWidth=0.5))
    left, right = x(-_LIMIT_Z), x(_LIMIT_Z)
    scale.add(Rect(left, 1, right - left, 6, fillColor=BAND, strokeColor=None))
    scale.add(Line(x(0), 1, x(0), 7, strokeColor=BLUE, strokeWidth=0.5))
    scale.add(_dot(x(z), 4, ALERT if is_stressed else INK, 2.6))
    return scale


_SMALL = {"fontName": PLAIN, "fontSize": 6.5, "fillColor": FAINT}


def _dot(x: float, y: float, colour: Color, radius: float) -> Circle:
    return Circle(x, y, radius, fillColor=colour, strokeColor=white, strokeWidth=0.6)
