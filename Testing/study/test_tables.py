"""A study's tables as people save them, and finding a scan's row."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError
from BrainSegLogic.origin import Origin
from BrainSegLogic.study.joining import Entrant, joined, participants_in
from BrainSegLogic.study.paths import Trail
from BrainSegLogic.study.sidecars import listing_beside
from BrainSegLogic.study.tables import read_table

SCAN = Path("/study/sub-007/ses-2/anat/sub-007_ses-2_T1w.nii.gz")
KNOWN = Origin("007", "2")


def listed(tmp_path, content, scan=SCAN, known=KNOWN):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    entrant = Entrant(Trail(scan, len(scan.parts) - 1), known, tuple(filter(None, [known.subject])))
    return joined(participants_in(tmp_path / "t.csv"), [entrant])[0]


@pytest.mark.parametrize(
    "content",
    [
        "participant_id\tage\tsex\tsite\nsub-006\t20\tM\t\nsub-007\t61.5\tF\tKöln\n",
        "Subject;Age;Sex;site\r\n\r\n;;;\r\n007;61,5;female;Köln\r\n;;;\r\n".encode("cp1252"),
        'ID, Age (years), Gender, site,,\n 7 , "61,5", Woman, Köln,,\n'.encode("utf-8-sig"),
        "participant_id\tage\tsex\tsite\r\nSUB-007\t61.5 years\tw\tKöln".encode("utf-16"),
        "sep=;\nOur study\n\nsubject;age;sex;site\r7;61,50;f;Köln\r7;61,50;f;Köln\r",
        "subject,visit,age,sex,site\n7.0,2.0,6.15E+01,F,Köln\n",
        "subject,age,sex,site\n７,６１．５,F,Köln\n",
        "subject,visit,age,sex,site\n7,1,59,F,Bonn\n7,ses-02,61.5,F,Köln\n",
        "file,age,sex,site\nanat\\sub-007_ses-2_T1w,61.5,F,Köln\nsub-007_ses-1_T1w.nii.gz,59,F,\n",
    ],
)
def test_every_way_of_saving_says_the_same(tmp_path, content):
    found = listed(tmp_path, content)
    assert found.origin.over(KNOWN) == Origin("007", "2", age_years=61.5, sex="F")
    assert found.others == {"site": "Köln"}


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        *((f"7,{age}", f'gives the age as "{age}"') for age in ("0", "300", "n/a", "89+")),
        ("7,", "leaves the age empty"),
        ("8,50", "has no row for 007"),
        ("7,50\n7,60", "has 2 rows for 007"),
    ],
)
def test_an_age_that_cannot_be_used_leaves_a_reason(tmp_path, rows, note):
    origin = listed(tmp_path, f"subject,age\n{rows}\n").origin
    assert origin.age_years is None and origin.age_note.startswith(f"t.csv {note}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("subject,age\n7,61,5\n", "Line 2 of t.csv has more cells"),
        ("subject,age,Age\n7,1,2\n", 'two columns named "age"'),
        (b"PK\x03\x04...", "workbook"),
        ("", "no column"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        listed(tmp_path, content)


@pytest.mark.parametrize(
    ("scan", "patient", "subject"),
    [
        ("/in/P2.nii.gz", None, "P2"),
        ("/in/p2_t1.nrrd", None, "P2"),
        ("/in/P2/mprage/dicom", "anonymous", "P2"),
        ("/in/P1/mprage", "P2", None),  # the header counts, and has the subject already
        ("/in/P22.nii", None, "no row"),
        ("/in/P1/P2.nii", None, "2 rows"),
    ],
)
def test_without_bids_a_row_is_found_by_the_header_the_file_or_a_folder(
    tmp_path, scan, patient, subject
):
    origin = listed(tmp_path, "id,age\nP1,30\nP2,40\n", Path(scan), Origin(patient)).origin
    if subject and "row" in subject:
        assert origin.age_years is None and subject in origin.age_note
    else:
        assert (origin.subject, origin.age_years) == (subject, 40)


def test_numbers_for_the_sexes_count_only_where_the_study_explains_them(tmp_path):
    scan = tmp_path / "sub-1/anat/sub-1_T1w.nii"
    (tmp_path / "participants.tsv").write_text("participant_id\tSex\nsub-1\t2\n")
    assert 'the sex as "2"' in listing_beside(scan).origin.sex_note
    (tmp_path / "participants.json").write_text(json.dumps({"Sex": {"Levels": {"2": "female"}}}))
    assert listing_beside(scan).origin == Origin("1", sex="F")


def test_one_table_of_all_sessions_is_read_too(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\tarm\nsub-1\t60\tA\n")
    rows = "participant_id\tsession_id\tage\tmoca\nsub-1\tses-1\t60\t28\nsub-1\tses-2\t63\t24\n"
    (tmp_path / "sessions.tsv").write_text(rows)
    found = listing_beside(tmp_path / "sub-1/ses-2/anat/sub-1_ses-2_T1w.nii")
    assert (found.origin.age_years, found.others) == (63, {"arm": "A", "moca": "24"})


@given(st.text('7,;\t"\r\n\0 .ageid', max_size=30))
def test_any_rows_give_an_answer_or_a_refusal(tmp_path_factory, text):
    try:
        age = listed(tmp_path_factory.mktemp("any"), f"id;age\n{text}").origin.age_years
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert age is None or 0 < age <= 130


@pytest.mark.parametrize(("other", "read"), [("4,5", "310.514"), ("4", "310,514")])
def test_a_comma_before_three_digits_is_decimal_if_another_column_says_so(tmp_path, other, read):
    path = tmp_path / "cohort.csv"
    path.write_text(f"scan;white;hippocampus\na;310,514;{other}\n")
    assert read_table(path, ("scan",)).rows[0]["white"] == read
