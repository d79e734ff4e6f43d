"""The nodes that a job reads, and whose scan they hold by DICOM's or BIDS's word."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats.dicom.identity import identity_in, patient_in
from ..formats.provenance import Provenance, with_provenance
from ..pipeline import run
from ..preparations import Preparations
from ..request import IMAGES, MASKS, SCANS, Request
from ..result import Result
from ..runtime.progress import Steps
from ..study.sidecars import origin_beside, scanner_beside
from . import record
from .headers import first_instance, header_of_node
from .regions import REGION_KINDS, read_mask, read_reference
from .volumes import Node, check_node, ijk_to_ras, read_beside, read_volume

_SCAN_KINDS = {"vtkMRMLScalarVolumeNode": "volume"}


class Inputs:
    """Checked nodes, and copies of their images as they were when the job was made."""

    def __init__(self, scene: Any, volume: Node, **others: Node) -> None:
        """The others are by a request's roles, and may be None."""
        self.scene, self.volume, self.warnings = scene, volume, list[Caution]()
        self._nodes = {"scan": volume} | {r: node for r, node in others.items() if node is not None}
        for role, node in self._nodes.items():
            check_node(node, scene, IMAGES[role], _SCAN_KINDS if role in SCANS else REGION_KINDS)
        self.images = {role: self._read(role, node) for role, node in self._nodes.items()}
        self.scan, self._to_ras = self.images["scan"], ijk_to_ras(volume)

    def _read(self, role: str, node: Node) -> sitk.Image:
        if role in SCANS:
            is_first, name = role == "scan", IMAGES[role]
            image = read_volume(node, name) if is_first else read_beside(node, self.volume, name)
            return with_provenance(image, **vars(provenance_in(node)))
        if role in MASKS:
            return read_mask(node, self.volume, IMAGES[role])
        image, self.warnings = read_reference(node, self.volume)
        return image

    @classmethod
    def of_run(cls, owner: Node) -> "Inputs":
        """Those that it was made from, as they are now."""
        others = {name: record.source_of(owner, role) for name, role in record.SOURCES.items()}
        return cls(owner.GetScene(), record.need_input(owner), **others)

    def result(self, request: Request, preparations: Preparations, steps: Steps) -> Result:
        return run(request.with_images(self.images), steps, self.images, preparations)

    def sources(self) -> dict[str, Node]:
        """The nodes that are still there, once it is sure that a result would fit the scan."""
        if not self.scene.IsNodePresent(self.volume):
            raise InputError("The scan was removed during the run. Load it and run again.")
        data = self.volume.GetImageData()
        if not (
            data is not None
            and data.GetDimensions() == self.scan.GetSize()
            and np.array_equal(ijk_to_ras(self.volume), self._to_ras)
        ):
            raise InputError("The scan was moved or resampled during the run. Run again.")
        others = {name: self._nodes.get(role) for role, name in record.SOURCES.items()}
        return {"Input": self.volume} | {n: self.if_present(node) for n, node in others.items()}

    def if_present(self, node: Node) -> Node:
        return node if node is not None and self.scene.IsNodePresent(node) else None

    def check_output(self, output: Node, role: str) -> None:
        if output is not None:
            check_node(output, self.scene, "output", {"vtkMRMLNode": role})
            if record.role_of(output) != role or record.input_of(output) is not self.volume:
                raise InputError(
                    f"The output {output.GetName()!r} is not BrainSeg's {role} of this scan. "
                    "Leave it out to get a new node."
                )


def provenance_in(volume: Node) -> Provenance:
    origin, modality, scanner = identity_in(header_of_node(volume))
    known = Provenance(origin=origin, modality=modality, scanner=scanner, name=volume.GetName())
    storage = volume.GetStorageNode()
    if storage is None or not storage.GetFileName() or first_instance(volume):
        return known
    path = Path(storage.GetFullNameFromFileName())
    beside = scanner_beside(path)
    scanner = {name: text or beside[name] for name, text in scanner.items()}
    return replace(known, path=path, origin=origin.over(origin_beside(path)), scanner=scanner)


def patient_of_node(volume: Node) -> dict[str, str]:
    return patient_in(header_of_node(volume))
