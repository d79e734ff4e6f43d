"""The method: regions, their graph, and its cuts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...imaging.components import connected_components
from ...labels.tissues import CSF, TISSUES
from ...parameters import parameter
from ...prepare.brain import PreparedBrain
from ...quantity import Quantity
from ..base import Classification, Curve, Method, Tick, curves_of
from ..slices import SliceOrder
from .distortion import QUANTITIES, intensity_loss, reference_metrics
from .expansion import PottsGraph
from .labelling import Gaussians, Nodes, descend
from .regions import borders, region_means
from .slic import slic

_GREY_LEVELS = 255  # of the brightest tissue: the scale of the paper's compactness
_PRIOR_FLOOR = 0.03
_SETTLED = 1e-3  # fall in energy per voxel and cycle


@dataclass(frozen=True)
class SupervoxelParameters:
    reduction: int = parameter(
        8, "Voxels per region (C); 1 cuts on the voxels themselves.", limits=(1, 5000)
    )
    compactness: float = parameter(
        20.0,
        "Higher gives rounder regions, lower follows edges (m); the brightest tissue is 255.",
        limits=(1.0, 500.0),
    )
    regions: str = parameter(
        "3d", "Superpixels within each slice, or supervoxels.", choices=("2d", "3d")
    )
    cut: str = parameter(
        "volume",
        "Cut the whole volume, or each slice with its own class parameters.",
        choices=("volume", "slice"),
    )
    smoothness: float = parameter(
        0.5, "Cost of 1 mm² of border between tissues, against 1 mm³ of misfit.", limits=(0.0, 10.0)
    )
    atlas_weight: float = parameter(
        0.5, "How much the atlas counts; 0 uses intensities alone.", limits=(0.0, 2.0)
    )
    reestimate: bool = parameter(True, "Fit the class parameters again after each cycle of cuts.")
    shared_spread: bool = parameter(
        True, "Fit one standard deviation for all tissues, not one for each."
    )
    cycles: int = parameter(10, "The most cycles of cuts over the three tissues.", limits=(1, 100))


class Labelling(NamedTuple):
    labels: np.ndarray
    energies: list[float]  # after each cycle
    curves: tuple[Curve, ...]


def classify(brain: PreparedBrain, parameters: SupervoxelParameters, tick: Tick) -> Classification:
    regions = find_regions(brain, parameters, lambda done: tick(0.6 * done))
    labels, _, curves = label_regions(
        brain, regions, parameters, lambda done: tick(0.6 + 0.4 * done)
    )
    metrics = intensity_loss(regions, brain.image, math.prod(brain.grid.size))
    metrics["supervoxel_count"] = float(regions.max())
    return Classification(labels, curves=curves, maps={"supervoxels": regions}, metrics=metrics)


def find_regions(brain: PreparedBrain, parameters: SupervoxelParameters, tick: Tick) -> np.ndarray:
    order = SliceOrder.of(brain.mask.shape, brain.spacing_mm)
    scan = order.turn(brain.image), order.turn(brain.mask), order.spacing_mm
    compactness = parameters.compactness * brain.model.means.max() / _GREY_LEVELS
    is_flat = parameters.regions == "2d"
    regions = slic(*scan, parameters.reduction, compactness, within_slices=is_flat, tick=tick)
    return order.back(regions)


def label_regions(
    brain: PreparedBrain, regions: np.ndarray, parameters: SupervoxelParameters, tick: Tick
) -> Labelling:
    order = SliceOrder.of(brain.mask.shape, brain.spacing_mm)
    by_slice = parameters.cut == "slice"
    # The rim around the parenchyma is CSF whatever it shows, and must not shape the Gaussians.
    parts = order.turn(regions * brain.parenchyma)
    if by_slice:
        parts, _ = connected_components(parts, within_slices=True)
    count = int(parts.max())
    nodes = _nodes(brain, order, parts, count, parameters)
    ends, areas = borders(parts, count, order.spacing_mm, by_slice)
    graph = PottsGraph(count, ends, areas * np.float32(parameters.smoothness))
    means = np.tile(brain.model.means, (len(parts) if by_slice else 1, 1))
    start = Gaussians(means, np.full_like(means, brain.model.pooled_sd))

    energies: list[float] = []
    cycles = descend(nodes, graph, start, parameters.reestimate, parameters.shared_spread)
    while True:
        tissues, gaussians, energy = next(cycles)
        settled = bool(energies) and energies[-1] - energy <= _SETTLED * nodes.sizes.sum()
        energies.append(energy)
        tick(len(energies) / parameters.cycles)
        if settled or len(energies) == parameters.cycles:
            break
    labels = order.back(np.insert(tissues + 1, 0, CSF)[parts])
    curves = _curves(brain.model.bin_centres, nodes, tissues, gaussians)
    return Labelling(labels * brain.mask, energies, curves)


def _curves(
    intensities: np.ndarray, nodes: Nodes, tissues: np.ndarray, gaussians: Gaussians
) -> tuple[Curve, ...]:
    """Each tissue's Gaussians, weighted by the voxels that they label."""
    voxels = np.bincount(nodes.groups * 3 + tissues, nodes.sizes, gaussians.means.size)
    heights = voxels.reshape(-1, 3) / max(voxels.sum(), 1) / (np.sqrt(2 * np.pi) * gaussians.sds)
    gaps = (intensities[:, None, None] - gaussians.means) / gaussians.sds
    return curves_of(TISSUES, intensities, (heights * np.exp(-(gaps**2) / 2)).sum(axis=1).T)


def _nodes(
    brain: PreparedBrain,
    order: SliceOrder,
    parts: np.ndarray,
    count: int,
    parameters: SupervoxelParameters,
) -> Nodes:
    atlas = brain.priors if parameters.atlas_weight else None
    priors = () if atlas is None else order.turn(atlas)
    sizes, (intensities, *expected) = region_means(parts, count, order.turn(brain.image), *priors)
    groups = np.zeros(count + 1, np.int32)
    if parameters.cut == "slice":
        groups[parts] = np.arange(len(parts))[:, None, None]
    prior_costs = np.zeros((count, 3), np.float32)
    for tissue, prior in enumerate(expected):
        prior_costs[:, tissue] = -parameters.atlas_weight * np.log(prior + _PRIOR_FLOOR)
    return Nodes(sizes, intensities, groups[1:], prior_costs)


METHOD = Method(
    "supervoxel-graphcut",
    "Groups voxels into supervoxels, then labels those by graph cuts.",
    SupervoxelParameters,
    classify,
    reference_metrics,
    (*QUANTITIES, Quantity("supervoxel_count", "Supervoxels", digits=0)),
    revision=1,
)
