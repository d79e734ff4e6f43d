"""What a user adds to a study, or changes in it, outlasts the next batch."""

import errno
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import SimpleITK as sitk

from BrainSegLogic import read_scan, segment
from BrainSegLogic.batch.discovery import find_scans
from BrainSegLogic.batch.masks import masks_of
from BrainSegLogic.cli.main import main
from BrainSegLogic.normative.model import shipped_norms
from Testing.support import ROOT, array, like, phantom, rows_in

SCAN = phantom(spacing_mm=4.0).scan
LESION_ML = 4**3 * 4**3 / 1000


def lesion():
    mask = sitk.Cast(SCAN * 0, sitk.sitkUInt8)
    mask[14:18, 24:28, 24:28] = 1
    return mask


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch, run_batch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    sitk.WriteImage(SCAN, "study/Jane_Roe.nii")
    return partial(run_batch, "study", "-o", "out", "--no-cortex")


def row():
    (only,) = rows_in("out/cohort.csv")
    return only


def correct(*flags):
    assert main(["segment", "study/../study/Jane_Roe.nii", "-o", "out/Jane_Roe", *flags]) == 0


def test_a_correction_is_kept_marked_and_repeated_when_the_scan_is_due_again(run):
    run()
    sitk.WriteImage(lesion(), "study/drawn.nii")
    correct("--no-cortex", "--lesions", "study/drawn.nii", "--set", "denoise=false", "--age", "70")
    for flags, redone in (([], []), (["--maps"], ["Jane_Roe"]), (["--maps"], [])):
        assert run(*flags) == redone
        assert (float(row()["Lesion"]), row()["masks"]) == (LESION_ML, "drawn.nii")
        assert (row()["corrected"], row()["age"]) == ("lesions denoise=False age", "70")
        assert row()["method"] == "auto denoise=False"
    assert "Corrected by hand: lesions" in Path("out/cohort.html").read_text(encoding="utf-8")

    Path("study/drawn.nii").rename("drawn.nii")
    assert run("--maps") == []
    run(status=1)
    assert "drawn.nii, which is gone" in row()["error"]
    Path("drawn.nii").rename("study/drawn.nii")
    sitk.WriteImage(SCAN * 2, "study/Jane_Roe.nii")
    run("--maps", status=1)
    assert "has changed since it was corrected" in row()["error"]


def test_a_correction_from_python_with_a_mask_that_no_file_holds_is_never_replaced(run):
    segment("study/Jane_Roe.nii", lesions=lesion()).save("out/Jane_Roe")
    assert run() == []
    assert (float(row()["Lesion"]), row()["corrected"]) == (LESION_ML, "lesions")
    assert 'src="Jane_Roe/report.png"' in Path("out/cohort.html").read_text(encoding="utf-8")
    run("--maps", status=1)
    assert "no file holds" in row()["error"]


def test_a_batch_finds_each_scans_mask_by_a_pattern(run, capsys):
    flags = ["--lesions", "{folder}/{name}_les*"]
    run(*flags, status=2)
    assert "matches no file" in capsys.readouterr().err
    sitk.WriteImage(lesion(), "study/Jane_Roe_lesions.nii")
    run("--lesions", "study/Jane_Roe_lesions.nii", status=2)
    assert "every scan the same mask" in capsys.readouterr().err
    shutil.copy("study/Jane_Roe.nii", "study/other.nii")
    assert run(*flags) == ["Jane_Roe", "other"]
    first, other = rows_in("out/cohort.csv")
    assert (float(first["Lesion"]), first["corrected"]) == (LESION_ML, "")
    assert "No file matches --lesions" in other["warnings"]

    assert run(*flags) == []
    sitk.WriteImage(lesion() * 0, "study/Jane_Roe_lesions.nii")
    assert run(*flags) == ["Jane_Roe"]
    sitk.WriteImage(lesion(), "study/Jane_Roe_lesions2.nii")
    run(*flags, status=1)
    assert "2 files match" in rows_in("out/cohort.csv")[0]["error"]


def test_a_pattern_knows_the_subject_and_gives_a_scan_without_one_no_mask(tmp_path):
    scans = [Path("sub-1/ses-a/sub-1_ses-a_T1w.nii"), Path("sub-10/t1.nii"), Path("t1.nii")]
    for name in ("1", "10", ""):
        Path(f"drawn[1]_{name}.nii").touch()
    found = masks_of(scans, {"mask": "drawn[1]_{subject}.nii"})
    names = [[path.name for path in found[scan].paths.values()] for scan in scans]
    assert names == [["drawn[1]_1.nii"], ["drawn[1]_10.nii"], []]


def test_each_edit_of_a_table_is_kept_and_no_other_copy(run):
    for flags in ([], [], ["--volume", "0"]):
        run(*flags)
    assert not list(Path("out").glob("*kept*"))
    for number, flags in enumerate((["--volume", "0"], []), 1):
        edited = Path("out/cohort.csv").read_bytes() + b"my note\n"
        Path("out/cohort.csv").write_bytes(edited)
        run(*flags)
        assert Path(f"out/cohort.kept-{number}.csv").read_bytes() == edited
        assert row()["status"] == "ok"


