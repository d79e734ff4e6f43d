"""The person as a dot: on a reference's curves, and on a scale of centiles."""

import math
from typing import Any

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import white

from ...normative.centiles import HIGH, LOW, is_unusual
from ...normative.phenotypes import Phenotype
from ...normative.ranking import Ranking
from ..drawing import ticks
from .style import ALERT, BAND, BLUE, BOLD, FAINT, INK, PLAIN, RULE

_LEFT, _BELOW, _RIGHT, _ABOVE = 27, 20, 24, 15  # around the axes, in points
_FARTHEST_Z = 3.5
_LIMIT_Z = 1.645


def curves_of(
    figure: Phenotype, value: float, centile: float, ranking: Ranking, width: float, height: float
) -> Drawing:
    """Drawn for people of this one's sex and head size, and only over the reference's ages."""
    norms, age = ranking.norms, ranking.origin.age_years or math.nan
    ages = np.linspace(norms.youngest, norms.oldest, 40)
    low, middle, high = (ranking.usual(figure.key, n, ages) for n in (LOW, 50, HIGH))
    young, old = _padded(min(ages[0], age), max(ages[-1], age), 0.03)
    least, most = _padded(min(low.min(), value), max(high.max(), value), 0.08)

    def x(years: np.ndarray | float) -> Any:
        return np.interp(years, (young, old), (_LEFT, width - _RIGHT))

    def y(values: np.ndarray | float) -> Any:
        return np.interp(values, (least, most), (_BELOW, height - _ABOVE))

    def points(values: np.ndarray) -> np.ndarray:
        return np.column_stack([x(ages), y(values)])

    chart = Drawing(width, height)

    def write(across: float, up: float, words: str, anchor: str) -> None:
        chart.add(String(across, up, words, **_SMALL, textAnchor=anchor))

    band = np.vstack([points(low), points(high)[::-1]])
    chart.add(Polygon(band.ravel().tolist(), fillColor=BAND, strokeColor=None))
    for name, values, thick in ((LOW, low, 0.4), (50, middle, 1), (HIGH, high, 0.4)):
        chart.add(PolyLine(points(values).ravel().tolist(), strokeColor=BLUE, strokeWidth=thick))
        write(width - _RIGHT + 3, float(y(values[-1])) - 2, f"{name}th", "start")
    corner = [_LEFT, height - _ABOVE, _LEFT, _BELOW, width - _RIGHT, _BELOW]
    chart.add(PolyLine(corner, strokeColor=FAINT, strokeWidth=0.5))
    for tick in ticks(young, old):
        write(float(x(tick)), _BELOW - 8, f"{tick:g}", "middle")
    for tick in ticks(least, most):
        write(_LEFT - 3, float(y(tick)) - 2, f"{tick:.4g}", "end")
    write((width + _LEFT - _RIGHT) / 2, 4, "Age in years", "middle")
    title = f"{figure.title}, {figure.unit}"
    chart.add(String(_LEFT, height - 10, title, fontName=BOLD, fontSize=8, fillColor=INK))
    chart.add(_dot(float(x(age)), float(y(value)), centile, 3.2))
    return chart


def scale_of(centile: float, z: float, width: float) -> Drawing:
    """Even in standard deviations, so that a value far out shows as such."""
    scale = Drawing(width, 9)

    def x(at: float) -> float:
        return float(np.interp(at, (-_FARTHEST_Z, _FARTHEST_Z), (3, width - 3)))

    scale.add(Line(0, 4, width, 4, strokeColor=RULE, strokeWidth=0.5))
    left, right = x(-_LIMIT_Z), x(_LIMIT_Z)
    scale.add(Rect(left, 1, right - left, 6, fillColor=BAND, strokeColor=None))
    scale.add(Line(x(0), 1, x(0), 7, strokeColor=BLUE, strokeWidth=0.5))
    scale.add(_dot(x(z), 4, centile, 2.6))
    return scale


_SMALL = {"fontName": PLAIN, "fontSize": 6.5, "fillColor": FAINT}


def _dot(x: float, y: float, centile: float, radius: float) -> Circle:
    colour = ALERT if is_unusual(centile) else INK
    return Circle(x, y, radius, fillColor=colour, strokeColor=white, strokeWidth=0.6)


def _padded(low: float, high: float, share: float) -> tuple[float, float]:
    room = share * (high - low) or 1
    return low - room, high + room
