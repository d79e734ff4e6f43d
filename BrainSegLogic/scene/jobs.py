"""A job is made on the main thread, computed on any thread, and written on the main thread."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..measure.scoring import score_result
from ..methods.ant_colony import EdgeParameters, detect_edges
from ..output.table import metric_rows
from ..parameters import build
from ..pipeline import Settings, classify
from ..progress import ProgressCallback, Steps
from ..result import Result
from ..scans.masks import reference_on
from . import record
from .outputs import Outputs
from .plot import write_chart
from .regions import REGION_KINDS, read_mask, read_reference
from .segments import create_surfaces, holds_other_work, write_segments
from .tables import write_table
from .volumes import Node, check_node, ijk_to_ras, read_volume, transform_warnings, write_volume
from .work import Preparations, compare_on


@dataclass(frozen=True)
class SegmentationNodes:
    segmentation: Node
    table: Node
    chart: Node
    maps: dict[str, Node]
    result: Result
    warnings: list[str]  # the result's, and those about the scene


@dataclass(frozen=True)
class ComparisonNodes:
    table: Node
    disagreement: Node
    warnings: list[str]


class Inputs:
    """Checked nodes, and copies of their images as they were when the job was made."""

    def __init__(self, scene: Any, volume: Node, mask: Node = None, reference: Node = None) -> None:
        check_node(volume, scene, "scan", {"vtkMRMLScalarVolumeNode": "volume"})
        for role, node in (("mask", mask), ("reference", reference)):
            if node is not None:
                check_node(node, scene, role, REGION_KINDS)
        self.scene, self.volume = scene, volume
        self._nodes = {"Input": volume, "Mask": mask, "Reference": reference}
        self.scan = read_volume(volume, "scan")
        self._to_ras = ijk_to_ras(volume)
        self.mask = None if mask is None else read_mask(mask, volume)
        self._reference: sitk.Image | None = None
        self.warnings: list[str] = []
        if reference is not None:
            self._reference, self.warnings = read_reference(reference, volume)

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


class SegmentationJob:
    def __init__(
        self,
        inputs: Inputs,
        preparations: Preparations,
        settings: Settings,
        output: Node,
        maps: bool,
        surfaces: bool,
    ) -> None:
        if output is not None:
            check_node(output, inputs.scene, "output", {"vtkMRMLSegmentationNode": "segmentation"})
        self.inputs, self._preparations, self._settings = inputs, preparations, settings
        self._output, self._with_maps, self._with_surfaces = output, maps, surfaces

    def compute(self, progress: ProgressCallback | None) -> None:
        inputs, settings, steps = self.inputs, self._settings, Steps(progress)
        reference = inputs.reference()
        brain = self._preparations.of(inputs.scan, inputs.mask, settings.common, steps)
        result = self._result = classify(brain, settings, steps)
        scores = None
        if reference is not None:
            steps.report(1.0, "Scoring against the reference")
            scores = score_result(result, reference)
        self._rows = metric_rows(result, scores)
        self._maps = dict(result.maps) if self._with_maps else {}

    def write(self) -> SegmentationNodes:
        result, volume, sources = self._result, self.inputs.volume, self.inputs.sources()
        warnings = [*result.warnings, *self.inputs.warnings, *transform_warnings(volume)]
        output, notices = self.inputs.if_present(self._output), []
        if output is not None and (reason := _reason_to_keep(output, sources)):
            notices = [f"{output.GetName()!r} {reason}, so the result is in a new segmentation."]
            output = None
        with Outputs(sources, output, result.method, result.parameters, warnings) as outputs:
            segmentation = outputs.node(record.SEGMENTATION, "vtkMRMLSegmentationNode", "tissues")
            write_segments(segmentation, result.labels, result.tissues, volume)
            if self._with_surfaces:
                create_surfaces(segmentation)
            table = outputs.node(record.METRICS, "vtkMRMLTableNode", "metrics")
            write_table(table, "tissue", self._rows)
            chart = write_chart(outputs, result)
            maps = {}
            for name, image in self._maps.items():
                maps[name] = outputs.node(f"map {name}", "vtkMRMLScalarVolumeNode", name)
                write_volume(maps[name], image, volume)
        return SegmentationNodes(segmentation, table, chart, maps, result, warnings + notices)


def _reason_to_keep(output: Node, sources: Mapping[str, Node]) -> str | None:
    for role in ("Mask", "Reference"):
        if sources[role] is output:
            return f"is the {role.lower()}"
    if holds_other_work(output):
        return "holds segments that were edited or made by other means"
    if output.GetAttribute("BrainSeg.Role") and not record.role_of(output):
        return "was made by a newer BrainSeg"
    if record.input_of(output) not in (None, sources["Input"]):
        return "belongs to another scan"
    return None


class ComparisonJob:
    def __init__(
        self, inputs: Inputs, preparations: Preparations, settings: Settings, output: Node
    ) -> None:
        inputs.check_output(output, record.COMPARISON)
        self.inputs, self._preparations, self._output = inputs, preparations, output
        self._common = settings.common

    def compute(self, progress: ProgressCallback | None) -> None:
        inputs, steps = self.inputs, Steps(progress)
        reference = inputs.reference()
        brain = self._preparations.of(inputs.scan, inputs.mask, self._common, steps)
        self._found = compare_on(brain, asdict(self._common), reference, steps)

    def write(self) -> ComparisonNodes:
        inputs, found, sources = self.inputs, self._found, self.inputs.sources()
        warnings = [*found.warnings, *inputs.warnings, *transform_warnings(inputs.volume)]
        methods, output = ", ".join(found.rows), inputs.if_present(self._output)
        with Outputs(sources, output, methods, asdict(self._common), warnings) as outputs:
            table = outputs.node(record.COMPARISON, "vtkMRMLTableNode", "methods")
            write_table(table, "method", found.rows)
            heat = outputs.node(record.DISAGREEMENT, "vtkMRMLScalarVolumeNode", "disagreement")
            write_volume(heat, found.disagreement, inputs.volume)
            _show_counts(heat.GetDisplayNode(), len(found.rows))
        return ComparisonNodes(table, heat, warnings)


def _show_counts(display: Node, methods: int) -> None:
    """Clear where all methods agree; from red to yellow as more of them differ."""
    display.SetAndObserveColorNodeID("vtkMRMLColorTableNodeIron")
    display.SetInterpolate(False)
    display.SetAutoWindowLevel(False)
    display.SetWindowLevelMinMax(0, max(2 * methods // 3, 1))
    display.SetThreshold(0.5, methods)
    display.SetApplyThreshold(True)


class EdgeJob:
    def __init__(self, inputs: Inputs, parameters: Mapping[str, object], output: Node) -> None:
        inputs.check_output(output, record.EDGES)
        self.inputs, self._parameters, self._output = inputs, parameters, output

    def compute(self, progress: ProgressCallback | None) -> None:
        self._edges = detect_edges(self.inputs.scan, progress, **self._parameters)

    def write(self) -> Node:
        sources, output = self.inputs.sources(), self.inputs.if_present(self._output)
        parameters = asdict(build(EdgeParameters, self._parameters))
        with Outputs(sources, output, "ant-colony edges", parameters, []) as outputs:
            edges = outputs.node(record.EDGES, "vtkMRMLLabelMapVolumeNode", "edges")
            write_volume(edges, self._edges, self.inputs.volume)
        return edges
