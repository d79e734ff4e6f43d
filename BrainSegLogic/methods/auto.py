"""The default method: partial-volume tissue model, the network's anatomy, and neighbours."""

from dataclasses import dataclass, replace

import numpy as np

from ..inference.weights import limit
from ..labels.tissues import TISSUES
from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from ..prepare.contrast import fluid_is_bright
from ..prepare.tissue_model import BINS, FRACTIONS, TissueModel
from ..runtime.kernels import inline, kernel, parallel
from .base import Classification, Method, Tick, curves_of, with_lesions_as_white

_SWEEPS = 2
# Weights, in units of log-likelihood, at an atlas_weight and a smoothness of 1.
_PRIOR_WEIGHT, _PRIOR_FLOOR = 4.0, 0.01
_NEIGHBOUR_WEIGHT = 0.3
# The tissues' spread, against the gap between GM and WM, at which anatomy has half its weight;
# and that from which neighbours count in full.
_HALF_ANATOMY, _ALL_NEIGHBOURS = 0.2, 0.2
_POWER = 2
_DEEP = 0.2  # how misleading brightness is, from the edge of a ventricle or a nucleus inwards
_FLUID_LEAD = 1.5  # a sulcus from two fifths of a voxel, since the pia and its vessels brighten it
_BESIDE_DEEP = int(0.4 * _DEEP * 255)  # a ventricle has no pia
_NEAR_CORTEX, _ALL_FLUID, _IN_VENTRICLE = 40, 230, 112  # bytes of the anatomy
_FEWEST_VOXELS = 8
_MOST_EVIDENCE = 12.0
_LEVELS = 256  # of the anatomy's bytes


@dataclass(frozen=True)
class AutoParameters:
    atlas_weight: float = parameter(
        1.0, "How much the anatomy counts against the intensities.", limits=(0.0, 4.0)
    )
    smoothness: float = parameter(
        1.0, "How much a voxel's neighbours count against its intensity.", limits=(0.0, 10.0)
    )


def classify(brain: PreparedBrain, parameters: AutoParameters, tick: Tick) -> Classification:
    model, shape = _with_ventricles_as_fluid(brain), brain.mask.shape
    outer, mixtures = _intensity_tables(model, brain.contrast, _FLUID_LEAD)
    scores = np.stack([outer, _intensity_tables(model, brain.contrast, 1)[0]])
    spread = model.pooled_sd / max(abs(model.means[2] - model.means[1]), 1e-6)
    anatomy = brain.anatomy.tissues if brain.anatomy else _read_only_zeros((*shape, 4))
    pull = _NEIGHBOUR_WEIGHT * parameters.smoothness * min(spread / _ALL_NEIGHBOURS, 1) ** 3
    weights = (
        *_anatomy_tables(parameters.atlas_weight, spread, brain),
        pull / np.array(brain.spacing_mm),
    )
    evidence = (brain.image, brain.mask, brain.parenchyma, anatomy, BINS / model.ceiling)
    tables = tuple(table.astype(np.float32) for table in (scores, *weights))

    # One voxel wider all round, so that every voxel has six neighbours.
    labels = np.zeros(np.add(shape, 2), np.uint8)
    for sweep in range(1 + _SWEEPS):
        previous, labels = labels, np.zeros_like(labels)
        parallel(_relabel, shape[0], *evidence, *tables, previous, labels)
        tick((sweep + 1) / (_SWEEPS + 2))
    labels = np.ascontiguousarray(labels[1:-1, 1:-1, 1:-1])

    fractions = np.zeros((3, *shape), np.float32)
    parallel(_unmix, shape[0], brain.image, labels, BINS / model.ceiling, mixtures, fractions)
    curves = curves_of(TISSUES, model.bin_centres, brain.model.density(model.bin_centres).T)
    found = Classification(labels, fractions=fractions, curves=curves)
    return with_lesions_as_white(found, brain, always=False)


def _with_ventricles_as_fluid(brain: PreparedBrain) -> TissueModel:
    """In T1 the fitted fluid drifts towards bone or cortex, and takes the pial border along."""
    if brain.contrast != "t1" or not brain.anatomy:
        return brain.model
    sparse = np.s_[::2, ::2]
    shares = brain.anatomy.tissues[sparse]
    within = (shares[..., 3] > _IN_VENTRICLE) & (shares[..., 0] > _ALL_FLUID) & brain.mask[sparse]
    if np.count_nonzero(within) < _FEWEST_VOXELS:
        return brain.model
    fluid = np.percentile(brain.image[sparse][within], 30)  # the plexus and the walls are brighter
    return replace(brain.model, means=np.array([fluid, *brain.model.means[1:]]))


