"""A later visit that never took place: a head with a drawn loss, for the demo and the tests."""

from collections.abc import Mapping

import numpy as np
import SimpleITK as sitk

from ..imaging.filters import Lattice, gaussian_mm
from ..imaging.warps import Warp, warp_through
from ..labels.structures import HIPPOCAMPUS, LATERAL_VENTRICLE
from ..labels.tissues import GM
from ..scans.grid import Grid

# How far each border moves inwards, and over how wide a band.
_BRAIN_MM, _VENTRICLES_MM, _HIPPOCAMPUS_MM, _BAND_MM = 0.15, -0.1, 0.25, 2.0
_TURN_DEGREES, _SHIFT_MM = (2.0, -1.5, 3.0), (1.5, -2.5, 2.0)
_NOISE, _SHADING = 0.02, 0.1


def with_drawn_loss(
    scan: sitk.Image,
    labels: sitk.Image,
    structures: sitk.Image,
    loss: float = 1.0,
    scale: float = 1.0,
) -> tuple[sitk.Image, Mapping[str, float]]:
    """The scan of a later visit, and the percent by which three regions have truly changed.

    The brain recedes, the left hippocampus most, and the skull stays. The head then lies otherwise,
    `scale` times as long, under new shading and noise. A `loss` of 0 is a plain rescan.
    """
    grid = Grid.of(scan)
    spacing_mm, numbers, tissue = grid.spacing_mm, grid.array(structures), grid.array(labels) >= GM
    regions = {
        "brain": (tissue, _BRAIN_MM),
        "ventricles": (np.isin(numbers, LATERAL_VENTRICLE), _VENTRICLES_MM),
        "Left-Hippocampus": (numbers == HIPPOCAMPUS.left, _HIPPOCAMPUS_MM),
    }
    # A blurred step is steepest by 1 / (its width × √2π).
    depth = sum(
        np.float32(mm * loss * _BAND_MM * np.sqrt(2 * np.pi)) * region
        for region, mm in regions.values()
    )
    slopes = np.gradient(gaussian_mm(np.asarray(depth), _BAND_MM, spacing_mm), *spacing_mm)
    shifts = np.array(
        [-slope / size for slope, size in zip(slopes, spacing_mm, strict=True)], np.float32
    )
    warp, same = Warp(Lattice(tissue.shape, spacing_mm), shifts), np.eye(4)
    truth = {}
    for name, (region, _) in regions.items():
        left = warp_through(region.astype(np.float32), same, warp, same, tissue.shape)
        truth[name] = 100 * float(left.sum(dtype=float) / region.sum() - 1)
    voxels = grid.array(scan).astype(np.float32)
    level = float(np.median(voxels[tissue]))
    later = warp_through(voxels, same, warp, _movement(warp.lattice, scale), tissue.shape)
    k, j, i = np.ix_(*(np.linspace(-1, 1, n, dtype=np.float32) for n in tissue.shape))
    later *= 1 + np.float32(_SHADING) * (k - j * j + i / 2)
    noise = np.random.default_rng(0).standard_normal(later.shape, np.float32)
    return grid.image(np.abs(later + np.float32(_NOISE * level) * noise)), truth


def _movement(lattice: Lattice, scale: float) -> np.ndarray:
    """From the later scan's indices to the earlier's."""
    turn = sitk.Euler3DTransform((0, 0, 0), *np.radians(_TURN_DEGREES))
    matrix, middle = np.eye(4), lattice.extent_mm / 2
    matrix[:3, :3] = np.reshape(turn.GetMatrix(), (3, 3)) / scale
    matrix[:3, 3] = middle + _SHIFT_MM - matrix[:3, :3] @ middle
    return np.linalg.solve(lattice.to_mm, matrix @ lattice.to_mm)
