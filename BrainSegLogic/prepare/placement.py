"""Places the atlas on a scan. All of this work is done at 2 mm."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import bounding_box, crop
from ..imaging.filters import Lattice, resample
from ..imaging.intensity import remap
from .affine import AffineRegistration
from .atlas import load_atlas
from .bias import BiasField
from .contrast import atlas_means, contrast_of, fluid_is_bright, in_order, ranked_means
from .deformable import Warp, refine
from .tissue_model import TissueModel, draw_samples, first_model, fit_model

_SPACING_MM = 2.0
_MARGIN_MM = 10.0


@dataclass(frozen=True)
class Placement:
    warp: Warp
    score: float  # of the affine fit
    contrast: str
    model: TissueModel  # a first fit, good enough to find the brain's edge
    bias: BiasField
    stripped: bool
    warnings: tuple[str, ...]

    def priors(self, lattice: Lattice) -> np.ndarray:
        """Probabilities of CSF, GM and WM: float32 (3, k, j, i)."""
        return _priors(self.warp, lattice)

    def distance_mm(self, lattice: Lattice) -> np.ndarray:
        """To the atlas brain's surface, negative inside."""
        return resample(self.warp.pull(load_atlas().distance_mm), self.warp.lattice, lattice)


def place_atlas(voxels: np.ndarray, lattice: Lattice, contrast: str, seed: int) -> Placement:
    coarse = lattice.with_spacing(_SPACING_MM)
    volume = resample(voxels, lattice, coarse)
    fit = AffineRegistration(volume, coarse).fit([np.eye(3)])

    distance = Warp.affine(coarse, fit.pose).pull(load_atlas().distance_mm)
    stripped = _is_stripped(volume, distance)
    box = bounding_box(distance < _MARGIN_MM)
    volume, distance, coarse = crop(volume, box), crop(distance, box), coarse.cropped(box)
    warp = Warp.affine(coarse, fit.pose)

    inner = (distance < -3) & (volume > 0)
    samples = draw_samples(volume, inner, _priors(warp, coarse), coarse, 20_000, seed)
    means = atlas_means(samples)
    if contrast == "auto":
        contrast = contrast_of(means)
    if not in_order(means, contrast):
        means = ranked_means(samples.values, contrast)
    model, bias = fit_model(samples, first_model(means), bias_degree=2, iterations=12)

    scan, template = _on_one_scale(bias.remove(volume, coarse), model, contrast)
    return Placement(refine(warp, scan, template), fit.score, contrast, model, bias, stripped, ())


def _priors(warp: Warp, lattice: Lattice) -> np.ndarray:
    priors = np.empty((3, *lattice.shape), np.float32)
    for tissue, atlas_map in ((1, load_atlas().gm), (2, load_atlas().wm)):
        priors[tissue] = resample(warp.pull(atlas_map), warp.lattice, lattice)
    np.subtract(1, priors[1], out=priors[0])
    priors[0] -= priors[2]
    np.maximum(priors[0], 0, out=priors[0])
    return priors


def _is_stripped(volume: np.ndarray, distance_mm: np.ndarray) -> bool:
    """Whether there is nothing where skull and scalp would be."""
    around = volume[(distance_mm > 7) & (distance_mm < 14)]
    return bool(np.count_nonzero(around) < 0.3 * around.size)


def _on_one_scale(
    volume: np.ndarray, model: TissueModel, contrast: str
) -> tuple[np.ndarray, np.ndarray]:
    """The scan and the atlas, both drawn with fluid, bone and fat at 0 and tissue up to 1."""
    csf, gm, wm = model.means
    if fluid_is_bright(contrast):
        fluid = max(csf, 1.3 * gm)
        knots, levels = [0.4 * wm, 0.8 * wm, wm, gm, fluid], [0, 1, 1, 0.6, 0]
        gm_level, wm_level = 0.6, 1.0
    else:
        top = max(gm, wm)
        knots, levels = [csf, top, 1.25 * top, 1.5 * top], [0, 1, 1, 0]
        gm_level, wm_level = (gm - csf) / (top - csf), (wm - csf) / (top - csf)
    template = load_atlas().gm * np.float32(gm_level) + load_atlas().wm * np.float32(wm_level)
    return remap(volume, np.maximum.accumulate(knots), levels), template
