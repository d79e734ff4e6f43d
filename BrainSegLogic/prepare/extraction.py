"""Brain extraction: the atlas says roughly where the edge is, the intensities say exactly."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Spacing
from ..imaging.morphology import dilate, erode, largest_component
from .contrast import fluid_is_bright
from .tissue_model import TissueModel


@dataclass(frozen=True)
class Extraction:
    mask: np.ndarray  # the brain with the fluid around it
    parenchyma: np.ndarray  # the part of it where grey and white matter can be


def extract_brain(
    volume: np.ndarray,
    distance_mm: np.ndarray,
    model: TissueModel,
    contrast: str,
    spacing_mm: Spacing,
) -> Extraction:
    """`volume` is free of bias; `distance_mm` is to the atlas brain's surface."""
    csf, gm, wm = model.means
    if fluid_is_bright(contrast):
        low, high = 0.7 * wm, max((gm + csf) / 2, 1.25 * gm)
        solid_low, solid_high = low, high
    else:
        dim = min(gm, wm)
        low, high = (csf + dim) / 2, 1.3 * max(gm, wm)
        solid_low, solid_high = csf + 0.7 * (dim - csf), high
    near = distance_mm < 4.0
    deep = distance_mm < -5.0
    solid = ((volume > solid_low) & (volume < solid_high) & near) | deep
    # Dura, vessels and nerves are thin, or hang on by thin bridges.
    r = 2.1
    core = largest_component(erode(solid, r, spacing_mm))
    parenchyma = dilate(core, r + 1.2, spacing_mm) | (distance_mm < -2.0)
    tissue = (parenchyma & (volume > low) & (volume < high)) | deep
    c = 6.0
    mask = erode(dilate(tissue, c + 1.5, spacing_mm), c, spacing_mm)
    # Fat and marrow are never fluid.
    if not fluid_is_bright(contrast):
        mask &= parenchyma | (volume < max(gm, wm))
    return Extraction(mask, parenchyma & mask)
