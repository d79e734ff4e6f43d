"""Paints white matter lesions: those of real patients, those of old age, and single spots."""

import numpy as np

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.filters import gaussian

from .canvas import Canvas
from .geometry import mapped, small_error
from .lesion_masks import LesionMask
from .looks import Look, white_lesion_brightness
from .random_generator import RandomGenerator, ramp

_SPOT_REACH = 1.8  # in radii
_BELOW = [Region.VENTRAL_DIENCEPHALON, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM]
_HOSTS = [Region.WHITE_MATTER, *_BELOW]
_CORTICES = [Region.CORTEX, Region.CEREBELLAR_CORTEX]


def paint_white_lesions(
    rng: RandomGenerator, canvas: Canvas, look: Look, masks: list[LesionMask], is_old: bool = False
) -> None:
    if not masks or rng.happens(0.75 if is_old else 0.3):
        _paint(rng, canvas, look, _of_old_age(rng, canvas, look))
    else:
        mask = masks[rng.random.integers(len(masks))]
        _paint(rng, canvas, look, _of_a_patient(rng, canvas, mask))
    if rng.happens(0.6):
        depth = _spots(rng, canvas, _HOSTS, rng.ratio(0.03, 0.25))
        _paint(rng, canvas, look, depth, look.contrast == "flair" and rng.happens(0.45))


