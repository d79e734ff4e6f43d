"""How far the sample's volumes move when the head is turned or noise is added."""

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head

AXES = {"nodded": (1, 0, 0), "leant": (0, 1, 0), "turned": (0, 0, 1)}


def turned(scan, axis, degrees):
    """On a wider grid, so that nothing is cut off; by B-splines, which blur least."""
    wide = sitk.ConstantPad(sitk.Cast(scan, sitk.sitkFloat32), [16] * 3, [16] * 3)
    centre = wide.TransformContinuousIndexToPhysicalPoint([n / 2 for n in wide.GetSize()])
    turn = sitk.VersorTransform(axis, np.radians(degrees), centre)
    return sitk.Maximum(sitk.Resample(wide, turn, sitk.sitkBSpline), 0)


def with_noise(scan, sd):
    clean = sitk.GetArrayFromImage(scan)
    real, imaginary = np.random.default_rng(0).normal(0, sd, (2, *clean.shape))
    noisy = sitk.GetImageFromArray(np.hypot(clean + real, imaginary).astype(np.float32))
    noisy.CopyInformation(scan)
    return noisy


def main():
    scan = read_scan(sample_head())
    clean = segment(scan)
    changed = {f"{name} by 15°": turned(scan, axis, 15) for name, axis in AXES.items()}
    changed["3 % more noise"] = with_noise(scan, 0.03 * clean.metrics["WM"]["mean_intensity"])
    print("| The sample | GM volume | WM volume |\n|---|---|---|")
    for name, image in changed.items():
        volumes = segment(image).volumes_ml
        moves = (100 * (volumes[key] / clean.volumes_ml[key] - 1) for key in ("GM", "WM"))
        print(f"| {name} |", *(f"{move:+.1f} % |" for move in moves))


if __name__ == "__main__":
    main()
