"""Draws one training example: a patch of a scan that never was, and what it shows."""

from dataclasses import dataclass

import numpy as np

from BrainSegLogic.anatomy.frame import (
    FRAME,
    LOG_PRIOR,
    PRIOR_STEPS,
    blank_inputs,
    brain_level,
    set_intensities,
)
from BrainSegLogic.anatomy.regions import CONTRASTS, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from . import disease, geometry, scanner
from .chance import Chance, ramp
from .heads import Head
from .looks import Look, draw_look

PATCH_VOX = 48
_MEAN_OF = 6  # drawings per head


@dataclass(frozen=True)
class Example:
    inputs: np.ndarray  # (k, j, i, channels)
    log_prior: np.ndarray  # (regions, k, j, i)
    shares: np.ndarray  # the same
    rightness: np.ndarray
    contrast: int
    gadolinium: bool
    misplaced: bool  # no brain, or one in a wrong pose: the other targets mean nothing


def mean_regions(heads: list[Head]) -> np.ndarray:
    """The prior: each region's mean share over heads and small errors of pose, as uint8."""
    total = np.zeros((len(Region), *FRAME.shape), np.float32)
    for number, head in enumerate(heads * _MEAN_OF):
        chance = Chance(number, FRAME.shape)
        error = geometry.small_error(chance)
        total += geometry.look_up(chance, head, draw_look(chance), FRAME, error, []).shares
    mean = np.array([gaussian(each + each[..., ::-1], 0.8) for each in total])
    mean /= mean.sum(axis=0)
    mean[Region.WHITE_LESION] = 0.5 * mean[Region.WHITE_LESION] + 0.02 * mean[Region.WHITE_MATTER]
    mean[Region.OTHER_LESION] = 0.02 * mean[Region.OUTER_CSF :].sum(axis=0)
    return np.rint(PRIOR_STEPS * np.sqrt(np.moveaxis(mean, 0, -1))).astype(np.uint8, order="C")


class Studio:
    """Draws examples. The same seed gives the same example."""

    def __init__(self, heads: list[Head], prior: np.ndarray) -> None:
        self._heads = heads
        self._brains = [geometry.brain_materials(head) for head in heads]
        self._inputs = blank_inputs(prior)
        self._log_prior = LOG_PRIOR[np.moveaxis(prior, -1, 0).copy()]
        likeliest = prior.argmax(axis=-1)
        self._anywhere = np.argwhere(likeliest >= Region.OUTER_CSF)
        self._deep = np.argwhere((likeliest >= Region.HIPPOCAMPUS) & (likeliest <= Region.THALAMUS))

    def draw(self, seed: int) -> Example:
        chance = Chance(seed, (PATCH_VOX,) * 3)
        centre = chance.random.choice(self._deep if chance.happens(0.3) else self._anywhere)
        corner = centre - PATCH_VOX // 2 + chance.random.integers(-10, 11, 3)
        corner = np.clip(corner, 0, np.subtract(FRAME.shape, PATCH_VOX))
        box = tuple(slice(at, at + PATCH_VOX) for at in corner)
        patch = FRAME.cropped(box)
        person, look = int(chance.random.integers(len(self._heads))), draw_look(chance)
        misplaced = chance.happens(0.025)
        error = (geometry.gross_error if misplaced else geometry.small_error)(chance)
        middle_mm = centre * np.array(FRAME.spacing_mm) + FRAME.origin_mm
        canvas = _paint(chance, self._heads[person], look, patch, error, middle_mm)
        if misplaced and chance.happens(0.35):
            _scramble(chance, canvas, look)
        scanner.scan(chance, canvas, look, brain_level(look.brightness[self._brains[person]]))
        if chance.happens(0.27):
            scanner.strip(chance, canvas)
        if chance.happens(0.08):
            scanner.cut(chance, canvas, patch)
        inputs = self._inputs[box].copy()
        set_intensities(inputs, canvas.image)
        targets = (canvas.shares, canvas.rightness, CONTRASTS.index(look.contrast))
        return Example(
            inputs, self._log_prior[(slice(None), *box)], *targets, look.gadolinium, misplaced
        )


def _paint(
    chance: Chance, head: Head, look: Look, patch: Lattice, error: np.ndarray, middle_mm: np.ndarray
) -> geometry.Canvas:
    has_mass = chance.happens(0.45 if look.contrast == "flair" or look.gadolinium else 0.28)
    mass = disease.plan_mass(chance, middle_mm) if has_mass else None
    swellings = [mass.swelling] if mass else []
    if chance.happens(0.15):  # ventricles that are wider or narrower than any head's
        centre = np.array([6.0, 0, 0]) + chance.random.normal(0, [3, 12, 8])
        swellings.append(geometry.Swelling(centre, chance.between(22, 35), chance.between(-5, 7)))
    canvas = geometry.look_up(chance, head, look, patch, error, swellings)
    is_old_flair = look.contrast == "flair" and look.gm < 1
    if is_old_flair or chance.happens(0.55 if look.contrast in ("flair", "t2") else 0.38):
        disease.paint_white_lesions(chance, canvas, look)
    scanner.add_texture(chance, canvas, look)
    if mass:
        disease.paint_mass(chance, canvas, look, patch, mass)
    np.maximum(canvas.image, 0, out=canvas.image)
    return canvas


def _scramble(chance: Chance, canvas: geometry.Canvas, look: Look) -> None:
    """Blobs in the brightness of tissues, where the brain was."""
    field = chance.field(float(chance.random.choice([1.3, 2, 3.5, 5, 10])))
    width = chance.ratio(0.2, 3)
    blobs = look.csf + (look.gm - look.csf) * ramp(field, chance.between(-2, -0.5), width)
    blobs += (1 - look.gm) * ramp(field, 0.3, width)
    canvas.image += ramp(canvas.from_brain_mm, chance.ratio(1, 60), -2) * (blobs - canvas.image)
