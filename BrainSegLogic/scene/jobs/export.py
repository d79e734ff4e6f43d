"""The jobs that write a result of the scene as the command's folder."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...inputs import MASK_ROLES
from ...inputs import Inputs as Files
from ...longitudinal.volumes import ML
from ...measure.catalogue import everything
from ...options import Option, handed_on
from ...output.change.folder import check_change_folder, write_change
from ...output.folder import check_folder, write_outputs
from ...runtime.progress import ProgressCallback, Steps
from ...scans.reading import path_of, paths_of
from .. import record
from ..origins import patient_of_node
from ..preparations import Preparations
from ..repeating import Repeat, refuse_other_figures
from ..tables import read_table
from ..volumes import Node
from .change import Visits

_WRITING = "Writing the files"


class ExportJob:
    def __init__(self, owner: Node, preparations: Preparations, folder: Path, pdf: bool) -> None:
        self._repeat, self._folder = Repeat(owner, preparations), folder
        self.inputs, self._warnings = self._repeat.inputs, record.warnings_of(owner)
        self._options = Option.CORTEX | handed_on(pdf, dicom=False)
        self._patient = patient_of_node(self.inputs.volume)
        given = {role: getattr(self.inputs, role) for role in ("second", *MASK_ROLES)}
        self._files = Files(path_of(self.inputs.scan)).with_images(paths_of(given))

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_folder(self._folder, self._files, self._options)
        result = self._repeat.result(steps.part(0.0, 0.3), self._options)
        with steps.step("cortex", 0.3, "Measuring the cortex"):
            for each in everything(self._options):
                each.of(result)
        named = replace(result.brain.provenance, patient=self._patient)
        brain = replace(result.brain, provenance=named)
        result = replace(result, brain=brain, inputs=self._files, warnings=self._warnings)
        with steps.step("write", 0.6, _WRITING):
            write_outputs(self._folder, result, last_call=partial(steps.report, 1.0, _WRITING))

    def write(self) -> Path:
        return self._folder


class ChangeExportJob:
    def __init__(self, table: Node, folder: Path) -> None:
        self._visits, self._folder, self._name = Visits.of(table), folder, table.GetName()
        self.inputs = self._visits.later
        self._ml = {key: row[ML.key] for key, row in read_table(table).items()}

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_change_folder(self._folder, [])
        change = self._visits.change(steps.part(0.0, 0.85).report)
        refuse_other_figures(self._name, self._ml, change.ml)
        with steps.step("write", 0.85, _WRITING):
            write_change(self._folder, change, last_call=partial(steps.report, 1.0, _WRITING))

    def write(self) -> Path:
        return self._folder
