"""The job that compares two visits, and the nodes that it writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import slicer

from ...caution import Caution
from ...change import Change, Planned, change_between, check_change
from ...document.change import change_facts
from ...document.values import stored_figures, values_of
from ...errors import InputError
from ...longitudinal.measurements import WHITE
from ...measure.kinds import Map, measured_in
from ...preparations import Preparations
from ...request import Request
from ...runtime.progress import ProgressCallback, Steps
from .. import record
from ..inputs import Inputs
from ..measurements import write_measurements
from ..outputs import Outputs
from ..record import ALIGNED, CHANGED_LESIONS, LESION_CHANGES, SECONDS_ALIGNED, TRANSFORM
from ..segments import holds_other_work
from ..volumes import Node, put_image, transform_warnings

_BRIGHTEST = 2 * WHITE


@dataclass(frozen=True)
class ChangeNodes:
    table: Node
    lesions: Node  # None without FLAIR or T2, and so is their table
    lesion_table: Node
    transform: Node
    aligned: tuple[Node, Node]
    change: Change
    warnings: list[Caution]


class Visits:
    """The inputs of both."""

    def __init__(
        self,
        scene: Any,
        before: Node,
        after: Node,
        second: Sequence[Node],
        days: float | None,
        preparations: Preparations,
    ) -> None:
        check_change(second, days)
        self._preparations = preparations
        self.earlier = Inputs(scene, before, second=second[0])
        self.later, self.days = Inputs(scene, after, second=second[1]), days
        if before is after:
            raise InputError("The earlier scan is the later one. Choose another.")

    @classmethod
    def of(cls, table: Node, preparations: Preparations) -> "Visits":
        before, after, *second = (
            record.source_of(table, name)
            for name in ("Earlier", "Input", "EarlierSecond", "Second")
        )
        if before is None or after is None:
            raise InputError(f"A scan of {table.GetName()!r} is gone. Load it, and run again.")
        days = record.stored(table, "Measured")["figures"]["days"]  # the dates may be gone
        return cls(table.GetScene(), before, after, second, days, preparations)

    def change(self, steps: Steps) -> Change:
        both = (each.images for each in (self.earlier, self.later))
        planned = [Planned(Request().with_images(images), images) for images in both]
        return change_between(planned, self.days, steps, self._preparations)

    def sources(self) -> dict[str, Node]:
        earlier, later = self.earlier.sources(), self.later.sources()
        own = {"Input": later["Input"], "Second": later["Second"]}
        return own | {"Earlier": earlier["Input"], "EarlierSecond": earlier["Second"]}


class ChangeJob:
    def __init__(self, visits: Visits, output: Node) -> None:
        visits.later.check_output(output, record.CHANGE)
        self._visits, self.inputs, self._output = visits, visits.later, output

    def compute(self, progress: ProgressCallback | None) -> None:
        self._change = self._visits.change(Steps(progress))
        made = {each.key: make for each, make in measured_in(self._change, Map)}
        self._images = {role: made[role]() for role in (*ALIGNED, *SECONDS_ALIGNED) if role in made}

    def write(self) -> ChangeNodes:
        change, sources, days = self._change, self._visits.sources(), self._visits.days
        scaled = transform_warnings(sources["Earlier"]) + transform_warnings(sources["Input"])
        warnings = [*change.warnings, *dict.fromkeys(scaled)]
        output, notices = self.inputs.if_present(self._output), []
        edited = record.companions_of(output).get(LESION_CHANGES)
        if edited is not None and holds_other_work(edited):
            kept = f"{edited.GetName()!r} was edited, so the result is in new nodes."
            output, notices = None, [Caution("output_kept", kept)]
        parameters = {"days": None if days is None else float(days)}
        with Outputs(sources, output, "change", parameters, warnings) as outputs:
            nodes = write_measurements(outputs, change, change.measurements)
            table, facts = nodes[record.CHANGE], change_facts(change.contrast, values_of(change))
            record.store(table, "Measured", stored_figures(change) | {"facts": facts})
            transform = outputs.node(TRANSFORM, "vtkMRMLLinearTransformNode", "from earlier scan")
            transform.SetMatrixTransformToParent(slicer.util.vtkMatrixFromArray(change.to_after))
            aligned = {role: self._write_aligned(outputs, role, table) for role in self._images}
            for node in (transform, *aligned.values()):
                node.SetAndObserveTransformNodeID(outputs.volume.GetTransformNodeID())
        pair = aligned[ALIGNED[0]], aligned[ALIGNED[1]]
        lesions, listed = map(nodes.get, (LESION_CHANGES, CHANGED_LESIONS))
        return ChangeNodes(table, lesions, listed, transform, pair, change, warnings + notices)

    def _write_aligned(self, outputs: Outputs, role: str, table: Node) -> Node:
        """With one window for both visits, or fading would show its difference."""
        node = outputs.node(role, "vtkMRMLScalarVolumeNode", role, table)
        put_image(node, self._images[role])
        node.GetDisplayNode().SetAutoWindowLevel(False)
        node.GetDisplayNode().SetWindowLevelMinMax(0, _BRIGHTEST)
        return node
