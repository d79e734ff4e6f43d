"""The structures' files, and the report's planes and figures."""

import json

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.document.planes import planes_of
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.measure.intracranial import ICV
from BrainSegLogic.measure.kinds import Missing
from BrainSegLogic.output.folder import write_outputs
from BrainSegLogic.output.png import write_png
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.scans.references import Reference
from Testing.output.drawn import ICV_ML, again, aseg_of, ball, with_numbers, without_anatomy
from Testing.support import array, phantom, rows_in

FILES = {"structures.nii.gz", "structures.seg.nrrd", "structures.csv"}


@pytest.fixture(scope="module")
def result(phantom_result):
    numbers = aseg_of(phantom_result.labels)
    numbers[ball(phantom_result.labels, (35, 30, 25), 9)] = 99
    numbers[ball(phantom_result.labels, (-20, -20, 20), 5)] = 77
    return with_numbers(phantom_result, numbers)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, result):
    write(folder := tmp_path_factory.mktemp("structures"), result)
    return folder


def write(folder, result):
    write_outputs(folder, result, Steps())


def strict_json(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


@pytest.mark.parametrize("name", ["structures.nii.gz", "structures.seg.nrrd"])
def test_both_images_hold_the_structures_on_their_grid(folder, result, name):
    written = sitk.ReadImage(folder / name)
    np.testing.assert_array_equal(array(written), array(result.structures), strict=True)
    for part in ("GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(written, part)() == pytest.approx(getattr(result.labels, part)(), abs=1e-4)


def test_each_structure_that_is_there_is_a_segment_with_its_code_and_side(folder, result):
    field = (image := sitk.ReadImage(folder / "structures.seg.nrrd")).GetMetaData
    tags = {
        int(field(key)): field(key.replace("LabelValue", "Tags"))
        for key in image.GetMetaDataKeys()
        if key.endswith("_LabelValue")
    }
    assert {0, *tags} == set(np.unique(array(result.structures)))
    assert "~SCT^5366008^Hippocampus~SCT^7771000^Left~" in tags[17]
    assert "~SCT^5366008^Hippocampus~SCT^24028007^Right~" in tags[53]
    assert "Morphologically Altered Structure~SCT^52988006^Lesion~^^~" in tags[99]


def test_the_tables_and_the_record_agree_with_the_result(folder, result):
    volumes, rows = result.structure_volumes_ml, rows_in(folder / "structures.csv")
    assert list(rows[0]) == ["structure", "number", "volume_ml", "icv_percent"]
    assert [int(row["number"]) for row in rows] == [each.number for each in STRUCTURES]
    for row in rows:
        ml = volumes[row["structure"]]
        assert float(row["volume_ml"]) == pytest.approx(ml, rel=1e-5)
        assert float(row["icv_percent"]) == pytest.approx(100 * ml / ICV_ML, rel=1e-5)
    for row in rows_in(folder / "metrics.csv"):
        assert float(row["wm_lesion_ml"]) == pytest.approx(volumes["WM-hypointensities"])
        assert float(row["other_lesion_ml"]) == pytest.approx(volumes["Lesion"])
    record = strict_json(folder / "run.json")
    assert (record["icv_ml"], record["structure_volumes_ml"]) == (ICV_ML, volumes)


def test_a_run_without_structures_removes_the_earlier_ones(tmp_path, result):
    write(tmp_path, result)
    assert {path.name for path in tmp_path.iterdir()} > FILES
    write(tmp_path, without_anatomy(result))
    assert not {path.name for path in tmp_path.iterdir()} & FILES
    record = strict_json(tmp_path / "run.json")
    assert (record["icv_ml"], record["icv_note"]) == (None, "no whole human head was recognised")
    assert record["structure_volumes_ml"] == {}
    assert rows_in(tmp_path / "metrics.csv")[0]["other_lesion_ml"] == ""


@pytest.mark.parametrize("order", ["LPS", "RAS", "PIR", "SLA"])
def test_the_planes_go_through_a_lesion_and_show_it_on_its_side(result, order):
    scan, structures = (
        sitk.DICOMOrient(each, order) for each in (phantom().scan, result.structures)
    )
    planes = planes_of(with_numbers(segment(scan), array(structures)))
    assert [plane.sides for plane in planes] == ["RL", "RL", "AP"]
    for plane in planes:  # the lesion lies to the left and to the back
        columns = np.nonzero(plane.layers["structures"].numbers == 99)[1]
        assert columns.size > 40
        assert columns.min() > plane.layers["structures"].numbers.shape[1] / 2


def test_the_planes_meet_a_lesion_though_there_are_two(result):
    numbers = array(result.structures)
    numbers[ball(result.labels, (-35, -30, -5), 9)] = 99
    planes = planes_of(with_numbers(result, numbers))
    assert all((plane.layers["structures"].numbers == 99).any() for plane in planes)


def test_without_a_lesion_the_coronal_plane_shows_both_hippocampi(result):
    coronal = planes_of(with_numbers(result, aseg_of(result.labels)))[1]
    assert {17, 53} < set(np.unique(coronal.layers["structures"].numbers))


def test_the_report_gives_the_icv_or_the_reason_and_volumes_by_side(tmp_path, drawn_texts, result):
    def text_of(result):
        drawn_texts.clear()
        write_png(tmp_path / "report.png", document_of(result))
        return "|".join(filter(None, drawn_texts))

    ml, text = result.structure_volumes_ml, text_of(result)
    assert f"Intracranial volume (ICV): {ICV_ML:.1f} ml" in text
    assert f"Hippocampus|{ml['Left-Hippocampus']:.2f}|{ml['Right-Hippocampus']:.2f}" in text
    assert "Lateral ventricle" in text
    assert f"Other lesions|{ml['Lesion']:.2f}" in text

    reference = Reference(result.labels, result.structures, lacks_sulcal_csf=True)
    stripped = again(result, reference=reference)
    stripped.known[ICV.key] = Missing("it is stripped")
    text = text_of(stripped)
    assert "No intracranial volume: it is stripped." in text
    assert "ICV" not in text
    assert "Hippocampus|1.000|1.000" in text
    assert "no sulcal CSF" in text
