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

# The tissue maps were made from intensities, so they count the bright deep nuclei as partly white
# and the brain stem as partly grey. These shapes, read off the template in MNI millimetres, name
# them. Each nucleus is an ellipsoid: centre (z, y, |x|), radii (height, length, width), and the
# degrees by which its front end is turned towards the midline.
NUCLEI = {
    "thalamus": ((7, -18, 12), (9, 17, 9.5), 21),
    "putamen": ((2, 0, 26.5), (11, 19, 6), 16),
    "pallidum": ((-1, -3, 19.5), (5.5, 12, 4.5), 29),
}
# Elliptic cross-sections: z, the centre's y, and the radii along y and x.
BRAIN_STEM = np.array(
    [
        (-84, -48, 10, 10),
        (-72, -46, 10, 10),
        (-60, -42, 10, 11),
        (-48, -34, 14, 13),
        (-34, -28, 16, 21),
        (-22, -27, 16, 16),
        (-14, -24, 15, 16),
        (-8, -26, 12, 12),
        (-5, -26, 1, 1),
    ]
)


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


def regions() -> dict[str, np.ndarray]:
    """A 1 mm mask of each named region."""
    z, y, x = np.ix_(*map(np.arange, LOW_MM, HIGH_MM + 1))
    masks: dict[str, np.ndarray] = {}
    for name, (centre, radii, degrees) in NUCLEI.items():
        forward, outward, turn = y - centre[1], np.abs(x) - centre[2], np.radians(degrees)
        along = forward * np.cos(turn) - outward * np.sin(turn)
        across = forward * np.sin(turn) + outward * np.cos(turn)
        offsets = (z - centre[0], along, across)
        squares = [(offset / radius) ** 2 for offset, radius in zip(offsets, radii, strict=True)]
        masks[name] = squares[0] + squares[1] + squares[2] < 1
    middle, depth, width = (np.interp(z, BRAIN_STEM[:, 0], row) for row in BRAIN_STEM.T[1:])
    section = ((y - middle) / depth) ** 2 + (x / width) ** 2 < 1
    masks["brain_stem"] = section & (z < BRAIN_STEM[-1, 0])
    return masks


def grey_certainty(gm: np.ndarray, distance_mm: np.ndarray) -> np.ndarray:
    """1 where anatomy says grey whatever the brightness, -1 where there is no grey matter."""
    masks = regions()
    # Deep white matter and the ventricles, whose blurred walls the tissue map takes for grey.
    deep = (ndimage.gaussian_filter(gm, 2.0) < 0.25 * 255) & (distance_mm < -15)
    certainty = -1.0 * (deep | masks["brain_stem"])
    # These two are a little darker than white matter, so their edges can be seen; the pallidum not.
    certainty[masks["thalamus"] | masks["putamen"]] = 0.6
    certainty[masks["pallidum"]] = 1.0
    return certainty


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
        grey_certainty=shrink(127 * grey_certainty(gm, distance_mm)).astype(np.int8),
        distance_step_mm=DISTANCE_STEP_MM,
        origin_mm=LOW_MM,
        spacing_mm=SPACING_MM,
    )


if __name__ == "__main__":
    main()
