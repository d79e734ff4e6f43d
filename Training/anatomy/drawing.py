"""Draws a pair of examples: one patch of one anatomy, as two scanners might have shown it."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from BrainSegLogic.anatomy.frame import (
    FRAME,
    LOG_PRIOR,
    SPACING_MM,
    blank_inputs,
    brain_level,
    set_intensities,
)
from BrainSegLogic.anatomy.regions import CONTRASTS, LATERAL, Region
from BrainSegLogic.imaging.boxes import Box
from BrainSegLogic.imaging.filters import Lattice, gaussian

from ..synthesis import cavity, geometry, masses, scanner, spaces, strokes
from ..synthesis.bright_places import fade_cortex, paint_bright_places
from ..synthesis.canvas import Canvas
from ..synthesis.heads import Head
from ..synthesis.lesion_masks import LesionMask
from ..synthesis.looks import Look, draw_look
from ..synthesis.random_generator import RandomGenerator, ramp
from ..synthesis.real_heads import RealHead, render_real
from ..synthesis.rendering import brain_materials, render
from ..synthesis.weighting import as_spin_echo, reweight
from ..synthesis.white_lesions import (
    paint_confluent_lesions,
    paint_infratentorial_lesions,
    paint_white_lesions,
)

PATCH_VOX = 48
_CISTERNA_MAGNA_MM = (-62, -48, 0)
_REAL_SHARE = 0.33  # of pairs
# How the brain lies in its skull, and how often: in a label map, a real head, a stripped one.
_STATES = {
    "healthy": (0.62, 0.42, 0.82),
    "shrunken": (0.17, 0.29, 0.0),
    "wide": (0.15, 0.2, 0.18),
    "pushed": (0.06, 0.09, 0.0),
}
_REWEIGHTED = 0.36  # of a real head's pairs: one is T2 or FLAIR
_SPIN_ECHO = 0.16  # of the others
_THINNED = 0.2  # of a real head's pairs. In a drawn one, the pia's random brightness would hide it
# A real head's pair says more than a drawn one, and two scanners can agree better than contrasts.
_OF_REAL_PAIR, _ACROSS_CONTRASTS = 2.0, 0.3


@dataclass(frozen=True)
class _Scene:
    """What both examples of a pair share."""

    head: Head | RealHead
    state: str
    box: Box  # of the frame
    misplaced: bool  # no brain, or one in a wrong pose: the other targets mean nothing
    error: np.ndarray  # of the pose
    mass: masses.Mass | None
    stroke: strokes.Stroke | None
    cistern_mm: np.ndarray | None  # the middle of a wide one
    is_young: bool
    is_old: bool

    @property
    def patch(self) -> Lattice:
        return FRAME.cropped(self.box)


@dataclass(frozen=True)
class _Shape:
    skull: np.ndarray  # where each voxel lies in the head
    brain: np.ndarray
    unmoved: np.ndarray  # both, before the brain shrank
    mirrored: bool
    collection: cavity.Collection | None


class Dataset:
    """The same seed gives the same pair."""

    def __init__(
        self,
        heads: list[Head],
        real: list[RealHead],
        masks: list[LesionMask],
        stroke_masks: list[LesionMask],
        prior: np.ndarray,
    ) -> None:
        self._heads, self._real, self._masks = heads, real, masks
        self._strokes = strokes.large_ones(stroke_masks)
        self._brains = {id(head): brain_materials(head) for head in heads}
        self._inputs = blank_inputs(prior)
        self._log_prior = LOG_PRIOR[np.moveaxis(prior, -1, 0).copy()]
        likeliest = prior.argmax(axis=-1)
        self._anywhere = np.argwhere(likeliest >= Region.OUTER_CSF)
        self._beside_ventricles = np.argwhere(prior[..., Region.LATERAL_VENTRICLE] > 60)
        self._cisterns = np.argwhere(likeliest == Region.OUTER_CSF)
        self._deep = np.argwhere((likeliest >= Region.HIPPOCAMPUS) & (likeliest <= Region.THALAMUS))

    def draw(self, seed: int) -> list[dict[str, np.ndarray]]:
        """If the first has atrophy, the second is the same head before it."""
        rng = RandomGenerator(seed, (PATCH_VOX,) * 3, SPACING_MM)
        scene = self._scene(rng)
        head, shape = scene.head, _shape_of(rng, scene)
        looks = [head.look if isinstance(head, RealHead) else draw_look(rng) for _ in range(2)]
        if isinstance(head, RealHead) and scene.state != "shrunken" and rng.happens(_REWEIGHTED):
            looks[0] = draw_look(rng, "t2" if rng.happens(0.45) else "flair")
        is_alike = looks[0].contrast == looks[1].contrast
        painting, trimming = rng.branch(), rng.branch()
        canvases = [self._paint(copy.deepcopy(painting), scene, shape, looks[0])]
        if scene.state == "shrunken":
            before = replace(shape, skull=shape.unmoved, brain=shape.unmoved)
            healthy = replace(scene, state="healthy")
            canvases.append(self._paint(painting, healthy, before, looks[1]))
        elif isinstance(head, RealHead) and is_alike:
            canvases.append(copy.deepcopy(canvases[0]))
        else:
            canvases.append(self._paint(painting, scene, shape, looks[1]))
        if isinstance(head, RealHead) and is_alike and rng.happens(_THINNED):
            spaces.thin_cortex(rng, canvases[0], looks[0])
        if isinstance(head, RealHead) and is_alike and rng.happens(_SPIN_ECHO):
            looks[1], is_alike = as_spin_echo(rng, canvases[1], looks[1]), False
        weight = _OF_REAL_PAIR if isinstance(head, RealHead) else 1.0
        weight *= 1 if is_alike else _ACROSS_CONTRASTS
        examples = []
        for canvas, look in zip(canvases, looks, strict=True):
            self._scan(rng, canvas, scene, look)
            _trim(copy.deepcopy(trimming), canvas, scene)
            examples.append(self._example(canvas, scene, look, weight))
        return examples

    def _scene(self, rng: RandomGenerator) -> _Scene:
        is_real = bool(self._real) and (not self._heads or rng.happens(_REAL_SHARE))
        heads = self._real if is_real else self._heads
        head = heads[rng.random.integers(len(heads))]
        kind = 1 + int(head.is_stripped) if isinstance(head, RealHead) else 0
        state = str(rng.random.choice(list(_STATES), p=[p[kind] for p in _STATES.values()]))
        centre = rng.random.choice(self._deep if rng.happens(0.4) else self._anywhere)
        mass = stroke = cistern = None
        if state == "pushed":
            side = rng.random.choice([-1, 1])
            centre = np.add(rng.random.normal([52, 50, 44], [7, 12, 2]), [0, 0, 17 * side])
        elif self._strokes and state != "wide" and rng.happens(0.08):
            stroke = strokes.plan_stroke(rng, self._strokes)
            centre = (stroke.centre_mm - FRAME.origin_mm) / SPACING_MM
        elif rng.happens(0.1):
            centre = rng.random.choice(self._cisterns)
            if rng.happens(0.35):
                centre = (rng.random.normal(_CISTERNA_MAGNA_MM, 4) - FRAME.origin_mm) / SPACING_MM
            cistern = centre * SPACING_MM + np.array(FRAME.origin_mm)
        often = (0.22 if is_real else 0.36) * (0.4 if state in ("wide", "pushed") else 1)
        if not stroke and cistern is None and rng.happens(often):
            mass = masses.plan_mass(rng, centre * SPACING_MM + np.array(FRAME.origin_mm))
        is_old = state != "pushed" and not stroke and rng.happens(0.22 + 0.3 * (state == "wide"))
        # Confluent lesions must not pass for an infarct.
        if is_old and not mass and cistern is None:
            centre = rng.random.choice(self._beside_ventricles)
        corner = centre.astype(int) - PATCH_VOX // 2 + rng.random.integers(-10, 11, 3)
        corner = np.clip(corner, 0, np.subtract(FRAME.shape, PATCH_VOX))
        box, misplaced = tuple(slice(at, at + PATCH_VOX) for at in corner), rng.happens(0.025)
        error = (geometry.gross_error if misplaced else geometry.small_error)(rng)
        is_young = state == "healthy" and not is_old and rng.happens(0.25 if is_real else 0.08)
        return _Scene(head, state, box, misplaced, error, mass, stroke, cistern, is_young, is_old)

    def _paint(self, rng: RandomGenerator, scene: _Scene, shape: _Shape, look: Look) -> Canvas:
        """Each step has dice of its own, so that it does the same to both examples."""
        shrinking, vessels, lesions, collection, mass = (rng.branch() for _ in range(5))
        canvas = _rendered(rng, scene, shape, look)
        if scene.state == "shrunken" and shrinking.happens(0.5):
            spaces.shrink_hippocampus(shrinking, canvas, look, scene.patch)
        if scene.is_young:
            spaces.thicken_cortex(shrinking, canvas, look)
        if scene.cistern_mm is not None:
            spaces.widen_cistern(mass, canvas, look, scene.patch, scene.cistern_mm)
        if look.contrast == "t2":
            fade_cortex(rng, canvas, look)
        if is_flair := look.contrast == "flair":
            paint_bright_places(rng, canvas, look)
        if vessels.happens(0.4):
            spaces.paint_perivascular_spaces(vessels, canvas, look)
        has_pale_white = is_flair and look.gm < 1
        often = 0.8 if has_pale_white else 0.55 if look.contrast in ("flair", "t2") else 0.3
        if scene.is_old:
            paint_confluent_lesions(lesions, canvas, look)
        elif lesions.happens(often):
            paint_white_lesions(lesions, canvas, look, self._masks, has_pale_white)
            if lesions.happens(0.25):
                paint_infratentorial_lesions(lesions, canvas, look)
        if shape.collection:
            cavity.paint_collection(collection, canvas, look, shape.collection)
        if isinstance(scene.head, Head):
            scanner.add_texture(rng, canvas, look)
        if scene.mass:
            masses.paint_mass(mass, canvas, look, scene.patch, scene.mass)
        if scene.stroke:
            strokes.paint_stroke(mass, canvas, look, scene.patch, scene.stroke)
        np.maximum(canvas.image, 0, out=canvas.image)
        return canvas

    def _scan(self, rng: RandomGenerator, canvas: Canvas, scene: _Scene, look: Look) -> None:
        if isinstance(head := scene.head, RealHead):
            usual = np.repeat([look.csf, look.gm, 1], [12, 50, 38])
            is_clinical = (look.contrast, look.gm) != ("t1", head.look.gm)
            level = brain_level(usual) if is_clinical else float(head.levels[2])
            scanner.scan_again(rng, canvas, look, level, is_clinical)
            return
        if scene.misplaced and rng.happens(0.35):
            _scramble(rng, canvas, look)
        scanner.scan(rng, canvas, look, brain_level(look.brightness[self._brains[id(head)]]))

    def _example(
        self, canvas: Canvas, scene: _Scene, look: Look, pair_weight: float
    ) -> dict[str, np.ndarray]:
        inputs = self._inputs[scene.box].copy()
        set_intensities(inputs, canvas.image)
        return {
            "inputs": inputs,  # (k, j, i, channels)
            "log_prior": self._log_prior[(slice(None), *scene.box)],  # (regions, k, j, i)
            "shares": canvas.shares,
            "rightness": canvas.rightness,
            "contrast": np.array(CONTRASTS.index(look.contrast), np.int64),
            "gadolinium": np.array(look.gadolinium, np.float32),
            "misplaced": np.array(scene.misplaced, np.float32),
            "pair_weight": np.array(pair_weight, np.float32),
        }


def _shape_of(rng: RandomGenerator, scene: _Scene) -> _Shape:
    swellings = [scene.mass.swelling] if scene.mass else []
    if rng.happens(0.12):  # ventricles that are wider or narrower than any head's
        centre = np.array([6.0, 0, 0]) + rng.random.normal(0, [3, 12, 8])
        swellings.append(geometry.Swelling(centre, rng.between(22, 35), rng.between(-5, 5)))
    mirrored, collection, maps = rng.happens(0.5), None, scene.head.cavity
    unmoved = geometry.places_of(rng, scene.patch, scene.error, swellings, mirrored)
    skull = brain = unmoved
    if scene.state == "wide":
        skull = brain = cavity.widened(rng, skull, maps)
    elif scene.state == "shrunken":
        skull, brain = cavity.shrunken(rng, skull)
    elif scene.state == "pushed":
        middle_mm = np.array([scene.patch.positions_mm(axis).mean() for axis in range(3)])
        towards = middle_mm * (1, 1, -1.5 if mirrored else 1.5)
        brain, collection = cavity.displaced(rng, skull, maps, towards / np.linalg.norm(towards))
    return _Shape(skull, brain, unmoved, mirrored, collection)


def _rendered(rng: RandomGenerator, scene: _Scene, shape: _Shape, look: Look) -> Canvas:
    if isinstance(scene.head, Head):
        canvas = render(scene.head, look, shape.skull, shape.brain, SPACING_MM)
    else:
        canvas = render_real(rng, scene.head, shape.skull, shape.brain)
        if look.contrast != "t1":
            reweight(rng, canvas, scene.head.look, look)
    if scene.state == "wide" and rng.happens(0.85):  # what they held has been smeared
        clear = ramp(gaussian(canvas.shares[LATERAL].sum(axis=0), 0.6), 0.85, 0.25)
        canvas.blend(clear, look.csf * rng.between(0.85, 1.1))
    if shape.mirrored:
        canvas.rightness = 1 - canvas.rightness
    return canvas


def _trim(rng: RandomGenerator, canvas: Canvas, scene: _Scene) -> None:
    """Without its skull, nothing tells where a shrunken brain's cavity ends."""
    often = 0.05 if isinstance(scene.head, RealHead) else 0.34
    if scene.state != "shrunken" and rng.happens(often):
        scanner.strip(rng, canvas)
    if rng.happens(0.08):
        scanner.cut(rng, canvas, scene.patch)


def _scramble(rng: RandomGenerator, canvas: Canvas, look: Look) -> None:
    """Blobs in the brightness of tissues, where the brain was."""
    field = rng.field(float(rng.random.choice([2.6, 4, 7, 10, 20])))
    width = rng.ratio(0.2, 3)
    blobs = look.csf + (look.gm - look.csf) * ramp(field, rng.between(-2, -0.5), width)
    blobs += (1 - look.gm) * ramp(field, 0.3, width)
    canvas.image += ramp(canvas.from_brain_mm, rng.ratio(1, 60), -2) * (blobs - canvas.image)
