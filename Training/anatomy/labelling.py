"""Lets the shipped weights label real T1 scans, whole or stripped, for later ones to learn from."""

from pathlib import Path

import numpy as np

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.checks.extent import is_stripped
from BrainSegLogic.anatomy.checks.weighting import contrast_of
from BrainSegLogic.anatomy.localisation import localise
from BrainSegLogic.anatomy.prediction import predict_anatomy
from BrainSegLogic.anatomy.regions import RIGHTNESS, Region
from BrainSegLogic.inference.weights import shipped_weights
from BrainSegLogic.prepare.background import without_air
from BrainSegLogic.scans.scan import load_scan


def label(path: Path, folder: Path) -> Path:
    """Writes the scan and its regions' shares, in the network's frame."""
    scan = load_scan(path, None, None)
    voxels, _ = without_air(scan.voxels, scan.lattice.spacing_mm, None)
    found = localise(voxels, scan.lattice, scan.grid.obliquity)
    if found is None or not found.is_brain:
        raise InputError(f"No brain was found in {path.name}. Take it out of the folder.")
    reading = predict_anatomy(voxels, scan.lattice, found.pose, found.bias)
    if contrast_of(reading) != "t1":
        raise InputError(f"{path.name} is no T1 scan. Take it out of the folder.")
    folder.mkdir(parents=True, exist_ok=True)
    written = folder / f"{path.name.partition('.nii')[0]}.npz"
    np.savez_compressed(
        written,
        image=reading.image.astype(np.float16),
        shares=reading.shares[..., :RIGHTNESS],
        regions=[region.name for region in Region],
        rightness=reading.shares[..., RIGHTNESS],
        is_stripped=is_stripped(reading),
        labelled_by=shipped_weights("anatomy").sha256,
    )
    return written
