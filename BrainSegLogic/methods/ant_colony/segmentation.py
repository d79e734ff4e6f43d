"""Three colonies, one for each tissue, that start from the atlas."""

from collections.abc import Sequence

import numpy as np

from ...caution import Caution
from ...labels.tissues import CSF, TISSUES
from ...prepare.brain import PreparedBrain
from ...prepare.tissue_model import TissueModel
from ...runtime.kernels import kernel, parallel
from ..base import Classification, Curve, Method, Tick
from ..slices import SliceOrder
from .colony import Memory, iterative_threshold, lay_pheromone
from .parameters import AntColonyParameters
from .variation import local_variation

_PRIOR_FLOOR = 0.1  # a colony can find its tissue where the atlas expects none
_SURE_PRIOR = 0.85  # a trail with this mean is worth as much as any
_AMPLE_PHEROMONE = 0.3  # a first pheromone this strong brings in the atlas without the trails
_MOST_UNREACHED = 0.03
_LEVELS = 1024
_EDGE_PENALTY = 0.2  # the share of the heuristic that the strongest variation takes away
_SOFTNESS = 1.5  # times the tissues' spread: leaves doubtful voxels for the ants to decide
_LEAST_FIT = 1e-4  # below it, zero: tiny floats are slow


def classify(brain: PreparedBrain, rules: AntColonyParameters, tick: Tick) -> Classification:
    order = SliceOrder.of(brain.mask.shape, brain.spacing_mm)
    first = order.turn(first_pheromones(brain, rules))
    attractions = order.turn(heuristics(brain, rules))
    # A colony's size follows its tissue's, so that all tissues are walked as densely.
    food = attractions.sum(axis=(1, 2, 3))
    ant_counts = rules.ants * np.count_nonzero(brain.parenchyma) * food / max(food.sum(), 1e-12)
    random = np.random.default_rng(brain.seed)
    atlas_weight = rules.atlas_weight * max(1 - rules.first_pheromone / _AMPLE_PHEROMONE, 0)
    memory = Memory(rules.trail_weight, atlas_weight, _SURE_PRIOR * rules.first_pheromone)
    fields: list[np.ndarray] = []

    def tick_colony(done: float) -> None:
        tick((len(fields) + done) / 3)

    for start, heuristic, count in zip(first, attractions, ant_counts, strict=True):
        laid = lay_pheromone(
            start, heuristic, order.spacing_mm, count, rules, random, tick_colony, memory
        )
        fields.append(order.back(laid))
    maps = {f"pheromone_{t.key.lower()}": each for t, each in zip(TISSUES, fields, strict=True)}
    intensities, fits = _intensity_fits(brain.model)
    curves = tuple(
        Curve(f"{tissue.key} heuristic", intensities, fit, is_density=False, colour=tissue.colour)
        for tissue, fit in zip(TISSUES, fits, strict=True)
    )
    warnings = _about_reach([order.turn(field) for field in fields], first)
    return Classification(decide(fields, brain), curves=curves, maps=maps, warnings=warnings)


def _about_reach(fields: Sequence[np.ndarray], first: np.ndarray) -> tuple[Caution, ...]:
    sparse = np.s_[::3, ::3, ::3]
    same = [now[sparse] == then[sparse] for now, then in zip(fields, first, strict=True)]
    unreached = np.all(same, axis=0)[first[0][sparse] > 0]
    warning = Caution(
        "unreached",
        f"No ant reached {100 * unreached.sum() / max(unreached.size, 1):.0f} % of the brain, "
        "which keeps the atlas's labels. Send more ants, for more steps or rounds, or lower alpha.",
    )
    return (warning,) if unreached.sum() > _MOST_UNREACHED * unreached.size else ()


def first_pheromones(brain: PreparedBrain, rules: AntColonyParameters) -> np.ndarray:
    """τ⁰ per tissue: in proportion to the atlas, or level where there is none."""
    if brain.priors is None:
        fields = np.full((3, *brain.mask.shape), 1 / 3, np.float32)
    else:
        fields = np.maximum(brain.priors, np.float32(_PRIOR_FLOOR))
    fields *= brain.parenchyma * np.float32(rules.first_pheromone)
    return fields


def heuristics(brain: PreparedBrain, rules: AntColonyParameters) -> np.ndarray:
    """η per tissue: how well the intensity fits it, less where the image is not flat."""
    order = SliceOrder.of(brain.mask.shape, brain.spacing_mm)
    variation = order.back(local_variation(order.turn(brain.image), order.spacing_mm, rules))
    inside = variation[brain.parenchyma]
    strong = float(np.percentile(inside[:: len(inside) // 100_000 | 1], 95)) if inside.size else 0
    _, fits = _intensity_fits(brain.model)
    fields = np.zeros((3, *brain.mask.shape), np.float32)
    inputs = (each.ravel() for each in (brain.image, variation, brain.parenchyma))
    scales = (_LEVELS - 1) / brain.model.ceiling, strong or 1.0
    parallel(_fill_heuristics, brain.mask.size, *inputs, fits, *scales, fields.reshape(3, -1))
    return fields


def _intensity_fits(model: TissueModel) -> tuple[np.ndarray, np.ndarray]:
    """Intensities, and each tissue's share of three equal Gaussians at them."""
    intensities = np.linspace(0, model.ceiling, _LEVELS)
    misfits = ((intensities - model.means[:, None]) / (_SOFTNESS * model.pooled_sd)) ** 2 / 2
    parts = np.exp(misfits.min(axis=0) - misfits)
    fits = (parts / parts.sum(axis=0)).astype(np.float32)
    fits[fits < _LEAST_FIT] = 0
    return intensities, fits


def decide(fields: Sequence[np.ndarray], brain: PreparedBrain) -> np.ndarray:
    """Labels from three fields, each cut at its own iterative threshold.

    A voxel above several thresholds, or none, goes to the field that is highest against its own.
    """
    labels = brain.mask * np.uint8(CSF)
    if brain.parenchyma.any():
        csf, gm, wm = parallel(_against_threshold, 3, fields, brain.parenchyma)
        labels[brain.parenchyma] = 1 + (np.maximum(gm, wm) >= csf) * (np.uint8(1) + (wm > gm))
    return labels


def _against_threshold(
    colony: int, _: int, fields: Sequence[np.ndarray], inside: np.ndarray
) -> np.ndarray:
    values = fields[colony][inside]
    return values / max(iterative_threshold(values), 1e-12)


@kernel
def _fill_heuristics(
    start: int,
    stop: int,
    image: np.ndarray,
    variation: np.ndarray,
    territory: np.ndarray,
    fits: np.ndarray,
    levels_per_unit: float,
    strong_variation: float,
    fields: np.ndarray,
) -> None:
    for n in range(start, stop):
        if territory[n]:
            level = min(max(int(image[n] * levels_per_unit + 0.5), 0), _LEVELS - 1)
            flatness = 1 - _EDGE_PENALTY * min(variation[n] / strong_variation, 1.0)
            for tissue in range(3):
                fields[tissue, n] = fits[tissue, level] * flatness


METHOD = Method(
    "ant-colony",
    "Three ant colonies lay pheromone on their tissues, starting from the atlas.",
    AntColonyParameters,
    classify,
    revision=1,
)
