"""Maps of the whole scan, skull and all, in their input's units."""

from dataclasses import replace

import numpy as np
import SimpleITK as sitk

from ..anatomy.regions import FULL
from ..imaging.filters import Lattice, gaussian_mm
from ..imaging.morphology import dilate
from ..imaging.sampling import warp_affine
from ..labels.structures import WHITE_LESION
from ..prepare.brain import Anatomy, PreparedBrain, Second
from ..scans.grid import Grid
from ..scans.overflow import repaired_image

_REACHES_MM = (3.0, 10.0)
_RIM_MM = 2.1  # a lesion fades out beyond its outline


def filled(brain: PreparedBrain, anatomy: Anatomy) -> sitk.Image:
    """With its white matter lesions like the healthy white matter around them, noise included."""
    whole = Grid.of(brain.scan)
    voxels = whole.array(repaired_image(brain.scan)).astype(np.float32, copy=False)
    inner, sites = voxels[brain.grid.box], anatomy.lesions
    index = sites.index[sites.numbers == WHITE_LESION]
    healthy, ill = (anatomy.tissues[..., 2] > 0.9 * FULL) & brain.mask, np.zeros_like(brain.mask)
    ill.flat[sites.index] = True
    healthy &= np.isfinite(inner) & ~dilate(ill, _RIM_MM, brain.spacing_mm)
    _, grey, white = brain.model.means
    healthy &= np.abs(brain.image - white) < max(0.35 * abs(white - grey), 0.05 * white)
    if index.size and healthy.any():
        values = np.where(healthy, inner, 0)
        level = np.full(len(index), np.median(inner[healthy]))
        for reach_mm in reversed(_REACHES_MM):  # the nearer counts where there is enough of it
            total, weight = (
                gaussian_mm(each, reach_mm, brain.spacing_mm).flat[index]
                for each in (values, healthy)
            )
            level = (total + 0.02 * level) / (weight + 0.02)
        noise = np.random.default_rng(brain.seed).standard_normal(len(index))
        inner[np.unravel_index(index, inner.shape)] = (
            level + noise * brain.noise_sd * brain.scale.factor
        )
    return whole.image(voxels)


def uncropped(lattice: Lattice, brain: PreparedBrain) -> Lattice:
    """The whole scan's, from that of the working arrays."""
    starts_mm = np.multiply([part.start for part in brain.grid.box], lattice.spacing_mm)
    shape = tuple(part.stop for part in Grid.of(brain.scan).box)
    return replace(lattice, shape=shape, origin_mm=tuple(lattice.origin_mm - starts_mm))


def aligned_second(brain: PreparedBrain, anatomy: Anatomy, second: Second) -> sitk.Image:
    """On the first scan's grid; 0 where it does not reach."""
    whole, target = Grid.of(brain.scan), uncropped(anatomy.lattice, brain)
    scan = second.scan
    voxels = warp_affine(scan.voxels, scan.lattice, second.to_second, target, outside=-1.0)
    return whole.image(np.where(voxels < 0, np.float32(0), scan.scale.to_input(voxels)))
