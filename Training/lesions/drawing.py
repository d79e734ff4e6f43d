"""Draws one training example: a patch of a FLAIR at 1 mm, and its lesions."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from BrainSegLogic.anatomy.flair_inputs import finer
from BrainSegLogic.anatomy.frame import FRAME, brain_level
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.boxes import Box
from BrainSegLogic.imaging.filters import gaussian

from ..synthesis import geometry, scanner
from ..synthesis.bright_places import paint_bright_places
from ..synthesis.canvas import Canvas
from ..synthesis.heads import Head
from ..synthesis.lesion_masks import LesionMask
from ..synthesis.looks import draw_look
from ..synthesis.random_generator import RandomGenerator, ramp
from ..synthesis.rendering import brain_materials, render
from ..synthesis.slices import Slices
from ..synthesis.white_lesions import paint_infratentorial_lesions, paint_white_lesions

PATCH_VOX = 32  # of the frame
_VISIBLE = 1.22  # against healthy white matter: raters leave out a lesion that is all fainter

_POSTERIOR_FOSSA = (Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM)


@dataclass(frozen=True)
class Example:
    box: Box  # of the frame
    image: np.ndarray  # at 1 mm, in units of healthy white matter
    level: float  # the anatomy network's unit, in the same
    lesions: np.ndarray  # as a rater would mark them on this image, from 0 to 1


class Dataset:
    """Draws examples. The same seed gives the same example."""

    def __init__(self, heads: list[Head], masks: list[LesionMask], prior: np.ndarray) -> None:
        self._heads, self._masks = heads, masks
        self._brains = [brain_materials(head) for head in heads]
        likeliest = prior.argmax(axis=-1)
        self._anywhere = np.argwhere(likeliest >= Region.LATERAL_VENTRICLE)
        self._deep = np.argwhere(prior[..., Region.WHITE_MATTER] > 230)
        self._below = np.argwhere(np.isin(likeliest, _POSTERIOR_FOSSA))

    def draw(self, seed: int) -> Example:
        rng = RandomGenerator(seed, (2 * PATCH_VOX,) * 3, 1.0)
        centre = rng.random.choice(self._deep if rng.happens(0.6) else self._anywhere)
        if rng.happens(0.2):
            centre = rng.random.choice(self._below) + rng.random.integers(-6, 7, 3)
        elif rng.happens(0.2):  # low down, where the horns' tips are
            centre = centre - (14, 8, 0)
        corner = np.clip(centre - PATCH_VOX // 2, 0, np.subtract(FRAME.shape, PATCH_VOX))
        box = tuple(slice(at, at + PATCH_VOX) for at in corner)
        patch, person = finer(FRAME.cropped(box)), int(rng.random.integers(len(self._heads)))
        look, error = draw_look(rng, "flair"), geometry.small_error(rng)
        places = geometry.places_of(rng, patch, error, [], rng.happens(0.5))
        canvas = render(self._heads[person], look, places, places, rng.voxel_mm)
        paint_bright_places(rng, canvas, look)
        if rng.happens(0.85):
            paint_white_lesions(rng, canvas, look, self._masks, look.gm < 1)
        if rng.happens(0.65):
            paint_infratentorial_lesions(rng, canvas, look)
        scanner.add_texture(rng, canvas, look)
        lesions = _scan(rng, canvas)
        if rng.happens(0.35):
            scanner.strip(rng, canvas)
        level = brain_level(look.brightness[self._brains[person]])
        return Example(box, canvas.image, level, lesions)


def _scan(rng: RandomGenerator, canvas: Canvas) -> np.ndarray:
    """Like `scanner.scan`, for voxels of 1 mm and with the shading gone. Returns the lesions."""
    white = canvas.image[canvas.shares[Region.WHITE_MATTER] > 0.95]
    unit = float(np.median(white)) if white.size > 20_000 else 1.04
    log_gain = rng.between(0.01, 0.06) * rng.field(20) + rng.random.normal(0, 0.035)
    image = np.maximum(canvas.image, 0) * np.exp(log_gain) / np.float32(unit)
    lesions, edge = canvas.shares[Region.WHITE_LESION], 0.24
    slices = Slices.draw(rng, 0.8) if rng.happens(0.5) else None
    is_coarse = not slices and rng.happens(0.2)  # voxels of up to 2 mm
    blur = rng.between(0.8, 1.2) if is_coarse else rng.between(0.35, 0.8)
    image, lesions = gaussian(image, round(blur, 2)), gaussian(lesions, round(0.8 * blur, 2))
    clean = image * np.exp(-log_gain)
    if rng.happens(0.35):  # the scanner's edge enhancement, and its ringing
        image += rng.between(0.2, 1.3) * (image - gaussian(image, 1.2))
    if rng.happens(0.15):
        ghost = np.roll(image, rng.random.integers(3, 18), rng.random.integers(1, 3))
        image += rng.between(0.02, 0.12) * (ghost - image)
    noise = rng.ratio(0.008, 0.09) * (slices.thickness**0.3 if slices else 1)
    grain = 1.2 if is_coarse else float(rng.random.choice([0.4, 0.6, 0.8]))
    image = np.hypot(image + noise * rng.field(grain), noise * rng.field(grain))
    if slices:
        image, clean, lesions = map(slices.of, (image, clean, lesions))
        edge += 0.01 * slices.thickness
    canvas.image = np.minimum(image, rng.between(1.6, 2.2)) if rng.happens(0.1) else image
    # Of one that they see, they mark the faint rim too.
    nearby = ndimage.maximum_filter(clean * (lesions > edge), 5)
    return ramp(lesions, edge, 0.25) * ramp(nearby, _VISIBLE, 0.1) * ramp(clean, 1.06, 0.08)
