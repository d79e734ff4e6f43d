"""Finding scans, naming their folders, and the cohort's table and page."""

import csv
import html.parser
import shutil
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydicom import uid

from BrainSegLogic import InputError
from BrainSegLogic.batch.cohort import cohort_rows, write_table
from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.batch.job import Batch
from BrainSegLogic.batch.naming import folders_for
from BrainSegLogic.batch.page import write_page
from BrainSegLogic.batch.task import Outcome, run_chain
from BrainSegLogic.output.migration import migrated
from Testing.formats.dicom_writer import VOXELS, save, save_enhanced
from Testing.support import job_for


def make(root, *names, content=b""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def found(root, *others):
    return [path.relative_to(root).as_posix() for path in find_scans([root, *others]).scans]


def test_a_folder_gives_each_scan_once_and_nothing_else(tmp_path):
    make(tmp_path, "a.NII.GZ", "b.hdr", "b.img", "deep/er/c.mgz", "notes.txt", "._a.nii", "p.png")
    make(tmp_path, "DICOMDIR", "t1/IM1", "t1/IM2", content=bytes(128) + b"DICM")
    assert found(tmp_path, tmp_path / "b.img") == ["a.NII.GZ", "b.hdr", "deep/er/c.mgz", "t1"]


def test_a_bids_data_set_gives_its_anatomical_scans(tmp_path):
    wanted = ["sub-01/anat/sub-01_T1w.nii.gz", "sub-02/ses-a/anat/sub-02_ses-a_run-1_FLAIR.nii"]
    make(tmp_path, "dataset_description.json", *wanted, "derivatives/sub-01/anat/sub-01_T1w.nii")
    for name in ("T1w.json", "defacemask.nii.gz", "part-phase_T1w.nii.gz"):
        make(tmp_path, f"sub-01/anat/sub-01_{name}", "sub-01/func/sub-01_bold.nii.gz")
    assert found(tmp_path) == wanted


def passed_over(root):
    return {path.relative_to(root).as_posix(): why for path, why in find_scans([root]).passed_over}


@pytest.mark.parametrize("given", ["sub-01", "sub-01/ses-a", "."])
def test_part_of_a_bids_data_set_gives_no_field_maps(tmp_path, given):
    wanted, field_map = "anat/sub-01_ses-a_T1w.nii.gz", "fmap/sub-01_ses-a_magnitude1.nii.gz"
    make(tmp_path / "sub-01/ses-a", wanted, field_map, "fmap/sub-01_ses-a_magnitude1.json")
    result = find_scans([tmp_path / given])
    assert result.scans == [tmp_path / "sub-01/ses-a" / wanted]
    assert [entry.path for entry in result.passed_over] == [tmp_path / "sub-01/ses-a" / field_map]


def test_a_folder_that_is_only_named_like_a_bids_subject_gives_all_its_scans(tmp_path):
    make(tmp_path, "sub-01/anat/mprage.nii", "sub-02/sub-02_mprage.nii")
    assert found(tmp_path) == ["sub-01/anat/mprage.nii", "sub-02/sub-02_mprage.nii"]


@pytest.mark.parametrize("described", [False, True])
def test_copies_in_another_space_are_passed_over_unless_they_are_named(tmp_path, described):
    spaces = ("", "space-MNI152NLin2009cAsym_res-2_", "space-ACPC_")
    own, warped, turned = (f"sub-01/anat/sub-01_{s}desc-preproc_T1w.nii.gz" for s in spaces)
    only = "sub-02/anat/sub-02_space-ACPC_T1w.nii.gz"
    make(tmp_path, own, warped, turned, only, *["dataset_description.json"] * described)
    assert found(tmp_path) == [own, only]
    assert set(passed_over(tmp_path)) == {warped, turned}
    assert found(tmp_path, tmp_path / warped) == [own, only, warped]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("DIRFILE", uid.MediaStorageDirectoryStorage),
        ("index", uid.MediaStorageDirectoryStorage),
        ("XX_0001", uid.RawDataStorage),
        ("report.dcm", uid.BasicTextSRStorage),
        ("screen.dcm", uid.SecondaryCaptureImageStorage),
    ],
)
def test_dicom_files_above_a_series_do_not_make_it_count_twice(tmp_path, name, kind):
    save_enhanced(tmp_path / "S10" / "a.dcm")
    save(tmp_path / name, VOXELS[0] if name == "screen.dcm" else None, kind)
    assert found(tmp_path) == ["S10"]


