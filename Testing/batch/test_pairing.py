"""--second: which scans are paired, and what that does to a batch."""

import csv
import shutil
from pathlib import Path

import pytest
import SimpleITK as sitk

from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.batch.pairing import paired
from BrainSegLogic.cli.main import main
from BrainSegLogic.formats.provenance import provenance_of
from Testing.support import phantom


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(*names):
    """Empty scans, each in the folder that BIDS has for it."""
    paths = []
    for name in names:
        folders = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
        paths.append(path := Path("ds", *folders, "anat", f"{name}.nii"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return paths


def pairs(*inputs):
    found, partners = paired(find_scans(inputs or [Path("ds")]), "FLAIR")
    seconds = {scan: partner.path.stem for scan, partner in partners.items() if partner.path}
    return {scan.stem: seconds.get(scan) for scan in found.scans}


def test_a_t1_takes_the_flair_of_its_own_session_and_other_scans_keep_their_runs():
    first, *_ = make("sub-1_ses-a_T1w", "sub-1_ses-a_FLAIR", "sub-1_ses-a_T2w")
    make("sub-1_ses-b_T1w", "sub-1_ses-b_part-phase_FLAIR", "sub-2_FLAIR")
    assert pairs() == {
        "sub-1_ses-a_T1w": "sub-1_ses-a_FLAIR",
        "sub-1_ses-a_T2w": None,
        "sub-1_ses-b_T1w": None,
        "sub-2_FLAIR": None,
    }
    assert pairs(first) == {"sub-1_ses-a_T1w": "sub-1_ses-a_FLAIR"}


def test_people_who_share_a_folder_are_never_paired():
    names = ["sub-1_T1w.nii", "sub-10_FLAIR.nii", "sub-1_ses-b_FLAIR.nii", "mprage.nii"]
    for name in names:
        Path(name).touch()
    assert set(pairs(*map(Path, names)).values()) == {None}


@pytest.mark.parametrize(
    ("t1", "flairs", "chosen", "is_open"),
    [
        ("run-1_", ["run-01_", "run-02_"], "run-01_", False),
        ("acq-a_run-1_", ["acq-a_run-2_", "acq-b_run-1_"], "acq-a_run-2_", False),
        ("", ["run-9_", "run-10_"], "run-10_", True),
    ],
)
def test_of_several_the_most_alike_is_taken_and_else_the_last(t1, flairs, chosen, is_open):
    (scan,) = make(f"sub-1_{t1}T1w")
    make(*(f"sub-1_{flair}FLAIR" for flair in flairs))
    found, partners = paired(find_scans([Path("ds")]), "FLAIR")
    assert found.scans == [scan]
    assert partners[scan].path.stem == f"sub-1_{chosen}FLAIR"
    assert ("equally well" in (partners[scan].note or "")) == is_open
    assert len(found.passed_over) == 1


def test_an_unknown_suffix_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["batch", "ds", "-o", "out", "--second", "flair.nii"])
    assert "give FLAIR or T2w" in capsys.readouterr().err


def test_the_second_scan_is_an_input_for_resuming(capsys, run_batch, preparations):
    def run(*flags):
        preparations.clear()
        run_batch(*flags, "-o", "out", "--no-cortex")
        return [e.second and provenance_of(e.second).path.stem for e in preparations]

    first, flair, alone = make("sub-1_T1w", "sub-1_FLAIR", "sub-2_T1w")
    scan = phantom(spacing_mm=4.0).scan
    for path in (first, flair, alone):
        sitk.WriteImage(scan + (path == alone), path)

    assert run("ds", "--second", "flair") == ["sub-1_FLAIR", None]
    assert "sub-2_T1w.nii has no FLAIR partner, and runs alone" in capsys.readouterr().err
    rows = list(csv.DictReader(Path("out/cohort.csv").read_text(encoding="utf-8").splitlines()))
    assert [row["second"] for row in rows] == ["sub-1_FLAIR.nii", ""]
    assert ["segmented alone" in row["warnings"] for row in rows] == [False, True]

    shutil.move("ds", "moved")
    assert run("moved", "--second", "FLAIR") == []
    shutil.move("moved", "ds")
    sitk.WriteImage(scan * 2, flair)
    sitk.WriteImage(scan, *make("sub-2_FLAIR"))
    assert run("ds", "--second", "FLAIR") == ["sub-1_FLAIR", "sub-2_FLAIR"]
    assert run(first) == [None]
    assert run(first) == []
    Path("ds/participants.tsv").write_text("participant_id\tage\nsub-1\t70\n")
    assert [run(first), run(first)] == [[None], []]
