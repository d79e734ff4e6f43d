"""Limits as Docker, Kubernetes and SLURM set them, on a made-up /proc and /sys."""

import os

import pytest

from BrainSegLogic.batch.local import affordable_jobs
from BrainSegLogic.runtime import limits
from BrainSegLogic.runtime.limits import THREADS_VARIABLE, thread_count

GB = 1 << 30
V1 = "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n0::/\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """One of 64 cores and 256 GB."""
    monkeypatch.setattr(limits, "_SYSTEM_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    pages = {"SC_PHYS_PAGES": 256, "SC_PAGE_SIZE": GB}
    monkeypatch.setattr(os, "sysconf", pages.get, raising=False)
    for name in (THREADS_VARIABLE, "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.mark.parametrize(
    ("groups", "files", "threads", "jobs"),
    [
        ("", {}, 64, 64),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 64),
        ("0::/\n", {"cpu.max": "250000 100000"}, 3, 3),
        ("0::/job/step\n", {"job/cpu.max": "4 1", "job/step/cpu.max": "max 1"}, 4, 4),
        ("0::/job/step\n", {"job/memory.max": 5 * GB, "job/step/memory.max": "max"}, 64, 2),
        ("0::/\n", {"cpu.max": "1 10", "memory.high": GB}, 1, 1),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": 8, "cpu,cpuacct/cpu.cfs_period_us": 4}, 2, 2),
        (V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 4}, 64, 64),
        (V1, {"memory/docker/1/memory.limit_in_bytes": 6 * GB}, 64, 3),
    ],
)
def test_threads_and_processes_obey_control_groups(machine, groups, files, threads, jobs):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(f"{text}\n")
    assert (thread_count(), affordable_jobs()) == (threads, jobs)


@pytest.mark.parametrize(
    ("text", "threads"), [("3", 3), ("4,2", 4), ("99", 64), ("0", 64), ("x", 64)]
)
def test_omp_num_threads_is_a_limit_that_our_own_variable_overrides(
    machine, monkeypatch, text, threads
):
    monkeypatch.setenv("OMP_NUM_THREADS", text)
    assert (thread_count(), affordable_jobs()) == (threads, threads)
    monkeypatch.setenv(THREADS_VARIABLE, "7")
    assert thread_count() == 7
