"""Whose scan a volume node holds: by its DICOM study, or by the BIDS files beside its own."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import slicer

from ..formats.dicom.identity import identity_in, patient_in
from ..formats.provenance import Provenance
from ..study.sidecars import origin_beside, scanner_beside
from .volumes import Node

# What the DICOM module leaves in its database alone, or names otherwise in the subject hierarchy.
_TAGS = {
    "PatientAge": "0010,1010",
    "AcquisitionDate": "0008,0022",
    "AccessionNumber": "0008,0050",
    "ManufacturerModelName": "0008,1090",
    "MagneticFieldStrength": "0018,0087",
    "DeviceSerialNumber": "0018,1000",
    "SeriesInstanceUID": "0020,000E",
}


def provenance_in(volume: Node) -> Provenance:
    origin, modality, scanner = identity_in(partial(_text, volume))
    known = Provenance(origin=origin, modality=modality, scanner=scanner, name=volume.GetName())
    storage = volume.GetStorageNode()
    if storage is None or not storage.GetFileName() or _first_instance(volume):
        return known
    path = Path(storage.GetFullNameFromFileName())
    beside = scanner_beside(path)
    scanner = {name: text or beside[name] for name, text in scanner.items()}
    return replace(known, path=path, origin=origin.over(origin_beside(path)), scanner=scanner)


def patient_of_node(volume: Node) -> dict[str, str]:
    return patient_in(partial(_text, volume))


def _text(volume: Node, keyword: str) -> str:
    """From the volume's series, study or patient; a saved scene keeps those. Else the database."""
    tree = volume.GetScene().GetSubjectHierarchyNode()
    item = tree.GetItemByDataNode(volume)
    while item and item != tree.GetSceneItemID():
        if text := tree.GetItemAttribute(item, f"DICOM.{keyword}").strip():
            return text
        item = tree.GetItemParent(item)
    database, instance = getattr(slicer, "dicomDatabase", None), _first_instance(volume)
    if keyword in _TAGS and instance and database is not None and database.isOpen:
        return database.instanceValue(instance, _TAGS[keyword]).strip()
    return ""


def _first_instance(volume: Node) -> str:
    return (volume.GetAttribute("DICOM.instanceUIDs") or "").partition(" ")[0]
