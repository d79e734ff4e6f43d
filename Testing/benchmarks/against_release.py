"""Today's times beside those of a release, which is taken from git's history."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from BrainSegLogic.methods import METHODS
from BrainSegLogic.runtime.shipped import sample_head
from Testing.support import ROOT

RELEASE = "e87cb85"  # 0.3.0
PROCESSORS = {
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"},
    "No AVX": {"NUMBA_CPU_NAME": "westmere", "NUMBA_CPU_FEATURES": "+sse4.2"},
    "This machine": {},
}


def alternately(measure, subjects, rounds):
    """The median for each subject. They take turns, because a shared machine's speed drifts."""
    return np.median([[measure(each) for each in subjects] for _ in range(rounds)], axis=0)


def compare():
    """By job: today's seconds, and the release's."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        release = Path(scratch, "release")
        release.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        versions = [
            {"cwd": root, "env": _environment(root, Path(scratch, f"kernels{n}"))}
            for n, root in enumerate((ROOT, release))
        ]
        first = alternately(_first_command_seconds, versions, 3)
        later = alternately(_command_seconds, versions, 7)
        in_process = _stopwatches(stack, versions)
        return {
            "Raw 1 mm head, in process": in_process("segment", 15),
            "With the cortex": in_process("cortex", 7),
            "With MNI space": in_process("mni", 7),
            "Change between two visits": in_process("change", 7),
            "`brainseg segment`": later,
            "Its first run ever, with compiling": first,
            **{f"`{name}` alone": in_process(name, 5) for name in METHODS},
        }


def compare_processors():
    """Seconds in process, for each of `PROCESSORS`. This machine must have their instructions."""
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        versions = [
            {"cwd": ROOT, "env": _environment(ROOT, Path(scratch, name)) | pretended}
            for name, pretended in PROCESSORS.items()
        ]
        return dict(zip(PROCESSORS, _stopwatches(stack, versions)("segment", 9), strict=True))


def _stopwatches(stack, versions):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    command = [sys.executable, Path(__file__).with_name("stopwatch.py")]
    watches = [stack.enter_context(subprocess.Popen(command, **pipes | v)) for v in versions]

    def in_process(job, rounds):
        def ask(watch):
            print(job, file=watch.stdin)
            return float(watch.stdout.readline())

        alternately(ask, watches, 1)
        return alternately(ask, watches, rounds)

    return in_process


def _environment(root, kernels):
    return os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(kernels)}


def _first_command_seconds(version):
    shutil.rmtree(version["env"]["NUMBA_CACHE_DIR"], ignore_errors=True)
    return _command_seconds(version)


def _command_seconds(version):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "BrainSegLogic.cli", "segment", sample_head()]
        start = time.perf_counter()
        subprocess.run([*command, "-o", folder], check=True, capture_output=True, **version)
        return time.perf_counter() - start
