"""What a node says about the run that made it. Saved scenes hold this, so it has a version."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.caution import codes_of
from ..version import VERSION
from .volumes import Node

FORMAT = "1"
# The roles of the nodes that stand for a whole run. The run's other nodes point to them.
SEGMENTATION, COMPARISON, EDGES = "segmentation", "comparison", "edges"
METRICS, HISTOGRAM, DISAGREEMENT = "metrics", "histogram", "disagreement"
STRUCTURES, STRUCTURE_VOLUMES = "structures", "structure volumes"


def write_record(
    node: Node,
    role: str,
    method: str,
    parameters: Mapping[str, object],
    warnings: Sequence[str],
    sources: Mapping[str, Node],
) -> None:
    """`sources` are the nodes to point to, such as Input, Mask and Owner; or None."""
    fields = {
        "Format": FORMAT,
        "Version": VERSION,
        "Role": role,
        "Method": method,
        "Parameters": json.dumps(dict(parameters)),
        "Warnings": json.dumps(list(warnings)),
        "WarningCodes": json.dumps(codes_of(warnings)),
    }
    for name, value in fields.items():
        node.SetAttribute(f"BrainSeg.{name}", value)
    for name, source in sources.items():
        node.SetNodeReferenceID(f"BrainSeg{name}", None if source is None else source.GetID())


def copy_record(owner: Node, node: Node, role: str) -> None:
    """Make a node a companion of the run that `owner` stands for."""
    for name in ("Format", "Version", "Method", "Parameters", "Warnings", "WarningCodes"):
        node.SetAttribute(f"BrainSeg.{name}", owner.GetAttribute(f"BrainSeg.{name}"))
    node.SetAttribute("BrainSeg.Role", role)
    for name, source in (("Input", input_of(owner)), ("Owner", owner)):
        node.SetNodeReferenceID(f"BrainSeg{name}", source.GetID())


def edited(role: str) -> str:
    """The role of the table that follows the user's edits, where the run's own stays."""
    return f"edited {role}"


def role_of(node: Node) -> str | None:
    """None for a node that BrainSeg did not make, or made in a format that it cannot read."""
    readable = node is not None and node.GetAttribute("BrainSeg.Format") == FORMAT
    return node.GetAttribute("BrainSeg.Role") if readable else None


def source_of(node: Node, name: str) -> Node:
    return None if node is None else node.GetNodeReference(f"BrainSeg{name}")


def input_of(node: Node) -> Node:
    return source_of(node, "Input")


def owner_of(node: Node) -> Node:
    """The node that stands for this one's run, which may be the node itself."""
    owner = source_of(node, "Owner")
    return node if owner is None else owner


def method_of(node: Node) -> str:
    return node.GetAttribute("BrainSeg.Method") or ""


def warnings_of(node: Node) -> list[str]:
    return json.loads(node.GetAttribute("BrainSeg.Warnings") or "[]") if role_of(node) else []


def write_icv(segmentation: Node, icv_ml: float, note: str) -> None:
    segmentation.SetAttribute("BrainSeg.IntracranialMl", str(icv_ml))
    segmentation.SetAttribute("BrainSeg.IntracranialNote", note)


def icv_of(node: Node) -> tuple[float, str]:
    """The intracranial volume of a node's run, or NaN and the reason. Release 0.1.0 has neither."""
    owner = owner_of(node)
    icv_ml = float(owner.GetAttribute("BrainSeg.IntracranialMl") or math.nan)
    return icv_ml, owner.GetAttribute("BrainSeg.IntracranialNote") or ""


def nodes_in(scene: Any) -> list[Node]:
    return list(scene.GetNodes())


def companions_of(owner: Node) -> dict[str, Node]:
    """The run's other nodes by role. Of a node and the user's clone of it, the first counts."""
    found: dict[str, Node] = {}
    for node in nodes_in(owner.GetScene()) if role_of(owner) else ():
        if (role := role_of(node)) and source_of(node, "Owner") is owner:
            found.setdefault(role, node)
    return found


def latest_output(volume: Node, role: str) -> Node:
    """The newest node of this role that was made from the volume, or None."""
    nodes = reversed(nodes_in(volume.GetScene()) if volume is not None else [])
    return next((n for n in nodes if role_of(n) == role and input_of(n) is volume), None)
