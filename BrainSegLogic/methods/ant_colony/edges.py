"""The paper's edge detector: one colony, with the same first pheromone everywhere."""

from dataclasses import fields

import numpy as np
import SimpleITK as sitk

from ...errors import InputError
from ...imaging.views import view_of
from ...parameters import build, refuse_unknown
from ...runtime.progress import ProgressCallback, Steps
from ...scans.grid import Grid
from ...scans.reading import ImageSource, as_image
from ..base import Tick
from ..slices import SliceOrder
from .colony import iterative_threshold, lay_pheromone
from .parameters import EdgeParameters
from .variation import local_variation

_FIRST_PHEROMONE = 0.02
_SAMPLES = 500_000


def detect_edges(
    image: ImageSource, progress: ProgressCallback | None = None, **parameters: object
) -> sitk.Image:
    """Find the edges of any 2D or 3D image with a colony of ants.

    Parameters
    ----------
    image
        A SimpleITK or nibabel image, or a path. Colours are turned to grey. It is not changed.
    progress
        Called as ``progress(fraction, message)``. It may raise to cancel.
    **parameters
        The fields of `EdgeParameters`.

    Returns
    -------
    sitk.Image
        uint8 on the input's grid: 1 on edges, 0 elsewhere.

    Raises
    ------
    InputError
        If the image or a parameter cannot be used.
    """
    refuse_unknown("edge parameter", parameters, [each.name for each in fields(EdgeParameters)])
    rules = build(EdgeParameters, parameters)
    steps, message = Steps(progress), "Finding edges"
    with steps.step("edges", 0.0, message):
        grid, voxels = _grey_levels(as_image(image, "image"))
        order = SliceOrder.of(voxels.shape, grid.spacing_mm)
        edges = _find(order.turn(voxels), order, rules, lambda x: steps.report(0.95 * x, message))
    steps.report(1.0, "Done")
    return grid.image(order.back(edges))


def _find(voxels: np.ndarray, order: SliceOrder, rules: EdgeParameters, tick: Tick) -> np.ndarray:
    variation = local_variation(voxels, order.spacing_mm, rules)
    if not variation.any():
        return np.zeros(voxels.shape, np.uint8)
    varying = variation[variation > 0]
    strong = np.percentile(varying[:: len(varying) // _SAMPLES | 1], 99)
    heuristic = np.minimum(variation / strong, 1, dtype=np.float32)
    first, ants = np.full(voxels.shape, _FIRST_PHEROMONE, np.float32), rules.ants * voxels.size
    random = np.random.default_rng(rules.seed)
    pheromone = lay_pheromone(first, heuristic, order.spacing_mm, ants, rules, random, tick)
    # What no ant has raised is no edge, however few the ants.
    threshold = max(iterative_threshold(pheromone), 1.001 * _FIRST_PHEROMONE)
    return (pheromone > threshold).view(np.uint8)


def _grey_levels(image: sitk.Image) -> tuple[Grid, np.ndarray]:
    """The image upright, from 0 to 1."""
    grid = Grid.of(image)
    voxels = np.array(grid.upright(view_of(image)), np.float32, order="C")
    finite = voxels[np.isfinite(voxels)]
    if not finite.size:
        raise InputError("The image has no finite values. Check the file.")
    low, high = finite.min(), finite.max()
    np.clip(np.nan_to_num(voxels, copy=False, nan=low), low, high, out=voxels)
    voxels -= low
    voxels /= (high - low) or 1
    return grid, voxels
