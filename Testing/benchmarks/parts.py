"""The time and the peak memory of each part of the result, for a head of any size.

Each is measured in a process of its own: python -m Testing.benchmarks.parts PART FOLDER REPEATS
"""

import json
import statistics
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import SimpleITK as sitk

from BrainSegLogic import measure_change, segment
from BrainSegLogic.cli.main import main
from BrainSegLogic.samples.drawn_loss import with_drawn_loss
from Testing.benchmarks.common import timed
from Testing.benchmarks.trial import ROOT, peak_megabytes


def tissues(scan, second=None):
    result = segment(scan, second=second)
    _ = result.labels, result.structures
    return result


def cortex(scan):
    result = tissues(scan)
    _ = result.parcels, result.thickness_mm
    return result


def mni(scan):
    result = cortex(scan)
    return result.to_mni(result.maps["gm"], modulated=True)


def surfaces(scan):
    return cortex(scan).surfaces


def command(folder):
    with redirect_stdout(sys.stderr):
        assert main(["segment", str(folder / "scan.nii"), "-o", str(folder / "out")]) == 0


COMMAND = "With its files and report"  # it reads the scan itself
PARTS = {
    "Tissues and structures": lambda scan, folder: tissues(scan),
    "With the cortex": lambda scan, folder: cortex(scan),
    COMMAND: lambda scan, folder: command(folder),
    "The cortex and MNI space": lambda scan, folder: mni(scan),
    "The cortex and its surfaces": lambda scan, folder: surfaces(scan),
    "Change": lambda scan, folder: measure_change(scan, folder / "later.nii").percent,
}


def later_visit(scan):
    first = segment(scan)
    return with_drawn_loss(scan, first.labels, first.structures)[0]


def measured(scan, later, repeats):
    """By part: seconds, and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        sitk.WriteImage(scan, Path(folder, "scan.nii"))
        sitk.WriteImage(later, Path(folder, "later.nii"))
        calls = {
            part: [sys.executable, "-m", __name__, part, folder, str(repeats)] for part in PARTS
        }
        options = {"cwd": ROOT, "stderr": subprocess.DEVNULL}
        return {
            p: json.loads(subprocess.check_output(call, **options)) for p, call in calls.items()
        }


if __name__ == "__main__":
    part, folder, repeats = PARTS[sys.argv[1]], Path(sys.argv[2]), int(sys.argv[3])
    scan = None if sys.argv[1] == COMMAND else sitk.ReadImage(folder / "scan.nii")
    part(scan, folder)  # loads the kernels
    megabytes = peak_megabytes()
    seconds = statistics.median(timed(part, scan, folder)[1] for _ in range(repeats))
    print(json.dumps([seconds, megabytes]))