def paint_confluent_lesions(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """Those of severe small vessel disease, which are thickest at the horns and above the roof."""
    up, forward, right = canvas.places_mm
    thickest = np.maximum(ramp(np.abs(forward), 24, 24), rng.between(0, 1) * ramp(up, 18, 12))
    thickness_mm = rng.between(5, 19) * (0.25 + 0.75 * thickest) * np.exp(0.25 * rng.field(12))
    inwards = (thickness_mm - canvas.from_ventricle_mm) * np.float32(rng.ratio(0.2, 0.7))
    depth = inwards + rng.between(0.1, 0.5) * rng.field(3.5) - 9 * ramp(up, -14, -16)
    depth -= 9 * ramp(np.abs(right), 7, -10)  # the corpus callosum is spared
    _paint(rng, canvas, look, depth, gain=rng.between(0.9, 1.1))


def paint_infratentorial_lesions(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """They are fainter, and often flush with the pons's surface or the fourth ventricle."""
    depth = _spots(rng, canvas, _BELOW, rng.ratio(0.08, 0.35))
    in_cortex = look.contrast == "flair" and rng.happens(0.6)
    if in_cortex:  # the white matter within the folia is too thin for the label maps
        folia = _spots(rng, canvas, [Region.CEREBELLAR_CORTEX], rng.ratio(0.015, 0.06))
        white = gaussian(canvas.shares[Region.CEREBELLAR_WHITE_MATTER], 4 / rng.voxel_mm)
        depth = np.maximum(depth, folia - 3 * ramp(white, 0.03, -0.04))
    _paint(rng, canvas, look, depth, in_cortex, rng.between(0.65, 1.05))


def _paint(
    rng: RandomGenerator,
    canvas: Canvas,
    look: Look,
    depth: np.ndarray,
    in_cortex: bool = False,
    gain: float = 1.0,
) -> None:
    """`depth` is 0 at a lesion's edge, about 1 in its core, and -1 where tissue is healthy."""
    hosts = _HOSTS + _CORTICES * in_cortex
    white = canvas.shares[hosts].sum(axis=0)
    excess = gain * (white_lesion_brightness(rng, look.contrast, look.csf, look.gm) - 1)
    if in_cortex:  # there it has the brightness that it has in white matter
        canvas.image += canvas.shares[_CORTICES].sum(axis=0) * ramp(depth, 0, 1) * (1 - look.gm)
    # A lesion is strongest in its middle, and white matter around it may be a little dirty.
    strength = ramp(depth, 0, rng.between(0.5, 1.5)) * (0.8 + 0.3 * ramp(depth, 0.8, 1.2))
    strength *= np.clip(1 + rng.between(0, 0.22) * rng.field(7), 0.6, 1.4)
    lesion = ramp(depth, 0, 0.4)
    strength += rng.between(0, 0.3) * gaussian(lesion, 3 / rng.voxel_mm) * (1 - lesion)
    canvas.image += white * strength * np.float32(excess)
    if look.contrast == "flair" and rng.happens(0.2):  # old lesions turn to fluid within
        hollow = ramp(gaussian(lesion, 2 / rng.voxel_mm) + 0.15 * rng.field(4), 1.05, 0.2)
        canvas.blend(hollow * white * lesion, rng.between(look.csf, 1))
    canvas.shares[hosts] *= 1 - lesion
    canvas.shares[Region.WHITE_LESION] += white * lesion


def _of_a_patient(rng: RandomGenerator, canvas: Canvas, mask: LesionMask) -> np.ndarray:
    matrix = np.diag([1.03, 1.03, 1.03 * rng.random.choice([-1, 1])]) @ small_error(rng)
    smooth = mask.at(mapped(matrix, canvas.places_mm))
    edge = rng.between(0.25, 0.55)
    return np.where(smooth < edge, smooth / edge - 1, (smooth - edge) / (1 - edge))


def _of_old_age(rng: RandomGenerator, canvas: Canvas, look: Look) -> np.ndarray:
    """Caps and bands along the ventricles that grow confluent."""
    # No nearer than this, or each would be a film on the wall, like the healthy lining.
    away_mm = np.maximum(canvas.from_ventricle_mm, 4)
    near = rng.between(1.0, 4.2) * np.exp(away_mm * np.float32(-1 / rng.ratio(4, 16)))
    grain = rng.between(0.25, 0.8)
    risk = near + grain * rng.field(2.6) + float(np.sqrt(1 - grain**2)) * rng.field(7)
    depth = risk - rng.between(1.7, 3.1)
    if rng.happens(0.4 if look.contrast == "t2" else 0.25):  # a halo, not a wide ventricle
        thickness_mm = rng.between(4, 10) + rng.between(1, 3) * rng.field(18)
        inwards = (thickness_mm - canvas.from_ventricle_mm) * np.float32(rng.ratio(0.3, 1))
        depth = np.maximum(depth - 0.7, inwards + rng.between(0, 0.3) * risk)
    return depth - 3 * ramp(canvas.places_mm[0], -28, -12)


def _spots(rng: RandomGenerator, canvas: Canvas, hosts: list[Region], per_ml: float) -> np.ndarray:
    """Ovoids of 2 to 12 mm, anywhere in white matter, and often against the cortex."""
    depth = np.full(canvas.image.shape, -1, np.float32)
    white = np.flatnonzero(canvas.shares[hosts].sum(axis=0) > 0.8)
    cortex = gaussian(canvas.shares[_CORTICES].sum(axis=0), 1.5 / rng.voxel_mm).ravel()[white]
    outer = white[cortex > 0.1] if (cortex > 0.1).any() else white
    white_ml = len(white) * rng.voxel_mm**3 / 1000
    rough = 0.15 * rng.field(1.6)
    for _ in range(rng.random.poisson(white_ml * per_ml)):
        places = outer if rng.happens(0.4) else white
        centre = np.array(np.unravel_index(rng.random.choice(places), depth.shape))
        radius = rng.ratio(1.3, 4.5) / rng.voxel_mm
        along, stretch = rng.direction(), rng.ratio(1, 1.8)
        reach = int(_SPOT_REACH * radius * stretch) + 1
        ends = np.clip([centre - reach, centre + reach + 1], 0, depth.shape)
        box = tuple(slice(*each) for each in ends.T)
        away = np.moveaxis(np.mgrid[box], 0, -1) - centre + rng.random.uniform(-0.5, 0.5, 3)
        away -= (away @ along)[..., None] * along * (1 - 1 / stretch)
        within = 1.5 * (1 - np.linalg.norm(away, axis=-1) / radius) + rough[box]
        depth[box] = np.maximum(depth[box], within)
    return depth
