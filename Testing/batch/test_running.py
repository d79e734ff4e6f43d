"""Whole batches: resuming, and processes that die."""

import csv
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
import SimpleITK as sitk

from BrainSegLogic.batch import cluster
from BrainSegLogic.batch.local import run_locally
from BrainSegLogic.cli.main import main
from Testing.support import ROOT, job_for, phantom

psutil = pytest.importorskip("psutil")


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch, phantom_result):
    """Three scans of one name. `phantom_result` has filled the cache that the workers use."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for seed, name in enumerate("abc"):
        Path("in", name).mkdir(parents=True)
        sitk.WriteImage(phantom(spacing_mm=3.0, seed=seed).scan, f"in/{name}/T1.nii")


def statuses(output="out"):
    with open(f"{output}/cohort.csv", encoding="utf-8") as file:
        return [row["status"] for row in csv.DictReader(file)]


def finished():
    return {path: path.stat().st_mtime_ns for path in Path("out").glob("[!.]*/run.json")}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.fixture
def start():
    """Starts Python modules, and ends what is left of them after the test."""
    started = []

    def start(*arguments):
        started.append(psutil.Popen([sys.executable, "-m", *arguments], stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


def workers_of(process):
    return [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def but_the_lock(folder):
    """Some versions of filelock leave its file."""
    return sorted(set(os.listdir(folder)) - {".brainseg.lock"})


def test_only_scans_whose_input_settings_or_results_changed_are_redone(run_batch):
    def run(*arguments, status=0):
        due = run_batch(*arguments, "-o", "in/out", "--no-cortex", status=status)
        return "".join(name.replace("T1", "a")[0] for name in due)

    assert run("in/a") == "a"
    assert run("in") == "bc"
    os.utime("in/a/T1.nii")
    Path("in/b").rename("in/d")
    assert run("in") == ""

    before = os.stat("in/a/T1.nii")
    shutil.copyfile("in/c/T1.nii", "in/a/T1.nii")
    os.utime("in/a/T1.nii", ns=(before.st_atime_ns, before.st_mtime_ns))
    os.remove("in/out/c_T1/labels.nii.gz")
    assert run("in") == "ac"

    os.truncate("in/c/T1.nii", 1000)
    assert run("in", "missing.nii", status=1).startswith("c")
    assert statuses("in/out") == ["ok", "failed", "ok", "failed"]
    assert but_the_lock("in/out") == ["T1", "c_T1", "cohort.csv", "cohort.html", "d_T1"]
    assert run("in/a", "--set", "seed=1") == "a"
    assert run("in/d", "--maps") == "d"


@pytest.mark.slow
def test_a_dead_worker_fails_alone_and_a_killed_batch_resumes_but_a_live_one_is_left_alone(
    start, capsys
):
    command = ["BrainSegLogic.cli", "batch", "in", "-o", "out", "--jobs", "1"]
    running = start(*command)
    wait_for(lambda: workers_of(running))[0].kill()
    assert running.wait() == 1
    assert statuses() == ["failed", "ok", "ok"]

    shutil.rmtree("out/c_T1")
    running = start(*command)
    wait_for(lambda: len(finished()) == 2)
    (worker,), before = workers_of(running), finished()
    running.suspend()
    assert main(command[1:]) == 2
    assert "Another batch is running" in capsys.readouterr().err
    running.kill()
    wait_for(lambda: has_ended(worker))
    assert not os.path.exists("out/cohort.csv")
    assert os.path.exists("out/cohort.outdated.csv")

    assert start(*command).wait() == 0
    assert statuses() == ["ok"] * 3
    assert before.items() < finished().items()
    assert not [*Path("out").rglob(".brainseg-*"), *Path("out").glob("*outdated*")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without notice")
def test_a_batch_that_is_told_to_end_takes_its_workers_along(start):
    running = start("BrainSegLogic.cli", "batch", "in", "-o", "out", "--jobs", "2")
    wait_for(lambda: len(workers_of(running)) == 2)
    workers = workers_of(running)
    running.terminate()
    assert running.wait() == 130
    wait_for(lambda: all(map(has_ended, workers)))
    assert but_the_lock("out") == []


@pytest.mark.slow
def test_a_dask_cluster_finishes_the_batch_though_a_busy_worker_is_killed(start):
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", "dask.json")
    joining = [*local, "--scheduler-file", "dask.json", "--nthreads", "1", "--no-nanny"]
    workers = {n: start("distributed.cli.dask_worker", *joining, "--name", n) for n in "xy"}
    Path("in/broken.nii").write_text("not a scan")
    with distributed.Client(scheduler_file="dask.json", timeout=300) as client:
        client.wait_for_workers(2)
        info = client.scheduler_info()
        address, worker = next(iter(info["workers"].items()))
        command = ["batch", "in", "-o", "out", "--scheduler", info["address"]]
        running = start("BrainSegLogic.cli", *command)
        wait_for(lambda: client.processing()[address])
        workers[worker["name"]].kill()
        assert running.wait() == 1
    assert statuses() == ["failed", "ok", "ok", "ok"]
    assert len(finished()) == 3


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["batch", "in", "-o", "out", "--scheduler", address]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
    assert not os.path.exists("out")


def test_a_worker_that_dies_within_a_persons_visits_costs_only_the_scan_that_it_held():
    chain = [
        job_for(name, Path("out", name).absolute(), Path(f"in/{name}/T1.nii").absolute())
        for name in "abc"
    ]
    Path("out").mkdir()
    outcomes = run_locally([chain], 1)
    assert next(outcomes).record
    workers_of(psutil.Process())[0].kill()
    assert [(each.job.name, "died" in each.error) for each in outcomes] == [
        ("b", True),
        ("c", False),
    ]
