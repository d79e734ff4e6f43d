"""The nodes of one run, written as a whole or not at all."""

from collections.abc import Mapping, Sequence
from typing import Any

from .folders import file
from .overlays import SLICES, keep_off
from .record import copy_record, need_input, nodes_in, nodes_of, parts_of, role_of, write_record
from .volumes import Node


class Outputs:
    """Hands out nodes by role: those of the earlier run that `owner` stands for, else new ones.

    The first node asked for stands for the run. When the block ends well, all are recorded and
    filed, and the earlier run's other nodes are removed. When it fails, the scene is put back.
    """

    def __init__(
        self,
        sources: Mapping[str, Node],
        owner: Node,
        method: str,
        parameters: Mapping[str, object],
        warnings: Sequence[str],
    ) -> None:
        self._sources, self.volume, self._owner = sources, sources["Input"], owner
        self._record = method, parameters, warnings
        self._scene = self.volume.GetScene()
        self._earlier = parts_of(owner)
        self._before = set(nodes_in(self._scene))
        self._nodes: dict[str, Node] = {}
        self._parents: dict[Node, Node] = {}
        self._backups: list[tuple[Node, Node]] = []

    def node(self, role: str, kind: str, name: str, under: Node = None) -> Node:
        """A new node is filed in the input's folder, or `under` another output."""
        is_blank = not self._nodes and role_of(self._owner) is None
        node = self._owner if is_blank else self._earlier.get(role)
        if node is None or node.GetClassName() != kind:
            node = _add(self.volume, kind, name)
        else:
            self._backups.append((node, _copied(node.NewInstance(), node)))
        self._nodes[role], self._parents[node] = node, under
        return node

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        if kind is None:
            self._commit()
            for slices in nodes_of(self._scene, SLICES)[:1]:
                keep_off(slices, self._parents.keys() - self._before)
        else:
            for node, backup in self._backups:
                _copied(node, backup)
            remove_nodes(self._scene, [n for n in nodes_in(self._scene) if n not in self._before])
        for _, backup in self._backups:
            drop_voxels(backup)

    def _commit(self) -> None:
        owner = next(iter(self._nodes.values()))
        for role, node in self._nodes.items():
            is_fresh = node.GetAttribute("BrainSeg.Role") is None
            sources = {**self._sources, "Owner": None if node is owner else owner}
            write_record(node, role, *self._record, sources)
            if is_fresh:  # after that, its place is the user's choice
                file(node, self.volume, self._parents[node])
        self._remove_stale("")

    def _remove_stale(self, prefix: str) -> None:
        unused = (role for role, node in self._earlier.items() if node not in self._parents)
        stale = [self._earlier[role] for role in unused if role.startswith(prefix)]
        remove_nodes(self._scene, stale)


class Additions(Outputs):
    """More nodes for a run that is in the scene already.

    Of its others, only those go whose role starts with `replacing`.
    """

    def __init__(self, owner: Node, replacing: str | None = None) -> None:
        super().__init__({"Input": need_input(owner)}, owner, "", {}, [])
        self._replacing = replacing

    def _commit(self) -> None:
        for role, node in self._nodes.items():
            if role_of(node) is None:
                copy_record(self._owner, node, role)
                file(node, self.volume, self._parents[node])
        if self._replacing:
            self._remove_stale(self._replacing)


def _add(volume: Node, kind: str, name: str) -> Node:
    scene = volume.GetScene()
    return scene.AddNewNodeByClass(kind, scene.GetUniqueNameByString(f"{volume.GetName()} {name}"))


def _copied(target: Node, source: Node) -> Node:
    (target.CopyContent if source.HasCopyContent() else target.Copy)(source)
    return target


def drop_voxels(node: Node) -> None:
    """Before a segmentation is freed, when Slicer would erase each segment from its layer."""
    if node.IsA("vtkMRMLSegmentationNode"):
        segmentation = node.GetSegmentation()
        for layer in range(segmentation.GetNumberOfLayers()):
            segmentation.GetLayerDataObject(layer).Initialize()


def remove_nodes(scene: Any, nodes: Sequence[Node]) -> None:
    """Remove nodes with their display and storage nodes and their items in the hierarchy."""
    tree = scene.GetSubjectHierarchyNode()
    for node in nodes:
        if item := tree.GetItemByDataNode(node):
            tree.RemoveItem(item, False, False)  # neither its node, nor the items below
        parts = [
            node.GetNthNodeReference(role, index)
            for role in ("display", "storage")
            for index in range(node.GetNumberOfNodeReferences(role))
        ]
        for part in (node, *parts):
            # The application may have removed it along with another.
            if part is not None and scene.IsNodePresent(part):
                scene.RemoveNode(part)
