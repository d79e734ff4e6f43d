"""Moves a brain within its skull, which stays: atrophy, hydrocephalus, a subdural collection."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from BrainSegLogic.anatomy.frame import FRAME, SPACING_MM
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.components import fill_holes
from BrainSegLogic.imaging.filters import gaussian

from .canvas import Canvas
from .geometry import length_of, point
from .interpolation import linear
from .looks import Look
from .random_generator import RandomGenerator, ramp

_ML_PER_STEP = 12.0
_WALL_MM = 22.0  # the depth over which the skull brings the flow to a stop


@dataclass(frozen=True)
class Collection:
    """A crescent under the skull."""

    thickness_mm: np.ndarray
    is_beneath: np.ndarray  # the share of each voxel that is close under the brain's new surface


def cavity_maps(inside: np.ndarray, ventricles: np.ndarray) -> np.ndarray:
    """From shares in the frame: (k, j, i, 4), the depth under the skull in mm, and the outflow.

    That is how far tissue moves, in mm, when the ventricles gain a millilitre. It has its only
    source in them, so the brain around them is stretched, and keeps its volume.
    """
    cavity = fill_holes(inside > 0.5)
    depth = ndimage.distance_transform_edt(cavity) - ndimage.distance_transform_edt(~cavity)
    depth_mm = gaussian(SPACING_MM * (depth - 0.5 * np.sign(depth)), 1.0)
    source = ramp(ventricles, 0.8, 0.3)
    source *= 1000 / SPACING_MM**3 / max(source.sum(), 1)
    shape = (144, 160, 144)  # room for the field to fade before it wraps around
    z, y, x = np.ix_(*(2 * np.sin(np.pi * fft.fftfreq(length)) / SPACING_MM for length in shape))
    laplacian = (z**2 + y**2 + x**2)[..., : shape[2] // 2 + 1]
    spectrum = fft.rfftn(source, shape) / np.maximum(laplacian, 1e-9).astype(np.float32)
    spectrum[0, 0, 0] = 0
    potential = fft.irfftn(spectrum, shape)[tuple(map(slice, FRAME.shape))]
    free = np.sqrt(np.clip(depth_mm / _WALL_MM, 0, 1))
    outflow = [-slope * free for slope in np.gradient(potential, SPACING_MM)]
    return np.stack([depth_mm, *outflow], axis=-1).astype(np.float32)


def widened(rng: RandomGenerator, places: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Where tissue was before the ventricles grew."""
    gained_ml = rng.between(25, 240)
    steps = int(gained_ml / _ML_PER_STEP) + 1
    uneven = np.exp(rng.between(0, 0.25) * rng.field(20)) * np.float32(gained_ml / steps)
    outflow = np.ascontiguousarray(maps[..., 1:])
    for _ in range(steps):
        step = linear(outflow, FRAME, places) * uneven
        places = places - step / np.maximum(length_of(step) / np.float32(2.5), 1)
    return places


def shrunken(rng: RandomGenerator, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where skull and tissue were before the brain lost up to a sixth of its volume.

    The search for a pose goes mostly by the brain, so in the frame it is the skull that grows.
    """
    centre, strain = point(*rng.random.normal([-5, 0, 0], [8, 8, 3])), rng.between(0.015, 0.05)
    skull = places - (places - centre) * np.float32(strain * rng.between(0.3, 1))
    uneven = np.exp(rng.between(0, 0.4) * rng.field(32))
    return skull, skull + (skull - centre) * strain * uneven


def displaced(
    rng: RandomGenerator, places: np.ndarray, maps: np.ndarray, towards: np.ndarray
) -> tuple[np.ndarray, Collection]:
    """Where tissue was before a collection formed in that direction from the brain's centre."""
    outwards = places - point(0, 0, 0.25 * places[2].mean())
    outwards /= length_of(outwards) + 1e-3
    off = (outwards - point(*towards)) / point(rng.between(0.5, 1), rng.between(0.7, 1.4), 1)
    spread = np.clip(1 - length_of(off) ** 2 + 0.08 * rng.field(10), 0, 1)
    # The falx and the tentorium bound it.
    spread *= ramp(places[2] * float(np.sign(towards[2])), 12, 16) * ramp(places[0], -30, 20)
    thickness_mm = rng.between(5, 20) * spread ** rng.between(0.6, 1.2)
    below_mm = linear(maps, FRAME, places)[0] - thickness_mm
    push_mm = thickness_mm * np.clip(1 - below_mm / rng.between(28, 70), 0, 1)
    is_beneath = ramp(below_mm, 3, -2) * ramp(thickness_mm, 2.5, 3)
    return places + outwards * push_mm, Collection(thickness_mm, is_beneath)


def paint_collection(
    rng: RandomGenerator, canvas: Canvas, look: Look, collection: Collection
) -> None:
    """Blood has any brightness, by its age; a hygroma has that of CSF."""
    fluid = canvas.shares[Region.OUTER_CSF]
    filled = np.minimum(canvas.vacated, fluid)
    if rng.happens(0.5):  # the fluid beneath it is squeezed out
        filled = np.maximum(filled, fluid * collection.is_beneath)
    if rng.happens(0.3):
        brightness = look.csf * rng.between(0.9, 1.2)
        filled = np.maximum(filled, fluid * collection.is_beneath)
    else:
        brightness = rng.ratio(0.65 * min(look.gm, 1), 1.6 * max(look.gm, 1))
    uneven = 1 + rng.between(0, 0.1) * rng.field(7)
    canvas.image += filled * (brightness * uneven - look.csf)
    fluid -= filled
    canvas.shares[Region.OTHER_LESION] += filled
