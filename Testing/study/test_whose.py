"""Whose row a scan gets, and the age at which visit. Read from a batch's cohort.csv."""

import json
from pathlib import Path
from unittest.mock import patch

import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError, read_scan
from BrainSegLogic.batch import job
from BrainSegLogic.cli.main import main
from BrainSegLogic.formats.provenance import provenance_of
from Testing.formats.dicom_writer import VOXELS, save_slices
from Testing.support import phantom, rows_in

pytestmark = pytest.mark.usefixtures("run_batch")
PEOPLE = "id,age,mmse\n2,22,17\n3,33,17\n18,48,\nP5,55,\n"


@pytest.fixture(autouse=True)
def _in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def cohort(table, *names):
    """No scan is segmented: a row has its person though its scan has failed."""
    for name in names:
        write(f"scans/{name}")
    write("people.csv", table or "")
    flags = ["--participants", "people.csv"] * bool(table)
    with patch.object(job, "run", side_effect=InputError("Left out.")), patch("gc.collect"):
        assert main(["batch", "scans", "-o", "out", *flags]) == 1
    return {Path(row["scan"]).as_posix()[6:]: row for row in rows_in("out/cohort.csv")}


def ages(table, *names):
    rows = cohort(table, *names)
    return [rows[name]["age"] for name in names or rows]


@pytest.mark.parametrize(
    "names",
    [
        ["17/2/t1.nii.gz"],
        ["17/003_t1.nii.gz"],
        ["P17/3/t1.nii"],
        ["P17/MRI/3.nii"],
        ["Smith/3/t1.nii", "Jones/2/t1.nii"],
        ["P17/P5_t1.nii"],
        ["18/2/t1.nii"],
        ["sub-17/ses-2/t1.nii"],
        ["003_P17_t1.nii"],
    ],
)
def test_a_number_that_may_be_a_visit_or_a_series_finds_no_person(names):
    assert ages(PEOPLE, *names) == [""] * len(names)


def test_the_usual_layouts_find_their_people():
    names = [
        "002_t1.nii",
        "controls/sub-3/ses-2/t1.nii",
        "site_1/18/7/t1.nii",
        "bonn/P5/anat/t1.nii",
    ]
    assert ages(PEOPLE, *names) == ["22", "33", "48", "55"]


def test_a_row_that_names_the_folder_or_the_visit_settles_it():
    table = "id,visit,age,clinic\n1,1,11,Bonn\n2,1,20,Bonn\n2,2,22,Bonn\n3,2,33,Kiel\n"
    names = ["bonn/1/t1.nii", "kiel/3/2/t1.nii", "kiel/3/7/t1.nii", "bonn/2/t1.nii"]
    assert ages(table, *names) == ["11", "33", "", ""]


def test_a_person_and_a_visit_that_could_be_each_other_are_neither():
    assert ages("id,visit,age\n1,2,12\n2,1,21\n", "1/2/t1.nii") == [""]


def test_the_note_says_why(run_batch):
    Path("scans/17/2").mkdir(parents=True)
    sitk.WriteImage(phantom(spacing_mm=4.0).scan, "scans/17/2/t1.nii.gz")
    write("people.csv", PEOPLE)
    run_batch("scans", "-o", "out", "--participants", "people.csv", "--no-cortex")
    (row,) = rows_in("out/cohort.csv")
    assert row["brain_centile"] == row["subject"] == ""
    assert "2 in the path may be a person of people.csv, or belong to 17" in row["centile_note"]


@pytest.mark.parametrize("folder", ["P17/3", "3"])
def test_a_series_folder_is_no_person(folder):
    save_slices(Path("scans", folder), PatientID="H0099", SeriesNumber=3)
    assert ages(PEOPLE) == [""]


@pytest.mark.parametrize("suffix", ["", ".nii"])
def test_a_column_of_contrasts_is_no_column_of_files(suffix):
    table = f"subject,scan,age\nP1,T1{suffix},30\nP2,FLAIR{suffix},40\nP3,T2{suffix},50\n"
    names = ["P1/T1.nii", "P2/T1.nii", "P2/FLAIR.nii", "P9/T2.nii"]
    assert ages(table, *names) == ["30", "" if suffix else "40", "40", ""]


