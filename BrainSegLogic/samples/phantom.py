"""A synthetic head with known tissues, for the self-test, the tests and the benchmark."""

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..imaging.filters import gaussian_mm, resample
from ..imaging.intensity import remap
from ..registration.atlas import CENTRE_MM, load_atlas

# CSF, GM, WM, bone, scalp
_BRIGHTNESS = {
    "t1": (230, 690, 1000, 90, 1150),
    "t2": (1000, 480, 340, 50, 450),
    "flair": (200, 1000, 780, 70, 900),
    "pd": (1000, 900, 740, 70, 800),
}


@dataclass(frozen=True)
class Phantom:
    scan: sitk.Image
    truth: sitk.Image  # 1 CSF, 2 GM, 3 WM

    @property
    def mask(self) -> sitk.Image:
        return self.truth > 0


def make_phantom(
    contrast: str = "t1",
    spacing_mm: float = 2.0,
    noise: float = 0.03,
    bias: float = 0.2,
    seed: int = 0,
) -> Phantom:
    """The atlas brain, sharpened into three tissues and wrapped in skull and scalp.

    `noise` is Rician, as a share of the brightest tissue; `bias` is the span of the field. The
    anatomy is the atlas's own, so this shows that a method works, not how accurate it is.
    """
    atlas = load_atlas()
    lattice = atlas.lattice.with_spacing(spacing_mm)
    gm, wm, distance = (
        resample(volume, atlas.lattice, lattice)
        for volume in (atlas.gm, atlas.wm, atlas.distance_mm)
    )
    tissues = np.array([1 - gm - wm, gm, wm]).clip(1e-3)
    brain = distance < 2
    truth = np.where(brain, tissues.argmax(axis=0) + 1, 0).astype(np.uint8)
    fractions = tissues**4 / (tissues**4).sum(axis=0)
    *inside, bone, scalp = _BRIGHTNESS[contrast]
    outside = remap(distance, [6.5, 7.5, 12.5, 13.5], [bone, scalp, scalp, 0])
    clean = np.where(brain, np.einsum("t,tkji->kji", inside, fractions), outside)
    k, j, i = np.ix_(*(lattice.positions_mm(axis) / 90 for axis in range(3)))
    clean = gaussian_mm(clean, 0.4, lattice.spacing_mm) * np.exp(
        bias / 2 * (0.7 * k + 0.5 * j + 0.4 * i * j)
    )
    real, imaginary = np.random.default_rng(seed).normal(0, 1000 * noise, (2, *clean.shape))

    def image(array: np.ndarray) -> sitk.Image:
        made = sitk.GetImageFromArray(array)
        made.SetSpacing(lattice.spacing_mm)
        made.SetDirection((-1, 0, 0, 0, -1, 0, 0, 0, 1))
        made.SetOrigin(((lattice.origin_mm + CENTRE_MM)[::-1] * [-1, -1, 1]).tolist())
        return made

    return Phantom(image(np.hypot(clean + real, imaginary).astype(np.float32)), image(truth))
