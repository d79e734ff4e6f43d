"""Paints white matter lesions: those of real patients, those of old age, and single spots."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.regions import FULL, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian
from BrainSegLogic.registration.atlas import CENTRE_MM

from .canvas import Canvas
from .geometry import mapped, small_error
from .interpolation import linear
from .kept import kept
from .looks import Look, white_lesion_brightness
from .random_generator import RandomGenerator, ramp

_SPOT_REACH = 1.8  # in radii


@dataclass(frozen=True)
class LesionMask:
    """One patient's lesions."""

    smooth: np.ndarray  # uint8 (k, j, i, 1) at 1 mm
    origin_mm: np.ndarray  # in the atlas


def load_lesion_mask(path: Path, cache: Path) -> LesionMask:
    def read() -> dict[str, np.ndarray]:
        image = sitk.DICOMOrient(sitk.ReadImage(str(path)), "RAS")
        is_square = np.allclose(np.abs(image.GetDirection()), np.eye(3).ravel(), atol=0.02)
        if not (is_square and np.allclose(image.GetSpacing(), 1, atol=0.02)):
            raise InputError(f"{path.name} is not on a 1 mm grid of MNI space. Resample it.")
        smooth = gaussian(sitk.GetArrayFromImage(image) > 0, 0.6)
        origin_mm = (np.array(image.GetOrigin()) * (-1, -1, 1))[::-1] - CENTRE_MM
        return vars(LesionMask(np.rint(FULL * smooth[..., None]).astype(np.uint8), origin_mm))

    return LesionMask(**kept(path, cache, read))


def paint_white_lesions(
    rng: RandomGenerator, canvas: Canvas, look: Look, masks: list[LesionMask], is_old: bool = False
) -> None:
    if not masks or rng.happens(0.75 if is_old else 0.3):
        _paint(rng, canvas, look, _of_old_age(rng, canvas, look))
    else:
        mask = masks[rng.random.integers(len(masks))]
        _paint(rng, canvas, look, _of_a_patient(rng, canvas, mask))
    if rng.happens(0.6):
        _paint(rng, canvas, look, _spots(rng, canvas))


def _paint(rng: RandomGenerator, canvas: Canvas, look: Look, depth: np.ndarray) -> None:
    """`depth` is 0 at a lesion's edge, about 1 in its core, and -1 where tissue is healthy."""
    hosts = [Region.WHITE_MATTER, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM]
    white = canvas.shares[hosts].sum(axis=0)
    excess = white_lesion_brightness(rng, look.contrast, look.csf, look.gm) - 1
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
    lattice = Lattice(mask.smooth.shape[:3], (1.0,) * 3, tuple(mask.origin_mm))
    matrix = np.diag([1.03, 1.03, 1.03 * rng.random.choice([-1, 1])]) @ small_error(rng)
    smooth = linear(mask.smooth, lattice, mapped(matrix, canvas.places_mm))[0] / FULL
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


def _spots(rng: RandomGenerator, canvas: Canvas) -> np.ndarray:
    """Ovoids of 2 to 12 mm, anywhere in white matter, and often against the cortex."""
    depth = np.full(canvas.image.shape, -1, np.float32)
    white = np.flatnonzero(canvas.shares[Region.WHITE_MATTER : Region.WHITE_LESION].sum(0) > 0.9)
    cortex = gaussian(canvas.shares[Region.CORTEX], 1.5 / rng.voxel_mm).ravel()[white]
    outer = white[cortex > 0.1] if (cortex > 0.1).any() else white
    white_ml = len(white) * rng.voxel_mm**3 / 1000
    rough = 0.15 * rng.field(1.6)
    for _ in range(rng.random.poisson(white_ml * rng.ratio(0.03, 0.25))):
        places = outer if rng.happens(0.3) else white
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
