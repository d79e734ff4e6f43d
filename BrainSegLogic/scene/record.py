"""What a node says about the run that made it. Saved scenes hold this, so it has a version."""

import json
from collections.abc import Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

from ..caution import UNKNOWN, Caution, codes_of
from ..document.values import Values, stored_figures, values_in
from ..errors import InputError
from ..longitudinal import measurements as of_change
from ..measure.intracranial import ICV
from ..measure.kinds import LabelMap
from ..measure.run import Run
from ..measure.tissues import TISSUE_MAP
from ..origin import Origin, origin_from
from ..request import IMAGES, Request, Source, changed_among
from ..version import VERSION
from .kinds import kinds
from .volumes import Node

FORMAT = "1"
# The roles of the nodes that stand for a whole run. The run's other nodes point to them.
SEGMENTATION, CHANGE, COMPARISON, EDGES = TISSUE_MAP.key, "change", "comparison", "edges"
# The role of any other label map or table is its key too.
HISTOGRAM, DISAGREEMENT = "histogram", "disagreement"
CURVES, COURSE, GLASS, THICKNESS = "centile curves", "course", "glass brain", "thickness"
SURFACES = {"pial": THICKNESS, "white": "white surface", "inflated": "inflated surface"}
SECOND_MAP = "map second"
TRANSFORM, TIMELINE = "change transform", of_change.TIMELINE.key
LESION_CHANGES, CHANGED_LESIONS = of_change.LESION_CHANGES.key, of_change.CHANGED_LESIONS.key
# The earlier and the later scan, and the same of the second scans.
ALIGNED, SECONDS_ALIGNED = (
    [each.key for each in maps] for maps in (of_change.ALIGNED, of_change.SECONDS_ALIGNED)
)
# The references to a run's other inputs, by their arguments' names.
SOURCES = {
    "mask": "Mask",
    "reference": "Reference",
    "second": "Second",
    "lesions": "Lesions",
    "white_lesions": "WhiteLesions",
}
_OF_PERSON = ("age_years", "sex", "age_note", "sex_note")
_OF_THE_RUN = (
    *("Measured", "IntracranialMl", "IntracranialNote", "Standing", "Person", "Request", "Planes"),
)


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
    }
    for name, value in fields.items():
        node.SetAttribute(f"BrainSeg.{name}", value)
    write_warnings(node, warnings)
    for name, source in sources.items():
        node.SetNodeReferenceID(f"BrainSeg{name}", None if source is None else source.GetID())


def write_warnings(node: Node, warnings: Sequence[str]) -> None:
    store(node, "Warnings", list(warnings))
    store(node, "WarningCodes", codes_of(warnings))


def store(node: Node, name: str, value: object) -> None:
    node.SetAttribute(f"BrainSeg.{name}", json.dumps(value))


def stored(node: Node, name: str) -> Any:
    """None if an earlier release did not store it."""
    return json.loads(node.GetAttribute(f"BrainSeg.{name}") or "null") if role_of(node) else None


def need_stored(owner: Node, name: str) -> Any:
    if (value := stored(owner, name)) is None:
        raise InputError(f"{owner.GetName()!r} is from an earlier BrainSeg. Apply again first.")
    return value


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


def need_input(owner: Node) -> Node:
    if (volume := input_of(owner)) is None or volume.GetImageData() is None:
        raise InputError(f"The scan of {owner.GetName()!r} is gone. Load it, and run again.")
    return volume


def owner_of(node: Node) -> Node:
    """The node that stands for this one's run, which may be the node itself."""
    owner = source_of(node, "Owner")
    return node if owner is None else owner


def method_of(node: Node) -> str:
    return node.GetAttribute("BrainSeg.Method") or ""


def warnings_of(node: Node) -> list[Caution]:
    codes = stored(node, "WarningCodes") or repeat(UNKNOWN)
    return list(map(Caution, codes, stored(node, "Warnings") or ()))


def label_map_of(node: Node) -> LabelMap | None:
    """What a segmentation node holds."""
    role = role_of(node)
    return next((each for each in kinds(LabelMap) if each.key == role), None) if role else None


def is_run(node: Node) -> bool:
    """Whether it stands for a segmenting: the tissues, or their heir."""
    return label_map_of(node) is not None and owner_of(node) is node


def is_further_labels(node: Node) -> bool:
    """Whether it is a segmentation that goes with a run's tissues, as the structures do."""
    return label_map_of(node) not in (None, TISSUE_MAP)


def write_measured(owner: Node, run: Run) -> None:
    store(owner, "Measured", stored_figures(run))
    owner.SetAttribute("BrainSeg.IntracranialMl", str(ICV.of(run)))
    owner.SetAttribute("BrainSeg.IntracranialNote", ICV.note(run))


