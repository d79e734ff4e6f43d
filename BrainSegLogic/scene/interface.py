"""The way into BrainSeg for Slicer's console, scripts and the panel."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import slicer

from ..errors import InputError
from ..options import options_of
from ..output.staging import folder_named
from ..preparations import Preparations
from ..request import FileName, Request
from ..runtime.progress import ProgressCallback
from ..runtime.shipped import sample_head
from ..scans.reading import read_scan
from . import record
from .inputs import Inputs
from .jobs.segmentation import SegmentationJob, SegmentationNodes
from .jobs.tools import ComparisonJob, ComparisonNodes, EdgeJob
from .segments import register_converters
from .volumes import Node, add_volume, check_node

if TYPE_CHECKING:
    from ..change import Days
    from .jobs.change import ChangeJob, ChangeNodes
    from .jobs.export import ChangeExportJob, ExportJob


class SegmentationLogic:
    """Segments the volume nodes of a scene, by default ``slicer.mrmlScene``.

    It keeps the last two preparations, so another method or parameter on the same scan repeats only
    the classifier. A call that fails or is cancelled leaves the scene as it was. The members
    that start with ``plan_``, and `preparations`, serve the panel and are not public.
    """

    def __init__(self, scene: Any = None) -> None:
        self.scene: Any = getattr(slicer, "mrmlScene", None) if scene is None else scene
        if not isinstance(self.scene, slicer.vtkMRMLScene):
            raise InputError(
                "There is no scene. Give one: SegmentationLogic(slicer.vtkMRMLScene())."
            )
        register_converters()
        if not self.scene.IsNodeClassRegistered("vtkMRMLColorLegendDisplayNode"):  # slicer-core
            self.scene.RegisterNodeClass(slicer.vtkMRMLColorLegendDisplayNode())
        # Slicer logs everything, and numba would add 66,000 records while it compiles.
        if (numba_log := logging.getLogger("numba")).level == logging.NOTSET:
            numba_log.setLevel(logging.WARNING)
        self.preparations = Preparations(2)

    def run(
        self,
        volume_node: Node,
        method: str = "auto",
        mask: Node = None,
        reference: Node = None,
        *,
        second: Node = None,
        lesions: Node = None,
        white_lesions: Node = None,
        output: Node = None,
        maps: bool = False,
        surfaces: bool = True,
        cortex: bool = False,
        age: float | None = None,
        sex: str | None = None,
        norms: FileName | None = None,
        progress: ProgressCallback | None = None,
        **parameters: object,
    ) -> SegmentationNodes:
        """Segment a volume into tissues and structures, each with a table, and chart its histogram.

        Parameters
        ----------
        mask, reference
            Labelmap or segmentation nodes, on any grid. A reference adds scores to the table.
        second
            A volume node with a FLAIR or T2 of the same person, from which lesions are read.
        lesions
            A volume, labelmap or segmentation node with the voxels to leave out as lesions.
        white_lesions
            The same with your own white matter lesions, which count as white matter.
        output
            A segmentation to update, with the other nodes of its run. Without it the nodes are
            new. They are also new, with a warning, if tissues or structures were edited.
        maps
            Also make a volume node of each of ``result.maps``.
        surfaces
            Make the tissues' closed surfaces for the 3D view. The structures start hidden, and
            without surfaces.
        cortex
            Also make the parcels, their table and the surfaces. They start hidden.
        age, sex, norms
            For centiles: years, "F" or "M", and a file from ``brainseg norms``. By default the
            age and sex are those of the volume's DICOM study or BIDS files.
        method, progress, **parameters
            As for `segment`.

        Raises
        ------
        InputError
            If a node, the method or a parameter cannot be used.
        """
        request = Request(options=options_of(maps=maps, cortex=cortex))
        request = request.with_method(method, parameters).with_person(age, sex).with_norms(norms)
        masks = {"mask": mask, "lesions": lesions, "white_lesions": white_lesions}
        inputs = Inputs(self.scene, volume_node, reference=reference, second=second, **masks)
        return _done(
            SegmentationJob(inputs, self.preparations, request, output, surfaces), progress
        )

    def measure_change(
        self,
        before_node: Node,
        after_node: Node,
        *later_nodes: Node,
        second: Sequence[Node] | None = None,
        days: "Days" = None,
        output: Node = None,
        progress: ProgressCallback | None = None,
    ) -> "ChangeNodes":
        """Measure how a brain has changed from its first visit to its last. No volume is moved.

        `output` is an earlier table to update. The rest is as for `measure_change`, with nodes.
        """
        scans = before_node, after_node, *later_nodes
        second = [None] * len(scans) if second is None else second
        return _done(self.plan_change(scans, second, days, output), progress)

    def export(
        self,
        node: Node,
        folder: FileName,
        *,
        pdf: bool | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        """Write the command's folder of the run or the change that a node belongs to.

        It has the segments as they are now, edits included. By default only a run gets a PDF.

        Raises
        ------
        InputError
            If the folder cannot be written, or the inputs no longer give the node's figures.
        """
        self.plan_export(node, folder_named(folder), pdf).compute(progress)

    def compare_methods(
        self,
        volume_node: Node,
        mask: Node = None,
        reference: Node = None,
        *,
        second: Node = None,
        lesions: Node = None,
        white_lesions: Node = None,
        output: Node = None,
        progress: ProgressCallback | None = None,
        **parameters: object,
    ) -> ComparisonNodes:
        """Run every method with its defaults, for one table and a map of where they disagree.

        The table has volumes, the classifier's seconds, and Dice against the reference or else
        against ``auto``. The map counts the methods that differ from a voxel's commonest label.
        `output` is an earlier table to update; `parameters` are those that every method takes.
        """
        masks = {"mask": mask, "lesions": lesions, "white_lesions": white_lesions}
        inputs = Inputs(self.scene, volume_node, reference=reference, second=second, **masks)
        return _done(ComparisonJob(inputs, self.preparations, parameters, output), progress)

    def detect_edges(
        self,
        volume_node: Node,
        *,
        output: Node = None,
        progress: ProgressCallback | None = None,
        **parameters: object,
    ) -> Node:
        """A labelmap node of the edges that a colony of ants finds in any grey or colour volume.

        `output` is an earlier edge map to update; `parameters` are those of `detect_edges`.
        """
        return _done(EdgeJob(Inputs(self.scene, volume_node), parameters, output), progress)

    def load_sample(self) -> Node:
        """Add the sample head to the scene."""
        return add_volume(self.scene, read_scan(sample_head()), "Sample head")

    def plan_change(
        self, scans: Sequence[Node], second: Sequence[Node], days: "Days", output: Node
    ) -> "ChangeJob":
        from .jobs.change import ChangeJob, Visits  # loads numba, which may not be there yet

        return ChangeJob(Visits(self.scene, scans, second, days, self.preparations), output)

    def plan_export(
        self, node: Node, folder: Path, pdf: bool | None
    ) -> "ExportJob | ChangeExportJob":
        from .jobs.export import ChangeExportJob, ExportJob  # likewise

        check_node(node, self.scene, "result", {"vtkMRMLNode": "BrainSeg"})
        owner = record.owner_of(node)
        if record.role_of(owner) == record.CHANGE:
            return ChangeExportJob(owner, self.preparations, folder, bool(pdf))
        if not record.is_run(owner):
            raise InputError(f"{node.GetName()!r} is no part of a segmentation or a change.")
        return ExportJob(owner, self.preparations, folder, pdf is None or pdf)


def _done(job: Any, progress: ProgressCallback | None) -> Any:
    job.compute(progress)
    return job.write()
