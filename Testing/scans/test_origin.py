"""What DICOM and BIDS say of a scan, and what is not kept of it."""

import json
from dataclasses import replace

import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError, read_scan, segment
from BrainSegLogic.formats.provenance import provenance_of
from BrainSegLogic.origin import Origin, age_in, date_in
from Testing.formats.dicom_writer import VOXELS, save_enhanced, save_slices

PATIENT = {"PatientName": "Quill^Odile", "PatientBirthDate": "19510704", "PatientSex": "F"}
PATIENT |= {"PatientID": "P0042", "StudyDate": "20240703", "StudyInstanceUID": "2.25.3"}


def origin_of(path):
    return provenance_of(read_scan(path)).origin


def of_dicom(folder, **tags):
    save_slices(folder, **PATIENT | tags)
    return origin_of(folder)


@pytest.mark.parametrize(("code", "name"), [("CT", "a CT"), ("PT", "a PET")])
def test_a_series_of_another_modality_is_refused_by_its_name(tmp_path, code, name):
    save_slices(tmp_path, Modality=code)
    with pytest.raises(InputError, match=name):
        segment(tmp_path)


def test_the_scanner_is_known_to_tell_two_visits_apart(tmp_path):
    save_slices(tmp_path, ManufacturerModelName="Vida", MagneticFieldStrength="3")
    scanner = provenance_of(read_scan(tmp_path)).scanner
    assert (scanner["model"], float(scanner["field strength"])) == ("Vida", 3)


def test_classic_and_enhanced_dicom_say_the_same(tmp_path):
    expected = Origin("P0042", None, "2.25.3", "2.25.7", "2024-07-03", 72, "F")
    assert of_dicom(tmp_path / "classic") == expected
    assert origin_of(save_enhanced(tmp_path / "one.dcm", **PATIENT)) == expected


@pytest.mark.parametrize(
    ("tags", "age"),
    [
        ({"PatientAge": "018M"}, 1.5),
        ({"PatientAge": "000Y"}, 72),
        ({"SeriesDate": "20240704"}, 73),
        ({"PatientBirthDate": ""}, None),
        ({"PatientBirthDate": "20300101"}, None),
    ],
)
def test_the_age_is_the_stated_one_or_the_completed_years(tmp_path, tags, age):
    assert of_dicom(tmp_path, **tags).age_years == age


@pytest.mark.parametrize(
    "number", ["QUILL_O", "odile7", "19510704-1234", "040751-0042", "x07.04.1951"]
)
def test_a_number_that_holds_the_name_or_the_birth_date_is_left_out(tmp_path, number):
    origin = of_dicom(tmp_path, PatientID=number, ClinicalTrialTimePointID=number)
    assert (origin.subject, origin.session, origin.sex) == (None, None, "F")


def test_a_file_that_the_user_makes_of_the_image_says_nothing_of_the_person(tmp_path):
    save_slices(tmp_path / "in", **PATIENT)
    sitk.WriteImage(read_scan(tmp_path / "in"), tmp_path / "out.nrrd")
    assert b"P0042" not in (tmp_path / "out.nrrd").read_bytes()


@pytest.fixture
def scan(tmp_path):
    path = tmp_path / "sub-07/ses-b/anat/sub-07_ses-b_T1w.nii.gz"
    path.parent.mkdir(parents=True)
    sitk.WriteImage(sitk.GetImageFromArray(VOXELS), path)
    return path


def test_in_bids_the_nearest_word_counts(tmp_path, scan):
    assert origin_of(scan) == Origin("07", "b")
    people = "participant_id\tAge\tsex\tname\r\nsub-06\t20\tm\r\nsub-07\t61.26\tfemale\tQuill\r\n"
    (tmp_path / "participants.tsv").write_text(people, encoding="utf-8-sig")
    assert origin_of(scan) == Origin("07", "b", age_years=61.3, sex="F")
    assert origin_of(scan.parent / ".." / "anat" / scan.name) == origin_of(scan)
    visits = "session_id\tage\tacq_time\nses-a\t61\tn/a\nses-b\t63\t2020-01-01\n"
    (tmp_path / "sub-07/sub-07_sessions.tsv").write_text(visits)
    scans = f"filename\tacq_time\nanat/{scan.name}\t2020-01-02T10:00:00\n"
    (tmp_path / "sub-07/ses-b/sub-07_ses-b_scans.tsv").write_text(scans)
    assert origin_of(scan) == Origin("07", "b", date="2020-01-02", age_years=63, sex="F")
    sidecar = PATIENT | {"PatientAge": 64, "SeriesInstanceUID": "2.25.7"}
    scan.with_name("sub-07_ses-b_T1w.json").write_text(json.dumps(sidecar))
    assert origin_of(scan) == Origin("07", "b", "2.25.3", "2.25.7", "2020-01-02", 64, "F")


@pytest.mark.parametrize(("unit", "age"), [("months", 2.5), ("years", 30), ("scores", None)])
def test_a_tables_unit_of_age_is_heeded(tmp_path, scan, unit, age):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-07\t30\n")
    (tmp_path / "participants.json").write_text(json.dumps({"age": {"Units": unit}}))
    assert origin_of(scan).age_years == age


@pytest.mark.parametrize(
    "content",
    [b"", b"[1]", b"\xff\xfe\0\1", b"participant_id\tage\nsub-07\t1\t2\nsub-07\t3\n"],
)
def test_neighbours_that_make_no_sense_say_nothing(tmp_path, scan, content):
    for path in (tmp_path / "participants.tsv", scan.with_name("sub-07_ses-b_T1w.json")):
        path.write_bytes(content)
    assert replace(origin_of(scan), age_note=None, sex_note=None) == Origin("07", "b")


@given(st.text("0123456789-.,YMDn/a ", max_size=10))
def test_any_text_gives_a_possible_age_and_date_or_none(text):
    assert 0 <= (age_in(text) or 0) <= 130
    assert date_in(text) is None or len(date_in(text)) == 10
