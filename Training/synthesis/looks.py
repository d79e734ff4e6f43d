"""The brightness of every material, drawn from wide ranges for each kind of scan."""

from dataclasses import dataclass

import numpy as np

from .materials import REGION_OF
from .materials import Material as M
from .random_generator import RandomGenerator

_KINDS = {"t1": 0.45, "t1-gd": 0.11, "t2": 0.15, "flair": 0.24, "pd": 0.05}

# From grey matter at 0 to white matter at 1: in T1, and where iron darkens the nuclei too.
_WHITENESS = {
    M.CEREBELLAR_CORTEX: ((-0.15, 0.3), (-0.3, 0.4)),
    M.HIPPOCAMPUS: ((-0.1, 0.25), (-0.6, 0.1)),
    M.CAUDATE: ((0.0, 0.45), (-0.2, 0.5)),
    M.PUTAMEN: ((0.2, 0.65), (0.0, 1.2)),
    M.PALLIDUM: ((0.6, 1.05), (0.6, 2.0)),
    M.THALAMUS: ((0.25, 0.7), (0.1, 0.9)),
    M.VENTRAL_DIENCEPHALON: ((0.65, 1.0), (0.5, 1.3)),
    M.SUBCORTICAL_WHITE: ((0.75, 1.0), (0.7, 1.1)),
    M.CEREBELLAR_WHITE_MATTER: ((0.75, 1.1), (0.4, 1.1)),
    M.BRAIN_STEM: ((0.65, 1.05), (0.4, 1.1)),
}


@dataclass(frozen=True)
class Look:
    contrast: str
    gadolinium: bool
    csf: float  # white matter is 1
    gm: float
    brightness: np.ndarray  # per material
    regions: np.ndarray  # per material


def draw_look(rng: RandomGenerator, kind: str | None = None) -> Look:
    kind = kind or str(rng.random.choice(list(_KINDS), p=list(_KINDS.values())))
    contrast, gadolinium = kind.split("-")[0], kind.endswith("gd")
    csf, gm = _tissues(rng, contrast, gadolinium)
    brightness, regions = np.zeros(len(M), np.float32), REGION_OF.copy()
    _paint_brain(rng, brightness, contrast, csf, gm)
    _paint_head(rng, brightness, contrast, csf, max(gm, 1.0))
    if gadolinium:
        brightness[[M.SINUS, M.OUTER_VESSEL]] = rng.ratio(0.9, 3.0)
        for material in (M.ARTERY, M.PLEXUS, M.MUCOSA):
            brightness[material] = rng.ratio(0.7, 2.2)
        brightness[[M.DURA, M.FALX]] = rng.ratio(0.5, 1.9)
    if rng.happens(0.5):  # a tight skull
        brightness[M.OUTERMOST_FLUID], regions[M.OUTERMOST_FLUID] = brightness[M.DURA], 0
        brightness[M.DURA] = brightness[M.INNER_BONE]
        if rng.happens(0.3):  # and a thin one
            brightness[M.INNER_BONE] = brightness[M.BONE] = brightness[M.MARROW]
    if contrast == "flair" and rng.happens(0.7):  # a map's own lesions were read from T1
        brightness[M.WHITE_LESION], regions[M.WHITE_LESION] = 1, REGION_OF[M.WHITE_MATTER]
    is_old = contrast == "flair" and gm < 1.05
    if rng.happens(0.8 if is_old else 0.12):  # a thin cortex
        brightness[M.INNER_CORTEX] = brightness[M.SUBCORTICAL_WHITE]
        regions[M.INNER_CORTEX] = REGION_OF[M.WHITE_MATTER]
    elif not is_old and rng.happens(0.18):  # a child's thick cortex and closed sulci
        brightness[M.PIAL_FLUID] = gm + (csf - gm) * rng.between(0, 0.3)
        regions[M.PIAL_FLUID], regions[M.FOLIAR_FLUID] = REGION_OF[[M.CORTEX, M.CEREBELLAR_CORTEX]]
    brightness[M.FOLIAR_FLUID] = brightness[M.PIAL_FLUID]
    brightness[M.HORNS_PLEXUS] = brightness[M.PLEXUS]
    return Look(contrast, gadolinium, csf, gm, brightness, regions)


def _tissues(rng: RandomGenerator, contrast: str, gadolinium: bool) -> tuple[float, float]:
    if contrast == "t1":
        spin_echo = rng.happens(0.4 if gadolinium else 0.18)
        gm = rng.between(0.78, 0.96) if spin_echo else rng.between(0.45, 0.8)
        return gm * (rng.between(0.3, 0.7) if spin_echo else rng.between(0.05, 0.55)), gm
    if contrast == "t2":
        # At 3 T, iron leaves an older cortex hardly brighter than its white matter.
        if rng.happens(0.35):
            return rng.ratio(2, 3.6), rng.between(1.02, 1.22)
        gm = rng.between(1.15, 1.8)
        return gm * rng.ratio(1.45, 3.4), gm
    if contrast == "flair":
        # With age, white matter becomes as bright as the cortex, or brighter.
        gm = rng.between(0.78, 1.1) if rng.happens(0.35) else rng.ratio(1.05, 1.55)
        return rng.between(0.03, 0.5), gm
    gm = rng.between(1.1, 1.4)
    return gm * rng.between(0.85, 1.3), gm


