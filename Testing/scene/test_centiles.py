"""Whose scan a node is, and its centiles."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import slicer

from BrainSegLogic import InputError
from BrainSegLogic.measure.cortex import LOBE_KEYS
from BrainSegLogic.normative.model import shipped_norms
from BrainSegLogic.request import Request
from BrainSegLogic.scene import record
from BrainSegLogic.scene.inputs import patient_of_node, provenance_in
from BrainSegLogic.scene.ranking import fits_the_segments, measure_edits, rank
from BrainSegLogic.scene.tables import read_table
from Testing.scene.fixtures import expected
from Testing.scene.nodes import column
from Testing.support import phantom

STUDY = {"PatientName": "Doe^Jane", "PatientBirthDate": "19500607", "PatientSex": "F"}
STUDY |= {"StudyDate": "20200101"}


def centiles_in(table):
    return {key: row["centile"] for key, row in read_table(table).items()}


def without_lobes(centiles):
    """They need the cortex."""
    return {key: centile for key, centile in centiles.items() if key not in LOBE_KEYS}


def test_an_age_gives_the_results_centiles(logic, volume):
    assert logic.run(volume, surfaces=False).centile_table is None
    nodes = logic.run(volume, surfaces=False, age=70, sex="male")
    wanted = expected().centiles(70, "M")
    assert centiles_in(nodes.centile_table) == without_lobes(wanted)
    assert wanted == nodes.result.centiles()
    assert centiles_in(logic.run(volume, age=70, sex="M", cortex=True).centile_table) == wanted
    assert np.isfinite(list(wanted.values())).all()
    with pytest.raises(InputError, match="old"):
        logic.run(volume, age="old")


def test_the_dicom_study_gives_the_person_and_no_node_of_ours_their_name(stage, logic, volume):
    logic.run(volume, surfaces=False)  # its preparation is kept
    stage.file_in_study(volume, **STUDY)
    nodes = logic.run(volume, surfaces=False)
    assert centiles_in(nodes.centile_table) == without_lobes(expected().centiles(69, "F"))
    for node in record.parts_of(nodes.segmentation).values():
        said = " ".join(map(node.GetAttribute, node.GetAttributeNames()))
        assert "Doe" not in said and "1950-" not in said
    for age, codes in ((40, ["other_age"]), (41, ["other_age"]), (None, [])):
        rank(nodes.segmentation, Request(age_years=age))
        assert [each.code for each in record.warnings_of(nodes.table)] == codes


def test_an_anonymised_study_has_its_age_in_the_database(stage, volume, monkeypatch):
    stage.file_in_study(volume, PatientBirthDate="")
    values = {("1.2.3", "0010,1010"): "064Y"}
    database = SimpleNamespace(isOpen=True, instanceValue=lambda *key: values.get(key, ""))
    monkeypatch.setattr(slicer, "dicomDatabase", database, raising=False)
    assert provenance_in(volume).origin.age_years == 64


@pytest.mark.parametrize("has_database", [True, False])
def test_of_two_studies_with_one_id_each_has_its_own_patient(
    stage, volume, monkeypatch, has_database
):
    stage.file_in_study(volume, PatientID="0000", PatientName="Doe^Jane", PatientSex="F")
    tree, other = stage.scene.GetSubjectHierarchyNode(), stage.load(phantom().scan, "other")
    patient = tree.GetItemParent(tree.GetItemParent(tree.GetItemByDataNode(volume)))
    study = tree.CreateStudyItem(patient, "later")
    tree.SetItemParent(tree.GetItemByDataNode(other) or tree.CreateItem(study, other), study)
    other.SetAttribute("DICOM.instanceUIDs", "1.2.9")
    values = {("1.2.9", "0010,0010"): "Roe^John", ("1.2.9", "0010,0040"): "M"}
    database = SimpleNamespace(isOpen=has_database, instanceValue=lambda *key: values.get(key, ""))
    monkeypatch.setattr(slicer, "dicomDatabase", database, raising=False)
    found = [(patient_of_node(e)["name"], provenance_in(e).origin.sex) for e in (volume, other)]
    assert found == [("Doe, Jane", "F"), ("Roe, John", "M") if has_database else ("", None)]


def test_a_bids_sidecar_gives_the_person_also_when_the_scene_has_moved(stage, logic):
    (stage.folder / "sub-01_T1w.json").write_text(json.dumps({"PatientAge": 33, "PatientSex": "M"}))
    logic.run(stage.load(phantom().scan, "sub-01_T1w"), surfaces=False)
    stage.save_close_and_load()
    volume, tissues = map(stage.scene.GetFirstNodeByName, ("sub-01_T1w", "sub-01_T1w tissues"))
    assert provenance_in(volume).origin.age_years is None
    origin = logic.run(volume, output=tissues, surfaces=False).result.origin
    assert (origin.age_years, origin.sex) == (33, "M")


def test_a_saved_run_is_ranked_anew_and_its_dot_lies_on_the_curves(stage, logic, volume):
    logic.run(volume, surfaces=False)
    stage.save_close_and_load()
    tissues, ids = stage.scene.GetFirstNodeByName("scan tissues"), stage.ids()
    for age in (30, 75):
        table = rank(tissues, Request(age_years=age, sex="F"), "ventricles")
        assert centiles_in(table) == pytest.approx(
            without_lobes(expected().centiles(age, "F")), abs=0.01
        )
    row, values = read_table(table)["ventricles"], record.parts_of(tissues)["centile values"]
    assert (column(values, "own_age")[0], column(values, "own_value")[0]) == (75, row["value"])
    low = np.interp(75, column(values, "age"), column(values, "centile_5"))
    assert low == pytest.approx(row["centile_5"], rel=0.01)
    assert np.isnan(list(centiles_in(rank(tissues, Request(age_years=5))).values())).all()
    assert record.CURVES not in record.parts_of(tissues)
    assert rank(tissues, Request()) is None and stage.ids() == ids


def test_centiles_follow_edits_once_they_are_measured(logic, volume):
    nodes = logic.run(volume, surfaces=False, age=50)
    before = centiles_in(nodes.centile_table)
    assert fits_the_segments(nodes.segmentation)
    nodes.structures.GetSegmentation().ClearSegment("Left-Thalamus")
    rank(nodes.segmentation, Request(age_years=50))
    assert not fits_the_segments(nodes.segmentation)
    measure_edits(nodes.segmentation)
    after = centiles_in(nodes.centile_table)
    assert after.pop("Left-Thalamus") < 0.01 < before.pop("Left-Thalamus")
    assert after == pytest.approx(before) and fits_the_segments(nodes.segmentation)
    volume.GetScene().RemoveNode(nodes.structures)
    assert fits_the_segments(nodes.segmentation)


def test_an_own_reference_is_used_and_stays_with_the_run(logic, volume, tmp_path):
    path = tmp_path / "own.json"
    path.write_text(replace(shipped_norms(), name="Ours").text())
    nodes = logic.run(volume, surfaces=False, age=50, norms=path)
    assert column(nodes.centile_table, "reference")[0].startswith("Ours")
    assert record.request_of(nodes.segmentation).read_norms().name == "Ours"