def test_a_protocols_name_is_no_file_of_another_persons():
    assert ages("id,scan,age\nP1,fast_t1,30\n", "P9/fast_t1.nii") == [""]


def test_a_file_is_found_by_a_path_that_is_its_alone():
    table = "id,filename,age\n17,17/2/t1.nii.gz,70\n4,a.nii,40\n5,x81.nii,50\n"
    names = ["17/2/t1.nii.gz", "u/a.nii", "w/a.nii", "x81.nii.gz"]
    assert ages(table, *names) == ["70", "", "", "50"]


@pytest.mark.parametrize(
    ("number", "name", "is_kept"),
    [
        ("SUBJ017", "SUBJ017", True),
        ("STUDY_017", "STUDY^017", True),
        ("KXQWZ", "KXQWZ", True),
        ("CLINIC-07", "Li^Na", True),
        ("BIOMARK-3", "Ryan^Mark", True),
        ("LINA07", "Li^Na", False),
        ("Quill^Odile", "Quill^Odile", False),
    ],
)
def test_a_patients_number_finds_its_row_and_the_persons_other_scans(number, name, is_kept):
    for folder in ("a", "b"):
        save_slices(Path("scans", folder), PatientID=number, PatientName=name)
    assert provenance_of(read_scan("scans/a")).origin.subject == (number if is_kept else None)
    first, second = cohort(f"patient_id,sex\n{number},F\n").values()
    assert (first["sex"], second["same_person_as"]) == ("F", "" if is_kept else first["scan"])
    assert is_kept or number not in Path("out/cohort.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("number", ["0000", "Anonymous", "ANON"])
def test_a_number_that_everybody_has_is_nobodys(number):
    save_slices(Path("in"), PatientID=number)
    assert provenance_of(read_scan("in")).origin.subject is None


def bids(*sessions):
    write("scans/dataset_description.json", "{}")
    write("scans/participants.tsv", "participant_id\tage\nsub-1\t60\n")
    return [f"sub-1/ses-{each}/anat/sub-1_ses-{each}_T1w.nii" for each in sessions]


def dated(*dates):
    rows = "".join(f"ses-{n}\t{date}\n" for n, date in enumerate(dates, 1))
    write("scans/sub-1/sub-1_sessions.tsv", f"session_id\tacq_time\n{rows}")


@pytest.mark.parametrize("table", [None, "subject,age\n1,60\n"])
@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ((), ["60", ""]),
        (("2010-03-01", "2022-03-01T09:30:00"), ["60", "72"]),
        (("2022-03-01", "2010-03-01"), ["72", "60"]),
        (("01/06/2009", "15/06/2021"), ["60", "72"]),
        (("1900-01-01", "1912-01-01"), ["60", "72"]),  # shifted, as BIDS advises
        (("01/06/2009", "02/06/2021"), ["60", ""]),
        (("1900-01-01", "2021-06-15"), ["60", ""]),
    ],
)
def test_one_age_for_a_person_is_that_at_the_first_session(table, dates, expected):
    dated(*dates)
    assert ages(table, *bids(1, 2)) == expected


@pytest.mark.parametrize(
    ("sessions", "expected"),
    [
        (["2"], [""]),
        (["b"], ["60"]),
        (["autumn", "spring"], ["", ""]),
        (["pre", "post"], ["60", ""]),
    ],
)
def test_without_dates_the_first_session_must_be_known_by_its_name(sessions, expected):
    assert ages(None, *bids(*sessions)) == expected


def test_a_session_that_only_the_table_has_counts():
    dated("2010-03-01", "2022-03-01")
    assert ages(None, *bids(2)) == ["72"]


def test_the_first_age_that_a_table_repeats_for_a_later_visit_is_not_believed():
    table = "id,visit,age,date\nP1,1,60,2010-03-01\nP1,2,60,2022-03-01\n"
    assert ages(table, "P1/1/t1.nii", "P1/2/t1.nii") == ["60", ""]


