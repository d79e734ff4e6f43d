"""Nothing is removed until its replacement exists, and what each release wrote is still known."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest

from BrainSegLogic import compare, pipeline, read_scan
from BrainSegLogic.batch import job
from BrainSegLogic.batch.job import Batch, Job
from BrainSegLogic.batch.task import earlier_outcome, run_chain
from BrainSegLogic.cli.main import main
from BrainSegLogic.labels.subregions import SUBREGIONS
from BrainSegLogic.measure.cortex import LOBE_KEYS
from BrainSegLogic.measure.indices import INDICES
from BrainSegLogic.normative.model import shipped_norms
from BrainSegLogic.options import Option
from BrainSegLogic.output.run_record import read_record, recorded_files
from BrainSegLogic.request import Request
from BrainSegLogic.scans.reading import checksum
from Testing.formats.dicom_writer import VOXELS, save_slices
from Testing.support import array, job_for

FOLDER = Path("results/phantom")


each_release = pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"], indirect=True)


@pytest.fixture(autouse=True)
def release(request, tmp_path, monkeypatch, run_batch):
    """A copy of a release's batch, whose scans run in this process."""
    written = Path(__file__).with_name(f"release_{getattr(request, 'param', '0.1.0')}")
    shutil.copytree(written, tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def written_options():
    return Option.CORTEX if (FOLDER / "cortex.csv").exists() else Option.NONE


def table(name="cohort.csv"):
    with Path("results", name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@each_release
def test_the_releases_folder_opens_and_its_checksum_still_holds(monkeypatch):
    record = read_record(FOLDER)
    assert sorted(contents(FOLDER)) == recorded_files(FOLDER)
    request = Request(options=written_options()).with_files(scan=Path("study/phantom.nii.gz"))
    then = Batch(version=record["version"], weights=record.get("weights"))
    measures = record.get("basis", {}).get("measures")
    monkeypatch.setattr("BrainSegLogic.batch.job.todays_measures", lambda _: measures)
    assert earlier_outcome(Job("old", FOLDER, request, then)).record == record
    labels = read_scan(FOLDER / "labels.nii.gz")
    assert (array(labels) == 2).sum() * 4**3 / 1000 == pytest.approx(record["volumes_ml"]["GM"])
    assert compare(labels, FOLDER / "segmentation.seg.nrrd")["GM"]["dice"] == 1


@each_release
def test_todays_batch_replaces_the_releases_folder_whole():
    old, columns = contents(FOLDER), list(table()[0])
    inodes = {name: (FOLDER / name).stat().st_ino for name in old}
    flags = [] if written_options() else ["--no-cortex"]
    assert main(["batch", "study", "-o", "results", "--set", "seed=1", *flags]) == 0
    if "bytes" in json.loads(old["run.json"]):
        assert not list(Path("results").glob("*.kept-*"))
    else:  # nothing tells whether the first two releases' tables were edited
        assert list(table("cohort.kept-1.csv")[0]) == columns
        assert len(list(Path("results").glob("[!.]*"))) == 4
    new = contents(FOLDER)
    assert sorted(new) == recorded_files(FOLDER)
    assert all((FOLDER / name).stat().st_ino != inode for name, inode in inodes.items())
    for name in (name for name in old if name.endswith(".csv")):
        before, now = (set(each[name].splitlines()[0].split(b",")) for each in (old, new))
        assert before <= now
    assert json.loads(old["run.json"]).keys() <= json.loads(new["run.json"]).keys()
    assert set(table()[0]) >= set(columns)


@pytest.mark.parametrize(
    "key", ["icv_note", "structure_volumes_ml", "figures", "missing", "origin", "request"]
)
def test_a_record_with_an_added_key_of_the_wrong_kind_is_not_believed(key):
    (FOLDER / "run.json").write_text(json.dumps(read_record(FOLDER) | {key: 7}))
    assert read_record(FOLDER) is None


def test_other_weights_have_a_scan_done_again_and_a_worker_with_them_refuses(monkeypatch):
    def is_done_again():
        before = (FOLDER / "run.json").stat().st_ino
        assert main(["batch", "study", "-o", "results"]) == 0
        return (FOLDER / "run.json").stat().st_ino != before

    assert [is_done_again(), is_done_again()] == [True, False]
    record = read_record(FOLDER)
    (FOLDER / "run.json").write_text(json.dumps(record | {"weights": {"anatomy": "0" * 64}}))
    assert is_done_again()
    foreign = job_for("a.nii", FOLDER, batch=Batch(weights={"anatomy": "0" * 64}))
    assert "other weights" in next(run_chain([foreign])).error


@pytest.mark.parametrize("fault", ["mistyped flag", "damaged scan"])
def test_a_failure_keeps_the_earlier_result_but_does_not_list_it(fault):
    assert main(["batch", "study", "-o", "elsewhere", "--volume", "1"]) == 1
    record = read_record(FOLDER)
    record["inputs"]["scan"] = str(Path("study/phantom.nii.gz").resolve())
    (FOLDER / "run.json").write_text(json.dumps(record))
    before = contents(FOLDER)
    if fault == "damaged scan":
        os.truncate("study/phantom.nii.gz", 1000)
    flags = ["--volume", "1"] if fault == "mistyped flag" else []
    assert main(["batch", "study", "-o", "results", *flags]) == 1
    assert contents(FOLDER) == before
    (row,) = table()
    assert (row["status"], row["gm_ml"], row["folder"]) == ("failed", "", "")
    assert "phantom still holds the results of an earlier run" in row["error"]
    assert "still holds" not in Path("elsewhere/cohort.csv").read_text(encoding="utf-8")


def test_an_interrupted_batch_keeps_the_earlier_table_under_another_name(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    main(["batch", "study", "-o", "results", "--volume", "1"])
    before = table()
    monkeypatch.setattr(job, "run", interrupt)
    assert main(["batch", "study", "-o", "results", "--set", "seed=1"]) == 130
    assert table("cohort.outdated.csv") == before
    assert not Path("results/cohort.csv").exists()


def test_what_is_passed_over_is_listed_for_as_long_as_it_is_there(capsys):
    command = ["batch", "study", "-o", "results", "--volume", "1"]
    Path("study/b.nii.bz2").touch()
    main(command)
    assert [Path(row["path"]).name for row in table("passed_over.csv")] == ["b.nii.bz2"]
    assert "b.nii.bz2: not in a format" in capsys.readouterr().err
    assert "passed_over.csv" in Path("results/cohort.html").read_text(encoding="utf-8")
    Path("study/b.nii.bz2").unlink()
    main(command)
    assert not Path("results/passed_over.csv").exists()


def test_wildcards_are_expanded_where_no_shell_has(capsys):
    Path("study").rename("study [1]")
    shutil.copy("study [1]/phantom.nii.gz", "study [1]/other.nii.gz")
    main(["batch", "study [1]/*.nii.gz", "none*.nii", "-o", "results", "--volume", "1"])
    names = [Path(row["scan"]).name for row in table()]
    assert names == ["other.nii.gz", "phantom.nii.gz", "none*.nii"]
    assert main(["segment", "*/oth?r.nii.gz", "-o", "one", "--volume", "1"]) == 2
    assert "other.nii.gz has no volume 1" in capsys.readouterr().err.splitlines()[-1]
    assert main(["segment", "study*/*.gz", "-o", "one"]) == 2
    assert "matches 2 files" in capsys.readouterr().err


def test_a_series_in_a_subfolder_is_not_read_with_the_folder_above(monkeypatch):
    def note_depth(images, *_):
        depths.append(images["scan"].GetDepth())
        raise MemoryError

    depths = []
    save_slices(Path("dicom"))
    save_slices(Path("dicom/inner"), VOXELS[:5], SeriesInstanceUID="2.25.8")
    monkeypatch.setattr(pipeline, "prepare", note_depth)
    main(["batch", "dicom", "-o", "results"])
    assert depths == [len(VOXELS), 5]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.nhdr", "NRRD0004\ndimension: 3\ndata file: LIST\ns1.raw\ns2.raw\n"),
        ("a.nhdr", "NRRD0004\ndimension: 3\ndata file: s%d.raw 1 2 1\n"),
        ("a.mhd", "NDims = 3\nElementDataFile = LIST\ns1.raw\ns2.raw\n"),
    ],
)
def test_the_checksum_covers_every_data_file(name, text):
    Path(name).write_text(text)
    Path("s1.raw").write_text("one")
    Path("s2.raw").write_text("two")
    before = checksum(Path(name))
    Path("s2.raw").write_text("too")
    assert checksum(Path(name)) != before


@pytest.mark.parametrize("release", ["0.3.0_visits"], indirect=True)
def test_the_third_releases_pair_and_correction_are_resumed_and_repeated(run_batch, monkeypatch):
    for path in Path("results").glob("*/run.json"):
        path.write_text(path.read_text().replace("/data/", f"{Path.cwd().as_posix()}/"))
    then = read_record(Path("results/sub-1_ses-2_T1w"))
    tables = table(), table("cohort_change.csv")
    command = ["study", "-o", "results", "--change", "--no-cortex"]
    with monkeypatch.context() as patch:  # as if nothing had been retrained or released since
        patch.setattr(Batch, "wrote", lambda *_: True)
        patch.setattr(job, "todays_measures", lambda _: then["basis"]["measures"])
        assert run_batch(*command) == []
    keys = [each.key for each in (*SUBREGIONS, *INDICES)] + LOBE_KEYS
    keys += ["same_person_as", "lesions_from", "surface_defects", "surfaces_note"]
    keys += [f"{key}_centile" for key in shipped_norms().curves]
    added = dict.fromkeys(keys, "")
    assert (table(), table("cohort_change.csv")) == ([added | row for row in tables[0]], tables[1])
    assert main(["segment", "drawn.nii.gz", "-o", "results/sub-1_ses-2_T1w_change"]) == 2

    assert run_batch(*command[:3], "--no-cortex", "--maps")[1] == "sub-1_ses-2_T1w"
    for column in ("corrected", "masks", "age", "method", "Lesion"):
        assert table()[1][column] == tables[0][1][column] != table()[0][column]


@each_release
def test_an_edit_in_a_releases_folder_is_kept():
    edited = FOLDER / "metrics.csv"
    edited.write_bytes(content := edited.read_bytes().replace(b"CSF", b"LCR"))
    for path in FOLDER.rglob("*"):
        os.utime(path, (1e9 + 60 * (path == edited),) * 2)
    assert main(["batch", "study", "-o", "results", "--set", "seed=1", "--no-cortex"]) == 0
    assert contents(FOLDER / "kept-1") == {"metrics.csv": content}
