"""Peak memory of a batch of 4 scans and of 40: python -m Testing.benchmarks.batch_memory"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.samples.phantom import make_phantom
from Testing.support import ROOT

JOBS = 2


def measure(scan, count, folder):
    """Peak megabytes of the command, of its largest worker and of all together; and seconds."""
    (folder / "in").mkdir(parents=True)
    for n in range(count):
        shutil.copy(scan, folder / "in" / f"{n}.nii.gz")
    arguments = ["batch", folder / "in", "-o", folder / "out", "--jobs", str(JOBS)]
    started = time.perf_counter()
    batch = psutil.Popen(
        [sys.executable, "-m", "BrainSegLogic.cli", *arguments],
        cwd=ROOT,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    peaks = [0, 0, 0]
    while batch.poll() is None:
        with suppress(psutil.Error):
            own, *others = (each.memory_info().rss for each in (batch, *batch.children()))
            peaks = list(map(max, peaks, (own, max(others, default=0), own + sum(others))))
        time.sleep(0.02)
    if batch.returncode:
        raise SystemExit(f"The batch of {count} ended with status {batch.returncode}.")
    return [peak / 1e6 for peak in peaks], time.perf_counter() - started


def main():
    head = make_phantom().scan
    segment(head)  # compiling would swell the first batch
    print("| Scans | Command, MB | Largest worker, MB | All processes, MB | Seconds |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        scan = Path(name, "head.nii.gz")
        sitk.WriteImage(head, scan)
        for count in (4, 40):
            peaks, seconds = measure(scan, count, Path(name, str(count)))
            print(f"| {count} | {' | '.join(f'{mb:.0f}' for mb in peaks)} | {seconds:.0f} |")


if __name__ == "__main__":
    main()
