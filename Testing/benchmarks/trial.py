"""One program on one scan, in a process of its own, so that its peak memory is its own."""

import hashlib
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import SimpleITK as sitk

ROOT = Path(__file__).resolve().parents[2]
KEPT = ROOT / "benchmark-peers"


@dataclass(frozen=True)
class Outcome:
    labels: sitk.Image
    structures: sitk.Image | None
    seconds: float
    megabytes: float
    steps: dict  # seconds by step, for our methods

    @classmethod
    def read(cls, folder):
        paths = (Path(folder, name) for name in ("labels.nrrd", "structures.nrrd"))
        images = (sitk.ReadImage(path) if path.exists() else None for path in paths)
        return cls(*images, **json.loads(Path(folder, "figures.json").read_text()))


def run_trial(name, scan, mask=None, repeats=3, keep_in=None):
    from BrainSegLogic.runtime.limits import thread_count

    with tempfile.TemporaryDirectory() as folder:
        sitk.WriteImage(scan, Path(folder, "scan.nrrd"))
        if mask is not None:
            sitk.WriteImage(mask, Path(folder, "mask.nrrd"))
        subprocess.run(
            [sys.executable, "-m", __name__, name, folder, str(repeats)],
            cwd=ROOT,
            env=os.environ | {"ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS": str(thread_count())},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        if keep_in:
            shutil.copytree(Path(folder, "outcome"), keep_in, dirs_exist_ok=True)
        return Outcome.read(Path(folder, "outcome"))


def kept_trial(name, scan, mask=None):
    """A peer's outcome, which is computed once for each input."""
    digest = hashlib.sha256()
    for image in (scan, *[mask] * (mask is not None)):
        digest.update(repr(image.GetSpacing()).encode() + sitk.GetArrayFromImage(image).tobytes())
    folder = KEPT / name / digest.hexdigest()[:16]
    if all((folder / file).exists() for file in ("labels.nrrd", "figures.json")):
        return Outcome.read(folder)
    return run_trial(name, scan, mask, keep_in=folder)


def _ours(method, scan, mask, repeats):
    """The median of a few runs, after one that loads the kernels."""
    from BrainSegLogic import segment

    runs = []
    for _ in range(1 + repeats):
        start = time.perf_counter()
        result = segment(scan, method, mask)
        images = result.labels, result.structures  # they are made when asked for
        runs.append({"seconds": time.perf_counter() - start, "steps": result.seconds})
        del result
    middle = statistics.median_low(run["seconds"] for run in runs[1:])
    return images, next(run for run in runs if run["seconds"] == middle)


def _peer(name, scan, mask):
    from Testing.benchmarks import peers, samseg

    is_samseg = name == samseg.NAME
    samseg.install() if is_samseg else peers.load(whole_head=mask is None)
    start = time.perf_counter()
    images = samseg.segment(scan) if is_samseg else (peers.segment_with(name, scan, mask), None)
    return images, {"seconds": time.perf_counter() - start, "steps": {}}


def peak_megabytes():
    status = Path("/proc/self/status")
    if not status.exists():
        kinds = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        return max(resource.getrusage(kind).ru_maxrss for kind in kinds) / 1e6
    # On Linux, getrusage would include the parent's peak in a process's own.
    own = int(status.read_text().split("VmHWM:")[1].split()[0])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e6


def main(name, folder, repeats):
    from BrainSegLogic.methods import METHODS

    scan = sitk.ReadImage(folder / "scan.nrrd")
    mask = sitk.ReadImage(folder / "mask.nrrd") if (folder / "mask.nrrd").exists() else None
    images, figures = (
        _ours(name, scan, mask, repeats) if name in METHODS else _peer(name, scan, mask)
    )
    outcome = folder / "outcome"
    outcome.mkdir()
    (outcome / "figures.json").write_text(json.dumps(figures | {"megabytes": peak_megabytes()}))
    for file, image in zip(("labels.nrrd", "structures.nrrd"), images, strict=True):
        if image is not None:
            sitk.WriteImage(image, outcome / file, useCompression=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
