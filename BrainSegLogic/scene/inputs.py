"""The nodes that a job reads."""

from typing import Any

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..formats.provenance import with_provenance
from ..scans.masks import WHITE_LESIONS
from ..scans.references import reference_on
from . import record
from .origins import provenance_in
from .regions import REGION_KINDS, read_mask, read_reference
from .volumes import Node, check_node, ijk_to_ras, read_beside, read_volume

_SCAN_KINDS = {"vtkMRMLScalarVolumeNode": "volume"}


class Inputs:
    """Checked nodes, and copies of their images as they were when the job was made."""

    def __init__(
        self,
        scene: Any,
        volume: Node,
        mask: Node = None,
        reference: Node = None,
        second: Node = None,
        lesions: Node = None,
        white_lesions: Node = None,
    ) -> None:
        check_node(volume, scene, "scan", _SCAN_KINDS)
        for role, node, kinds in (
            ("mask", mask, REGION_KINDS),
            ("reference", reference, REGION_KINDS),
            ("second scan", second, _SCAN_KINDS),
            ("lesion mask", lesions, REGION_KINDS),
            (WHITE_LESIONS, white_lesions, REGION_KINDS),
        ):
            if node is not None:
                check_node(node, scene, role, kinds)
        self.scene, self.volume = scene, volume
        self._nodes = {"Input": volume, "Mask": mask, "Reference": reference}
        self._nodes |= {"Second": second, "Lesions": lesions, "WhiteLesions": white_lesions}
        self.scan = with_provenance(read_volume(volume, "scan"), **vars(provenance_in(volume)))
        self._to_ras = ijk_to_ras(volume)
        self.mask = None if mask is None else read_mask(mask, volume)
        self.second = None
        if second is not None:
            image = read_beside(second, volume, "second scan")
            self.second = with_provenance(image, **vars(provenance_in(second)))
        self.lesions = None if lesions is None else read_mask(lesions, volume, "lesion mask")
        self.white_lesions = None
        if white_lesions is not None:
            self.white_lesions = read_mask(white_lesions, volume, WHITE_LESIONS)
        self._reference: sitk.Image | None = None
        self.warnings: list[Caution] = []
        if reference is not None:
            self._reference, self.warnings = read_reference(reference, volume)

    @classmethod
    def of_run(cls, owner: Node) -> "Inputs":
        """Those that it was made from, as they are now."""
        others = {name: record.source_of(owner, role) for name, role in record.SOURCES.items()}
        return cls(owner.GetScene(), record.need_input(owner), **others)

    def reference(self) -> sitk.Image | None:
        return None if self._reference is None else reference_on(self.scan, self._reference)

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
        return {role: self.if_present(node) for role, node in self._nodes.items()}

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
