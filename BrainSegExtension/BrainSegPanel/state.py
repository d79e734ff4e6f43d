"""The panel's settings, in a parameter node. Saved scenes hold them, so they have a version."""

from dataclasses import replace
from typing import Any

import slicer

from BrainSegLogic import InputError
from BrainSegLogic.measure.kinds import LabelMap
from BrainSegLogic.measure.parcels import PARCEL_MAP
from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.ant_colony import EdgeParameters
from BrainSegLogic.parameters import CommonParameters, Parameter, Value, describe
from BrainSegLogic.scene.kinds import LESION_MAP, kinds
from BrainSegLogic.scene.record import SURFACES, visit_roles
from BrainSegLogic.scene.volumes import Node

from .guard import MODULE, STATE_KIND
from .visits import Visit

FORMAT = "1"

# Groups of settings; each method is one too.
PANEL, COMMON, EDGES = "panel", "common", "edges"
PARAMETERS = {
    COMMON: describe(CommonParameters),
    EDGES: describe(EdgeParameters),
    **{name: describe(method.parameters) for name, method in METHODS.items()},
}
# The views of a result: one for each label map, the change, and the comparison of methods.
TISSUES, STRUCTURES, CORTEX, LESIONS = "tissues", "structures", "cortex", "lesions"
SUBREGIONS = "subregions"  # has the figures and the button of the structures
CHANGE, COMPARISON = "change", "comparison"
_VIEWS = {PARCEL_MAP.key: CORTEX, LESION_MAP.key: LESIONS}
LABEL_MAPS = {_VIEWS.get(each.key, each.title.lower()): each for each in kinds(LabelMap)}

METHOD = Parameter("method", "auto", "How the tissues are told apart.", choices=tuple(METHODS))
MAPS = Parameter("maps", False, "Also make volumes: tissue fractions, the corrected scan and more.")
PREVIEW = Parameter("live_preview", False, "Run again whenever the method or a parameter changes.")
VIEW = Parameter("view", TISSUES, "What is shown.", choices=(*LABEL_MAPS, CHANGE))
THICKNESS = Parameter("thickness", True, "Colour the cortex by its thickness in the 3D view.")
FADE_SECONDS = Parameter("fade_seconds", True, "Fade between the FLAIR scans of the visits.")
SURFACE = Parameter("surface", "pial", "The surface in the 3D view.", choices=tuple(SURFACES))
OUTLINES = Parameter("outlines", True, "Draw the pial and the white surface in the slices.")
DAYS = Parameter("days", 0, "How long before the input, for figures per year.", limits=(0, 39_999))
_VISITS = Parameter("visits", 1, "The rows of earlier visits.", limits=(1, 1000))
_NORMS = f"{PANEL}.norms"


def _daysOf(visit: int) -> Parameter:
    return replace(DAYS, name=f"days{visit + 1}") if visit else DAYS


class State:
    """Values are stored as ``<group>.<name>``. One that is missing or unusable is its default."""

    def __init__(self, scene: Any, tag: str = MODULE) -> None:
        self._scene, self._tag = scene, tag

    @property
    def node(self) -> Node:
        node = self._scene.GetSingletonNode(self._tag, STATE_KIND)
        if node is None:
            node = slicer.vtkMRMLScriptedModuleNode()
            node.SetSingletonTag(self._tag)
            node.SetName(self._tag)
            node.SetAttribute("ModuleName", MODULE)
            node = self._scene.AddNode(node)
        return node

    def value(self, group: str, parameter: Parameter) -> Value:
        try:
            return parameter.check(self._get(f"{group}.{parameter.name}"))
        except InputError:
            return parameter.default

    @property
    def method(self) -> str:
        return str(self.value(PANEL, METHOD))

    def values(self, group: str) -> dict[str, Any]:
        return {parameter.name: self.value(group, parameter) for parameter in PARAMETERS[group]}

    def setValue(self, group: str, parameter: Parameter, value: Value) -> None:
        self._set(f"{group}.{parameter.name}", str(value))

    @property
    def norms(self) -> str | None:
        """The file of the user's own reference for centiles."""
        return self._get(_NORMS) or None

    @norms.setter
    def norms(self, path: str | None) -> None:
        self._set(_NORMS, path or "")

    @property
    def visits(self) -> list[Visit]:
        """Before the input. There is at least one, which may be blank."""
        count = int(self.value(PANEL, _VISITS))
        return [
            Visit(self.chosen(scan), self.chosen(second), int(self.value(PANEL, _daysOf(n))))
            for n, (scan, second) in enumerate(map(visit_roles, range(count)))
        ]

    @visits.setter
    def visits(self, visits: list[Visit]) -> None:
        with slicer.util.NodeModify(self.node):
            for number, visit in enumerate(
                [*visits, *[Visit()] * (len(self.visits) - len(visits))]
            ):
                self.choose(**dict(zip(visit_roles(number), visit[:2], strict=True)))
                self.setValue(PANEL, _daysOf(number), visit.days)
            self.setValue(PANEL, _VISITS, max(len(visits), 1))

    def _get(self, name: str) -> str:
        node = self.node
        return node.GetParameter(name) if node.GetParameter("Format") == FORMAT else ""

    def _set(self, name: str, text: str) -> None:
        with slicer.util.NodeModify(self.node) as node:
            if node.GetParameter("Format") != FORMAT:
                node.UnsetAllParameters()
                node.SetParameter("Format", FORMAT)
            node.SetParameter(name, text)

    def reset(self, group: str) -> None:
        with slicer.util.NodeModify(self.node) as node:
            for parameter in PARAMETERS[group]:
                node.UnsetParameter(f"{group}.{parameter.name}")

    def chosen(self, role: str) -> Node:
        return self.node.GetNodeReference(role)

    def choose(self, **nodes: Node) -> None:
        """The roles are those of the selectors, and Table for a comparison while it is shown."""
        with slicer.util.NodeModify(self.node) as state:
            for role, node in nodes.items():
                state.SetNodeReferenceID(role, None if node is None else node.GetID())
