"""SAMSEG, the peer for structures. It needs an old numpy, and so an environment of its own."""

import subprocess
import tempfile
import venv
from pathlib import Path

import nibabel
import numpy as np
import SimpleITK as sitk

from BrainSegLogic.runtime.limits import thread_count
from Testing.support import ROOT, like

NAME = "SAMSEG"
_ENVIRONMENT = ROOT / ".venv-samseg"
_COMMAND = _ENVIRONMENT / "bin" / "run_samseg"
_FLUID = [4, 5, 14, 15, 24, 43, 44, 72]
_WHITE = [2, 7, 16, 41, 46, 77, 85]
_FIRST_OUTSIDE = 100  # skull, eyes and soft tissue


def install():
    if not _COMMAND.exists():
        venv.create(_ENVIRONMENT, with_pip=True)
        pip = [_ENVIRONMENT / "bin" / "python", "-I", "-m", "pip", "install", "--quiet"]
        subprocess.run([*pip, "samseg==0.4a0", "numpy<2"], check=True)


def segment(scan):
    """Tissue labels and structures."""
    with tempfile.TemporaryDirectory() as folder:
        sitk.WriteImage(scan, Path(folder, "scan.nii.gz"))
        options = ["--pallidum-separate", "--threads", str(thread_count())]
        subprocess.run(
            [_COMMAND, "-i", "scan.nii.gz", "-o", "out", *options], cwd=folder, check=True
        )
        numbers = np.asarray(nibabel.load(Path(folder, "out", "seg.mgz")).dataobj).T
    numbers = np.where(numbers < _FIRST_OUTSIDE, numbers, 0).astype(np.uint8)
    kinds = [numbers == 0, np.isin(numbers, _FLUID), np.isin(numbers, _WHITE)]
    return like(np.select(kinds, [0, 1, 3], 2).astype(np.uint8), scan), like(numbers, scan)
