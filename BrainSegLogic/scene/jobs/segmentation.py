"""The job that segments a scan, and the nodes that it writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...caution import Caution
from ...labels.tissues import CSF
from ...measure.catalogue import everything
from ...measure.cortex import PARCEL_TABLE
from ...measure.kinds import Measurement
from ...measure.lesions import LESION_TABLE
from ...measure.metrics import METRICS
from ...measure.parcels import PARCEL_MAP
from ...measure.structures import STRUCTURE_MAP, STRUCTURE_VOLUMES
from ...measure.subregions import SUBREGION_MAP
from ...measure.tissues import TISSUE_MAP
from ...normative.centiles import CENTILES
from ...normative.ranking import ranking_of
from ...options import Option
from ...pipeline import segment
from ...preparations import Preparations
from ...request import IMAGES, Request
from ...result import Result
from ...runtime.progress import DONE, ProgressCallback, Steps
from ...samples.phantom import make_phantom
from .. import record
from ..inputs import Inputs
from ..kinds import LESION_MAP, kinds
from ..measurements import write_measurements
from ..models import glass_surface, write_glass
from ..outputs import Outputs
from ..places import planes_of_indices
from ..plot import write_curves, write_histogram
from ..ranking import note_shapes, recall_origin, write_covariates
from ..segments import holds_other_work
from ..surfaces import create_surfaces
from ..volumes import Node, check_node, transform_warnings, write_volume
from .cortex import Cortex

_PUBLIC_NAMES = {
    "segmentation": TISSUE_MAP.key,
    "table": METRICS.key,
    "structures": STRUCTURE_MAP.key,
    "structure_table": STRUCTURE_VOLUMES.key,
    "subregions": SUBREGION_MAP.key,
    "chart": record.HISTOGRAM,
    "lesion_table": LESION_TABLE.key,
    "lesions": LESION_MAP.key,
    "parcels": PARCEL_MAP.key,
    "cortex_table": PARCEL_TABLE.key,
    "thickness": record.THICKNESS,
    "centile_table": CENTILES.key,
    "curves": record.CURVES,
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
    subregions: Node = None
    lesion_table: Node = None
    lesions: Node = None  # None if there are none
    parcels: Node = None  # these three only with the cortex
    cortex_table: Node = None
    thickness: Node = None
    centile_table: Node = None  # these two only with an age
    curves: Node = None
    surfaces: dict[str, Node] = field(default_factory=dict)  # pial, white and inflated


class SegmentationJob:
    def __init__(
        self,
        inputs: Inputs,
        preparations: Preparations,
        request: Request,
        output: Node,
        with_surfaces: bool,
    ) -> None:
        if output is not None:
            check_node(output, inputs.scene, "output", {"vtkMRMLSegmentationNode": "segmentation"})
            if record.is_further_labels(output):
                output = record.owner_of(output)
            recall_origin(inputs, output)
        self.inputs, self._preparations, self._request = inputs, preparations, request
        self._output, self._with_surfaces = output, with_surfaces

    def compute(self, progress: ProgressCallback | None) -> None:
        has_cortex, has_maps = (e in self._request.options for e in (Option.CORTEX, Option.MAPS))
        steps, share = Steps(progress), 0.6 if has_cortex else 0.97
        result = self.inputs.result(self._request, self._preparations, steps.part(0.0, share))
        with steps.step("measure", share, "Measuring"):  # now, and not on the main thread
            for each in kinds(Measurement, Option.NONE):
                each.of(result)
            _, self._glass = result.histogram, None
            if LESION_MAP.of(result):
                tissue, lattice = result.found.labels > CSF, result.need_anatomy().lattice
                tissue.flat[result.need_anatomy().lesions.index] = True
                self._glass = glass_surface(tissue, lattice, result.brain.to_ras)
            wanted = (name for name in result.maps if has_maps or name == "second")
            self._maps = {name: result.maps[name] for name in wanted}
        self._cortex = Cortex(result, steps.part(share, 1.0)) if has_cortex else None
        self._result = result
        steps.report(1.0, DONE)

    def write(self) -> SegmentationNodes:
        result, volume, sources = self._result, self.inputs.volume, self.inputs.sources()
        warnings = [*result.warnings, *self.inputs.warnings, *transform_warnings(volume)]
        output, notices = self.inputs.if_present(self._output), []
        if output is not None and (reason := _reason_to_keep(output, sources)):
            kept = f"{output.GetName()!r} {reason}, so the result is in a new segmentation."
            output, notices = None, [Caution("output_kept", kept)]
        with Outputs(sources, output, result.method, result.parameters, warnings) as outputs:
            nodes = self._write_nodes(outputs)
        return SegmentationNodes(
            **{name: nodes.get(role) for name, role in _PUBLIC_NAMES.items()},
            maps={
                name: nodes[f"map {name}"] for name in self._maps if Option.MAPS in result.options
            },
            surfaces={name: nodes[role] for name, role in record.SURFACES.items() if role in nodes},
            result=result,
            warnings=warnings + notices,
        )

    def _write_nodes(self, outputs: Outputs) -> dict[str, Node]:
        """By role."""
        run = self._result
        nodes = write_measurements(outputs, run, kinds(Measurement, Option.NONE))
        owner = nodes[TISSUE_MAP.key]
        nodes |= self._cortex.write(outputs) if self._cortex else {}
        record.write_measured(owner, run)
        record.store(owner, "Planes", planes_of_indices(run))
        write_covariates(owner, run)
        if self._glass is not None:
            write_glass(outputs, self._glass)
        if rows := CENTILES.of(run):
            note_shapes(nodes[CENTILES.key], nodes)
            nodes[record.CURVES] = write_curves(outputs, ranking_of(run), rows.cells, None)
        if self._with_surfaces:
            create_surfaces(owner)
        nodes[record.HISTOGRAM] = write_histogram(outputs, run)
        for name, image in self._maps.items():
            nodes[f"map {name}"] = outputs.node(f"map {name}", "vtkMRMLScalarVolumeNode", name)
            write_volume(nodes[f"map {name}"], image, outputs.volume)
        return nodes


def _reason_to_keep(output: Node, sources: Mapping[str, Node]) -> str | None:
    companions = record.companions_of(output)
    for role, name in record.SOURCES.items():
        if sources[name] is output:
            return f"is the {IMAGES[role]}"
        if sources[name] in companions.values():
            return f"goes with the {IMAGES[role]}"
    if holds_other_work(output):
        return "holds segments that were edited or made by other means"
    for role, companion in companions.items():
        if record.is_further_labels(companion) and holds_other_work(companion):
            return f"goes with {role} that were edited"
    if record.role_of(output) and not record.is_run(output):
        return f"holds {record.role_of(output)}"
    if output.GetAttribute("BrainSeg.Role") and not record.role_of(output):
        return "was made by a newer BrainSeg"
    if record.input_of(output) not in (None, sources["Input"]):
        return "belongs to another scan"
    return None


def warm_up(progress: ProgressCallback) -> None:
    """Compiles what a default run needs, or loads it from the cache. Any thread may call it."""
    result = segment(make_phantom().scan, progress=progress)
    for measurement in everything():
        measurement.of(result)
