"""The jobs that write a result of the scene as the command's folder."""

from dataclasses import replace
from pathlib import Path

from ...longitudinal.edits import with_edited_lesions
from ...longitudinal.measurements import LESION_CHANGES
from ...longitudinal.volumes import ML
from ...measure.edits import with_edits
from ...options import options_of
from ...output.folder import check_change_folder, check_folder, write_change, write_outputs
from ...output.replacing import warn_of_replaced
from ...preparations import Preparations
from ...request import Request
from ...runtime.progress import ProgressCallback, Steps
from .. import record
from ..edits import edit_of
from ..inputs import patient_of_node
from ..kinds import LESION_MAP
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
        self._edits = {
            role: edit_of(node, label_map, self.inputs.volume)
            for role, node in record.parts_of(owner).items()
            if (label_map := record.label_map_of(node))
        }

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_folder(self._folder, Request(options=self._options).with_images(self.inputs.images))
        result = self._repeat.result(steps.part(0.0, 0.3), self._options)
        named = replace(result.brain.provenance, patient=self._patient)
        brain = replace(result.brain, provenance=named)
        result = replace(result, brain=brain, warnings=self._warnings)
        with steps.step("measure", 0.3, "Measuring"):
            edited = with_edits(result, self._edits, self._edits.get(LESION_MAP.key))
        warn_of_replaced(self._folder, write_outputs(self._folder, edited, steps.part(0.6, 1.0)))

    def write(self) -> Path:
        return self._folder


class ChangeExportJob:
    def __init__(self, table: Node, preparations: Preparations, folder: Path, pdf: bool) -> None:
        self._visits, self._name = Visits.of(table, preparations), table.GetName()
        self.inputs, self._folder, self._pdf = self._visits.last, folder, pdf
        self._patient = patient_of_node(self.inputs.volume)
        parts = record.companions_of(table)
        lesions = parts.get(LESION_CHANGES.key)
        self._edit = lesions and edit_of(lesions, LESION_CHANGES, self.inputs.volume)
        shown = parts.get(record.TIMELINE, table)
        self._ml = {key: row[ML.key] for key, row in read_table(shown).items()}

    def compute(self, progress: ProgressCallback | None) -> None:
        steps = Steps(progress)
        check_change_folder(self._folder, [], self._pdf)
        change = self._visits.change(steps.part(0.0, 0.85))
        cells = change.rows.cells | (change.timeline.rows.cells if change.timeline else {})
        refuse_other_figures(self._name, self._ml, {key: e[ML.key] for key, e in cells.items()})
        first, last = change.provenances
        named = replace(change, provenances=(first, replace(last, patient=self._patient)))
        edited = with_edited_lesions(named, self._edit) if self._edit else named
        written = write_change(self._folder, edited, steps.part(0.85, 1.0), self._pdf)
        warn_of_replaced(self._folder, written)

    def write(self) -> Path:
        return self._folder
