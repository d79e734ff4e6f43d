"""The cortex's nodes, and the job that adds them to a run that is in the scene."""

from dataclasses import replace

from ...errors import InputError
from ...labels.structures import STRUCTURES
from ...measure.cortex import PARCEL_TABLE
from ...measure.kinds import Measurement
from ...measure.parcels import PARCEL_MAP
from ...measure.run import Run
from ...options import Option
from ...preparations import Preparations
from ...runtime.progress import ProgressCallback, Steps
from .. import record
from ..cortex_models import cortex_surfaces, write_cortex_models
from ..kinds import kinds
from ..measurements import write_measurements
from ..outputs import Additions, Outputs
from ..ranking import can_rank, rank
from ..repeating import Repeat
from ..volumes import Node


def _measurements() -> list[Measurement]:
    others = {each.key for each in kinds(Measurement, Option.NONE)}
    return [each for each in kinds(Measurement) if each.key not in others]


class Cortex:
    """Measured on any thread, and written on the main one."""

    def __init__(self, run: Run, steps: Steps) -> None:
        self.run = run
        with steps.step("cortex", 0.0, "Dividing the cortex"):
            PARCEL_MAP.of(run)
        with steps.step("cortex", 0.4, "Measuring the cortex"):
            for each in _measurements():
                each.of(run)
        with steps.step("cortex", 0.7, "Making the cortex's surfaces"):
            self._surfaces = cortex_surfaces(run)

    def write(self, outputs: Outputs) -> dict[str, Node]:
        """By role."""
        nodes = write_measurements(outputs, self.run, _measurements())
        parcels = nodes.get(PARCEL_MAP.key)
        if parcels is not None and record.role_of(parcels) is None:  # it is new
            for each in STRUCTURES:
                if parcels.GetSegmentation().GetSegment(each.key) is not None:
                    parcels.GetDisplayNode().SetSegmentVisibility(each.key, False)
        return nodes | write_cortex_models(outputs, self._surfaces)


class CortexJob:
    def __init__(self, owner: Node, preparations: Preparations) -> None:
        self._owner, self._repeat = owner, Repeat(owner, preparations)
        self.inputs, self._figures = self._repeat.inputs, record.stored(owner, "Measured")

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        result = self._repeat.result(steps.part(0.0, 0.3), Option.CORTEX)
        self._cortex = Cortex(result, steps.part(0.3, 1.0))
        if why := PARCEL_TABLE.why_missing(result):
            raise InputError(f"The cortex cannot be measured, because {why}.")

    def write(self) -> dict[str, Node]:
        owner = self.inputs.if_present(self._owner)
        self.inputs.sources()
        if owner is None or record.stored(owner, "Measured") != self._figures:
            raise InputError("The result was removed or replaced meanwhile. Run again.")
        with Additions(owner) as outputs:
            nodes = self._cortex.write(outputs)
        record.write_measured(owner, self._cortex.run)
        if can_rank(owner):
            request = record.request_of(owner)
            rank(owner, replace(request, options=request.options | Option.CORTEX))
        return nodes
