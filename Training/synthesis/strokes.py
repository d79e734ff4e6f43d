"""Paints infarcts, fresh or old, in the shapes and places of real ones."""

from dataclasses import dataclass

import numpy as np

from BrainSegLogic.anatomy.regions import FULL, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from .canvas import Canvas
from .geometry import point, positions_of
from .lesion_masks import LesionMask
from .looks import Look
from .masses import oedema_brightness
from .random_generator import RandomGenerator, ramp

_SMALLEST_ML = 4.0  # smaller ones are drawn as white matter lesions are


@dataclass(frozen=True)
class Stroke:
    mask: LesionMask
    side: int  # -1 mirrors it
    centre_mm: np.ndarray  # a place within it


def large_ones(masks: list[LesionMask]) -> list[LesionMask]:
    return [mask for mask in masks if mask.volume_ml >= _SMALLEST_ML]


def plan_stroke(rng: RandomGenerator, masks: list[LesionMask]) -> Stroke:
    mask, side = masks[rng.random.integers(len(masks))], int(rng.random.choice([-1, 1]))
    within = 2 * rng.random.choice(np.argwhere(mask.smooth[::2, ::2, ::2, 0] > FULL // 2))
    return Stroke(mask, side, (within + mask.origin_mm) * (1, 1, side))


def paint_stroke(
    rng: RandomGenerator, canvas: Canvas, look: Look, patch: Lattice, stroke: Stroke
) -> None:
    places = np.array(np.broadcast_arrays(*positions_of(patch))) * point(1, 1, stroke.side)
    depth = gaussian(stroke.mask.at(places), round(rng.between(0.5, 1.2), 1))
    tissue, sulci = canvas.shares[Region.CORTEX :].sum(axis=0), canvas.shares[Region.OUTER_CSF]
    dead = ramp(depth, rng.between(0.3, 0.5), 0.4)
    uneven = np.clip(rng.between(0.7, 1) + rng.between(0.05, 0.25) * rng.field(4), 0.35, 1)
    # Sulci within a fresh one swell shut, and within an old one they join its cavity.
    within = dead * (tissue + sulci * (canvas.from_brain_mm < 0.5))
    if rng.happens(0.35):
        canvas.blend(within * uneven, oedema_brightness(rng, look))
    else:
        canvas.blend(dead * tissue * uneven, oedema_brightness(rng, look))  # the scar
        core = gaussian(depth, 1.0) + rng.between(0.05, 0.3) * rng.field(2.6)
        # Ribbons of cortex often outlast the white matter below them.
        core -= rng.between(0, 0.7) * canvas.shares[Region.CORTEX]
        melted = dead * tissue * ramp(core, rng.between(0.3, 0.9), rng.between(0.2, 0.7))
        canvas.blend(melted, look.csf + (look.gm - look.csf) * rng.between(0, 0.3))
    canvas.claim(within, Region.OTHER_LESION)
