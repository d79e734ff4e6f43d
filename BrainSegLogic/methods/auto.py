"""The default method: partial-volume tissue model, atlas priors and a neighbourhood term."""

from dataclasses import dataclass, replace

import numpy as np

from ..kernels import inline, kernel, parallel
from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from ..prepare.contrast import fluid_is_bright
from ..prepare.tissue_model import BINS, FRACTIONS, TissueModel
from ..tissues import TISSUES
from .base import Classification, Curve, Method, Tick

_PRIOR_STEPS = 64
_SWEEPS = 2
# Weights, in units of log-likelihood, at an atlas_weight and a smoothness of 1.
_PRIOR_WEIGHT, _PRIOR_FLOOR = 0.5, 0.03
_SURELY_GREY, _SURELY_NOT_GREY = 8.0, 5.0
_NEIGHBOUR_WEIGHT = 0.3
# Spreads, against the gap between GM and WM, from which atlas and neighbours count in full.
_VARIED_GREY, _VARIED_TISSUE = 0.265, 0.2
_NOISE_LEFT = 0.35  # by denoising


@dataclass(frozen=True)
class AutoParameters:
    atlas_weight: float = parameter(
        1.0, "How much the atlas counts against the intensities.", limits=(0.0, 4.0)
    )
    smoothness: float = parameter(
        1.0, "How much a voxel's neighbours count against its intensity.", limits=(0.0, 10.0)
    )


def classify(brain: PreparedBrain, parameters: AutoParameters, tick: Tick) -> Classification:
    model, shape = brain.model, brain.mask.shape
    scores, mixtures = _intensity_tables(model, brain.contrast)
    need_for_atlas, need_for_neighbours = _needs(model, brain.noise_sd)
    atlas_weight = parameters.atlas_weight * need_for_atlas
    if brain.priors is None or brain.grey_certainty is None:
        priors, certainty = _read_only_zeros((3, *shape)), _read_only_zeros(shape)
    else:
        priors, certainty = brain.priors, brain.grey_certainty
    prior_scores = _PRIOR_WEIGHT * np.log(np.linspace(0, 1, _PRIOR_STEPS + 1) + _PRIOR_FLOOR)
    pull = (
        _NEIGHBOUR_WEIGHT * parameters.smoothness * need_for_neighbours / np.array(brain.spacing_mm)
    )
    weights = (
        atlas_weight * prior_scores,
        atlas_weight * np.array([_SURELY_GREY, _SURELY_NOT_GREY]),
        pull,
    )
    evidence = (brain.image, brain.mask, brain.parenchyma, priors, certainty, BINS / model.ceiling)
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
    curves = tuple(
        Curve(tissue.key, model.bin_centres, density, colour=tissue.colour)
        for tissue, density in zip(TISSUES, model.density(model.bin_centres).T, strict=True)
    )
    return Classification(labels, fractions=fractions, curves=curves)


def _needs(model: TissueModel, noise_sd: float) -> tuple[float, float]:
    """How far, from 0 to 1, the scan needs the atlas and the neighbours.

    Where each tissue has one brightness, intensity is the best evidence there is, and either
    would only blur thin structures. The atlas helps as grey matter varies from place to place.
    """
    gap = max(abs(model.means[2] - model.means[1]), 1e-6)
    anatomical_variance = max(model.sds[1] ** 2 - (_NOISE_LEFT * noise_sd) ** 2, 0.0)
    return (
        float(np.clip(anatomical_variance / (_VARIED_GREY * gap) ** 2, 0.03, 1) ** 2),
        float(min(_pooled_sd(model) / (_VARIED_TISSUE * gap), 1) ** 3),
    )


def _pooled_sd(model: TissueModel) -> float:
    return float(np.sqrt((model.sds[1:] ** 2).mean()))


def _intensity_tables(model: TissueModel, contrast: str) -> tuple[np.ndarray, np.ndarray]:
    """Per bin and label: the log-likelihood, and the fractions of the tissues to expect."""
    intensities = np.clip(model.bin_centres, model.means.min(), model.means.max())
    # One spread for all puts each border midway between two pure tissues, where the shares cross.
    weighted = replace(model, sds=np.full(3, _pooled_sd(model))).gaussians(intensities) + 1e-12
    dominant = np.eye(3)[FRACTIONS.argmax(axis=1)]
    likelihood = weighted @ dominant
    mixtures = np.einsum("bg,gl,gt->blt", weighted, dominant, FRACTIONS) / likelihood[..., None]
    # Vessels and lesions look like no tissue. They are not grey matter; the atlas says whether
    # fluid or white matter surrounds them.
    if fluid_is_bright(contrast):
        strange = model.bin_centres < 0.55 * model.means[2]
    else:
        strange = model.bin_centres > 1.35 * model.means[1:].max()
    likelihood[strange], mixtures[strange] = (1, 1e-3, 1), np.eye(3)
    return np.log(likelihood), mixtures.astype(np.float32)


def _read_only_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Like a prepared brain's arrays, so that the kernel is not compiled a second time."""
    zeros = np.zeros(shape, np.float32)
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
    priors: np.ndarray,
    certainty: np.ndarray,
    bins_per_unit: float,
    scores: np.ndarray,
    prior_scores: np.ndarray,
    certainty_weights: np.ndarray,
    pull: np.ndarray,
    previous: np.ndarray,
    labels: np.ndarray,
) -> None:
    """Give each voxel its best label, with its neighbours' labels from the sweep before."""
    width = image.shape[2]
    votes = np.empty((3, width), np.float32)
    zero = np.float32(0)
    for k in range(start, stop):
        for j in range(image.shape[1]):
            below, above = previous[k, j + 1], previous[k + 2, j + 1]
            behind, ahead, row = previous[k + 1, j], previous[k + 1, j + 2], previous[k + 1, j + 1]
            for tissue in range(3):
                label = np.uint8(tissue + 1)
                for i in range(width):
                    votes[tissue, i] = (
                        pull[0]
                        * (np.float32(below[i + 1] == label) + np.float32(above[i + 1] == label))
                        + pull[1]
                        * (np.float32(behind[i + 1] == label) + np.float32(ahead[i + 1] == label))
                        + pull[2] * (np.float32(row[i] == label) + np.float32(row[i + 2] == label))
                    )
            out = labels[k + 1, j + 1]
            for i in range(width):
                if not parenchyma[k, j, i]:
                    out[i + 1] = mask[k, j, i]
                    continue
                level = _level(image[k, j, i], bins_per_unit)
                for tissue in range(3):
                    step = np.uint32(priors[tissue, k, j, i] * _PRIOR_STEPS)
                    votes[tissue, i] += scores[level, tissue] + prior_scores[step]
                gm = votes[1, i] + certainty_weights[1] * min(certainty[k, j, i], zero)
                wm = votes[2, i] - certainty_weights[0] * max(certainty[k, j, i], zero)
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
    "Partial-volume tissue model with atlas priors. The most accurate; start here.",
    AutoParameters,
    classify,
)
