"""Draws one training example: a patch of a scan that never was, and what it shows."""

from dataclasses import dataclass, replace

import numpy as np

from BrainSegLogic.anatomy.frame import (
    FRAME,
    LOG_PRIOR,
    PRIOR_STEPS,
    SPACING_MM,
    blank_inputs,
    brain_level,
    set_intensities,
)
from BrainSegLogic.anatomy.regions import CONTRASTS, Region
from BrainSegLogic.imaging.filters import Lattice, gaussian

from ..synthesis import cavity, geometry, masses, scanner
from ..synthesis.bright_places import paint_bright_places
from ..synthesis.canvas import Canvas
from ..synthesis.heads import Head
from ..synthesis.looks import Look, draw_look
from ..synthesis.random_generator import RandomGenerator, ramp
from ..synthesis.real_heads import RealHead, render_real
from ..synthesis.rendering import brain_materials, render
from ..synthesis.white_lesions import LesionMask, paint_white_lesions

PATCH_VOX = 48
_MEAN_OF = 6  # drawings per head
_REAL_SHARE = 0.28  # of examples
# How the brain lies in its skull, and how often: in a label map, and in a real head.
_STATES = {
    "healthy": (0.67, 0.27),
    "shrunken": (0.17, 0.48),
    "wide": (0.1, 0.12),
    "pushed": (0.06, 0.13),
}


@dataclass(frozen=True)
class Example:
    inputs: np.ndarray  # (k, j, i, channels)
    log_prior: np.ndarray  # (regions, k, j, i)
    shares: np.ndarray  # the same
    rightness: np.ndarray
    contrast: int
    gadolinium: bool
    misplaced: bool  # no brain, or one in a wrong pose: the other targets mean nothing


@dataclass(frozen=True)
class _Scene:
    patch: Lattice
    error: np.ndarray  # of the pose
    middle_mm: np.ndarray  # a place in the brain, near the patch's middle
    state: str


def mean_regions(heads: list[Head]) -> np.ndarray:
    """The prior: each region's mean share over heads and small errors of pose, as uint8."""
    total = np.zeros((len(Region), *FRAME.shape), np.float32)
    for number, head in enumerate(heads * _MEAN_OF):
        rng = RandomGenerator(number, FRAME.shape, SPACING_MM)
        places = geometry.places_of(rng, FRAME, geometry.small_error(rng), [], False)
        total += render(head, draw_look(rng), places, places, SPACING_MM).shares
    mean = np.array([gaussian(each + each[..., ::-1], 0.8) for each in total])
    mean /= mean.sum(axis=0)
    mean[Region.WHITE_LESION] = 0.5 * mean[Region.WHITE_LESION] + 0.02 * mean[Region.WHITE_MATTER]
    mean[Region.OTHER_LESION] = 0.02 * mean[Region.OUTER_CSF :].sum(axis=0)
    return np.rint(PRIOR_STEPS * np.sqrt(np.moveaxis(mean, 0, -1))).astype(np.uint8, order="C")