def write_request(owner: Node, request: Request, own: Origin) -> None:
    """Its images are nodes, and their files' old places may name the patient."""
    store(owner, "Request", request.with_files(**dict.fromkeys(request.images)).stored())
    norms = request.norms and str(request.norms.path)
    person = {"age": request.age_years, "sex": request.sex, "norms": norms}
    store(owner, "Person", person | {"own": {name: getattr(own, name) for name in _OF_PERSON}})


def request_of(owner: Node) -> Request:
    """Without its images. The default one if there is no run."""
    if known := stored(owner, "Request"):
        return Request.restored({name: each for name, each in known.items() if name not in IMAGES})
    if not is_run(owner):
        return Request()
    method, person = method_of(owner), stored(owner, "Person") or {}  # of a release up to 0.3.0
    return Request(
        method=method,
        parameters=changed_among(method, stored(owner, "Parameters")),
        age_years=person.get("age"),
        sex=person.get("sex"),
        norms=Source(Path(person["norms"])) if person.get("norms") else None,
    )


def own_origin(owner: Node) -> Origin:
    """The age and sex by the scan's own files."""
    return origin_from((stored(owner, "Person") or {}).get("own", {}))


def figures_in(owner: Node) -> Values:
    """Release 0.2.0 stored the intracranial volume alone, and 0.1.0 nothing."""
    ml, note = (owner.GetAttribute(f"BrainSeg.Intracranial{name}") for name in ("Ml", "Note"))
    older = {"figures": {ICV.key: float(ml)}, "missing": {ICV.key: note or ""}} if ml else {}
    return values_in(stored(owner, "Measured") or older)


def figures_of(owner: Node) -> dict[str, float]:
    return dict(values_in(need_stored(owner, "Measured")).figures)


def nodes_in(scene: Any) -> list[Node]:
    return list(scene.GetNodes())


def nodes_of(scene: Any, kind: str) -> list[Node]:
    return [node for node in nodes_in(scene) if node.IsA(kind)]


def is_part(node: Node) -> bool:
    """Of a result. A clone has the same attributes, but is the user's."""
    return bool(role := role_of(node)) and parts_of(owner_of(node)).get(role or "") is node


def companions_of(owner: Node) -> dict[str, Node]:
    """The run's other nodes by role. Of a node and the user's clone of it, the first counts."""
    found: dict[str, Node] = {}
    for node in nodes_in(owner.GetScene()) if role_of(owner) else ():
        if (role := role_of(node)) and source_of(node, "Owner") is owner:
            found.setdefault(role, node)
    return found


def parts_of(owner: Node) -> dict[str, Node]:
    """All of the run's nodes by role."""
    role = role_of(owner)
    return {**companions_of(owner), role: owner} if role else {}


def hand_over(owner: Node) -> Node:
    """Before a run's segmentation goes, let another of them stand for the run. None if none is."""
    others = companions_of(owner) if is_run(owner) else {}
    heir = next((others[each.key] for each in kinds(LabelMap) if each.key in others), None)
    if heir is not None:
        for name in _OF_THE_RUN:
            heir.SetAttribute(f"BrainSeg.{name}", owner.GetAttribute(f"BrainSeg.{name}"))
        for name in SOURCES.values():
            heir.SetNodeReferenceID(f"BrainSeg{name}", owner.GetNodeReferenceID(f"BrainSeg{name}"))
        for node in others.values():
            node.SetNodeReferenceID("BrainSegOwner", None if node is heir else heir.GetID())
    return heir


def outputs_of(volume: Node) -> list[Node]:
    """All that was made from it, the newest first."""
    nodes = reversed(nodes_in(volume.GetScene()) if volume is not None else [])
    return [node for node in nodes if input_of(node) is volume]


def latest_output(volume: Node, role: str) -> Node:
    return next((node for node in outputs_of(volume) if role_of(node) == role), None)


def latest_run(volume: Node) -> Node:
    return next(filter(is_run, outputs_of(volume)), None)


def visit_roles(number: int) -> tuple[str, str]:
    """The references to an earlier visit's scan and its second scan. The first is number 0."""
    stem = f"Earlier{number + 1}" if number else "Earlier"
    return stem, f"{stem}Second"


def visits_of(table: Node) -> list[tuple[Node, Node]]:
    """A change's scans and second scans, with its input last. One that is gone is None."""
    if role_of(table) != CHANGE:
        return []
    count = (stored(table, "Measured") or {}).get("earlier", 1)
    return [(source_of(table, a), source_of(table, b)) for a, b in roles_of_visits(count)]


def roles_of_visits(earlier: int) -> list[tuple[str, str]]:
    return [*map(visit_roles, range(earlier)), ("Input", "Second")]


def change_between(earlier: Sequence[Node], later: Node) -> Node:
    """The newest table that compares just these, or None."""
    tables = (node for node in outputs_of(later) if role_of(node) == CHANGE)
    return next((e for e in tables if {scan for scan, _ in visits_of(e)[:-1]} == {*earlier}), None)
