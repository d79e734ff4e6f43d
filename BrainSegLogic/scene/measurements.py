"""A node for each label map and table of a run or a change, and their values read back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..document.values import Values
from ..labels.label import TISSUE, Label
from ..longitudinal.measurements import LESION_CHANGES
from ..measure.kinds import LabelMap, Measurement, Subject, Table
from ..measure.tissues import TISSUE_MAP
from . import record
from .outputs import Outputs
from .segments import outline, write_segments
from .tables import rows_in, write_table
from .volumes import Node


def write_measurements(
    outputs: Outputs, subject: Subject, measurements: Iterable[Measurement]
) -> dict[str, Node]:
    """By role."""
    nodes = {}
    for each in measurements:
        role, name = each.key, each.title.lower()
        if isinstance(each, LabelMap) and (labelled := each.of(subject)):
            node = nodes[role] = outputs.node(role, "vtkMRMLSegmentationNode", name)
            is_new = node.GetDisplayNode() is None
            write_segments(node, labelled, outputs.volume)
            if is_new and each not in (TISSUE_MAP, LESION_CHANGES):
                node.SetDisplayVisibility(False)  # it would lie over the tissues
            if is_new and all(label.is_lesion for label in each.scheme):
                outline(node)
        elif isinstance(each, Table) and (rows := each.of(subject)):
            nodes[role] = outputs.node(role, "vtkMRMLTableNode", name)
            write_table(nodes[role], each.heading, rows)
    return nodes


def stored_values(owner: Node, tables: Mapping[str, Node], *segmentations: Node) -> Values:
    """`tables` are by role, and may be None. The segmentations lend their names and colours."""
    label_maps = {kind: node for node in segmentations if (kind := record.label_map_of(node))}
    return replace(
        record.figures_in(owner),
        tables={role: rows_in(node) for role, node in tables.items() if node is not None},
        labels={kind.key: list(_labels(node, kind)) for kind, node in label_maps.items()},
    )


def _labels(node: Node, label_map: LabelMap) -> Iterator[Label]:
    """As the user has left them. One of their own is listed by its name."""
    segments, known = node.GetSegmentation(), {each.key: each for each in label_map.scheme}
    for key in segments.GetSegmentIDs():
        name = segments.GetSegment(key).GetName() or key
        label = known.get(key) or Label(0, name, name, (0, 0, 0), TISSUE)
        colour = colour_of_segment(segments.GetSegment(key))
        yield replace(label, name=label.name if label.side else name, colour=colour)


def colour_of_segment(segment: Any) -> tuple[int, int, int]:
    red, green, blue = (round(255 * each) for each in segment.GetColor())
    return red, green, blue
