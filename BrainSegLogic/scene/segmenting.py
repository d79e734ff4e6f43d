"""The job that segments a scan, and the nodes that it writes."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..measure.scoring import score_result
from ..model.caution import Caution
from ..output.table import metric_rows, structure_rows
from ..pipeline import Settings, classify
from ..result import Result
from ..runtime.progress import ProgressCallback, Steps
from . import record
from .inputs import Inputs
from .outputs import Outputs
from .plot import write_chart
from .preparations import Preparations
from .segments import holds_other_work, write_structures, write_tissues
from .surfaces import create_surfaces
from .tables import write_table
from .volumes import Node, check_node, transform_warnings, write_volume

_USES = {
    "Mask": "mask",
    "Reference": "reference",
    "Second": "second scan",
    "Lesions": "lesion mask",
}


@dataclass(frozen=True)
class SegmentationNodes:
    segmentation: Node
    table: Node
    structures: Node  # None without human anatomy, and so is its table
    structure_table: Node
    chart: Node
    maps: dict[str, Node]
    result: Result
    warnings: list[Caution]  # the result's, and those about the scene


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
            if record.role_of(output) == record.STRUCTURES:
                output = record.owner_of(output)
        self.inputs, self._preparations, self._settings = inputs, preparations, settings
        self._output, self._with_maps, self._with_surfaces = output, maps, surfaces

    def compute(self, progress: ProgressCallback | None) -> None:
        inputs, settings, steps = self.inputs, self._settings, Steps(progress)
        reference = inputs.reference()
        brain = self._preparations.of(inputs, settings.common, steps)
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
            notices = [
                Caution(
                    "output_kept",
                    f"{output.GetName()!r} {reason}, so the result is in a new segmentation.",
                )
            ]
            output = None
        with Outputs(sources, output, result.method, result.parameters, warnings) as outputs:
            segmentation = outputs.node(record.SEGMENTATION, "vtkMRMLSegmentationNode", "tissues")
            write_tissues(segmentation, result.labels, result.tissues, volume)
            record.write_icv(segmentation, result.icv_ml, result.icv_note)
            if self._with_surfaces:
                create_surfaces(segmentation)
            table = outputs.node(record.METRICS, "vtkMRMLTableNode", "metrics")
            write_table(table, "tissue", self._rows)
            structures = _write_structures(outputs, result, volume)
            chart = write_chart(outputs, result, volume)
            maps = {}
            for name, image in self._maps.items():
                maps[name] = outputs.node(f"map {name}", "vtkMRMLScalarVolumeNode", name)
                write_volume(maps[name], image, volume)
        warnings += notices
        return SegmentationNodes(segmentation, table, *structures, chart, maps, result, warnings)


def _write_structures(outputs: Outputs, result: Result, volume: Node) -> tuple[Node, Node]:
    if result.structures is None:
        return None, None
    segmentation = outputs.node(record.STRUCTURES, "vtkMRMLSegmentationNode", "structures")
    write_structures(segmentation, result.structures, volume)
    table = outputs.node(record.STRUCTURE_VOLUMES, "vtkMRMLTableNode", "structure volumes")
    write_table(table, "structure", structure_rows(result))
    return segmentation, table


def _reason_to_keep(output: Node, sources: Mapping[str, Node]) -> str | None:
    companions = record.companions_of(output)
    for role, use in _USES.items():
        if sources[role] is output:
            return f"is the {use}"
        if sources[role] in companions.values():
            return f"goes with the {use}"
    if holds_other_work(output):
        return "holds segments that were edited or made by other means"
    if record.STRUCTURES in companions and holds_other_work(companions[record.STRUCTURES]):
        return "goes with structures that were edited"
    if record.role_of(output) == record.STRUCTURES:
        return "holds structures"
    if output.GetAttribute("BrainSeg.Role") and not record.role_of(output):
        return "was made by a newer BrainSeg"
    if record.input_of(output) not in (None, sources["Input"]):
        return "belongs to another scan"
    return None
