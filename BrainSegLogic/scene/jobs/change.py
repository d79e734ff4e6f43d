"""The job that compares visits, and the nodes that it writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import slicer

from ...caution import Caution
from ...change import Change, Days, Planned, change_between, check_change
from ...document.change import change_facts
from ...document.timeline import news_notes, visits_text
from ...document.values import stored_figures, values_of
from ...errors import InputError
from ...measure.kinds import Map, measured_in
from ...preparations import Preparations
from ...request import Request
from ...runtime.progress import ProgressCallback, Steps
from .. import record
from ..aligned import VISITS, name_aligned, write_aligned
from ..inputs import Inputs
from ..measurements import write_measurements
from ..models import glass_surface, write_glass
from ..outputs import Outputs
from ..plot import write_course
from ..record import ALIGNED, CHANGED_LESIONS, LESION_CHANGES, TRANSFORM
from ..segments import holds_other_work
from ..volumes import Node, transform_warnings


@dataclass(frozen=True)
class ChangeNodes:
    table: Node
    lesions: Node  # None without FLAIR or T2, and so is their table
    lesion_table: Node
    transform: Node
    aligned: tuple[Node, Node]
    change: Change
    warnings: list[Caution]
    timeline: Node = None  # these two only with three visits or more
    course: Node = None


class Visits:
    """The inputs of all, in their order."""

    def __init__(
        self,
        scene: Any,
        scans: Sequence[Node],
        second: Sequence[Node],
        days: Days,
        preparations: Preparations,
    ) -> None:
        check_change(second, days, len(scans))
        self._preparations, self.scans, self.days = preparations, scans, days
        self._all = [Inputs(scene, a, second=b) for a, b in zip(scans, second, strict=True)]
        self.last = self._all[-1]
        if len({*scans}) < len(scans):
            raise InputError("One scan was given for two visits. Choose another.")

    @classmethod
    def of(cls, table: Node, preparations: Preparations) -> "Visits":
        scans, second = zip(*record.visits_of(table), strict=True)
        if None in scans:
            raise InputError(f"A scan of {table.GetName()!r} is gone. Load it, and run again.")
        measured = record.stored(table, "Measured")  # the dates may be gone
        days = measured.get("days", measured["figures"]["days"])
        return cls(table.GetScene(), scans, second, days, preparations)

    def change(self, steps: Steps) -> Change:
        planned = [Planned(Request().with_images(each.images), each.images) for each in self._all]
        return change_between(planned, self.days, steps, self._preparations)

    def sources(self) -> dict[str, Node]:
        roles = record.roles_of_visits(len(self._all) - 1)
        found = ((e["Input"], e["Second"]) for e in map(Inputs.sources, self._all))
        return dict(zip(chain(*roles), chain(*found), strict=True))


class ChangeJob:
    def __init__(self, visits: Visits, output: Node) -> None:
        visits.last.check_output(output, record.CHANGE)
        self._visits, self.inputs, self._output = visits, visits.last, output

    def compute(self, progress: ProgressCallback | None) -> None:
        change = self._change = self._visits.change(Steps(progress))
        made = {each.key: make for each, make in measured_in(change, Map)}
        self._images = {role: made[role]() for role in VISITS if role in made}
        self._glass = change.lesion_change and glass_surface(
            change.solid, change.lattice, change.to_ras[1]
        )

    def write(self) -> ChangeNodes:
        change, sources, days = self._change, self._visits.sources(), self._visits.days
        scaled = chain(*map(transform_warnings, self._visits.scans))
        warnings = [*change.warnings, *dict.fromkeys(scaled)]
        output, notices = self.inputs.if_present(self._output), []
        edited = record.companions_of(output).get(LESION_CHANGES)
        if edited is not None and holds_other_work(edited):
            kept = f"{edited.GetName()!r} was edited, so the result is in new nodes."
            output, notices = None, [Caution("output_kept", kept)]
        parameters = {"days": None if days is None else np.asarray(days, float).tolist()}
        with Outputs(sources, output, "change", parameters, warnings) as outputs:
            nodes = write_measurements(outputs, change, change.measurements)
            table = nodes[record.CHANGE]
            record.store(table, "Measured", _measured(change))
            transform = outputs.node(TRANSFORM, "vtkMRMLLinearTransformNode", "from earlier scan")
            transform.SetMatrixTransformToParent(slicer.util.vtkMatrixFromArray(change.to_after))
            for role, image in self._images.items():
                nodes[role] = outputs.node(role, "vtkMRMLScalarVolumeNode", role, table)
                write_aligned(nodes[role], image)
                name_aligned(nodes[role], role, sources.get)
            for node in (transform, *(nodes[role] for role in self._images)):
                node.SetAndObserveTransformNodeID(outputs.volume.GetTransformNodeID())
            course = change.timeline and write_course(outputs, change.timeline)
            if self._glass is not None:
                write_glass(outputs, self._glass)
        pair = nodes[ALIGNED[0]], nodes[ALIGNED[1]]
        lesions, listed, line = map(nodes.get, (LESION_CHANGES, CHANGED_LESIONS, record.TIMELINE))
        warnings += notices
        return ChangeNodes(table, lesions, listed, transform, pair, change, warnings, line, course)


def _measured(change: Change) -> dict[str, object]:
    facts = change_facts(change.contrast, values_of(change))
    if not (line := change.timeline):
        return {**stored_figures(change), "facts": facts}
    days = list(line.days[1:])
    return {
        **stored_figures(change),
        "facts": [*facts, f"visits {visits_text(line)}"],
        "news": [(each.lead, each.text) for each in news_notes(line)],
        "earlier": len(days),
        "days": days if (np.diff(line.days) > 0).all() else None,
    }
