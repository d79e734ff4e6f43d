"""What a node says about the run that made it. Saved scenes hold this, so it has a version."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..version import VERSION
from .volumes import Node

FORMAT = "1"
# The roles of the nodes that stand for a whole run. The run's other nodes point to them.
SEGMENTATION, COMPARISON, EDGES = "segmentation", "comparison", "edges"
METRICS, HISTOGRAM, DISAGREEMENT = "metrics", "histogram", "disagreement"


def write_record(
    node: Node,
    role: str,
    method: str,
    parameters: Mapping[str, object],
    warnings: Sequence[str],
    sources: Mapping[str, Node],
) -> None:
    """`sources` are the nodes to point to, under Input, Mask, Reference and Owner; or None."""
    fields = {
        "Format": FORMAT,
        "Version": VERSION,
        "Role": role,
        "Method": method,
        "Parameters": json.dumps(dict(parameters)),
        "Warnings": json.dumps(list(warnings)),
    }
    for name, value in fields.items():
        node.SetAttribute(f"BrainSeg.{name}", value)
    for name, source in sources.items():
        node.SetNodeReferenceID(f"BrainSeg{name}", None if source is None else source.GetID())


def role_of(node: Node) -> str | None:
    """None for a node that BrainSeg did not make, or made in a format that it cannot read."""
    readable = node is not None and node.GetAttribute("BrainSeg.Format") == FORMAT
    return node.GetAttribute("BrainSeg.Role") if readable else None


def source_of(node: Node, name: str) -> Node:
    return None if node is None else node.GetNodeReference(f"BrainSeg{name}")


def input_of(node: Node) -> Node:
    return source_of(node, "Input")


def warnings_of(node: Node) -> list[str]:
    return json.loads(node.GetAttribute("BrainSeg.Warnings") or "[]") if role_of(node) else []


def nodes_in(scene: Any) -> list[Node]:
    nodes = scene.GetNodes()
    return [nodes.GetItemAsObject(index) for index in range(nodes.GetNumberOfItems())]


def companions_of(owner: Node) -> dict[str, Node]:
    """The run's other nodes by role. Of a node and the user's clone of it, the first counts."""
    found: dict[str, Node] = {}
    for node in nodes_in(owner.GetScene()) if role_of(owner) else ():
        if (role := role_of(node)) and source_of(node, "Owner") is owner:
            found.setdefault(role, node)
    return found


def latest_output(volume: Node, role: str) -> Node:
    """The newest node of this role that was made from the volume, or None."""
    nodes = reversed(nodes_in(volume.GetScene()))
    return next((n for n in nodes if role_of(n) == role and input_of(n) is volume), None)
