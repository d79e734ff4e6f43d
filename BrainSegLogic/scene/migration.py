"""Mends how the nodes of release 0.1.0 look. What they hold stays as it is."""

from typing import Any

from ..measure.metrics import METRICS
from . import record
from .comparing import show_counts
from .plot import chart_title
from .volumes import Node


def migrate(scene: Any) -> None:
    """It goes by each fault's own sign, so that what the user has set since is left alone."""
    for node in record.nodes_in(scene):
        role, method = record.role_of(node), record.method_of(node)
        if role == record.DISAGREEMENT:
            display = node.GetDisplayNode()
            if display is not None and display.GetLowerThreshold() == 0.5:
                show_counts(node, methods=len(method.split(",")))
        elif role in (METRICS.key, record.COMPARISON):
            _drop_units_from_titles(node)
        elif role == record.HISTOGRAM:
            scan = record.input_of(node)
            if scan is not None and node.GetTitle() == f"Brain histogram, {method}":
                node.SetTitle(chart_title(scan, method))


def _drop_units_from_titles(table: Node) -> None:
    for name in map(table.GetColumnName, range(table.GetNumberOfColumns())):
        title, unit = table.GetColumnTitle(name), f" ({table.GetColumnUnitLabel(name)})"
        if title.endswith(unit):
            table.SetColumnTitle(name, title.removesuffix(unit))
