"""The two jobs besides segmenting: comparing every method on one scan, and finding edges."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import SimpleITK as sitk

from ...agreement import DICE, about_order
from ...caution import Caution
from ...errors import InputError
from ...labels.tissues import CSF, GM, TISSUES, WM
from ...measure.kinds import Rows
from ...measure.tissues import VOLUMES
from ...methods import METHODS
from ...methods.ant_colony import EdgeParameters, detect_edges
from ...parameters import CommonParameters, build, refuse_unknown
from ...pipeline import classify
from ...preparations import Preparations
from ...prepare.brain import PreparedBrain
from ...quantity import Quantity
from ...request import Request
from ...result import Result
from ...runtime.progress import COMPILING, DONE, ProgressCallback, Steps
from .. import record
from ..colours import add_legend, colour_table
from ..inputs import Inputs
from ..outputs import Outputs
from ..tables import write_table
from ..volumes import Node, transform_warnings, write_volume

SECONDS = Quantity("seconds", "Time", "s", 2, short="Time (s)")
DICE_AGAINST = {
    truth: [
        Quantity(
            f"{each.key.lower()}_dice_against_{truth}",
            f"{each.key} Dice against {truth}",
            digits=DICE.digits,
            short=each.key,
        )
        for each in TISSUES
    ]
    for truth in ("auto", "reference")
}
_COLOURS = (0, 0, 0, 0), (255, 0, 200, 255)  # no tissue's


@dataclass(frozen=True)
class ComparisonNodes:
    table: Node
    disagreement: Node
    warnings: list[Caution]


class ComparisonJob:
    def __init__(
        self,
        inputs: Inputs,
        preparations: Preparations,
        parameters: Mapping[str, object],
        output: Node,
    ) -> None:
        inputs.check_output(output, record.COMPARISON)
        self.inputs, self._preparations, self._output = inputs, preparations, output
        refuse_unknown("common parameter", parameters, [e.name for e in fields(CommonParameters)])
        self._request = Request().with_method("auto", parameters)

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        first = self.inputs.result(self._request, self._preparations, steps.part(0.0, 0.8))
        reference = first.reference.tissues if first.reference else None
        self._found = _compare_on(first.brain, self._request, reference, steps)

    def write(self) -> ComparisonNodes:
        inputs, found, sources = self.inputs, self._found, self.inputs.sources()
        warnings = [*found.warnings, *inputs.warnings, *transform_warnings(inputs.volume)]
        methods, output = ", ".join(found.rows.cells), inputs.if_present(self._output)
        common = asdict(build(CommonParameters, self._request.parameters))
        with Outputs(sources, output, methods, common, warnings) as outputs:
            table = outputs.node(record.COMPARISON, "vtkMRMLTableNode", "methods")
            write_table(table, "method", found.rows)
            heat = outputs.node(record.DISAGREEMENT, "vtkMRMLScalarVolumeNode", "disagreement")
            write_volume(heat, found.disagreement, inputs.volume)
            show_counts(heat, len(found.rows.cells))
        return ComparisonNodes(table, heat, warnings)


def show_counts(heat: Node, methods: int) -> None:
    """Clear where all methods agree; from red to yellow as more of them differ."""
    display, most = heat.GetDisplayNode(), max(2 * methods // 3, 2)
    display.SetAndObserveColorNodeID("vtkMRMLColorTableNodeIron")
    display.SetInterpolate(False)
    display.SetAutoWindowLevel(False)
    display.SetWindowLevelMinMax(1, most)
    display.SetThreshold(1, methods)  # cast to the map's type, where a half is 0
    display.SetApplyThreshold(True)
    add_legend(display, "Methods\nthat differ", most, "%.0f", 0.25).SetVisibility3D(False)


@dataclass(frozen=True)
class _Comparison:
    rows: Rows  # one for each method
    disagreement: sitk.Image
    warnings: list[Caution]


def _compare_on(
    brain: PreparedBrain, request: Request, reference: sitk.Image | None, steps: Steps
) -> _Comparison:
    """Every method with its defaults. One that refuses the scan gets an empty row and a warning."""
    rows: dict[str, dict[str, float]] = {}
    warnings: list[Caution] = []
    truth = None if reference is None else sitk.GetArrayFromImage(reference).ravel()
    labels, against = [], "auto" if reference is None else "reference"
    for number, method in enumerate(METHODS):

        def report(fraction: float, message: str, number: int = number, name: str = method) -> None:
            steps.report(0.8 + 0.2 * number / len(METHODS), f"{name}: {message}")

        try:
            result = _classify_warm(brain, replace(request, method=method), report)
        except InputError as error:
            if method == "auto":
                raise
            rows[method] = {}
            warnings.append(Caution("method_refused", f"{method}: {error}"))
            continue
        labels.append(brain.grid.array(result.labels))
        if reference is not None and method == "auto":
            warnings += about_order(result.labels, reference)
        found = sitk.GetArrayFromImage(result.labels).ravel()
        truth = found if truth is None else truth  # auto comes first
        rows[method] = _row(result, found, truth, against)
        # What auto says holds for the scan, and is not repeated for each method.
        new = [each for each in result.warnings if each not in warnings]
        warnings += new if method == "auto" else [each.about(method) for each in new]
    votes = [sum((one == label).view(np.uint8) for one in labels) for label in (0, CSF, GM, WM)]
    dissent = (len(labels) - np.max(votes, axis=0)).astype(np.uint8)
    steps.report(1.0, DONE)
    columns = (*VOLUMES.values(), SECONDS, *DICE_AGAINST[against])
    return _Comparison(Rows(columns, rows), brain.grid.image(dissent), warnings)


def _classify_warm(brain: PreparedBrain, request: Request, report: ProgressCallback) -> Result:
    """Run again after a run that compiled, whose seconds say nothing about the method."""
    messages = []

    def listen(fraction: float, message: str) -> None:
        messages.append(message)
        report(fraction, message)

    result = classify(brain, request, Steps(listen))
    if any(COMPILING in message for message in messages):
        return classify(brain, request, Steps(report))
    return result


def _row(result: Result, found: np.ndarray, truth: np.ndarray, against: str) -> dict[str, float]:
    row = {volume.key: volume.of(result) for volume in VOLUMES.values()}
    row[SECONDS.key] = round(result.seconds["classify"], 3)
    for tissue, column in zip(TISSUES, DICE_AGAINST[against], strict=True):
        ours, theirs = found == tissue.number, truth == tissue.number
        total = np.count_nonzero(ours) + np.count_nonzero(theirs)
        row[column.key] = float(2 * np.count_nonzero(ours & theirs) / total if total else math.nan)
    return row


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
            colours = colour_table(outputs, record.EDGES, _COLOURS, edges)
            edges.GetDisplayNode().SetAndObserveColorNodeID(colours.GetID())
        return edges
