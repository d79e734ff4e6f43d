"""Places the atlas on a scan. All of this work is done at 2 mm."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import bounding_box, crop
from ..imaging.filters import Lattice, resample
from ..imaging.intensity import remap
from .atlas import load_atlas
from .bias import BiasField, rough_log_gain
from .contrast import atlas_means, contrast_of, fluid_is_bright, in_order, ranked_means
from .deformable import Warp, refine
from .pose import NO_MATCH, SURE_MATCH, Pose, find_pose
from .tissue_model import TissueModel, draw_samples, first_model, fit_model

_SPACING_MM = 2.0
_MARGIN_MM = 10.0
_THINNEST_MM, _SMALLEST_MM = 16.0, 80.0


@dataclass(frozen=True)
class Placement:
    warp: Warp
    pose: Pose
    contrast: str
    apparent_contrast: str  # what the scan looks like, whatever the user said
    model: TissueModel  # a first fit, good enough to find the brain's edge
    bias: BiasField
    stripped: bool
    coverage: float  # the share of the atlas brain that the scan holds

    def priors(self, lattice: Lattice) -> np.ndarray:
        """Probabilities of CSF, GM and WM: float32 (3, k, j, i)."""
        return _priors(self.warp, lattice)

    def grey_certainty(self, lattice: Lattice) -> np.ndarray:
        return resample(self.warp.pull(load_atlas().grey_certainty), self.warp.lattice, lattice)

    def distance_mm(self, lattice: Lattice) -> np.ndarray:
        """To the atlas brain's surface, negative inside."""
        return resample(self.warp.pull(load_atlas().distance_mm), self.warp.lattice, lattice)


def place_atlas(
    voxels: np.ndarray,
    mask: np.ndarray | None,
    lattice: Lattice,
    obliquity: np.ndarray,
    contrast: str,
    seed: int,
) -> Placement | None:
    """None if the scan is too thin for the atlas, or shows nothing like a human brain."""
    if (
        min(lattice.shape) < 3
        or min(lattice.extent_mm) < _THINNEST_MM
        or max(lattice.extent_mm) < _SMALLEST_MM
    ):
        return None
    coarse = lattice.with_spacing(_SPACING_MM)

    def attempt(values: np.ndarray) -> tuple[Pose, np.ndarray, np.ndarray]:
        volume = resample(values, lattice, coarse)
        flat = volume * np.exp(-rough_log_gain(volume, coarse))
        return find_pose(flat, coarse, obliquity), volume, flat

    pose, volume, flat = found = attempt(voxels if mask is None else voxels * mask)
    visible = volume > 0
    if pose.match < SURE_MATCH and mask is not None and voxels[~mask].any():
        # A mask of part of the brain hides what the atlas could hold on to.
        pose, volume, flat = max(found, attempt(voxels), key=lambda each: each[0].match)
    if pose.match < NO_MATCH:
        return None

    distance = Warp.affine(coarse, pose.matrix).pull(load_atlas().distance_mm)
    stripped = _is_stripped(volume, distance)
    covered = np.count_nonzero(visible & (distance < -3))
    box = bounding_box(distance < _MARGIN_MM)
    volume, flat, distance = (crop(array, box) for array in (volume, flat, distance))
    coarse = coarse.cropped(box)
    warp = Warp.affine(coarse, pose.matrix)
    inner = (distance < -3) & (volume > 0)
    expected = np.count_nonzero(load_atlas().distance_mm < -3) * np.linalg.det(pose.matrix[:, :3])

    priors = _priors(warp, coarse)
    samples, flattened = (
        draw_samples(v, inner, priors, coarse, 14_000, seed) for v in (volume, flat)
    )
    log_gain = np.log(samples.values / flattened.values)
    # The fitted field averages to 1 within the brain, so the first means must do so too.
    level = np.exp(log_gain.mean())
    means = level * atlas_means(flat[inner][::3], priors[:, inner][:, ::3])
    apparent = contrast_of(means)
    contrast = apparent if contrast == "auto" else contrast
    if not in_order(means, contrast):
        means = level * ranked_means(flattened.values, contrast)
    model, bias = fit_model(
        samples, first_model(means), bias_degree=2, iterations=10, first_log_gain=log_gain
    )
    warp = refine(warp, *_on_one_scale(bias.remove(volume, coarse), model, contrast))
    coverage = float(covered / expected)
    return Placement(warp, pose, contrast, apparent, model, bias, stripped, coverage)


def _priors(warp: Warp, lattice: Lattice) -> np.ndarray:
    priors = np.empty((3, *lattice.shape), np.float32)
    gm, wm = warp.pull(load_atlas().gm), warp.pull(load_atlas().wm)
    for prior, coarse in zip(priors, (np.maximum(1 - gm - wm, 0), gm, wm), strict=True):
        resample(coarse, warp.lattice, lattice, out=prior)
    return priors


def _is_stripped(volume: np.ndarray, distance_mm: np.ndarray) -> bool:
    """Whether there is nothing where skull and scalp would be."""
    around = volume[(distance_mm > 5) & (distance_mm < 12)]
    return bool(np.count_nonzero(around) <= 0.35 * around.size)


def _on_one_scale(
    volume: np.ndarray, model: TissueModel, contrast: str
) -> tuple[np.ndarray, np.ndarray]:
    """The scan and the atlas, both drawn from 0 for bone to 1 for the brightest tissue."""
    atlas = load_atlas()
    csf, gm, wm = model.means
    if fluid_is_bright(contrast):
        # Fluid is squeezed, or its edges alone would steer.
        fluid = float(np.clip(0.7 + 0.3 * (csf - gm) / max(gm - wm, 1e-6), 0.5, 1.0))
        knots, levels = [0.3 * wm, wm, gm, max(csf, 1.01 * gm)], [0, 0.45, 0.7, max(fluid, 0.7)]
        within_skull = np.clip(2.0 - atlas.distance_mm / 2, 0, 1)
        tissue = atlas.gm * np.float32(0.7 - fluid) + atlas.wm * np.float32(0.45 - fluid)
        template = within_skull * np.float32(fluid) + tissue
    else:
        # Fat and marrow count as bone.
        top = max(gm, wm)
        knots, levels = [csf, top, 1.25 * top, 1.5 * top], [0, 1, 1, 0]
        gm_level, wm_level = np.clip((np.array([gm, wm]) - csf) / max(top - csf, 1e-6), 0, 1)
        template = atlas.gm * np.float32(gm_level) + atlas.wm * np.float32(wm_level)
    return remap(volume, np.maximum.accumulate(knots), levels), template
