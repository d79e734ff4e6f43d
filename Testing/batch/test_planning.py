"""Finding scans, naming their folders, and the cohort's table and page."""

import csv
import html.parser
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import InputError
from BrainSegLogic.batch.cohort import cohort_rows, write_table
from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.batch.job import Job, Outcome, Recipe
from BrainSegLogic.batch.naming import folders_for
from BrainSegLogic.batch.page import write_page

RECIPE = Recipe("auto", {})


def make(root, *names, content=b""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def found(root, *others):
    return [path.relative_to(root).as_posix() for path in find_scans([root, *others])]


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


def outcome(name, csf=250.0, contrast="t1", warnings=()):
    record = {
        "volumes_ml": {"CSF": csf, "GM": 700.0, "WM": 500.0},
        "quality": {"snr": None},
        "seconds": {"read": 1.0},
        "contrast": contrast,
        "warnings": list(warnings),
    }
    return Outcome(Job(name, Path(name), Path("folder"), RECIPE), record)


def test_outliers_are_judged_among_scans_of_their_own_contrast():
    usual = [outcome(f"{n}.nii", 230 + 10 * n) for n in range(6)]
    rows = cohort_rows([*usual, outcome("odd.nii", 600), outcome("t2.nii", 600, "t2")])
    assert [row.scan for row in rows if row.outliers] == ["odd.nii"]
    assert any(text.startswith("CSF share is 33 %") for text in rows[6].outliers)


def test_names_stay_text_and_doubtful_scans_come_first(tmp_path):
    failed = Outcome(Job('"><b>.nii', Path("x"), Path("x"), RECIPE), error="=<b> is bad")
    rows = cohort_rows([outcome("=1+1.nii"), outcome("<b>.nii", warnings=["<b>"]), failed])
    write_table(tmp_path / "table", rows)
    table = list(csv.reader((tmp_path / "table").read_text(encoding="utf-8").splitlines()))
    assert table[0][:5] == ["scan", "status", "csf_ml", "gm_ml", "wm_ml"]
    assert [row[:3] for row in table[1::2]] == [
        ["'=1+1.nii", "ok", "250"],
        [rows[2].scan, "failed", ""],
    ]
    assert not any(cell.startswith("=") for row in table for cell in row)

    write_page(tmp_path / "page", rows, RECIPE)
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "page").read_text(encoding="utf-8"))
    assert "b" not in tags
    assert [text for text in texts if text.endswith(".nii")] == [row.scan for row in rows[::-1]]
