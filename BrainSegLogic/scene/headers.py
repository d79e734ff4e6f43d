"""The DICOM header of a volume that the DICOM module has loaded."""

import slicer

from ..formats.dicom.identity import Header
from ..origin import is_placeholder
from .volumes import Node

_OF_PATIENT = ("PatientID", "PatientName", "PatientSex", "PatientBirthDate")


def header_of_node(volume: Node) -> Header:
    """The database has the volume's own. A saved scene keeps only the subject hierarchy's.

    That knows a patient by the ID alone, and takes the rest from the first series with that ID.
    """
    tree = volume.GetScene().GetSubjectHierarchyNode()
    items = [tree.GetItemByDataNode(volume)]
    while items[-1] and items[-1] != tree.GetSceneItemID():
        items.append(tree.GetItemParent(items[-1]))
    items.pop()

    def in_tree(keyword: str) -> str:
        texts = (tree.GetItemAttribute(item, f"DICOM.{keyword}").strip() for item in items)
        return next(filter(None, texts), "")

    is_tree_in_doubt = any(_in_database(volume, keyword) for keyword in _OF_PATIENT) or (
        is_placeholder(in_tree("PatientID"))
        and any(
            tree.GetItemLevel(item) == "Study" and tree.GetItemPositionUnderParent(item) > 0
            for item in items
        )
    )

    def text(keyword: str) -> str:
        own = _in_database(volume, keyword)
        return own if own or (is_tree_in_doubt and keyword in _OF_PATIENT) else in_tree(keyword)

    return text


def _in_database(volume: Node, keyword: str) -> str:
    database, instance = getattr(slicer, "dicomDatabase", None), first_instance(volume)
    if not instance or database is None or not database.isOpen:
        return ""
    from pydicom.tag import Tag  # slow to import

    tag = Tag(keyword)
    return database.instanceValue(instance, f"{tag.group:04X},{tag.element:04X}").strip()


def first_instance(volume: Node) -> str:
    return (volume.GetAttribute("DICOM.instanceUIDs") or "").partition(" ")[0]
