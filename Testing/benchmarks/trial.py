"""One program on one scan, in a process of its own, so that its peak memory is its own."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import SimpleITK as sitk

ROOT = Path(__file__).resolve().parents[2]


def run_trial(name, scan, mask=None, repeats=3):
    """Labels, and a dictionary of `seconds`, `megabytes` and, for our methods, `steps`."""
    with tempfile.TemporaryDirectory() as folder:
        sitk.WriteImage(scan, Path(folder, "scan.nrrd"))
        if mask is not None:
            sitk.WriteImage(mask, Path(folder, "mask.nrrd"))
        cores = str(os.cpu_count())
        subprocess.run(
            [sys.executable, "-m", __name__, name, folder, str(repeats)],
            cwd=ROOT,
            env=os.environ | {"ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS": cores},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        figures = json.loads(Path(folder, "figures.json").read_text())
        return sitk.ReadImage(Path(folder, "labels.nrrd")), figures


def _ours(method, scan, mask, repeats):
    """The median of a few runs, after one that loads the kernels."""
    from BrainSegLogic import segment

    runs = []
    for _ in range(1 + repeats):
        start = time.perf_counter()
        result = segment(scan, method, mask)
        runs.append({"seconds": time.perf_counter() - start, "steps": result.seconds})
        labels = result.labels
        del result
    middle = statistics.median_low(run["seconds"] for run in runs[1:])
    return labels, next(run for run in runs if run["seconds"] == middle)


def _peer(name, scan, mask):
    from Testing.benchmarks import peers

    peers.load(whole_head=mask is None)
    start = time.perf_counter()
    labels = peers.segment_with(name, scan, mask)
    return labels, {"seconds": time.perf_counter() - start}


def _peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would include the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(name, folder, repeats):
    from BrainSegLogic.methods import METHODS

    scan = sitk.ReadImage(folder / "scan.nrrd")
    mask = sitk.ReadImage(folder / "mask.nrrd") if (folder / "mask.nrrd").exists() else None
    labels, figures = (
        _ours(name, scan, mask, repeats) if name in METHODS else _peer(name, scan, mask)
    )
    (folder / "figures.json").write_text(json.dumps(figures | {"megabytes": _peak_megabytes()}))
    sitk.WriteImage(labels, folder / "labels.nrrd")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