class Dataset:
    """Draws examples. The same seed gives the same ones."""

    def __init__(
        self, heads: list[Head], real: list[RealHead], masks: list[LesionMask], prior: np.ndarray
    ) -> None:
        self._heads, self._real, self._masks = heads, real, masks
        self._brains = [brain_materials(head) for head in heads]
        self._inputs = blank_inputs(prior)
        self._log_prior = LOG_PRIOR[np.moveaxis(prior, -1, 0).copy()]
        likeliest = prior.argmax(axis=-1)
        self._anywhere = np.argwhere(likeliest >= Region.OUTER_CSF)
        self._deep = np.argwhere((likeliest >= Region.HIPPOCAMPUS) & (likeliest <= Region.THALAMUS))

    def draw(self, seed: int) -> list[Example]:
        """One example; or a shrunken brain, and the same head before it shrank."""
        example, state = self._draw(seed)
        if state != "shrunken" or example.misplaced:
            return [example]
        return [example, self._draw(seed, before=True)[0]]

    def _draw(self, seed: int, before: bool = False) -> tuple[Example, str]:
        rng = RandomGenerator(seed, (PATCH_VOX,) * 3, SPACING_MM)
        is_real = bool(self._real) and rng.happens(_REAL_SHARE)
        state = str(rng.random.choice(list(_STATES), p=[p[is_real] for p in _STATES.values()]))
        centre = rng.random.choice(self._deep if rng.happens(0.3) else self._anywhere)
        if state == "pushed":
            side = rng.random.choice([-1, 1])
            centre = np.add(rng.random.normal([52, 50, 44], [7, 12, 2]), [0, 0, 17 * side])
        corner = centre.astype(int) - PATCH_VOX // 2 + rng.random.integers(-10, 11, 3)
        corner = np.clip(corner, 0, np.subtract(FRAME.shape, PATCH_VOX))
        box = tuple(slice(at, at + PATCH_VOX) for at in corner)
        patch, misplaced = FRAME.cropped(box), rng.happens(0.025)
        error = (geometry.gross_error if misplaced else geometry.small_error)(rng)
        scene = _Scene(patch, error, centre * SPACING_MM + np.array(FRAME.origin_mm), state)
        scene = replace(scene, state="healthy") if before else scene
        painting = rng.branch()
        if is_real:
            real = self._real[rng.random.integers(len(self._real))]
            look = real.look
            canvas = self._paint(painting, real, look, scene)
            scanner.scan_again(rng, canvas, float(real.levels[2]))
        else:
            person, look = int(rng.random.integers(len(self._heads))), draw_look(rng)
            canvas = self._paint(painting, self._heads[person], look, scene)
            if misplaced and rng.happens(0.35):
                _scramble(rng, canvas, look)
            scanner.scan(rng, canvas, look, brain_level(look.brightness[self._brains[person]]))
        # Without its skull, nothing tells where a shrunken brain's cavity ends.
        if state != "shrunken" and rng.happens(0.2 if is_real else 0.34):
            scanner.strip(rng, canvas)
        if rng.happens(0.08):
            scanner.cut(rng, canvas, patch)
        inputs = self._inputs[box].copy()
        set_intensities(inputs, canvas.image)
        targets = (canvas.shares, canvas.rightness, CONTRASTS.index(look.contrast))
        log_prior = self._log_prior[(slice(None), *box)]
        return Example(inputs, log_prior, *targets, look.gadolinium, misplaced), state

    def _paint(
        self, rng: RandomGenerator, head: Head | RealHead, look: Look, scene: _Scene
    ) -> Canvas:
        is_flair = look.contrast == "flair"
        often = 0.36 if is_flair or look.gadolinium else 0.28
        has_mass = rng.happens(0.4 * often if scene.state in ("wide", "pushed") else often)
        mass = masses.plan_mass(rng, scene.middle_mm) if has_mass else None
        canvas, collection = _shaped(
            rng.branch(), head, look, scene, [mass.swelling] if mass else []
        )
        if is_flair:
            paint_bright_places(rng, canvas, look)
        is_old = is_flair and look.gm < 1
        if rng.happens(0.8 if is_old else 0.55 if look.contrast in ("flair", "t2") else 0.33):
            paint_white_lesions(rng, canvas, look, self._masks, is_old)
        if collection:
            cavity.paint_collection(rng, canvas, look, collection)
        if isinstance(head, Head):
            scanner.add_texture(rng, canvas, look)
        if mass:
            masses.paint_mass(rng, canvas, look, scene.patch, mass)
        np.maximum(canvas.image, 0, out=canvas.image)
        return canvas


def _shaped(
    rng: RandomGenerator,
    head: Head | RealHead,
    look: Look,
    scene: _Scene,
    swellings: list[geometry.Swelling],
) -> tuple[Canvas, cavity.Collection | None]:
    if rng.happens(0.12):  # ventricles that are wider or narrower than any head's
        centre = np.array([6.0, 0, 0]) + rng.random.normal(0, [3, 12, 8])
        swellings = [
            *swellings,
            geometry.Swelling(centre, rng.between(22, 35), rng.between(-5, 5)),
        ]
    mirrored, collection = rng.happens(0.5), None
    skull = brain = geometry.places_of(rng, scene.patch, scene.error, swellings, mirrored)
    if scene.state == "wide":
        skull = brain = cavity.widened(rng, skull, head.cavity)
    elif scene.state == "shrunken":
        brain = cavity.shrunken(rng, skull)
    elif scene.state == "pushed":
        towards = scene.middle_mm * (1, 1, -1.5 if mirrored else 1.5)
        towards /= np.linalg.norm(towards)
        brain, collection = cavity.displaced(rng, skull, head.cavity, towards)
    if isinstance(head, Head):
        canvas = render(head, look, skull, brain, SPACING_MM)
    else:
        canvas = render_real(rng, head, skull, brain)
    if scene.state == "wide" and rng.happens(0.85):  # what they held has been smeared
        clear = ramp(gaussian(canvas.shares[Region.LATERAL_VENTRICLE], 0.6), 0.85, 0.25)
        canvas.blend(clear, look.csf * rng.between(0.85, 1.1))
    if mirrored:
        canvas.rightness = 1 - canvas.rightness
    return canvas, collection


def _scramble(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """Blobs in the brightness of tissues, where the brain was."""
    field = rng.field(float(rng.random.choice([2.6, 4, 7, 10, 20])))
    width = rng.ratio(0.2, 3)
    blobs = look.csf + (look.gm - look.csf) * ramp(field, rng.between(-2, -0.5), width)
    blobs += (1 - look.gm) * ramp(field, 0.3, width)
    canvas.image += ramp(canvas.from_brain_mm, rng.ratio(1, 60), -2) * (blobs - canvas.image)
