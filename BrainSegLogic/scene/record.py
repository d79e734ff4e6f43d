"""What a node says about the run that made it. Saved scenes hold this, so it has a version."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..measure.catalogue import declared
from ..measure.intracranial import ICV
from ..measure.record import measured, or_nan
from ..measure.run import Run
from ..measure.tissues import TISSUE_MAP
from ..model.caution import codes_of
from ..model.measurements import LabelMap
from ..version import VERSION
from .volumes import Node

FORMAT = "1"
# The roles of the nodes that stand for a whole run. The run's other nodes point to them.
SEGMENTATION, COMPARISON, EDGES = TISSUE_MAP.key, "comparison", "edges"
# The role of any other label map or table is its key too.
HISTOGRAM, DISAGREEMENT = "histogram", "disagreement"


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


def label_map_of(node: Node) -> LabelMap | None:
    """What a segmentation node holds."""
    return next((each for each in declared(LabelMap) if each.key == role_of(node)), None)


def is_further_labels(node: Node) -> bool:
    """Whether it is a segmentation that goes with a run's tissues, as the structures do."""
    return label_map_of(node) not in (None, TISSUE_MAP)


def write_measured(owner: Node, run: Run) -> None:
    owner.SetAttribute("BrainSeg.Measured", json.dumps(measured(run)))
    owner.SetAttribute("BrainSeg.IntracranialMl", str(ICV.of(run)))
    owner.SetAttribute("BrainSeg.IntracranialNote", ICV.note(run))


def figure_of(node: Node, key: str) -> tuple[float, str]:
    """A figure of a node's run, and its note. An earlier release's may have neither."""
    owner = owner_of(node)
    if key == ICV.key:  # release 0.2.0 stored this one alone, and scripts read it there
        value = float(owner.GetAttribute("BrainSeg.IntracranialMl") or math.nan)
        return value, owner.GetAttribute("BrainSeg.IntracranialNote") or ""
    stored = json.loads(owner.GetAttribute("BrainSeg.Measured") or "{}")
    notes = stored.get("missing", {}) | stored.get("remarks", {})
    return or_nan(stored.get("figures", {}).get(key)), notes.get(key, "")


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
