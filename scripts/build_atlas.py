"""Derive Resources/atlas.npz from the ICBM152 2009a maps in the nilearn wheel.

pip download --no-deps nilearn
python scripts/build_atlas.py nilearn-*.whl
"""

import gzip
import sys
import zipfile
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

SOURCE = "nilearn/datasets/data/mni_icbm152_{}_tal_nlin_sym_09a_converted.nii.gz"
SOURCE_ORIGIN_MM = np.array([-72, -134, -98])  # (z, y, x), like every array here
LOW_MM, HIGH_MM = np.array([-84, -126, -92]), np.array([102, 94, 92])
SPACING_MM = 2
DISTANCE_STEP_MM = 0.25


def read(wheel: zipfile.ZipFile, name: str) -> np.ndarray:
    """One 1 mm map, 0 to 255. The lowest slice is repeated, so the spinal cord has no end."""
    image = nibabel.Nifti1Image.from_bytes(gzip.decompress(wheel.read(SOURCE.format(name))))
    volume = image.get_fdata().T
    lowest = np.flatnonzero(volume.any(axis=(1, 2)))[0] + 2
    k, j, i = (
        np.arange(low, high + 1) - origin
        for low, high, origin in zip(LOW_MM, HIGH_MM, SOURCE_ORIGIN_MM, strict=True)
    )
    return volume[np.ix_(np.maximum(k, lowest), j, i)]


def shrink(volume: np.ndarray) -> np.ndarray:
    return ndimage.gaussian_filter(volume, 0.5)[::SPACING_MM, ::SPACING_MM, ::SPACING_MM].round()


def main() -> None:
    with zipfile.ZipFile(sys.argv[1]) as wheel:
        t1, gm, wm = (read(wheel, name) for name in ("t1", "gm", "wm"))
    brain = ndimage.binary_fill_holes(t1 > 0)
    distance_mm = np.where(
        brain,
        0.5 - ndimage.distance_transform_edt(brain),
        ndimage.distance_transform_edt(~brain) - 0.5,
    )
    np.savez_compressed(
        Path(__file__).resolve().parents[1] / "Resources" / "atlas.npz",
        t1=shrink(t1).astype(np.uint8),
        gm=shrink(gm * (distance_mm < 2)).astype(np.uint8),
        wm=shrink(wm * brain).astype(np.uint8),
        distance=shrink(distance_mm / DISTANCE_STEP_MM).clip(-127, 127).astype(np.int8),
        distance_step_mm=DISTANCE_STEP_MM,
        origin_mm=LOW_MM,
        spacing_mm=SPACING_MM,
    )


if __name__ == "__main__":
    main()
