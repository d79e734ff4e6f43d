"""The command's folder, from a scene."""

import json

import pytest
from pypdf import PdfReader

from BrainSegLogic import InputError
from Testing.support import rows_in


def test_a_saved_run_gives_the_folder_with_its_patient_in_the_pdf_alone(
    stage, logic, volume, tmp_path
):
    stage.file_in_study(volume, PatientName="Doe^Jane", PatientID="4711", PatientSex="F")
    wanted = logic.run(volume, "gmm", surfaces=False, age=61).result.volumes_ml
    stage.save_close_and_load()
    logic.export(stage.scene.GetFirstNodeByName("scan structures"), tmp_path / "out")
    text = (tmp_path / "out" / "run.json").read_text()
    written = json.loads(text)
    assert (written["scan"], written["method"]) == ("scan", "gmm") and "Doe" not in text
    assert written["volumes_ml"] == pytest.approx(wanted)
    assert {"cortex.csv", "stats/aseg.stats", "report.png"} < set(written["files"])
    assert rows_in(tmp_path / "out" / "centiles.csv")[0]["age"] == "61"
    assert "Doe, Jane" in PdfReader(tmp_path / "out" / "report.pdf").pages[0].extract_text()


def test_a_cancel_at_the_last_moment_leaves_no_folder(logic, volume, tmp_path):
    def cancel(fraction, message):
        if fraction == 1:
            raise KeyboardInterrupt

    nodes, before = logic.run(volume, surfaces=False), set(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        logic.export(nodes.table, tmp_path / "out", pdf=False, progress=cancel)
    assert set(tmp_path.iterdir()) == before
    with pytest.raises(InputError, match="no part"):
        logic.export(volume, tmp_path / "out")
