"""A node for each label map and table of a run or a change."""

from collections.abc import Iterable

from ..longitudinal.measurements import LESION_CHANGES
from ..measure.kinds import LabelMap, Measurement, Subject, Table
from ..measure.tissues import TISSUE_MAP
from .outputs import Outputs
from .segments import outline, write_segments
from .tables import write_table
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
