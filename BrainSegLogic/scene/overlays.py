"""A result is drawn only on the scans that it was made from."""

from collections.abc import Iterable
from itertools import chain

from . import record
from .volumes import Node

SLICES = "vtkMRMLSliceCompositeNode"


def layer_of(slices: Node, layer: str = "Background") -> Node:
    key = getattr(slices, f"Get{layer}VolumeID")()
    return slices.GetScene().GetNodeByID(key) if key else None


def goes_with(node: Node, volume: Node) -> bool:
    """Also a volume that the user has chosen as the source for editing it."""
    owner, scan = record.owner_of(node), record.input_of(node)
    sources = (record.source_of(owner, name) for name in record.SOURCES.values())
    if volume in (scan, *sources, *chain(*record.visits_of(owner))):
        return True
    if scan is not None and record.input_of(volume) is scan:
        return True
    return any(
        (each.GetSegmentationNode(), each.GetSourceVolumeNode()) == (node, volume)
        for each in record.nodes_of(node.GetScene(), "vtkMRMLSegmentEditorNode")
    )


def keep_off(slices: Node, nodes: Iterable[Node]) -> None:
    """Of these, hide BrainSeg's that would lie over another scan in this slice view."""
    volume = layer_of(slices)
    for node in nodes if volume is not None else ():
        is_solid = node.IsA("vtkMRMLSegmentationNode") or node.IsA("vtkMRMLModelNode")
        layers = [name for name in ("Foreground", "Label") if layer_of(slices, name) is node]
        if (is_solid or layers) and record.role_of(node) and not goes_with(node, volume):
            for name in layers:
                getattr(slices, f"Set{name}VolumeID")(None)
            if is_solid:
                node.SetDisplayVisibility(False)
