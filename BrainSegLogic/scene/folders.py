"""Where results lie in the Data module: in one closed folder beside their scan."""

from typing import Any

from . import record
from .volumes import Node

_MARK = "BrainSeg.Folder"


def file(node: Node, volume: Node, under: Node = None) -> None:
    """In the volume's folder, or `under` another output."""
    tree = volume.GetScene().GetSubjectHierarchyNode()
    parent = under and tree.GetItemByDataNode(under)
    parent = parent or folder_of(volume) or _new_folder(tree, volume)
    # The application makes an item for every node; slicer-core makes none.
    if item := tree.GetItemByDataNode(node):
        tree.SetItemParent(item, parent)
    else:
        item = tree.CreateItem(parent, node)
    tree.SetItemExpanded(item, False)


def folder_of(volume: Node) -> int:
    """Its item, or 0. It is known by what it holds, since a saved scene keeps no item's number."""
    tree = volume.GetScene().GetSubjectHierarchyNode()
    for item in filter(None, map(tree.GetItemByDataNode, record.outputs_of(volume))):
        folder = tree.GetItemParent(item)
        first = tree.GetItemDataNode(tree.GetItemByPositionUnderParent(folder, 0))
        if tree.GetItemAttribute(folder, _MARK) and record.input_of(first) in (volume, None):
            return folder
    return 0


def file_loose_results(scene: Any) -> None:
    """The releases up to 0.3.0 left them beside their scan."""
    scans = dict.fromkeys(map(record.input_of, record.nodes_in(scene)))
    for scan in [each for each in scans if each and not folder_of(each)]:
        for node in reversed(record.outputs_of(scan)):
            file_if_loose(node)


def file_if_loose(node: Node) -> None:
    """If it lies beside its scan."""
    tree, scan = node.GetScene().GetSubjectHierarchyNode(), record.input_of(node)
    item = scan and tree.GetItemByDataNode(node)
    if item and tree.GetItemParent(item) == _parent_of(tree, scan):
        file(node, scan)


def _new_folder(tree: Any, volume: Node) -> int:
    folder = tree.CreateFolderItem(_parent_of(tree, volume), f"{volume.GetName()} BrainSeg")
    tree.SetItemAttribute(folder, _MARK, record.FORMAT)
    tree.SetItemExpanded(folder, False)
    return folder


def _parent_of(tree: Any, volume: Node) -> int:
    item = tree.GetItemByDataNode(volume)
    return (item and tree.GetItemParent(item)) or tree.GetSceneItemID()
