"""Which pair a batch compares, and what becomes of those that it compared before."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import SimpleITK as sitk

from BrainSegLogic.cli.main import main
from BrainSegLogic.longitudinal import series
from Testing.support import phantom, rows_in

SCAN = phantom(spacing_mm=4.0).scan


@pytest.fixture
def compared(loss, tmp_path, monkeypatch):
    """The runs of each pair. The comparing itself is left out."""

    def compare(visits, *_):
        pairs.append(runs := [each.run for each in visits])
        known = {"names": [e.name for e in runs], "provenances": [e.brain.provenance for e in runs]}
        return replace(loss, requests=[e.request for e in runs], known={}, **known)

    pairs = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(series, "compare_visits", compare)
    return pairs


@pytest.fixture
def run(compared, run_batch):
    return partial(run_batch, "ds", "-o", "out", "--no-cortex")


def make(*sessions, person="1"):
    Path("ds").mkdir(exist_ok=True)
    for n, session in enumerate(sessions):
        sitk.WriteImage(SCAN + n, f"ds/sub-{person}_ses-{session}_T1w.nii")


def test_sessions_whose_order_is_open_are_not_compared(run, compared):
    make("autumn", "spring")
    run("--change", status=1)
    assert not compared and "came first" in rows_in("out/cohort_change.csv")[0]["error"]


def test_the_dates_of_a_named_table_count_and_the_reversed_pair_is_set_aside(run, compared, capsys):
    make(1, 2)
    run("--change")
    Path("people.csv").write_text("subject,session,scan_date\n1,1,15.06.2021\n1,2,15.06.2019\n")
    run("--change", "--participants", "people.csv")
    assert [each.origin.date for each in compared[-1]] == ["2019-06-15", "2021-06-15"]
    assert rows_in("out/cohort_change.csv")[0]["before_session"] == "2"
    assert "sub-1_ses-2_T1w_change.outdated-1" in capsys.readouterr().err
    assert not Path("out/sub-1_ses-2_T1w_change").exists()


def test_without_change_a_pair_stays_until_one_of_its_scans_is_replaced(run, capsys):
    make(1, 2)
    run("--change")
    assert run() == [] and Path("out/sub-1_ses-2_T1w_change").exists()
    assert "no such table: cohort_change.csv" in capsys.readouterr().err
    sitk.WriteImage(SCAN * 2, "ds/sub-1_ses-1_T1w.nii")
    run()
    assert "no longer hold" in capsys.readouterr().err
    assert not Path("out/sub-1_ses-2_T1w_change").exists()


def test_a_pair_is_of_the_second_scans_and_the_volume_that_were_chosen_by_hand(run, compared):
    make(1, 2)
    sitk.WriteImage(sitk.JoinSeries([SCAN * 0, SCAN]), "ds/sub-1_ses-2_T1w.nii")
    for n, flags in enumerate(([], ["--volume", "1"]), 1):
        sitk.WriteImage(SCAN * (1 + n), f"chosen{n}.nii")
        name, flags = f"sub-1_ses-{n}_T1w", [*flags, "--no-cortex", "--second", f"chosen{n}.nii"]
        assert main(["segment", f"ds/{name}.nii", "-o", f"out/{name}", *flags]) == 0
    run("--change")
    seconds = [each.brain.anatomy.second.provenance for each in compared[0]]
    assert [each.path.name for each in seconds] == ["chosen1.nii", "chosen2.nii"]
    assert [each.request.volume for each in compared[0]] == [None, 1]


@pytest.mark.parametrize("flags", [["--change"], []])
def test_no_old_name_is_left_in_a_pair(run, flags):
    make(1, 2, 3, person="JaneDoe")
    run("--change")
    shutil.rmtree("ds")
    make(1, 2, 3, person="7")
    run(*flags)
    paths = list(Path("out").rglob("*"))
    assert Path("out/sub-7_ses-2_T1w_change/change.csv") in paths
    assert Path("out/sub-7_ses-3_T1w_change/timeline.csv") in paths
    assert not [e for e in paths if "Jane" in str(e) or (e.is_file() and b"Jane" in e.read_bytes())]


def visits_in(session):
    rows = rows_in(f"out/sub-1_ses-{session}_T1w_change/timeline.csv")
    return sum(row["region"] == "brain" for row in rows)


def test_each_later_session_has_the_course_up_to_it_and_a_new_one_leaves_the_others(run):
    make(1, 2, 3)
    run("--change")
    make(1, 2, 3, 4)
    assert run("--change") == ["sub-1_ses-4_T1w", "sub-1_ses-4_T1w_change"]
    assert [visits_in(3), visits_in(4)] == [3, 4]
    sitk.WriteImage(SCAN * 2, "ds/sub-1_ses-3_T1w.nii")
    assert "sub-1_ses-4_T1w_change" in run("--change")
    assert "sub-1_ses-2_T1w_change" in run("--change", "--pdf")
    assert Path("out/sub-1_ses-4_T1w_change/report.pdf").exists()


def test_a_session_that_fails_is_left_out_of_the_later_timelines_and_named(run):
    make(1, 2, 3, 4)
    sitk.WriteImage(SCAN[:, :, 20:21], "ds/sub-1_ses-2_T1w.nii")
    run("--change", status=1)
    rows = rows_in("out/cohort_change.csv")
    assert [row["status"] for row in rows] == ["failed", "ok", "ok"] and visits_in(4) == 3
    assert rows[2]["warnings"].count("sub-1_ses-2_T1w.nii is not in the timeline") == 1
    assert run("--change", status=1) == ["sub-1_ses-2_T1w_change"]


def test_the_command_refuses_visits_that_are_out_of_order(compared, capsys):
    make(1, 2, 3)
    scans = [f"ds/sub-1_ses-{n}_T1w.nii" for n in (1, 3, 2)]
    assert main(["change", *scans, "-o", "out"]) == 2
    assert "ses-2_T1w.nii was made before sub-1_ses-3" in capsys.readouterr().err


def test_the_command_chooses_within_the_second_scans(compared, capsys):
    make(1, 2)
    for n in (1, 2):
        sitk.WriteImage(sitk.JoinSeries([SCAN * 0, SCAN * (1 + n)]), f"both{n}.nii")
    command = ["change", "ds/*.nii", "-o", "out", "--second", "both1.nii", "both2.nii"]
    assert main(command) == 2 and "--second-volume" in capsys.readouterr().err
    assert main([*command, "--second-volume", "1"]) == 0
    assert [e.brain.anatomy.second.provenance.choices["volume"] for e in compared[0]] == [1, 1]
