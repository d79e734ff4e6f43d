"""Where `auto` spends its time and memory, on the sample: python -m Testing.benchmarks.speed"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from unittest import mock

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import read_scan, segment
from BrainSegLogic.kernels import THREADS_VARIABLE, kernel, parallel
from BrainSegLogic.shipped import sample_head
from Testing.benchmarks.stability import with_noise
from Testing.benchmarks.trial import ROOT, run_trial


def command_seconds(**environment):
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "BrainSegLogic.cli",
            "segment",
            sample_head(),
            "-o",
            folder,
        ]
        start = time.perf_counter()
        subprocess.run(
            command, cwd=ROOT, env=os.environ | environment, check=True, capture_output=True
        )
        return time.perf_counter() - start


def finer(scan, factor):
    size = [round(length * factor) for length in scan.GetSize()]
    grid = (scan.GetOrigin(), [step / factor for step in scan.GetSpacing()], scan.GetDirection())
    return sitk.Resample(scan, size, sitk.Transform(), sitk.sitkLinear, *grid)


@kernel
def _spin(start, stop):
    line = np.ones(4000, np.float32)
    for _ in range(30_000 * (stop - start)):
        for n in range(len(line)):
            line[n] = line[n] * np.float32(0.999) + np.float32(0.1)
    return line[0]


def gains_from_two_threads(*jobs):
    """Per job, the median gain. Runs alternate, because a shared machine's speed drifts."""
    seconds = np.zeros((6, len(jobs), 2))
    for (_, job, threads), cell in zip(
        np.ndindex(seconds.shape), seconds.reshape(-1, 1), strict=True
    ):
        with mock.patch.dict(os.environ, {THREADS_VARIABLE: str(threads + 1)}):
            start = time.perf_counter()
            jobs[job]()
            cell[0] = time.perf_counter() - start
    return np.median(seconds[1:, :, 0] / seconds[1:, :, 1], axis=0)


def main():
    scan = read_scan(sample_head())
    _, usual = run_trial("auto", scan)
    command = statistics.median(command_seconds() for _ in range(3))
    with tempfile.TemporaryDirectory() as empty:
        first = command_seconds(NUMBA_CACHE_DIR=empty)
    gain, best_gain = gains_from_two_threads(lambda: segment(scan), lambda: parallel(_spin, 16))
    margins = [256 - length for length in scan.GetSize()]
    cube = sitk.ConstantPad(scan, [m // 2 for m in margins], [m - m // 2 for m in margins])
    # Noise fills the cube, as in a real scan, so that none of it can be cropped as padding.
    _, full = run_trial("auto", with_noise(cube, 3.0), repeats=1)
    _, large = run_trial("auto", finer(scan, 10 ** (1 / 3)), repeats=1)

    seconds, megabytes = usual["seconds"], usual["megabytes"]
    rows = {
        "Raw 1 mm head to labels, in process": f"{seconds:.2f} s, {megabytes:.0f} MB",
        "Its steps": ", ".join(f"{step} {took:.2f} s" for step, took in usual["steps"].items()),
        "`brainseg segment`, with all outputs": f"{command - seconds:.1f} s more",
        "First run ever, with compiling": f"{first - command:.0f} s more",
        "Two threads against one": f"{gain:.2f}× (a purely parallel loop: {best_gain:.2f}×)",
        "Peak memory, 256³ float scan": f"{full['megabytes']:.0f} MB",
        "Ten times the voxels": f"{large['seconds'] / seconds:.1f}× the time, "
        f"{large['megabytes'] / megabytes:.1f}× the memory",
    }
    print("| `auto` on the sample | Measured |\n|---|---|")
    for work, figure in rows.items():
        print(f"| {work} | {figure} |")


if __name__ == "__main__":
    main()