def _paint_brain(
    rng: RandomGenerator, table: np.ndarray, contrast: str, csf: float, gm: float
) -> None:
    def mix(a: float, b: float, low: float, high: float) -> float:
        return a + (b - a) * rng.between(low, high)

    is_t1 = contrast == "t1"
    # Where grey and white are alike, the nuclei still differ from them.
    gap = 1 - gm if is_t1 else -float(np.clip(gm - 1, 0.15, 0.35))
    for material, ranges in _WHITENESS.items():
        whiteness = rng.between(*ranges[not is_t1])
        table[material] = gm + min(whiteness, 1) * (1 - gm) + max(whiteness - 1, 0) * gap
        table[material] *= rng.between(0.98, 1.02)
    table[M.CORTEX], table[M.WHITE_MATTER] = gm, 1
    table[M.INNER_CORTEX] = mix(gm, 1, 0, 0.3)
    table[M.AMYGDALA] = table[M.HIPPOCAMPUS] * rng.between(0.96, 1.05)
    table[M.ACCUMBENS] = mix(table[M.CAUDATE], gm, 0, 0.8)
    table[M.LATERAL_THALAMUS] = mix(table[M.THALAMUS], 1, 0.1, 0.7)
    table[M.EPENDYMA] = mix(1, gm, 0, 0.3)
    if contrast == "flair":
        table[M.EPENDYMA] = rng.between(0.95, 1.2) * max(gm, 1.05)
        table[[M.HIPPOCAMPUS, M.AMYGDALA]] = gm * rng.between(1, 1.25)
    table[M.WHITE_LESION] = white_lesion_brightness(rng, contrast, csf, gm)
    table[M.CAP] = mix(
        table[M.EPENDYMA], table[M.WHITE_LESION], 0, 0.3 if contrast == "flair" else 1
    )

    table[[M.LATERAL_VENTRICLE, M.TEMPORAL_HORN, M.SPINAL_FLUID, M.EYE]] = csf
    table[[M.THIRD_VENTRICLE, M.FOURTH_VENTRICLE]] = mix(csf, gm, 0, 0.25)
    table[[M.FLUID, M.OUTERMOST_FLUID]] = mix(csf, gm, -0.04, 0.15)
    # The pia and its vessels pass for fluid in T1, and for tissue in the other contrasts.
    table[M.PIAL_FLUID] = mix(table[M.FLUID], gm, *((0, 0.4) if is_t1 else (0.25, 0.9)))
    table[M.PLEXUS] = mix(csf, gm, 0.3, 1.5 if contrast == "flair" else 1.15)
    table[M.SEPTUM] = mix(csf, table[M.EPENDYMA], 0, 1.4 if contrast == "flair" else 0.8)
    table[M.FALX] = mix(table[M.FLUID], 0.85 * min(gm, 1), 0, 1)


def white_lesion_brightness(rng: RandomGenerator, contrast: str, csf: float, gm: float) -> float:
    if contrast == "t1":
        return 1 - (1 - csf) * rng.between(0.22, 0.75)
    if contrast == "t2":
        return gm + (csf - gm) * rng.between(0.1, 0.7)
    if contrast == "flair":
        return max(max(gm, 1.12) * rng.ratio(1.05, 1.8), 1.3)
    return gm * rng.between(1.05, 1.3)


def _paint_head(
    rng: RandomGenerator, table: np.ndarray, contrast: str, csf: float, top: float
) -> None:
    is_t1 = contrast == "t1"
    fat = top * (rng.ratio(0.9, 3.2) if rng.happens(0.75) else rng.ratio(0.2, 0.9))
    muscle = rng.between(0.35, 0.95) if is_t1 else rng.between(0.2, 1.0)
    if rng.happens(0.15):  # a scalp that could pass for brain
        fat, muscle = rng.between(0.7, 1.4), rng.between(0.7, 1.1)
    bone = rng.between(0.02, 0.25) * (min(1.0, 4 * csf + 0.3) if is_t1 else 1.0)
    table[M.SKIN] = top * rng.between(0.25, 1.2)
    table[M.FAT], table[M.MUSCLE] = fat, muscle
    table[M.DEEP_FAT] = muscle + (fat - muscle) * rng.between(0, 1)
    table[M.MUCOSA] = top * rng.between(0.3, 1.4)
    table[M.NERVE] = rng.between(0.75, 1.05)
    table[[M.INNER_BONE, M.BONE, M.OUTER_BONE]] = bone
    table[M.MARROW] = bone + (fat - bone) * rng.between(0.05, 0.9)
    table[M.DURA] = rng.between(bone, 0.75)
    table[[M.SINUS, M.OUTER_VESSEL]] = rng.between(0.1, 0.85 if is_t1 else 1.2)
    table[M.ARTERY] = rng.ratio(0.2, 2.0) if is_t1 else rng.between(0.05, 0.7)
    if rng.happens(0.3):  # a thin skull, or one that is mostly marrow
        table[M.OUTER_BONE] = table[M.MARROW] = rng.between(muscle, max(fat, muscle))
        if rng.happens(0.5):
            table[M.BONE] = rng.between(bone, table[M.MARROW])
