"""The way into BrainSeg for Slicer's console, scripts and the panel."""

import logging
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import slicer

from ..errors import InputError
from ..model.parameters import CommonParameters, unknown_name
from ..pipeline import Settings
from ..runtime.progress import ProgressCallback
from ..runtime.shipped import sample_head
from ..scans.reading import read_scan
from .comparing import ComparisonJob, ComparisonNodes
from .edges import EdgeJob
from .inputs import Inputs
from .preparations import Preparations
from .segmenting import SegmentationJob, SegmentationNodes
from .segments import register_converters
from .volumes import Node, add_volume


class SegmentationLogic:
    """Segments the volume nodes of a scene, by default ``slicer.mrmlScene``.

    It keeps the last preparation, so another method or parameter on the same scan repeats only the
    classifier. A call that fails or is cancelled leaves the scene as it was. The members that
    start with ``plan_``, and `preparations`, serve the panel and are not public.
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
        self.preparations = Preparations()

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
        method, progress, **parameters
            As for `segment`.

        Raises
        ------
        InputError
            If a node, the method or a parameter cannot be used.
        """
        job = self.plan_run(
            volume_node,
            method,
            parameters,
            output=output,
            maps=maps,
            surfaces=surfaces,
            mask=mask,
            reference=reference,
            second=second,
            lesions=lesions,
            white_lesions=white_lesions,
        )
        job.compute(progress)
        return job.write()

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
        job = self.plan_comparison(
            volume_node,
            parameters,
            output=output,
            mask=mask,
            reference=reference,
            second=second,
            lesions=lesions,
            white_lesions=white_lesions,
        )
        job.compute(progress)
        return job.write()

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
        job = self.plan_edges(volume_node, parameters, output)
        job.compute(progress)
        return job.write()

    def load_sample(self) -> Node:
        """Add the sample head to the scene."""
        return add_volume(self.scene, read_scan(sample_head()), "Sample head")

    def plan_run(
        self,
        volume: Node,
        method: str,
        parameters: Mapping[str, object],
        *,
        output: Node = None,
        maps: bool = False,
        surfaces: bool = False,
        **sources: Node,
    ) -> SegmentationJob:
        settings = Settings.check(method, parameters)
        inputs = Inputs(self.scene, volume, **sources)
        return SegmentationJob(inputs, self.preparations, settings, output, maps, surfaces)

    def plan_comparison(
        self, volume: Node, parameters: Mapping[str, object], *, output: Node, **sources: Node
    ) -> ComparisonJob:
        known = [field.name for field in fields(CommonParameters)]
        for name in parameters:
            if name not in known:
                raise unknown_name("common parameter", name, known)
        inputs = Inputs(self.scene, volume, **sources)
        return ComparisonJob(inputs, self.preparations, Settings.check("auto", parameters), output)

    def plan_edges(self, volume: Node, parameters: Mapping[str, object], output: Node) -> EdgeJob:
        return EdgeJob(Inputs(self.scene, volume), parameters, output)
