"""Where `auto` spends its time and memory, on the sample: python -m Testing.benchmarks.speed"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import SimpleITK as sitk

from BrainSegLogic import read_scan
from BrainSegLogic.kernels import THREADS_VARIABLE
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


def main():
    scan = read_scan(sample_head())
    _, usual = run_trial("auto", scan)
    _, one = run_trial("auto", scan, **{THREADS_VARIABLE: "1", "OPENBLAS_NUM_THREADS": "1"})
    _, two = run_trial("auto", scan, **{THREADS_VARIABLE: "2"})
    margins = [256 - length for length in scan.GetSize()]
    cube = sitk.ConstantPad(scan, [m // 2 for m in margins], [m - m // 2 for m in margins])
    # Noise fills the cube, as in a real scan, so that none of it can be cropped as padding.
    _, full = run_trial("auto", with_noise(cube, 3.0), repeats=1)
    _, large = run_trial("auto", finer(scan, 10 ** (1 / 3)), repeats=1)
    command = statistics.median(command_seconds() for _ in range(3))
    with tempfile.TemporaryDirectory() as empty:
        first = command_seconds(NUMBA_CACHE_DIR=empty)

    rows = {
        "Raw 1 mm head to labels, in process": f"{usual['seconds']:.2f} s, {usual['megabytes']:.0f} MB",
        "Its steps": ", ".join(
            f"{step} {seconds:.2f} s" for step, seconds in usual["steps"].items()
        ),
        "`brainseg segment`, with all outputs": f"{command - usual['seconds']:.1f} s more",
        "Two threads against one": f"{one['seconds'] / two['seconds']:.2f}×",
        "First run ever, with compiling": f"{first - command:.0f} s more",
        "Peak memory, 256³ float scan": f"{full['megabytes']:.0f} MB",
        "Ten times the voxels": f"{large['seconds'] / usual['seconds']:.1f}× the time, "
        f"{large['megabytes'] / usual['megabytes']:.1f}× the memory",
    }
    print("| `auto` on the sample | Measured |\n|---|---|")
    for work, figure in rows.items():
        print(f"| {work} | {figure} |")


if __name__ == "__main__":
    main()
