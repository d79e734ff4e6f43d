"""Brings the nodes of earlier releases up to date. Their segments and figures stay as they are."""

from dataclasses import replace
from typing import Any

from ..labels.label import STOCK_CONTEXT, Code
from ..labels.structures import LESION_CODE, THALAMUS, WHITE_LESION
from ..measure.kinds import LabelMap
from ..measure.metrics import METRICS
from . import record, segments
from .jobs.tools import show_counts
from .plot import chart_title
from .volumes import Node

_CODES_OF_0_2 = dict.fromkeys(THALAMUS, Code("119406000", "Thalamus")) | {WHITE_LESION: LESION_CODE}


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
        elif label_map := record.label_map_of(node):
            _name_our_context(node, label_map)
            if not node.GetAttribute(segments.COUNTED) and not segments.holds_other_work(node):
                segments.write_counts(node, list(segments.shapes_of(node)))


def _name_our_context(node: Node, label_map: LabelMap) -> None:
    """Release 0.2.0 named Slicer's list for codes that it does not have."""
    for label in label_map.scheme:
        segment = node.GetSegmentation().GetSegment(label.key)
        code = _CODES_OF_0_2.get(label.number, label.code)
        old = replace(label, context=STOCK_CONTEXT, code=code).terminology
        if segment is not None and segments.terminology_of(segment) == old:
            segment.SetTag(segments.TERMINOLOGY, label.terminology)


def _drop_units_from_titles(table: Node) -> None:
    for name in map(table.GetColumnName, range(table.GetNumberOfColumns())):
        title, unit = table.GetColumnTitle(name), f" ({table.GetColumnUnitLabel(name)})"
        if title.endswith(unit):
            table.SetColumnTitle(name, title.removesuffix(unit))
