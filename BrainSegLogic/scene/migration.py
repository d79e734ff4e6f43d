"""Brings the nodes of earlier releases up to date. Their segments and figures stay as they are."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import slicer

from ..labels.label import STOCK_CONTEXT, Code
from ..labels.structures import LESION_CODE, LESIONS, THALAMUS, WHITE_LESION, colour_of
from ..measure.kinds import LabelMap
from ..measure.metrics import METRICS
from . import record, segments
from .aligned import VISITS, name_aligned
from .colours import LEGEND_WIDTH
from .jobs.tools import show_counts
from .measurements import colour_of_segment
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
        elif role in VISITS:
            if re.search(rf" {role}(_\d+)?$", node.GetName()):
                name_aligned(node, role, partial(record.source_of, record.owner_of(node)))
        elif role == record.THICKNESS and (display := node.GetDisplayNode()) is not None:
            legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(display)
            if legend is not None and legend.GetSize() == (0.128, 0.4):
                legend.SetSize(LEGEND_WIDTH, 0.4)
        elif label_map := record.label_map_of(node):
            _name_our_context(node, label_map)
            _colour_the_lesions(node)
            if not node.GetAttribute(segments.COUNTED) and not segments.holds_other_work(node):
                segments.write_counts(node, list(segments.shapes_of(node)))


def _colour_the_lesions(node: Node) -> None:
    """Up to 0.3.0 they had FreeSurfer's colours among the structures."""
    for label in LESIONS:
        segment = node.GetSegmentation().GetSegment(label.key)
        if segment is not None and colour_of_segment(segment) == label.colour:
            segment.SetColor([channel / 255 for channel in colour_of(label)])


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
