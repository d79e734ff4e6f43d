"""The person as a dot on a reference's curves."""

import math
from collections.abc import Mapping

import numpy as np

from ..measure.kinds import Row
from ..normative.centiles import CENTILE, HIGH, LOW, NAME, UNIT, VALUE, is_unusual
from ..normative.ranking import Ranking
from . import record
from .outputs import Outputs
from .plot import Line, write_lines
from .volumes import Node

_POINTS = 40
_BLUE, _INK, _ALERT = (40, 100, 170), (30, 30, 30), (210, 60, 30)


def plotted_in(chart: Node) -> str | None:
    return record.stored(chart, "Figure")


def write_curves(
    outputs: Outputs, ranking: Ranking, cells: Mapping[str, Row], key: str | None
) -> Node:
    """Of the figure `key`, else of the one that was plotted before. None if none is ranked."""
    ranked = [each for each, row in cells.items() if math.isfinite(row[CENTILE.key])]
    if not ranked:
        return None
    chart = outputs.node(record.CURVES, "vtkMRMLPlotChartNode", record.CURVES)
    key = next(each for each in (key, plotted_in(chart), ranked[0]) if each in ranked)
    assert key
    row, ages = cells[key], np.linspace(ranking.norms.youngest, ranking.norms.oldest, _POINTS)
    columns, lines = {"age": ages}, []
    for centile in (HIGH, 50, LOW):
        columns[f"centile_{centile}"] = ranking.usual(key, centile, ages)
        lines.append(Line(f"{centile}th", "age", f"centile_{centile}", _BLUE, centile != 50))
    columns["own_age"] = np.full(_POINTS, ranking.origin.age_years)
    columns["own_value"] = np.full(_POINTS, row[VALUE.key])
    colour = _ALERT if is_unusual(row[CENTILE.key]) else _INK
    lines.append(Line("This scan", "own_age", "own_value", colour, is_dot=True))
    write_lines(outputs, chart, ("centile values", "centile series"), columns, lines)
    chart.SetTitle(f"{outputs.volume.GetName()}: centile {CENTILE.rounded(row[CENTILE.key])}")
    chart.SetXAxisTitle("Age (years)")
    chart.SetYAxisTitle(f"{row[NAME.key]} ({row[UNIT.key]})".removesuffix(" ()"))
    record.store(chart, "Figure", key)
    return chart