def test_archives_and_two_file_formats_count_once_and_lookalikes_are_listed(tmp_path):
    for name in ("kept", "gone"):
        save_enhanced(tmp_path / name / "a.dcm")
        shutil.make_archive(tmp_path / name, "zip", tmp_path / name)
    shutil.rmtree(tmp_path / "gone")
    make(tmp_path, "a.PAR", "a.REC", "b+orig.HEAD", "b+orig.BRIK.gz", "motion.par", "notes.txt")
    make(tmp_path, "c.nii (1).gz", "d.mif", "e.zip", "kept/empty.dcm", "c.nii.gz.json")
    assert found(tmp_path) == ["a.PAR", "b+orig.HEAD", "e.zip", "gone.zip", "kept"]
    assert list(passed_over(tmp_path)) == [
        "c.nii (1).gz",
        "d.mif",
        "kept.zip",
        "kept/empty.dcm",
    ]


def test_no_archive_vanishes(tmp_path):
    def pack(name, *members):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for member in members:
                archive.writestr(member, dicom if member.endswith("dcm") else b"x")
        return (tmp_path / name).read_bytes()

    dicom = save_enhanced(tmp_path / ".a.dcm").read_bytes()
    pack("nested.zip", "inner.zip")
    pack("philips.zip", "a.PAR", "a.REC")
    pack("notes.zip", "notes.txt", "__MACOSX/._a.nii")
    whole = pack("mixed.zip", "a.dcm", "more.zip")
    (tmp_path / "cut.zip").write_bytes(whole[:-40])
    flags = whole.index(b"PK\1\2") + 8
    (tmp_path / "locked.zip").write_bytes(whole[:flags] + b"\1" + whole[flags + 1 :])
    assert found(tmp_path) == ["cut.zip", "locked.zip", "mixed.zip"]
    assert list(passed_over(tmp_path)) == ["mixed.zip/more.zip", "nested.zip", "philips.zip"]
    for name, cause in (("cut.zip", "truncated"), ("locked.zip", "password")):
        job = job_for(name, tmp_path / "out", tmp_path / name)
        assert cause in next(run_chain([job])).error


def test_a_folder_without_scans_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no scans"):
        find_scans([tmp_path])


NAMES = st.sampled_from(["a", "A", "a_b", "b", "<b>", "=b", "cohort.csv", "nul", "脑" * 80, "..."])


@given(st.sets(st.tuples(NAMES, NAMES, st.sampled_from([".nii", ".nrrd"])), min_size=1))
def test_no_two_scans_share_a_folder_even_where_case_is_ignored(tmp_path_factory, parts):
    output = tmp_path_factory.mktemp("out")
    make(output, "b/mine.txt")
    folders = folders_for([output / "in" / a / (b + end) for a, b, end in sorted(parts)], output)
    names = {folder.name.casefold() for folder in folders}
    assert len(names - {"b", "cohort.csv", "nul"}) == len(parts)
    assert all(folder.parent == output and len(folder.name.encode()) < 255 for folder in folders)


def outcome(name, warnings=()):
    record = {
        "volumes_ml": {"CSF": 250.0, "GM": 700.0, "WM": 500.0},
        "quality": {"snr": None},
        "seconds": {"read": 1.0},
        "contrast": "t1",
        "warnings": list(warnings),
        "files": [],
        "inputs": {},
        "method": "auto",
        "parameters": {},
    }
    return Outcome(job_for(name), migrated(record))


def test_names_stay_text_and_doubtful_scans_come_first(tmp_path):
    failed = Outcome(job_for('"><b>.nii'), error="=<b> is bad")
    rows = cohort_rows([outcome("=1+1.nii"), outcome("<b>.nii", warnings=["<b>"]), failed])
    write_table(tmp_path / "table", rows)
    table = list(csv.reader((tmp_path / "table").read_text(encoding="utf-8").splitlines()))
    assert table[0][:5] == ["scan", "status", "csf_ml", "gm_ml", "wm_ml"]
    assert [row[:3] for row in table[1::2]] == [
        ["'=1+1.nii", "ok", "250"],
        [rows[2].scan, "failed", ""],
    ]
    assert not any(cell.startswith("=") for row in table for cell in row)

    write_page(tmp_path / "page", rows, Batch())
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "page").read_text(encoding="utf-8"))
    assert "b" not in tags
    assert [text for text in texts if text.endswith(".nii")] == [row.scan for row in rows[::-1]]
