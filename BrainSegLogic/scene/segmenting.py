"""The job that segments a scan, and the nodes that it writes."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..measure.catalogue import everything
from ..measure.lesions import LESION_TABLE
from ..measure.metrics import METRICS
from ..measure.structures import STRUCTURE_MAP, STRUCTURE_VOLUMES
from ..measure.tissues import TISSUE_MAP
from ..model.caution import Caution
from ..model.measurements import LabelMap, Measurement, Table
from ..model.options import Option
from ..pipeline import Settings, classify
from ..result import Result
from ..runtime.progress import ProgressCallback, Steps
from ..scans.masks import WHITE_LESIONS, Reference
from . import record
from .inputs import Inputs
from .outputs import Outputs
from .plot import write_chart
from .preparations import Preparations
from .segments import holds_other_work, write_segments
from .surfaces import create_surfaces
from .tables import write_table
from .volumes import Node, check_node, transform_warnings, write_volume

_USES = {
    "Mask": "mask",
    "Reference": "reference",
    "Second": "second scan",
    "Lesions": "lesion mask",
    "WhiteLesions": WHITE_LESIONS,
}
_PUBLIC_NAMES: dict[str, Measurement] = {
    "segmentation": TISSUE_MAP,
    "table": METRICS,
    "structures": STRUCTURE_MAP,
    "structure_table": STRUCTURE_VOLUMES,
    "lesion_table": LESION_TABLE,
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
    lesion_table: Node = None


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
            if record.is_further_labels(output):
                output = record.owner_of(output)
        self.inputs, self._preparations, self._settings = inputs, preparations, settings
        self._output, self._with_maps, self._with_surfaces = output, maps, surfaces

    def compute(self, progress: ProgressCallback | None) -> None:
        inputs, settings, steps = self.inputs, self._settings, Steps(progress)
        truth = inputs.reference()
        brain = self._preparations.of(inputs, settings.common, steps)
        reference = None if truth is None else Reference(truth)
        result = self._result = classify(brain, settings, steps, reference, Option.NONE)
        _ = result.histogram  # now, and not on the main thread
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
            nodes = _write_measurements(outputs, result, volume)
            record.write_measured(nodes[TISSUE_MAP.key], result)
            if self._with_surfaces:
                create_surfaces(nodes[TISSUE_MAP.key])
            chart = write_chart(outputs, result, volume)
            maps = {}
            for name, image in self._maps.items():
                maps[name] = outputs.node(f"map {name}", "vtkMRMLScalarVolumeNode", name)
                write_volume(maps[name], image, volume)
        warnings += notices
        named = {name: nodes.get(each.key) for name, each in _PUBLIC_NAMES.items()}
        return SegmentationNodes(**named, chart=chart, maps=maps, result=result, warnings=warnings)


def _write_measurements(outputs: Outputs, result: Result, volume: Node) -> dict[str, Node]:
    """A node for each label map and table, by its role."""
    nodes = {}
    for each in everything():
        role, name = each.key, each.title.lower()
        if isinstance(each, LabelMap) and (labelled := each.of(result)):
            node = nodes[role] = outputs.node(role, "vtkMRMLSegmentationNode", name)
            is_new = node.GetDisplayNode() is None
            write_segments(node, labelled, volume)
            if is_new and each is not TISSUE_MAP:
                node.SetDisplayVisibility(False)  # it would lie over the tissues
        elif isinstance(each, Table) and (rows := each.of(result)):
            nodes[role] = outputs.node(role, "vtkMRMLTableNode", name)
            write_table(nodes[role], each.heading, rows)
    return nodes


def _reason_to_keep(output: Node, sources: Mapping[str, Node]) -> str | None:
    companions = record.companions_of(output)
    for role, use in _USES.items():
        if sources[role] is output:
            return f"is the {use}"
        if sources[role] in companions.values():
            return f"goes with the {use}"
    if holds_other_work(output):
        return "holds segments that were edited or made by other means"
    for role, companion in companions.items():
        if record.is_further_labels(companion) and holds_other_work(companion):
            return f"goes with {role} that were edited"
    if record.is_further_labels(output):
        return f"holds {record.role_of(output)}"
    if output.GetAttribute("BrainSeg.Role") and not record.role_of(output):
        return "was made by a newer BrainSeg"
    if record.input_of(output) not in (None, sources["Input"]):
        return "belongs to another scan"
    return None