def _anatomy_tables(
    atlas_weight: float, spread: float, brain: PreparedBrain
) -> tuple[np.ndarray, ...]:
    """The score of each byte of a share; and by how far brightness misleads, its weight and the
    odds on fluid.

    Where the tissues are narrow and well apart, brightness is the best evidence there is, and the
    network's 2 mm would only blur thin structures. The anatomy counts more as they overlap. So
    both must put a border in one place, or noise and motion would move it. The network draws a
    thinner cortex, which odds against the fluid make up for; the ventricles need none.
    """
    head, weight = brain.findings.head, atlas_weight * (spread / _HALF_ANATOMY) ** _POWER
    is_plain = brain.contrast == "t1" and not (head and head.enhanced)
    fluid = limit("anatomy", "t1_fluid_odds" if is_plain else "fluid_odds")
    shares = np.linspace(0, 1, _LEVELS)
    scores = _PRIOR_WEIGHT * weight * np.log(shares + _PRIOR_FLOOR)
    return scores, 1 - min(atlas_weight, 1) * shares, np.interp(shares, (0, _DEEP), (fluid, 1))


def _intensity_tables(
    model: TissueModel, contrast: str, fluid_lead: float
) -> tuple[np.ndarray, np.ndarray]:
    """Per bin and label: the log-likelihood, and the fractions of the tissues to expect."""
    intensities = np.clip(model.bin_centres, model.means.min(), model.means.max())
    # With one spread for all, a border depends on the pure tissues' brightness alone.
    weighted = replace(model, sds=np.full(3, model.pooled_sd)).gaussians(intensities) + 1e-12
    dominant = np.eye(3)[(FRACTIONS * (fluid_lead, 1, 1)).argmax(axis=1)]
    likelihood = weighted @ dominant
    mixtures = np.einsum("bg,gl,gt->blt", weighted, dominant, FRACTIONS) / likelihood[..., None]
    # Vessels and lesions look like no tissue. They are not grey matter; the anatomy says whether
    # fluid or white matter surrounds them.
    if fluid_is_bright(contrast):
        strange = model.bin_centres < 0.55 * model.means[2]
    else:
        strange = model.bin_centres > 1.35 * model.means[1:].max()
    likelihood[strange], mixtures[strange] = (1, 1e-3, 1), np.eye(3)
    scores = np.log(likelihood / likelihood.max(axis=1, keepdims=True))
    return np.maximum(scores, -_MOST_EVIDENCE), mixtures.astype(np.float32)


def _read_only_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Like a prepared brain's arrays, so that the kernel is not compiled a second time."""
    zeros = np.zeros(shape, np.uint8)
    zeros.flags.writeable = False
    return zeros


@inline
def _level(intensity: float, bins_per_unit: float) -> int:
    return min(max(int(intensity * bins_per_unit), 0), BINS - 1)


@kernel
def _relabel(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    parenchyma: np.ndarray,
    anatomy: np.ndarray,
    bins_per_unit: float,
    scores: np.ndarray,
    prior_scores: np.ndarray,
    trust: np.ndarray,
    fluid_odds: np.ndarray,
    pull: np.ndarray,
    previous: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Give each voxel its best label, with its neighbours' labels from the sweep before."""
    width = image.shape[2]
    votes = np.empty((3, width), np.float32)
    for k in range(start, stop):
        for j in range(image.shape[1]):
            below, above = previous[k, j + 1], previous[k + 2, j + 1]
            behind, ahead, row = previous[k + 1, j], previous[k + 1, j + 2], previous[k + 1, j + 1]
            for tissue in range(3):
                label = np.uint8(tissue + 1)
                for i in range(width):
                    z = np.float32(below[i + 1] == label) + np.float32(above[i + 1] == label)
                    y = np.float32(behind[i + 1] == label) + np.float32(ahead[i + 1] == label)
                    x = np.float32(row[i] == label) + np.float32(row[i + 2] == label)
                    votes[tissue, i] = pull[0] * z + pull[1] * y + pull[2] * x
            out = labels[k + 1, j + 1]
            for i in range(width):
                # Between thick slices, the cortex reaches further than the parenchyma does.
                is_near = mask[k, j, i] and anatomy[k, j, i, 1] > _NEAR_CORTEX
                if not (parenchyma[k, j, i] or is_near):
                    out[i + 1] = mask[k, j, i]
                    continue
                level = _level(image[k, j, i], bins_per_unit)
                misleading = anatomy[k, j, i, 3]
                weight, is_deep = trust[misleading], int(misleading > _BESIDE_DEEP)
                fluid = np.uint8(anatomy[k, j, i, 0] * fluid_odds[misleading] + 0.5)
                for tissue in range(3):
                    expected = prior_scores[anatomy[k, j, i, tissue] if tissue else fluid]
                    votes[tissue, i] += weight * scores[is_deep, level, tissue] + expected
                gm, wm = votes[1, i], votes[2, i]
                out[i + 1] = 1 if votes[0, i] > max(gm, wm) else 2 if gm >= wm else 3


@kernel
def _unmix(
    start: int,
    stop: int,
    image: np.ndarray,
    labels: np.ndarray,
    bins_per_unit: float,
    mixtures: np.ndarray,
    fractions: np.ndarray,
) -> None:
    for k in range(start, stop):
        for j in range(image.shape[1]):
            for i in range(image.shape[2]):
                if labels[k, j, i]:
                    level = _level(image[k, j, i], bins_per_unit)
                    for tissue in range(3):
                        fractions[tissue, k, j, i] = mixtures[level, labels[k, j, i] - 1, tissue]


METHOD = Method(
    "auto",
    "Partial-volume tissue model joined with a network's anatomy. The most accurate; start here.",
    AutoParameters,
    classify,
)