def test_without_bids_a_later_visit_does_not_get_the_first_ones_age_either():
    names = [
        "P5/2012/t1.nii",
        "P5/2012/flair.nii",
        "P5/2024/t1.nii",
        "18/t1_3.nii",
        "18/flair_5.nii",
    ]
    assert ages(PEOPLE, *names) == ["55", "55", "", "48", "48"]


def test_dicom_visits_get_the_age_by_their_dates():
    for folder, date in (("a", "20220301"), ("b", "20100301")):
        save_slices(Path("scans", folder), PatientID="P5", StudyDate=date)
    assert ages(PEOPLE) == ["67", "55"]


def origin_of(name):
    Path("scans", name).parent.mkdir(parents=True, exist_ok=True)
    sitk.WriteImage(sitk.GetImageFromArray(VOXELS), f"scans/{name}")
    return provenance_of(read_scan(f"scans/{name}")).origin


@pytest.mark.parametrize(
    ("described", "age"), [("sessions", 6), ("sub-1/sub-1_sessions", 6), ("participants", None)]
)
def test_the_unit_of_age_is_inherited(described, age):
    (name,) = bids(2)
    write("scans/sub-1/sub-1_sessions.tsv", "session_id\tage\nses-2\t72\n")
    write(f"scans/{described}.json", json.dumps({"age": {"Units": "months"}}))
    assert origin_of(name).age_years == age


def test_a_scans_sidecar_is_inherited():
    (name,) = bids(1)
    write("scans/T1w.json", json.dumps({"MagneticFieldStrength": 3, "PatientSex": "M"}))
    write("scans/sub-1/sub-1_T1w.json", json.dumps({"PatientSex": "F"}))
    assert origin_of(name).sex == "F"
    assert provenance_of(read_scan(f"scans/{name}")).scanner["field strength"] == "3"


@pytest.mark.parametrize(
    "text", ["15/06/2021", "6/15/2021 9:30", "15.06.2021", "2021/06/15", "15 Jun 2021", "20210615"]
)
def test_a_date_with_one_reading_is_read(text):
    dated(text)
    assert origin_of(*bids(1)).date == "2021-06-15"


@pytest.mark.parametrize(
    ("text", "why"), [("01/02/2021", "2021-01-02 or 2021-02-01"), ("44362", "2021")]
)
def test_any_other_date_leaves_a_reason(text, why):
    dated(text)
    origin = origin_of(*bids(1))
    assert origin.date is None and text in origin.date_note and why in origin.date_note


@pytest.mark.parametrize("age", ["89+", "20-25", ">90"])
def test_a_range_of_ages_is_not_called_impossible(age):
    (name,) = bids(1)
    write("scans/participants.tsv", f"participant_id\tage\nsub-1\t{age}\n")
    assert "is a range" in origin_of(name).age_note


@pytest.mark.parametrize(
    ("tags", "date"), [({}, None), ({"AcquisitionDate": "20230501"}, "2023-05-01")]
)
def test_an_anonymisers_date_is_none(tags, date):
    save_slices(Path("in"), SeriesDate="19000101", StudyDate="19000101", **tags)
    assert provenance_of(read_scan("in")).origin.date == date


def test_a_table_beyond_the_limit_is_refused_with_it(capsys):
    write("scans/1.nii")
    write("people.csv", PEOPLE)
    with open("people.csv", "r+b") as file:
        file.truncate(100_000_001)
    assert main(["batch", "scans", "-o", "out", "--participants", "people.csv"]) == 2
    assert "over 100 MB" in capsys.readouterr().err


@given(st.sets(st.integers(1, 9), min_size=1), st.lists(st.integers(1, 9), min_size=2, max_size=2))
def test_a_scan_gets_its_own_persons_age_or_none(tmp_path_factory, listed, numbers):
    person, visit = numbers
    with pytest.MonkeyPatch.context() as place:
        place.chdir(tmp_path_factory.mktemp("study"))
        table = "id,age\n" + "".join(f"{n},{20 + n}\n" for n in listed)
        assert ages(table, f"{person}/{visit}/t1.nii")[0] in ("", str(20 + person))
