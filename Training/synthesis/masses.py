"""Paints tumours, oedema, infarcts and cavities."""

from dataclasses import dataclass

import numpy as np

from BrainSegLogic.anatomy.regions import FLUID, LATERAL, Region
from BrainSegLogic.imaging.filters import Lattice

from .canvas import Canvas
from .geometry import Swelling, positions_of
from .looks import Look, white_lesion_brightness
from .random_generator import RandomGenerator, ramp

_TISSUE = slice(Region.CORTEX, None)
_KINDS = {"tumour": 0.5, "diffuse": 0.25, "cavity": 0.25}
_PONS_MM = np.array([-42.0, -6, 0])


@dataclass(frozen=True)
class Mass:
    kind: str  # a tumour has a core and oedema; a diffuse glioma or fresh infarct has no core
    centre_mm: np.ndarray
    radius_mm: float
    swelling: Swelling


def plan_mass(rng: RandomGenerator, near_mm: np.ndarray) -> Mass:
    kind = str(rng.random.choice(list(_KINDS), p=list(_KINDS.values())))
    centre, radius = near_mm + rng.direction() * rng.between(0, 22), rng.between(11, 42)
    if np.linalg.norm(near_mm - _PONS_MM) < 50 and rng.happens(0.2):
        centre, radius = _PONS_MM + rng.random.normal(0, [8, 3, 4]), rng.between(9, 17)
        return Mass("diffuse", centre, radius, Swelling(centre, radius, rng.between(0, 2)))
    push = radius * (rng.between(-0.1, 0) if kind == "cavity" else rng.between(0, 0.28))
    return Mass(kind, centre, radius, Swelling(centre, radius, push))


def paint_mass(
    rng: RandomGenerator, canvas: Canvas, look: Look, patch: Lattice, mass: Mass
) -> None:
    offsets = [
        a - np.float32(at) for a, at in zip(positions_of(patch), mass.centre_mm, strict=True)
    ]
    z, y, x = (offset / (mass.radius_mm * rng.ratio(0.7, 1.4)) for offset in offsets)
    depth = 1 - np.sqrt(z * z + y * y + x * x) + rng.between(0.03, 0.2) * rng.field(10)
    rough = depth + rng.between(0.02, 0.14) * rng.field(4)
    voxel = 2 / mass.radius_mm
    tissue = canvas.shares[_TISSUE].sum(axis=0)
    # A lesion seldom crosses the falx.
    same_side = canvas.rightness if mass.centre_mm[2] > 0 else 1 - canvas.rightness
    allowed = same_side if rng.happens(0.8) else np.ones_like(tissue)

    if mass.kind == "cavity":
        inside = 1 - canvas.shares[: Region.OUTER_CSF].sum(axis=0)
        lost = ramp(rough, rng.between(0.05, 0.3), voxel) * allowed
        scar = ramp(rough, 0, 2 * voxel) * allowed * tissue
        canvas.blend(scar, oedema_brightness(rng, look))
        canvas.blend(lost * tissue, look.csf + (look.gm - look.csf) * rng.between(0, 0.3))
        # Fluid that was there before cannot be told from the cavity.
        canvas.claim(
            np.maximum(scar, lost * (inside - canvas.shares[LATERAL].sum(axis=0))),
            Region.OTHER_LESION,
        )
        return

    white = canvas.shares[Region.WHITE_MATTER :].sum(axis=0)
    spared = rng.between(0.3, 1.2) if mass.kind == "tumour" else rng.between(0, 0.25)
    rough = rough - spared * (tissue - white)  # oedema fingers along the white matter
    soaked = tissue + canvas.shares[Region.OUTER_CSF] * (canvas.from_brain_mm < 0.5) * 0.7
    soaked *= allowed
    strength = ramp(rough, 0, voxel * rng.between(1, 4))
    strength *= np.clip(0.85 + 0.3 * depth + 0.1 * rng.field(4), 0.4, 1)
    canvas.blend(strength * soaked, oedema_brightness(rng, look))
    claimed = ramp(rough, 0, voxel) * soaked
    if mass.kind == "tumour":
        edge = rng.between(0.1, 0.65)
        room = (tissue + canvas.shares[FLUID].sum(axis=0)) * allowed
        core = ramp(depth, edge, voxel * rng.between(1, 2)) * room
        solid, dead = _core_brightness(rng, look)
        canvas.blend(core, solid * (1 + rng.between(0.02, 0.18) * rng.field(2.6)))
        if rng.happens(0.65):
            wall = edge + voxel * rng.between(1, 4)
            necrosis = ramp(depth + rng.between(0, 0.15) * rng.field(4), wall, voxel) * core
            canvas.blend(necrosis, dead * (1 + rng.between(0, 0.12) * rng.field(4)))
        claimed = np.maximum(claimed, core)
    canvas.claim(claimed, Region.OTHER_LESION)


def oedema_brightness(rng: RandomGenerator, look: Look) -> float:
    if look.contrast == "t1":
        return 1 - (1 - look.csf) * rng.between(0.25, 0.7)
    brightness = white_lesion_brightness(rng, look.contrast, look.csf, look.gm)
    # Any fainter in FLAIR, and healthy lobes with little contrast are taken for masses.
    return brightness * (rng.between(1, 1.2) + 0.12 * (look.contrast == "flair"))


def _core_brightness(rng: RandomGenerator, look: Look) -> tuple[float, float]:
    """Of the solid part, and of a necrosis or cyst."""
    if look.contrast == "t1":
        bright = rng.happens(0.8 if look.gadolinium else 0.08)
        solid = rng.between(1.1, 2.4) if bright else look.gm * rng.between(0.7, 1.1)
        return solid, rng.between(look.csf, look.gm)
    if look.contrast == "flair":
        return look.gm * rng.between(0.9, 1.8), look.gm * rng.between(0.3, 1.9)
    return look.gm * rng.between(0.8, 1.4), look.csf * rng.between(0.7, 1.1)