def test_a_damaged_file_has_the_scan_done_again_and_an_edited_one_stays(run):
    run()
    for name, share in (("labels.nii.gz", 0), ("structures.seg.nrrd", 0.9), ("report.png", 0.5)):
        path = Path("out/Jane_Roe", name)
        os.truncate(path, int(share * path.stat().st_size))
        assert run() == ["Jane_Roe"]
    sitk.WriteImage(lesion(), "out/Jane_Roe/labels.nii.gz")
    assert run() == []


def test_no_old_name_is_left_after_a_scan_or_its_folder_is_renamed(run, capsys):
    def names_in_results():
        paths = list(Path("out").rglob("*"))
        return str(paths).encode() + b"".join(each.read_bytes() for each in paths if each.is_file())

    run()
    Path("study/Doe").mkdir()
    Path("study/Jane_Roe.nii").rename("study/Doe/001.nii")
    assert run() == ["001"]
    assert b"Jane" not in names_in_results()
    Path("study/Doe").rename("study/a")
    assert run() == []
    assert b"/Doe" not in names_in_results()
    assert json.loads(Path("out/001/run.json").read_text())["inputs"]["scan"].endswith("001.nii")

    Path("study/a/001.nii").unlink()
    sitk.WriteImage(SCAN * 2, "study/002.nii")
    run()
    assert "scan is no longer there: 001." in capsys.readouterr().err


def test_a_file_system_without_locks_is_no_refusal(run, monkeypatch, capsys):
    def fail(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", fail)
    run("--volume", "1", status=1)
    assert "cannot be locked" in capsys.readouterr().err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a shell and /dev/full")
@pytest.mark.parametrize("streams", [">&- 2>&-", ">/dev/full 2>/dev/full", ">/dev/full", "| true"])
def test_a_batch_ends_well_though_nothing_can_be_printed(run, streams):
    run()
    Path("out/cohort.csv").unlink()
    command = f'"$0" -m BrainSegLogic.cli batch study -o out --no-cortex {streams}'
    ended = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command, sys.executable],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, row()["status"]) == (0, "ok")
    assert "Error" not in ended.stderr
    assert ("output was lost" in ended.stderr) == (streams == ">/dev/full")


def test_a_run_by_hand_with_another_reference_is_ranked_anew_by_the_batch(run):
    Path("own.json").write_text(replace(shipped_norms(), name="Ours").text())
    correct("--no-cortex", "--age", "70", "--norms", "own.json")
    assert run("--norms", "own.json") == [] and row()["centile_reference"].startswith("Ours")
    assert run() == ["Jane_Roe"]
    assert (row()["centile_reference"], row()["age"]) == (shipped_norms().title, "70")


@pytest.mark.parametrize("read", [str, read_scan])
@pytest.mark.parametrize("is_stamped", [True, False])
def test_a_saved_result_is_not_taken_for_that_of_a_scan_that_came_later(run, read, is_stamped):
    result = segment(read("study/Jane_Roe.nii"), lesions=lesion())
    sitk.WriteImage(like(array(SCAN)[:, ::-1].copy(), SCAN), "study/Jane_Roe.nii")
    result.save("out/Jane_Roe")
    record = json.loads(Path("out/Jane_Roe/run.json").read_text())
    if not is_stamped:  # as by release 0.3.0, and from Slicer
        record["request"]["scan"]["sha256"] = None
        Path("out/Jane_Roe/run.json").write_text(json.dumps(record))
    run(status=1)
    assert "has changed since it was corrected" in row()["error"] and record["inputs"]["sha256"]
    sitk.WriteImage(SCAN, "study/Jane_Roe.nii")
    assert run() == []


def test_an_edited_file_is_kept_and_a_report_that_goes_is_named(run, capsys):
    run("--pdf")
    table = Path("out/Jane_Roe/metrics.csv")
    table.write_bytes(table.read_bytes().replace(b"CSF", b"LCR"))  # as long as before
    sitk.WriteImage(lesion(), "out/Jane_Roe/labels.nii.gz")
    edited = {e: Path("out/Jane_Roe", e).read_bytes() for e in ("labels.nii.gz", "metrics.csv")}
    assert run() == ["Jane_Roe"]
    assert {e.name: e.read_bytes() for e in Path("out/Jane_Roe/kept-1").iterdir()} == edited
    said = capsys.readouterr().err
    assert "kept-1/: labels.nii.gz, metrics.csv." in said and "no such file: report.pdf." in said
    run("--maps")
    assert [each.name for each in Path("out/Jane_Roe").glob("kept*")] == ["kept-1"]
    assert find_scans([Path()]).scans == [Path("study/Jane_Roe.nii")]


def test_a_file_of_the_users_own_is_kept_from_the_command_and_from_python(capsys):
    Path("out/Jane_Roe").mkdir(parents=True)
    Path("out/Jane_Roe/report.png").write_text("mine")
    correct("--no-cortex")
    assert "kept-1/: report.png" in capsys.readouterr().err
    Path("out/Jane_Roe/report.png").write_text("mine too")
    with pytest.warns(UserWarning, match="kept-2/: report.png"):
        segment("study/Jane_Roe.nii").save("out/Jane_Roe")
    kept = sorted(Path("out/Jane_Roe").glob("kept-*/*"))
    assert [each.read_text() for each in kept] == ["mine", "mine too"]
