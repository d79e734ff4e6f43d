"""The panel's settings, in a parameter node. Saved scenes hold them, so they have a version."""

from typing import Any

import slicer

from BrainSegLogic import InputError
from BrainSegLogic.measure.catalogue import declared
from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.ant_colony import EdgeParameters
from BrainSegLogic.model.measurements import LabelMap
from BrainSegLogic.model.parameters import CommonParameters, Parameter, Value, describe
from BrainSegLogic.scene.volumes import Node

FORMAT = "1"
MODULE = "BrainSegExtension"
_KIND = "vtkMRMLScriptedModuleNode"

# Groups of settings; each method is one too.
PANEL, COMMON, EDGES = "panel", "common", "edges"
PARAMETERS = {
    COMMON: describe(CommonParameters),
    EDGES: describe(EdgeParameters),
    **{name: describe(method.parameters) for name, method in METHODS.items()},
}
# What the results' switch offers: each label map, and the comparison.
LABEL_MAPS = {each.title.lower(): each for each in declared(LabelMap)}
TISSUES, COMPARISON = "tissues", "comparison"

METHOD = Parameter("method", "auto", "How the tissues are told apart.", choices=tuple(METHODS))
MAPS = Parameter("maps", False, "Also make volumes: tissue fractions, the corrected scan and more.")
PREVIEW = Parameter("live_preview", False, "Run again whenever the method or a parameter changes.")
VIEW = Parameter("view", TISSUES, "The segmentation that is shown.", choices=tuple(LABEL_MAPS))


class State:
    """Values are stored as ``<group>.<name>``. One that is missing or unusable is its default."""

    def __init__(self, scene: Any, tag: str = MODULE) -> None:
        self._scene, self._tag = scene, tag

    @property
    def node(self) -> Node:
        node = self._scene.GetSingletonNode(self._tag, _KIND)
        if node is None:
            node = slicer.vtkMRMLScriptedModuleNode()
            node.SetSingletonTag(self._tag)
            node.SetName(self._tag)
            node.SetAttribute("ModuleName", MODULE)
            node = self._scene.AddNode(node)
        return node

    def value(self, group: str, parameter: Parameter) -> Value:
        node = self.node
        if node.GetParameter("Format") != FORMAT:
            return parameter.default
        try:
            return parameter.check(node.GetParameter(f"{group}.{parameter.name}"))
        except InputError:
            return parameter.default

    @property
    def method(self) -> str:
        return str(self.value(PANEL, METHOD))

    def values(self, group: str) -> dict[str, Any]:
        return {parameter.name: self.value(group, parameter) for parameter in PARAMETERS[group]}

    def setValue(self, group: str, parameter: Parameter, value: Value) -> None:
        with slicer.util.NodeModify(self.node) as node:
            if node.GetParameter("Format") != FORMAT:
                node.UnsetAllParameters()
                node.SetParameter("Format", FORMAT)
            node.SetParameter(f"{group}.{parameter.name}", str(value))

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
