"""Brain extraction: the atlas says roughly where the edge is, the intensities say exactly."""

import numpy as np

from ..imaging.boxes import Spacing
from ..imaging.morphology import dilate, erode, largest_component
from .contrast import fluid_is_bright
from .tissue_model import TissueModel

# Distances from the atlas brain's surface.
_DEEP_MM = -5.0  # brain, whatever it looks like: ventricles and lesions too
_INSIDE_MM = -2.0  # may be tissue, however thin
_FARTHEST_TISSUE_MM, _FARTHEST_FLUID_MM = 4.0, 6.0

_BRIDGE_MM = 2.1  # the radius of the thickest dura, vessel or nerve to cut
_REGROWTH_MM = 1.8  # gives back the blurred edge of the cortex
_SULCUS_MM = 6.0  # the radius of the widest sulcus to span
_FLUID_RIM_MM = 1.5


def extract_brain(
    volume: np.ndarray,
    distance_mm: np.ndarray,
    model: TissueModel,
    contrast: str,
    spacing_mm: Spacing,
) -> tuple[np.ndarray, np.ndarray]:
    """The brain with the fluid around it, and the part of that where GM and WM can be.

    `volume` is free of bias; `distance_mm` is to the atlas brain's surface.
    """
    csf, gm, wm = map(float, model.means)
    if fluid_is_bright(contrast):
        low, high = 0.7 * wm, max((gm + csf) / 2, 1.25 * gm)
        surely_tissue = low
    else:
        # The cortex fades into bone, which is darker than fluid.
        outside, dim = 0.7 * csf, min(gm, wm)
        low, high = (outside + dim) / 2, 1.3 * max(gm, wm)
        surely_tissue = outside + 0.7 * (dim - outside)
    deep, not_too_bright = distance_mm < _DEEP_MM, volume < high
    solid = (volume > surely_tissue) & not_too_bright & (distance_mm < _FARTHEST_TISSUE_MM)
    core = largest_component(erode(solid | deep, _BRIDGE_MM, spacing_mm))
    parenchyma = dilate(core, _BRIDGE_MM + _REGROWTH_MM, spacing_mm) | (distance_mm < _INSIDE_MM)
    tissue = (parenchyma & (volume > low) & not_too_bright) | deep
    mask = erode(dilate(tissue, _SULCUS_MM + _FLUID_RIM_MM, spacing_mm), _SULCUS_MM, spacing_mm)
    if fluid_is_bright(contrast):
        # Here the fluid can be seen, and told from bone.
        mask &= parenchyma | (volume > low)
        if contrast == "t2":
            near = (distance_mm < _FARTHEST_FLUID_MM) & dilate(tissue, 5.0, spacing_mm)
            mask |= near & ~not_too_bright
    else:
        mask &= parenchyma | (volume < max(gm, wm))  # fat and marrow are never fluid
    return mask, parenchyma & mask
