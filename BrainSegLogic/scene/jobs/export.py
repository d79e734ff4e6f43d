"""The jobs that write a result of the scene as the command's folder."""

from dataclasses import replace
from pathlib import Path

from ...longitudinal.volumes import ML
from ...options import options_of
from ...output.folder import check_change_folder, check_folder, write_change, write_outputs
from ...output.replacing import warn_of_replaced
from ...preparations import Preparations
from ...request import Request
from ...runtime.progress import ProgressCallback, Steps
from .. import record
from ..inputs import patient_of_node
from ..repeating import Repeat, refuse_other_figures
from ..tables import read_table
from ..volumes import Node
from .change import Visits


class ExportJob:
    def __init__(self, owner: Node, preparations: Preparations, folder: Path, pdf: bool) -> None:
        self._repeat, self._folder = Repeat(owner, preparations), folder
        self.inputs, self._warnings = self._repeat.inputs, record.warnings_of(owner)
        self._options = options_of(cortex=True, pdf=pdf)
        self._patient = patient_of_node(self.inputs.volume)

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_folder(self._folder, Request(options=self._options).with_images(self.inputs.images))
        result = self._repeat.result(steps.part(0.0, 0.3), self._options)
        named = replace(result.brain.provenance, patient=self._patient)
        brain = replace(result.brain, provenance=named)
        result = replace(result, brain=brain, warnings=self._warnings)
        warn_of_replaced(self._folder, write_outputs(self._folder, result, steps.part(0.3, 1.0)))

    def write(self) -> Path:
        return self._folder


class ChangeExportJob:
    def __init__(self, table: Node, preparations: Preparations, folder: Path) -> None:
        self._visits, self._name = Visits.of(table, preparations), table.GetName()
        self.inputs, self._folder = self._visits.later, folder
        self._ml = {key: row[ML.key] for key, row in read_table(table).items()}

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_change_folder(self._folder, [])
        change = self._visits.change(steps.part(0.0, 0.85))
        refuse_other_figures(self._name, self._ml, change.ml)
        warn_of_replaced(self._folder, write_change(self._folder, change, steps.part(0.85, 1.0)))

    def write(self) -> Path:
        return self._folder
