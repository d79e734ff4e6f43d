"""A node for each label map and table of a run."""

from collections.abc import Iterable

from ..measure.kinds import LabelMap, Measurement, Table
from ..measure.run import Run
from ..measure.tissues import TISSUE_MAP
from .kinds import LESION_MAP
from .outputs import Outputs
from .segments import outline, write_segments
from .tables import write_table
from .volumes import Node


def write_measurements(
    outputs: Outputs, run: Run, measurements: Iterable[Measurement]
) -> dict[str, Node]:
    """By role."""
    nodes = {}
    for each in measurements:
        role, name = each.key, each.title.lower()
        if isinstance(each, LabelMap) and (labelled := each.of(run)):
            node = nodes[role] = outputs.node(role, "vtkMRMLSegmentationNode", name)
            is_new = node.GetDisplayNode() is None
            write_segments(node, labelled, outputs.volume)
            if is_new and each is not TISSUE_MAP:
                node.SetDisplayVisibility(False)  # it would lie over the tissues
            if is_new and each is LESION_MAP:
                outline(node)
        elif isinstance(each, Table) and (rows := each.of(run)):
            nodes[role] = outputs.node(role, "vtkMRMLTableNode", name)
            write_table(nodes[role], each.heading, rows)
    return nodes
