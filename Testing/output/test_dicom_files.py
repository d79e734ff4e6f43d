"""The DICOM results, as dciodvfy, dcmqi and Orthanc see them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from pydicom.sr import codedict

from BrainSegLogic import InputError, pipeline, read_scan
from BrainSegLogic.cli.main import main
from BrainSegLogic.labels.structures import LESIONS, STRUCTURES
from BrainSegLogic.labels.tissues import TISSUES
from Testing.formats.dicom_writer import save_image, save_slices
from Testing.output.orthanc import PROGRAM, orthanc
from Testing.support import array, phantom, rows_in

pytestmark = pytest.mark.filterwarnings("ignore:.*for VR")  # of the values that are forbidden
hd = pytest.importorskip("highdicom")
pypdf = pytest.importorskip("pypdf")

STUDY = {"StudyInstanceUID": "2.25.3", "FrameOfReferenceUID": "2.25.4"}
PATIENT = {"PatientName": "Łoś^Żaneta", "SpecificCharacterSet": "ISO_IR 101", "PatientID": "P0042"}
PATIENT |= {"PatientBirthDate": "19510704", "PatientSex": "F", "StudyDate": "20240703"}
PATIENT |= {"StudyTime": "101500", "StudyID": "1", "AccessionNumber": "A9"}
FORBIDDEN = {"PatientAge": "72", "AccessionNumber": "A" * 17, "StudyID": ["1", "2"]}
FORBIDDEN |= {"StudyDescription": "Head\tMRI", "PatientIdentityRemoved": "TRUE"}
FILES = ("segmentation.dcm", "measurements.dcm", "report.dcm")
# A copy of the series "5_anat-T1w_acq-tfl" of neurolabusc/dcm_qa_xa30.
REAL = os.environ.get("BRAINSEG_REAL_DICOM")


def program(name):
    found = shutil.which(name) or shutil.which(name, path=Path(sys.executable).parent)
    return found or pytest.skip(f"{name} is not installed")


def oblique(image):
    turn = np.reshape(sitk.Euler3DTransform((0, 0, 0), 0.2, -0.1, 0.15).GetMatrix(), (3, 3))
    image.SetDirection((turn @ np.reshape(image.GetDirection(), (3, 3))).ravel().tolist())
    return image


SERIES = {
    "classic sagittal": lambda to, scan: save_image(
        to, sitk.DICOMOrient(scan, "PIL"), **STUDY | PATIENT
    ),
    "enhanced oblique, two echoes, anonymised": lambda to, scan: save_image(
        to, oblique(sitk.DICOMOrient(scan, "LIA")), 2, **STUDY
    ),
    "values that the standard forbids": lambda to, scan: save_image(
        to, phantom(spacing_mm=4.0).scan, **STUDY, **FORBIDDEN
    ),
    "real": lambda to, _: (
        shutil.copytree(REAL, to) if REAL else pytest.skip("no BRAINSEG_REAL_DICOM")
    ),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    done = {}

    def result(name):
        if name not in done:
            folder = tmp_path_factory.mktemp("dicom")
            SERIES[name](folder / "in", phantom().scan)
            command = ["segment", str(folder / "in"), "-o", str(folder / "out"), "--no-cortex"]
            assert main([*command, "--dicom", "--volume", str(int("echoes" in name))]) == 0
            done[name] = folder
        return done[name]

    return result


@pytest.fixture(params=SERIES)
def folder(request, results):
    return results(request.param)


@pytest.fixture
def classic(results):
    return results("classic sagittal")


@pytest.mark.parametrize("name", FILES)
def test_dciodvfy_finds_no_error(folder, name):
    said = subprocess.run([program("dciodvfy"), folder / "out/dicom" / name], capture_output=True)
    lines = said.stderr.decode(errors="replace").splitlines()
    assert {"Segmentation", "EnhancedSR", "EncapsulatedPDF"} & set(lines)
    assert [line for line in lines if "Error" in line] == []


def test_dcmqi_reads_back_the_same_voxels_and_volumes(folder, tmp_path):
    made, ours = folder / "out/dicom", sitk.ReadImage(folder / "out/structures.nii.gz")
    reader = [program("segimage2itkimage"), "--inputDICOM", made / FILES[0], "--mergeSegments"]
    subprocess.run([*reader, "--outputDirectory", tmp_path], check=True, capture_output=True)
    (segments,) = json.loads((tmp_path / "meta.json").read_text())["segmentAttributes"]
    by_name, numbers = {each.name: each.number for each in STRUCTURES}, np.zeros(99, np.uint8)
    for each in segments:
        numbers[each["labelID"]] = by_name[each["SegmentLabel"]]
    theirs = sitk.Resample(
        sitk.ReadImage(tmp_path / "1.nrrd"), ours, interpolator=sitk.sitkNearestNeighbor
    )
    assert len(segments) > 25 and np.array_equal(numbers[array(theirs)], array(ours))

    reader = [program("tid1500reader"), "--inputDICOM", made / FILES[1], "--outputMetadata"]
    subprocess.run([*reader, tmp_path / "report.json"], check=True, capture_output=True)
    groups = json.loads((tmp_path / "report.json").read_text())["Measurements"]
    read = {each["TrackingIdentifier"]: each.get("measurementItems") for each in groups}
    for row in rows_in(folder / "out/structures.csv")[:-2]:
        assert float(read[row["structure"]][0]["value"]) == float(row["volume_ml"])
    # Slicer takes its columns from the first group, and pairs each group with a segment in turn.
    made = pydicom.dcmread(made / FILES[0]).SegmentSequence
    assert [
        (each["TrackingUniqueIdentifier"], len(each.get("measurementItems") or ()))
        for each in groups
    ] == [(each.TrackingUID, 1) for each in made]


def test_each_frame_refers_to_the_image_that_it_lies_on(folder):
    sources = {d.SOPInstanceUID: d for d in map(pydicom.dcmread, (folder / "in").iterdir())}
    made = pydicom.dcmread(folder / "out/dicom" / FILES[0])
    for groups in made.PerFrameFunctionalGroupsSequence:
        (item,) = groups.DerivationImageSequence[0].SourceImageSequence
        source = sources[item.ReferencedSOPInstanceUID]
        assert item.ReferencedSOPClassUID == source.SOPClassUID
        if "NumberOfFrames" in source:
            source = source.PerFrameFunctionalGroupsSequence[item.ReferencedFrameNumber - 1]
            assert source.MREchoSequence[0].EffectiveEchoTime != 3, "the echo that was not chosen"
            source = source.PlanePositionSequence[0]
        place = groups.PlanePositionSequence[0].ImagePositionPatient
        assert list(place) == pytest.approx(list(source.ImagePositionPatient), abs=1e-4)
    listed = made.ReferencedSeriesSequence[0].ReferencedInstanceSequence
    assert sorted(each.ReferencedSOPInstanceUID for each in listed) == sorted(sources)


@pytest.mark.skipif(not PROGRAM, reason="Orthanc is not installed")
def test_orthanc_files_them_in_the_sources_study(folder, tmp_path):
    with orthanc(tmp_path / "orthanc") as ask:
        first = ask("instances", next((folder / "in").iterdir()).read_bytes())
        stored = [ask("instances", (folder / "out/dicom" / name).read_bytes()) for name in FILES]
        assert {each["ParentStudy"] for each in stored} == {first["ParentStudy"]}
        assert (len(ask("patients")), len(ask("series"))) == (1, 4)
        pdf = ask(f"instances/{stored[-1]['ID']}/pdf")
    assert pdf.rstrip(b"\0") == (folder / "out/report.pdf").read_bytes()


def test_only_what_is_handed_on_names_the_patient(classic):
    for name in FILES:
        made = pydicom.dcmread(classic / "out/dicom" / name)
        assert (made.PatientName, made.AccessionNumber) == (PATIENT["PatientName"], "A9")
    text = pypdf.PdfReader(classic / "out/report.pdf").pages[0].extract_text()
    assert all(each in text for each in ("Łoś, Żaneta", "P0042", "1951-07-04", "72 years, female"))
    assert "aneta" not in (classic / "out/run.json").read_text()


def test_the_measurements_carry_their_centiles_and_their_reference(classic):
    report = hd.sr.srread(classic / "out/dicom" / FILES[1]).content
    groups = {
        each.tracking_identifier: each for each in report.get_volumetric_roi_measurement_groups()
    }
    (volume,) = groups["Left-Hippocampus"].get_measurements()
    rank, population = volume[0].ContentSequence
    rows = {row["figure"]: row for row in rows_in(classic / "out/centiles.csv")}
    assert rank.value == pytest.approx(float(rows["Left-Hippocampus"]["centile"]), abs=0.01)
    assert rows["brain"]["reference"] in population.value


def test_the_figures_and_the_remarks_stand_beside_the_segments(tmp_path):
    save_image(tmp_path / "in", phantom().scan, **STUDY)
    result = pipeline.segment(tmp_path / "in")
    result.save(tmp_path / "out", dicom=True)
    *_, figures, remarks = pydicom.dcmread(tmp_path / "out/dicom" / FILES[1]).ContentSequence
    found = {
        (each.ConceptNameCodeSequence[0].CodeValue, site.ConceptCodeSequence[0].CodeMeaning): float(
            each.MeasuredValueSequence[0].NumericValue
        )
        for each in figures.ContentSequence
        for site in each.ContentSequence[:1]
    }
    assert found["118565006", "Cranial Cavity"] == pytest.approx(result.icv_ml, rel=1e-5)
    (thickness,) = (mm for (code, _), mm in found.items() if code == "thickness_mm")
    assert thickness == pytest.approx(result.thickness_mm["cortex"], rel=1e-5)
    assert found["evans_index", "Lateral ventricle"] == pytest.approx(
        result.indices["evans_index"], rel=1e-5
    )
    assert len(found) == len(figures.ContentSequence)
    assert "not a medical device" in remarks.ContentSequence[0].TextValue


def test_a_highdicom_that_is_too_old_is_refused_before_the_work(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "0.22.0")
    assert main(["segment", "absent", "-o", str(tmp_path), "--dicom"]) == 2
    assert "or later. Upgrade it" in capsys.readouterr().err


def test_a_study_that_holds_our_results_is_still_read_as_its_scan(classic, tmp_path):
    for part in ("in", "out/dicom"):
        shutil.copytree(classic / part, tmp_path, dirs_exist_ok=True)
    assert np.array_equal(array(read_scan(tmp_path)), array(read_scan(classic / "in")))


@pytest.mark.parametrize(
    ("scan", "output", "cause"),
    [
        ("uneven", "out", "unevenly spaced"),
        ("no-study", "out", "does not record its study"),
        ("head.nii", "out", "was not read from DICOM"),
        ("dicom", ".", "holds an input"),
    ],
)
def test_what_cannot_join_a_study_is_refused_before_the_work(
    tmp_path, monkeypatch, capsys, scan, output, cause
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pipeline, "prepare", None)
    save_slices(Path("uneven"), places=[*range(6), *np.arange(6.5, 15, 1.5)], **STUDY)
    save_slices(Path("no-study"))
    save_slices(Path("dicom"), **STUDY)
    sitk.WriteImage(read_scan("dicom"), "head.nii")
    assert main(["segment", scan, "-o", output, "--dicom"]) == 2
    assert cause in capsys.readouterr().err and not Path(output, "run.json").exists()


def test_without_highdicom_the_message_says_how_to_get_it(monkeypatch, phantom_result, tmp_path):
    monkeypatch.setitem(sys.modules, "highdicom", None)
    with pytest.raises(InputError, match="pip install highdicom"):
        phantom_result.save(tmp_path, dicom=True)


def test_every_code_is_in_the_standards_lists_and_the_lesions_differ():
    lists = (codedict.Collection(f"CID{n}").concepts.values() for n in (7140, 7151))
    known = {(code.scheme_designator, code.value) for codes in lists for code in codes}
    assert {(each.code.scheme, each.code.value) for each in (*STRUCTURES, *TISSUES)} <= known
    assert len({each.code for each in LESIONS}) == 2
    assert {each.code.value for each in STRUCTURES if "Thalamus" in each.key} == {"42695009"}
